// SPDX-License-Identifier: GPL-3.0-or-later

// The loops of layered decoding: over the checks of a schedule or of a row of circulants,
// over the syndrome, and over a frame's channel LLRs.
//
// Highway compiles this file once for each instruction set. It uses integers only, so
// they all give the same bits.

#include "decode/ldpc/layered_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/ldpc/layered_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "decode/ldpc/check_group-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {
namespace {

template <typename T>
constexpr size_t lanes_of = vectors_of<T>::lanes;

//! Up to this degree, a rule's checks answer exactly, and above it by their least input.
template <typename Rule>
constexpr size_t most_exact_degree = SIZE_MAX;
template <>
constexpr size_t most_exact_degree<min_sum> = 0;
template <>
constexpr size_t most_exact_degree<coarse_box_plus> = 5;

//! Updates a run's vectors of checks, `Size` at a time as long as there are so many.
template <typename Rule, size_t Size = checks_abreast, typename Edge, typename T>
HWY_FLATTEN void update_vectors(check_run run,
                                const Edge* edges,
                                T* posteriors,
                                T* messages,
                                update_context<T>& context)
{
    const size_t degree = run.degree;
    const auto keep = hn::Load(Rule::tag, context.keep.data());
    T* const scratch = context.scratch.data();
    for (; run.count >= Size; run.count -= Size) {
        check_group<Rule, Size, Edge> group(
            edges, run, posteriors, messages, keep, scratch);
        if (degree < 2)
            group.answer_alone();
        else if (degree <= most_exact_degree<Rule>)
            group.answer_exactly();
        else
            group.answer_by_least();
        edges += Size * degree;
        messages += Size * degree * lanes_of<T>;
    }
    if constexpr (Size > 1)
        if (run.count > 0)
            update_vectors<Rule, Size - 1>(run, edges, posteriors, messages, context);
}

template <typename T, typename Edge>
void update(check_run run,
            const Edge* edges,
            T* posteriors,
            T* messages,
            update_context<T>& context)
{
    const auto with = [&](auto update_all) {
        update_all(run, edges, posteriors, messages, context);
    };
    if constexpr (std::is_same_v<T, coarse_llr>)
        with(update_vectors<coarse_box_plus, checks_abreast, Edge, T>);
    else if (context.rule == update_rule::precise)
        with(update_vectors<box_plus<precise_correction>, checks_abreast, Edge, T>);
    else if (context.rule == update_rule::min_sum)
        with(update_vectors<min_sum, checks_abreast, Edge, T>);
    else
        with(update_vectors<box_plus<cubic_correction>, checks_abreast, Edge, T>);
}

template <typename T>
void merge(const std::vector<edge_merger>& mergers, T* posteriors, T* messages)
{
    constexpr tag_of<T> tag;
    for (const auto [own, earlier, index] : mergers) {
        T* const message = messages + index * lanes_of<T>;
        const auto wanted = hn::Load(tag, message);
        const auto change = hn::Sub(hn::Load(tag, posteriors + own.target),
                                    hn::LoadU(tag, posteriors + own.source));
        auto held = hn::Sub(wanted, change);
        hn::Store(replace_term(hn::LoadU(tag, posteriors + earlier), held, wanted),
                  tag,
                  posteriors + own.target);
        hn::Store(held, tag, message);
    }
}

template <typename T>
void wrap(const uint32_t* starts, size_t count, size_t width, T* posteriors)
{
    for (size_t b = 0; b < count; b++) {
        T* const block = posteriors + starts[b];
        hn::StoreU(hn::Load(tag_of<T>(), block), tag_of<T>(), block + width);
    }
}

//! position mod width, for a position below twice the width.
HWY_INLINE size_t folded(size_t position, size_t width)
{
    return std::min(position, position - width);
}

template <typename T>
void bring_home(const std::vector<homecoming>& blocks, size_t width, T* posteriors)
{
    constexpr tag_of<T> tag;
    for (const auto [block, home] : blocks) {
        const T* const from = posteriors + block.start;
        T* const to = posteriors + home;
        for (size_t k = 0; k < width; k += lanes_of<T>)
            hn::Store(hn::LoadU(tag, from + folded(block.turn + k, width)), tag, to + k);
        hn::StoreU(hn::LoadU(tag, from + block.turn), tag, to + width);
    }
}

template <typename T>
void turn(strided_blocks<const T> from,
          strided_blocks<T> to,
          const uint32_t* turns,
          size_t count,
          size_t width)
{
    constexpr tag_of<T> tag;
    for (size_t b = 0; b < count; b++, from.first += from.stride, to.first += to.stride) {
        const size_t own = turns[b];
        for (size_t k = 0; k < width; k += lanes_of<T>)
            hn::StoreU(
                hn::LoadU(tag, from.first + folded(k + own, width)), tag, to.first + k);
        // This mends the vector that ran over the block's end.
        hn::StoreU(hn::LoadU(tag, from.first), tag, to.first + width - own);
    }
}

template <typename T>
void forget(T* messages, size_t count, const T* keep)
{
    constexpr tag_of<T> tag;
    const auto kept = hn::Load(tag, keep);
    for (size_t i = 0; i < count; i += lanes_of<T>)
        hn::Store(hn::And(hn::Load(tag, messages + i), kept), tag, messages + i);
}

template <typename T, typename Mask>
HWY_INLINE slot_set lanes_in(Mask mask)
{
    std::array<uint8_t, sizeof(slot_set)> bytes{};
    hn::StoreMaskBits(tag_of<T>(), mask, bytes.data());
    slot_set set = 0;
    for (size_t i = 0; i * 8 < lanes_of<T>; i++)
        set |= slot_set{ bytes[i] } << (8 * i);
    return set;
}

/*!
 * The lanes in which any of a row's `width` checks fails, from vector `first` on. The
 * blocks are wrapped, so a last vector that is not full repeats the first checks.
 *
 * \param posterior_at takes a group's first vector and size, an edge, and a vector of the
 *        group
 */
template <typename T, bool StopsEarly, size_t Size = checks_abreast, typename Posterior>
HWY_INLINE slot_set
failing_in_row(size_t degree, size_t width, size_t first, const Posterior& posterior_at)
{
    using vectors = vectors_of<T>;
    const auto zero = hn::Zero(vectors::tag);
    slot_set failing = 0;
    for (; (first + Size - 1) * vectors::lanes < width; first += Size) {
        std::array<typename vectors::llrs, Size> parities;
        for (auto& parity : parities)
            parity = zero;
        auto least = hn::Set(vectors::magnitude_tag, 1);
        for (size_t e = 0; e < degree; e++) {
            HWY_UNROLL(4)
            for (size_t g = 0; g < Size; g++) {
                const auto posterior = posterior_at(first, Size, e, g);
                parities[g] = hn::Xor(parities[g], posterior);
                least = hn::Min(least, hn::BitCast(vectors::magnitude_tag, posterior));
            }
        }
        // An undecided bit fails too, or silence would pass for the zero word.
        auto fails = hn::Eq(hn::BitCast(vectors::tag, least), zero);
        for (const auto& parity : parities)
            fails = hn::Or(fails, hn::Lt(parity, zero));
        failing |= lanes_in<T>(fails);
        if (width < vectors::lanes)
            failing &= only(width) - 1;
        if (StopsEarly && failing != 0)
            return failing;
    }
    if constexpr (Size > 1)
        failing |=
            failing_in_row<T, StopsEarly, Size - 1>(degree, width, first, posterior_at);
    return failing;
}

template <typename T>
slot_set failing_lanes(const T* posteriors,
                       const turned_block* blocks,
                       size_t degree,
                       size_t width)
{
    return failing_in_row<T, false>(
        degree, width, 0, [=](size_t first, size_t, size_t e, size_t g) HWY_ATTR {
            const size_t k = (first + g) * lanes_of<T>;
            return hn::LoadU(tag_of<T>(),
                             posteriors + blocks[e].start +
                                 folded(blocks[e].turn + k, width));
        });
}

template <typename T>
bool move_if_satisfied(check_run run,
                       const moving_edge* edges,
                       T* posteriors,
                       size_t width)
{
    return 0 == failing_in_row<T, true>(
                    run.degree,
                    width,
                    0,
                    [=](size_t first, size_t size, size_t e, size_t g) HWY_ATTR {
                        const moving_edge edge = edges[first * run.degree + e * size + g];
                        const auto posterior =
                            hn::LoadU(tag_of<T>(), posteriors + edge.source);
                        hn::Store(posterior, tag_of<T>(), posteriors + edge.target);
                        return posterior;
                    });
}

template <typename T>
slot_set signs(const T* posteriors, size_t count, slot_set* negative)
{
    using vectors = vectors_of<T>;
    const auto zero = hn::Zero(vectors::tag);
    auto least = hn::Set(vectors::magnitude_tag, 1);
    for (size_t v = 0; v < count; v++) {
        const auto posterior = hn::Load(vectors::tag, posteriors + v * vectors::lanes);
        negative[v] = lanes_in<T>(hn::Lt(posterior, zero));
        least = hn::Min(least, hn::BitCast(vectors::magnitude_tag, posterior));
    }
    return lanes_in<T>(hn::Eq(hn::BitCast(vectors::tag, least), zero));
}

constexpr tag_of<llr> llr_tag;
template <typename T>
constexpr hn::Rebind<T, tag_of<llr>> narrow_tag;

template <typename T>
HWY_INLINE auto load_as_term(const llr* channel)
{
    const auto fine = hn::Load(llr_tag, channel);
    if constexpr (std::is_same_v<T, llr>) {
        return fine;
    } else {
        const auto most = hn::Set(llr_tag, coarse_box_plus::most_channel);
        const auto steps = hn::MulFixedPoint15(
            fine, hn::Set(llr_tag, 1 << (15 - coarse_box_plus::step_bits)));
        return hn::DemoteTo(narrow_tag<T>, hn::Clamp(steps, hn::Neg(most), most));
    }
}

template <typename T>
HWY_INLINE auto load_as_llr(const T* values)
{
    if constexpr (std::is_same_v<T, llr>)
        return hn::Load(llr_tag, values);
    else
        return hn::ShiftLeft<coarse_box_plus::step_bits>(
            hn::PromoteTo(llr_tag, hn::Load(narrow_tag<T>, values)));
}

template <typename T>
void from_channel(const llr* channel, size_t count, T* terms)
{
    for (size_t i = 0; i < count; i += lanes_of<llr>)
        hn::Store(load_as_term<T>(channel + i), narrow_tag<T>, terms + i);
}

template <typename T>
void to_llrs(const T* sums, size_t count, llr* llrs)
{
    for (size_t i = 0; i < count; i += lanes_of<llr>)
        hn::Store(load_as_llr(sums + i), llr_tag, llrs + i);
}

template <typename T>
void replace(T* sums, T* held, const llr* wanted, size_t count)
{
    constexpr auto tag = narrow_tag<T>;
    for (size_t i = 0; i < count; i += lanes_of<llr>) {
        auto term = hn::Load(tag, held + i);
        hn::Store(
            replace_term(hn::Load(tag, sums + i), term, load_as_term<T>(wanted + i)),
            tag,
            sums + i);
        hn::Store(term, tag, held + i);
    }
}

template <typename T>
void subtract(const T* sums, const T* held, size_t count, llr* rest)
{
    for (size_t i = 0; i < count; i += lanes_of<llr>)
        hn::Store(hn::SaturatedSub(load_as_llr(sums + i), load_as_llr(held + i)),
                  llr_tag,
                  rest + i);
}

template <typename T>
layered_kernels<T> table_of()
{
    return { lanes_of<T>,
             update<T, edge_in_place>,
             update<T, moving_edge>,
             move_if_satisfied<T>,
             merge<T>,
             forget<T>,
             wrap<T>,
             bring_home<T>,
             turn<T>,
             failing_lanes<T>,
             signs<T>,
             from_channel<T>,
             to_llrs<T>,
             replace<T>,
             subtract<T> };
}

} // namespace

layered_kernels<llr> fine_table() { return table_of<llr>(); }
layered_kernels<coarse_llr> coarse_table() { return table_of<coarse_llr>(); }

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(fine_table);
HWY_EXPORT(coarse_table);

template <>
layered_kernels<llr> chosen_layered_kernels()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(fine_table))();
}

template <>
layered_kernels<coarse_llr> chosen_layered_kernels()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(coarse_table))();
}

} // namespace gr::multiuser
#endif
