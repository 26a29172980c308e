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

//! The edges of a run of a check_schedule, from one of its vectors of checks on.
template <typename T>
struct listed_edges {
    T* posteriors;
    const uint32_t* indices;
    T* messages;
    size_t degree;

    HWY_INLINE listed_edges from(size_t vector) const
    {
        const size_t skipped = vector * degree;
        return {
            posteriors, indices + skipped, messages + skipped * lanes_of<T>, degree
        };
    }
    HWY_INLINE listed_edges at(size_t e) const
    {
        return { posteriors, indices + e, messages + e * lanes_of<T>, degree };
    }
    HWY_INLINE T* source(size_t g) const
    {
        return posteriors + indices[g * degree] * lanes_of<T>;
    }
    HWY_INLINE T* target(size_t g) const { return source(g); }
    HWY_INLINE T* message(size_t g) const { return messages + g * degree * lanes_of<T>; }
};

template <typename T>
HWY_INLINE const T* source_of(circulant_edge<T> edge, size_t check, size_t width)
{
    const size_t position = edge.offset + check;
    return edge.from + std::min(position, position - width);
}

template <typename T>
constexpr size_t vectors_in(size_t width)
{
    return (width + lanes_of<T> - 1) / lanes_of<T>;
}

//! The edges of a row of circulants, from one of its checks on.
template <typename T>
struct rotated_edges {
    struct edge {
        circulant_edge<T> blocks;
        T* messages;
        size_t check;
        size_t width;

        HWY_INLINE const T* source(size_t g) const
        {
            return source_of(blocks, check + g * lanes_of<T>, width);
        }
        HWY_INLINE T* target(size_t g) const
        {
            return blocks.to + check + g * lanes_of<T>;
        }
        HWY_INLINE T* message(size_t g) const { return messages + g * lanes_of<T>; }
    };

    circulant_layer<T> layer;
    T* messages;
    size_t check = 0;

    HWY_INLINE rotated_edges from(size_t vector) const
    {
        return { layer, messages, vector * lanes_of<T> };
    }
    HWY_INLINE edge at(size_t e) const
    {
        const size_t stride = vectors_in<T>(layer.width) * lanes_of<T>;
        return { layer.edges[e], messages + e * stride + check, check, layer.width };
    }
};

//! Up to this degree, a rule's checks answer exactly, and above it by their least input.
template <typename Rule>
constexpr size_t most_exact_degree = SIZE_MAX;
template <>
constexpr size_t most_exact_degree<min_sum> = 0;
template <>
constexpr size_t most_exact_degree<coarse_box_plus> = 5;

//! Updates `count` vectors of checks, `Size` at a time as long as there are so many.
template <typename Rule,
          bool Guarded,
          size_t Size = checks_abreast,
          typename Edges,
          typename T>
HWY_FLATTEN void update_vectors(const Edges edges,
                                size_t degree,
                                size_t first,
                                size_t count,
                                update_context<T>& context)
{
    const auto keep = hn::Load(Rule::tag, context.keep.data());
    T* const scratch = context.scratch.data();
    for (; first + Size <= count; first += Size) {
        check_group<Rule, Size, Guarded, Edges> group(
            edges.from(first), degree, keep, scratch);
        if (degree < 2)
            group.answer_alone();
        else if (degree <= most_exact_degree<Rule>)
            group.answer_exactly();
        else
            group.answer_by_least();
    }
    if constexpr (Size > 1)
        if (first < count)
            update_vectors<Rule, Guarded, Size - 1>(edges, degree, first, count, context);
}

template <typename Edges, typename T>
HWY_INLINE void update_by_rule(const Edges& edges,
                               size_t degree,
                               size_t count,
                               update_context<T>& context)
{
    using sum_product = box_plus<cubic_correction>;
    if constexpr (std::is_same_v<T, coarse_llr>)
        update_vectors<coarse_box_plus, true>(edges, degree, 0, count, context);
    else if (context.rule == update_rule::precise)
        update_vectors<box_plus<precise_correction>, true, 1>(
            edges, degree, 0, count, context);
    else if (context.rule == update_rule::min_sum)
        update_vectors<min_sum, true>(edges, degree, 0, count, context);
    else if (context.may_saturate)
        update_vectors<sum_product, true>(edges, degree, 0, count, context);
    else
        update_vectors<sum_product, false>(edges, degree, 0, count, context);
}

template <typename T>
void update_in_place(const check_schedule& schedule,
                     T* posteriors,
                     T* messages,
                     update_context<T>& context)
{
    listed_edges<T> edges{ posteriors, schedule.edges.data(), messages, 0 };
    for (const auto [degree, count] : schedule.runs) {
        edges.degree = degree;
        update_by_rule(edges, degree, count, context);
        edges = edges.from(count);
    }
}

template <typename T>
HWY_INLINE void copy_first_vector(T* block, size_t width)
{
    hn::StoreU(hn::Load(tag_of<T>(), block), tag_of<T>(), block + width);
}

template <typename T>
void update_layer(circulant_layer<T> layer, T* messages, update_context<T>& context)
{
    update_by_rule(rotated_edges<T>{ layer, messages },
                   layer.degree,
                   vectors_in<T>(layer.width),
                   context);
    for (size_t e = 0; e < layer.degree; e++)
        copy_first_vector(layer.edges[e].to, layer.width);
}

template <typename T>
void merge(circulant_edge<T> earlier, circulant_edge<T> own, size_t width, T* messages)
{
    constexpr tag_of<T> tag;
    const size_t turn = (own.offset + width - earlier.offset) % width;
    for (size_t k = 0; k < width; k += lanes_of<T>) {
        const auto wanted = hn::Load(tag, messages + k);
        const auto change =
            hn::Sub(hn::Load(tag, own.to + k), hn::LoadU(tag, source_of(own, k, width)));
        auto held = hn::Sub(wanted, change);
        const auto sum = hn::LoadU(tag, source_of<T>({ earlier.to, {}, turn }, k, width));
        hn::Store(replace_term(sum, held, wanted), tag, own.to + k);
        hn::Store(held, tag, messages + k);
    }
    copy_first_vector(own.to, width);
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

template <typename T>
slot_set failing_lanes(circulant_layer<T> layer)
{
    using vectors = vectors_of<T>;
    const auto zero = hn::Zero(vectors::tag);
    slot_set failing = 0;
    for (size_t k = 0; k < layer.width; k += vectors::lanes) {
        auto parity = zero;
        auto least = hn::Set(vectors::magnitude_tag, 1);
        for (size_t e = 0; e < layer.degree; e++) {
            const auto posterior =
                hn::LoadU(vectors::tag, source_of(layer.edges[e], k, layer.width));
            parity = hn::Xor(parity, posterior);
            least = hn::Min(least, hn::BitCast(vectors::magnitude_tag, posterior));
        }
        // An undecided bit fails too, or silence would pass for the zero word.
        const slot_set own = lanes_in<T>(
            hn::Or(hn::Lt(parity, zero), hn::Eq(hn::BitCast(vectors::tag, least), zero)));
        failing |=
            layer.width - k < vectors::lanes ? own & (only(layer.width - k) - 1) : own;
    }
    return failing;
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
    return { lanes_of<T>,      update_in_place<T>, update_layer<T>, merge<T>,
             failing_lanes<T>, signs<T>,           from_channel<T>, to_llrs<T>,
             replace<T>,       subtract<T> };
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
