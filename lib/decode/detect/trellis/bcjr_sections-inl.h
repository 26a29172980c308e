// SPDX-License-Identifier: GPL-3.0-or-later

// One section of the BCJR algorithm: for any trellis, with its branches from tables, and
// for a shift register with one input bit, with its state metrics in registers.
//
// A section's `weights` are what weigh() works out from the channel and the priors.
// bcjr_kernel.cc includes this once for each instruction set, so it has no guard.

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {

//! The likelihood of each label, with the largest at 1.
class label_weigher
{
public:
    explicit label_weigher(const bcjr_task& task)
        : d_likelihoods(task.likelihoods),
          d_uses(task.trellis.uses),
          d_labels(task.trellis.label_count()),
          d_step_size(d_uses * task.trellis.symbols() * lanes)
    {
        for (size_t i = 0; i < task.trellis.labels.size(); i++)
            d_offsets.push_back(
                (i % d_uses * task.trellis.symbols() + task.trellis.labels[i]) * lanes);
    }

    HWY_INLINE void weigh(size_t step, floats* out) const
    {
        switch (d_uses) {
        case 2:
            return weigh(step, 2, out);
        case 3:
            return weigh(step, 3, out);
        case 4:
            return weigh(step, 4, out);
        default:
            return weigh(step, d_uses, out);
        }
    }

private:
    HWY_INLINE void weigh(size_t step, size_t uses, floats* out) const
    {
        const float* const likelihoods = d_likelihoods + step * d_step_size;
        const uint32_t* offset = d_offsets.data();
        const size_t labels = d_labels;
        floats largest = all(0);
        for (size_t label = 0; label < labels; label++, offset += uses) {
            floats product = hn::Load(float_tag, likelihoods + offset[0]);
            for (size_t use = 1; use < uses; use++) {
                product =
                    hn::Mul(product, hn::Load(float_tag, likelihoods + offset[use]));
                if (use > 1)
                    product =
                        hn::Max(product, all(least_probability * least_probability));
            }
            out[label] = product;
            largest = hn::Max(largest, product);
        }
        normalise(out, labels, largest);
    }

    const float* d_likelihoods;
    size_t d_uses;
    size_t d_labels;
    size_t d_step_size;
    index_list d_offsets; //!< of each label's symbols, among a step's likelihoods
};

//! \tparam InputBits of a section, or 0 if that is not known at compile time
template <size_t InputBits>
class tabled_section
{
public:
    //! \param spare room for one more step's weights
    tabled_section(const bcjr_task& task, floats* spare)
        : d_task(task),
          d_graph(task.trellis),
          d_states(d_graph.states),
          d_labels(d_graph.label_count()),
          d_weigher(task),
          d_sums(parts_of(spare))
    {
    }

    static size_t weights_in(const product_trellis& graph)
    {
        return graph.label_count() + graph.inputs() + graph.kinds.size();
    }

    HWY_INLINE void weigh(size_t step, floats* own) const
    {
        const weights out = parts_of(own);
        d_weigher.weigh(step, out.labels);
        weigh_inputs(step, input_bits(), out.inputs);
        floats* weight = out.kinds;
        for (const auto [label, input] : d_graph.kinds)
            *weight++ = hn::Mul(out.labels[label], out.inputs[input]);
    }

    HWY_INLINE void go_forwards(floats* own, const floats* before, floats* after) const
    {
        advance(d_graph.entering.data(), parts_of(own).kinds, before, after);
    }

    //! Also puts out the step's results.
    HWY_INLINE void go_backwards(size_t step,
                                 floats* own,
                                 const floats* alphas,
                                 const floats* after,
                                 floats* before) const
    {
        const weights here = parts_of(own);
        sum_kinds(alphas, after);
        put_extrinsic(step, here);
        if (d_task.evidence)
            put_evidence(step, here);
        advance(d_graph.leaving.data(), here.kinds, after, before);
    }

private:
    struct weights {
        floats* labels; //!< their likelihoods
        floats* inputs; //!< their priors
        floats* kinds;  //!< the products
    };

    size_t input_bits() const { return InputBits > 0 ? InputBits : d_graph.input_bits; }
    size_t inputs() const { return size_t{ 1 } << input_bits(); }

    weights parts_of(floats* first) const
    {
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
    const label_weigher d_weigher;
    const weights d_sums;
};

//! Input u leads from state s to state (2 s + u) mod States. It gives no `evidence`.
template <size_t States>
class butterfly_section
{
public:
    butterfly_section(const bcjr_task& task, floats* /*spare*/)
        : d_odds(task.odds),
          d_extrinsic(task.extrinsic),
          d_weigher(task)
    {
        const product_trellis& graph = task.trellis;
        for (size_t b = 0; b < d_offsets.size(); b++)
            d_offsets[b] = (2 + graph.kinds[graph.leaving[b].kind].label) * lanes;
    }

    //! The priors of the two inputs, and then the likelihoods of the labels.
    static size_t weights_in(const product_trellis& graph)
    {
        return 2 + graph.label_count();
    }

    HWY_INLINE void weigh(size_t step, floats* own) const
    {
        const auto [zero, one] = weights_of(d_odds + step * lanes);
        own[0] = zero;
        own[1] = one;
        d_weigher.weigh(step, own + 2);
    }

    HWY_INLINE void go_forwards(floats* own, const floats* before, floats* after) const
    {
        metrics sums;
        HWY_UNROLL(16)
        for (size_t s = 0; s < States; s++)
            sums[s] = hn::Mul(
                hn::MulAdd(before[s / 2],
                           label_of(s, own),
                           hn::Mul(before[(s + States) / 2], label_of(s + States, own))),
                own[s % 2]);
        store_normalised(sums, after);
    }

    HWY_INLINE void go_backwards(size_t step,
                                 floats* own,
                                 const floats* alphas,
                                 const floats* after,
                                 floats* before) const
    {
        floats if_zero = all(least_probability * least_probability);
        floats if_one = if_zero;
        metrics sums;
        HWY_UNROLL(16)
        for (size_t s = 0; s < States; s++) {
            const floats zero = hn::Mul(after[2 * s % States], label_of(2 * s, own));
            const floats one =
                hn::Mul(after[(2 * s + 1) % States], label_of(2 * s + 1, own));
            if_zero = hn::MulAdd(alphas[s], zero, if_zero);
            if_one = hn::MulAdd(alphas[s], one, if_one);
            sums[s] = hn::MulAdd(zero, own[0], hn::Mul(one, own[1]));
        }
        store_normalised(sums, before);
        store_llrs(log_ratio(if_zero, if_one), d_extrinsic + step * lanes);
    }

private:
    using metrics = std::array<floats, States>;

    //! Of the branch 2 s + u.
    HWY_INLINE floats label_of(size_t branch, const floats* own) const
    {
        return hn::Load(float_tag,
                        reinterpret_cast<const float*>(own) + d_offsets[branch]);
    }

    static HWY_INLINE void store_normalised(const metrics& sums, floats* to)
    {
        floats even = sums[0]; // two chains hide each other's latency
        floats odd = sums[1];
        HWY_UNROLL(8)
        for (size_t s = 2; s < States; s += 2) {
            even = hn::Max(even, sums[s]);
            odd = hn::Max(odd, sums[s + 1]);
        }
        const floats scale = hn::Div(all(1), hn::Max(even, odd));
        HWY_UNROLL(16)
        for (size_t s = 0; s < States; s++)
            to[s] = floored(hn::Mul(sums[s], scale));
    }

    const float* d_odds;
    llr* d_extrinsic;
    label_weigher d_weigher;
    std::array<uint32_t, 2 * States>
        d_offsets{}; //!< of each branch's label in the weights
};

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
