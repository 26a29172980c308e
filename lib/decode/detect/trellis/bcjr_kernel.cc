// SPDX-License-Identifier: GPL-3.0-or-later

// Implements the BCJR kernel. Forward metrics are stored only at checkpoints, and are
// computed again block by block during the backward pass.
//
// Highway compiles this file once for each instruction set.
//
// The algorithm runs on probabilities, so it is exact without a logarithm on the way.
// Each lane first guesses the state at the ends of its stretch. Then it takes them from
// its neighbours and runs again, until it meets what it had: a trellis soon forgets where
// it started, and one that does not only costs more runs.

#include "decode/detect/bcjr_kernel.h"

#include "base/dispatch.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/detect/bcjr_kernel.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "decode/detect/float_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {
namespace {

constexpr size_t block = bcjr_task::block;

//! \tparam InputBits of a section, or 0 if that is not known at compile time
template <size_t InputBits>
class bcjr
{
public:
    explicit bcjr(const bcjr_task& task)
        : d_task(task),
          d_graph(task.trellis),
          d_states(d_graph.states),
          d_labels(d_graph.label_count()),
          d_blocks(task.steps / block),
          d_stride(d_labels + inputs() + d_graph.kinds.size()),
          d_weights(reinterpret_cast<floats*>(task.scratch)),
          d_sums(weights_at(block)),
          d_alphas(d_weights + (block + 1) * d_stride),
          d_betas(d_alphas + (block + 1) * d_states),
          d_forward_marks(d_betas + 2 * d_states),
          d_backward_marks(d_forward_marks + (d_blocks + 1) * d_states)
    {
    }

    void run()
    {
        std::fill_n(d_forward_marks, 2 * (d_blocks + 1) * d_states, all(1));
        for (size_t round = 0; round < lanes && !sweep_forwards(round == 0); round++) {
        }
        for (size_t round = 0; round < lanes && !sweep_backwards(round == 0); round++) {
        }
    }

private:
    struct weights {
        floats* labels; //!< their likelihoods
        floats* inputs; //!< their priors
        floats* kinds;  //!< the products
    };

    size_t input_bits() const { return InputBits > 0 ? InputBits : d_graph.input_bits; }
    size_t inputs() const { return size_t{ 1 } << input_bits(); }

    weights weights_at(size_t place) const
    {
        floats* first = d_weights + place * d_stride;
        return { first, first + d_labels, first + d_labels + inputs() };
    }

    const floats* likelihoods_at(size_t step) const
    {
        return reinterpret_cast<const floats*>(d_task.likelihoods) +
               step * d_graph.uses * d_graph.symbols();
    }

    //! Of each input, from the priors of all its bits but the one `left_out`.
    HWY_INLINE void weigh_inputs(size_t step, size_t left_out, floats* priors) const
    {
        priors[0] = all(1);
        for (size_t b = 0, known = 1; b < input_bits(); b++, known *= 2) {
            const auto [zero, one] =
                b == left_out
                    ? bit_weights{ all(1), all(1) }
                    : weights_of(d_task.odds + (step * input_bits() + b) * lanes);
            for (size_t u = 0; u < known; u++) {
                priors[known + u] = floored(hn::Mul(priors[u], one));
                priors[u] = floored(hn::Mul(priors[u], zero));
            }
        }
    }

    HWY_INLINE void weigh_branches(size_t step, const weights& out) const
    {
        const size_t uses = d_graph.uses;
        const size_t symbols = d_graph.symbols();
        const floats* likelihoods = likelihoods_at(step);
        const uint8_t* symbol = d_graph.labels.data();
        floats largest = all(0);
        for (size_t label = 0; label < d_labels; label++) {
            floats product = likelihoods[*symbol++];
            for (size_t use = 1; use < uses; use++)
                product =
                    hn::Max(hn::Mul(product, likelihoods[use * symbols + *symbol++]),
                            all(least_probability * least_probability));
            out.labels[label] = product;
            largest = hn::Max(largest, product);
        }
        normalise(out.labels, d_labels, largest);
        weigh_inputs(step, input_bits(), out.inputs);
        floats* weight = out.kinds;
        for (const auto [label, input] : d_graph.kinds)
            *weight++ = hn::Mul(out.labels[label], out.inputs[input]);
    }

    //! One step in either direction.
    HWY_INLINE void advance(const product_trellis::branch* branches,
                            const floats* kinds,
                            const floats* from,
                            floats* to) const
    {
        const size_t states = d_states;
        floats largest = all(0);
        for (size_t state = 0; state < states; state++, branches += inputs()) {
            floats sum = hn::Mul(from[branches[0].state], kinds[branches[0].kind]);
            for (size_t u = 1; u < inputs(); u++)
                sum = hn::MulAdd(from[branches[u].state], kinds[branches[u].kind], sum);
            to[state] = sum;
            largest = hn::Max(largest, sum);
        }
        normalise(to, states, largest);
    }

    //! Leaves the weights and alphas of all the block's steps.
    void run_block_forwards(size_t index)
    {
        std::copy_n(d_forward_marks + index * d_states, d_states, d_alphas);
        for (size_t i = 0; i < block; i++) {
            const weights here = weights_at(i);
            weigh_branches(index * block + i, here);
            floats* alphas = d_alphas + i * d_states;
            advance(d_graph.entering.data(), here.kinds, alphas, alphas + d_states);
        }
    }

    //! Stores a checkpoint, and tells whether it was the same before.
    bool mark(const floats* values, floats* stored) const
    {
        floats excess = all(0);
        for (size_t s = 0; s < d_states; s++) {
            const floats change = hn::Abs(hn::Sub(values[s], stored[s]));
            excess = hn::Max(excess, hn::NegMulAdd(values[s], all(1e-4F), change));
            stored[s] = values[s];
        }
        return hn::AllTrue(float_tag, hn::Le(excess, all(0)));
    }

    //! Each lane takes its neighbour's value; the one without gets `outside`.
    static floats shifted(floats values, bool upwards, float outside)
    {
        std::array<float, lanes + 2> row{};
        row.front() = row.back() = outside;
        hn::StoreU(values, float_tag, &row[1]);
        return hn::LoadU(float_tag, &row[upwards ? 0 : 2]);
    }

    //! True if it met the checkpoints of the sweep before.
    bool sweep_forwards(bool is_first)
    {
        const floats* ends = d_forward_marks + d_blocks * d_states;
        for (size_t s = 0; s < d_states; s++)
            d_forward_marks[s] = shifted(ends[s], true, s == 0 ? 1 : least_probability);
        for (size_t index = 0; index < d_blocks; index++) {
            run_block_forwards(index);
            if (mark(d_alphas + block * d_states,
                     d_forward_marks + (index + 1) * d_states) &&
                !is_first)
                return true;
        }
        return false;
    }

    bool sweep_backwards(bool is_first)
    {
        floats* after = d_betas;
        floats* before = d_betas + d_states;
        for (size_t s = 0; s < d_states; s++)
            after[s] = shifted(d_backward_marks[s], false, 1);
        for (size_t index = d_blocks; index-- > 0;) {
            run_block_forwards(index);
            for (size_t i = block; i-- > 0; std::swap(before, after)) {
                sum_kinds(d_alphas + i * d_states, after);
                put_extrinsic(index * block + i, weights_at(i));
                if (d_task.evidence)
                    put_evidence(index * block + i, weights_at(i));
                advance(d_graph.leaving.data(), weights_at(i).kinds, after, before);
            }
            if (mark(after, d_backward_marks + index * d_states) && !is_first)
                return true;
        }
        return false;
    }

    //! alpha beta, summed over the branches of each kind.
    HWY_INLINE void sum_kinds(const floats* alphas, const floats* betas) const
    {
        floats* sums = d_sums.kinds;
        std::fill_n(sums, d_graph.kinds.size(), all(0));
        const product_trellis::branch* branch = d_graph.leaving.data();
        for (size_t state = 0, states = d_states; state < states; state++)
            for (size_t u = 0; u < inputs(); u++, branch++)
                sums[branch->kind] =
                    hn::MulAdd(alphas[state], betas[branch->state], sums[branch->kind]);
    }

    HWY_INLINE void put_extrinsic(size_t step, const weights& here) const
    {
        floats* by_input = d_sums.inputs;
        std::fill_n(by_input, inputs(), all(least_probability * least_probability));
        const floats* sum = d_sums.kinds;
        for (const auto [label, input] : d_graph.kinds)
            by_input[input] = hn::MulAdd(*sum++, here.labels[label], by_input[input]);

        std::array<floats,
                   size_t{ 1 } << (InputBits > 0 ? InputBits
                                                 : product_trellis::max_input_bits)>
            others;
        for (size_t b = 0; b < input_bits(); b++) {
            weigh_inputs(step, b, others.data());
            std::array<floats, 2> sums{ all(0), all(0) };
            for (size_t u = 0; u < inputs(); u++)
                sums[u >> b & 1] = hn::MulAdd(by_input[u], others[u], sums[u >> b & 1]);
            store_llrs(log_ratio(sums[0], sums[1]),
                       d_task.extrinsic + (step * input_bits() + b) * lanes);
        }
    }

    //! A symbol's posterior, without its own likelihood.
    void put_evidence(size_t step, const weights& here) const
    {
        floats* by_label = d_sums.labels;
        std::fill_n(by_label, d_labels, all(0));
        for (size_t kind = 0; kind < d_graph.kinds.size(); kind++) {
            const auto [label, input] = d_graph.kinds[kind];
            by_label[label] =
                hn::MulAdd(d_sums.kinds[kind], here.inputs[input], by_label[label]);
        }
        const size_t symbols = d_graph.symbols();
        const floats* likelihoods = likelihoods_at(step);
        auto* out =
            reinterpret_cast<floats*>(d_task.evidence) + step * d_graph.uses * symbols;
        for (size_t use = 0; use < d_graph.uses; use++, out += symbols) {
            std::fill_n(out,
                        symbols,
                        all(least_probability * least_probability * least_probability));
            for (size_t label = 0; label < d_labels; label++) {
                floats& sum = out[d_graph.labels[label * d_graph.uses + use]];
                sum = hn::MulAdd(by_label[label], here.labels[label], sum);
            }
            floats largest = all(0);
            for (size_t q = 0; q < symbols; q++) {
                out[q] = hn::Div(out[q], *likelihoods++);
                largest = hn::Max(largest, out[q]);
            }
            normalise(out, symbols, largest);
        }
    }

    const bcjr_task& d_task;
    const product_trellis& d_graph;
    const size_t d_states;
    const size_t d_labels;
    const size_t d_blocks;
    const size_t d_stride;
    floats* const d_weights; //!< for each step of a block
    const weights d_sums;
    floats* const d_alphas;
    floats* const d_betas;
    floats* const d_forward_marks; //!< the checkpoints between the blocks
    floats* const d_backward_marks;
};

void run_bcjr(const bcjr_task& task)
{
    if (task.trellis.input_bits == 1)
        return bcjr<1>(task).run();
    if (task.trellis.input_bits == 2)
        return bcjr<2>(task).run();
    bcjr<0>(task).run();
}

} // namespace

bcjr_kernel bcjr_entry() { return run_bcjr; }

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(bcjr_entry);

bcjr_kernel chosen_bcjr_kernel()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(bcjr_entry))();
}

} // namespace gr::multiuser
#endif
