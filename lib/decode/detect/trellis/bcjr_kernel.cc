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

#include "decode/detect/trellis/bcjr_kernel.h"

#include "base/dispatch.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/detect/trellis/bcjr_kernel.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "decode/detect/float_lanes-inl.h"
#include "decode/detect/trellis/bcjr_sections-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {
namespace {

constexpr size_t block = bcjr_task::block;

template <typename Section>
class bcjr
{
public:
    explicit bcjr(const bcjr_task& task)
        : d_states(task.trellis.states),
          d_blocks(task.steps / block),
          d_stride(Section::weights_in(task.trellis)),
          d_weights(reinterpret_cast<floats*>(task.scratch)),
          d_section(task, weights_at(block)),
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
    floats* weights_at(size_t place) const { return d_weights + place * d_stride; }

    //! Leaves the weights and alphas of all the block's steps.
    void run_block_forwards(size_t index)
    {
        std::copy_n(d_forward_marks + index * d_states, d_states, d_alphas);
        for (size_t i = 0; i < block; i++)
            d_section.weigh(index * block + i, weights_at(i));
        for (size_t i = 0; i < block; i++)
            d_section.go_forwards(
                weights_at(i), d_alphas + i * d_states, d_alphas + (i + 1) * d_states);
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
            for (size_t i = block; i-- > 0; std::swap(before, after))
                d_section.go_backwards(index * block + i,
                                       weights_at(i),
                                       d_alphas + i * d_states,
                                       after,
                                       before);
            if (mark(after, d_backward_marks + index * d_states) && !is_first)
                return true;
        }
        return false;
    }

    const size_t d_states;
    const size_t d_blocks;
    const size_t d_stride;
    floats* const d_weights; //!< for each step of a block
    const Section d_section;
    floats* const d_alphas;
    floats* const d_betas;
    floats* const d_forward_marks; //!< the checkpoints between the blocks
    floats* const d_backward_marks;
};

constexpr size_t most_butterfly_states = 64;

template <size_t States = 2>
void run_bcjr(const bcjr_task& task)
{
    const product_trellis& graph = task.trellis;
    if constexpr (States <= most_butterfly_states) {
        // Only a lone trellis has a single input bit.
        if (graph.states == States && graph.input_bits == 1 && !task.evidence)
            return bcjr<butterfly_section<States>>(task).run();
        return run_bcjr<2 * States>(task);
    } else if (graph.input_bits == 1) {
        bcjr<tabled_section<1>>(task).run();
    } else if (graph.input_bits == 2) {
        bcjr<tabled_section<2>>(task).run();
    } else {
        bcjr<tabled_section<0>>(task).run();
    }
}

void likelihoods_of(const float* nats, size_t count, float* likelihoods)
{
    for (size_t i = 0; i < count; i += lanes, likelihoods += 2 * lanes) {
        const floats loaded = hn::Load(float_tag, nats + i);
        const floats own = hn::IfThenZeroElse(hn::IsNaN(loaded), loaded);
        const floats less = floored(likelihood_at(hn::Mul(hn::Abs(own), all(-1 / ln2))));
        const auto favours_one = hn::Lt(own, all(0));
        hn::Store(hn::IfThenElse(favours_one, less, all(1)), float_tag, likelihoods);
        hn::Store(
            hn::IfThenElse(favours_one, all(1), less), float_tag, likelihoods + lanes);
    }
}

} // namespace

bcjr_kernels bcjr_table() { return { run_bcjr<>, likelihoods_of }; }

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(bcjr_table);

bcjr_kernels chosen_bcjr_kernels()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(bcjr_table))();
}

} // namespace gr::multiuser
#endif
