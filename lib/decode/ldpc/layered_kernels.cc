// SPDX-License-Identifier: GPL-3.0-or-later

// The check-node update of layered decoding, by the sum-product rule (a forward-backward
// pass of box-plus operations) or the normalised min-sum rule, and the syndrome check.
//
// Highway compiles this file once for each instruction set. It uses integers only, so
// they all give the same bits.

#include "decode/ldpc/layered_kernels.h"

#include "base/dispatch.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/ldpc/layered_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<llr, max_lanes> llr_tag;
constexpr hn::RebindToUnsigned<decltype(llr_tag)> magnitude_tag;
constexpr size_t lanes = hn::MaxLanes(llr_tag);
using llrs = hn::Vec<decltype(llr_tag)>;
using magnitudes = hn::Vec<decltype(magnitude_tag)>;
using edge = check_schedule::edge;

HWY_INLINE magnitudes clipped_magnitude(llrs value)
{
    return hn::Min(hn::BitCast(magnitude_tag, hn::Abs(value)),
                   hn::Set(magnitude_tag, max_message));
}

// Magnitudes are 16 times finer than LLRs. These give f(x) = ln(1 + e^-x) in their units.

/*!
 * f(x) = (T - x)^3 / (6 T^2) up to T = 6 ln 2, which has the right value and slope at 0.
 * So the weak messages of low-rate codes keep their size, as they would not with a table.
 * 6 T^2 is 2^30, which two fixed-point multiplications divide by anyway.
 */
struct cubic_correction {
    static constexpr uint16_t reach = 13377; // T
    static constexpr uint16_t rounding = 0;

    static HWY_INLINE llrs of_rest(llrs t)
    {
        return hn::MulFixedPoint15(hn::MulFixedPoint15(t, t), t);
    }
};

//! A least-squares polynomial in u = (1 - x / T)^4, which is right to 0.001 nats.
struct precise_correction {
    static constexpr uint16_t reach = INT16_MAX;
    static constexpr uint16_t rounding = 8;

    static HWY_INLINE llrs of_rest(llrs t)
    {
        const llrs square = hn::MulFixedPoint15(t, t);
        const llrs u = hn::MulFixedPoint15(square, square);
        llrs sum = hn::Zero(llr_tag);
        for (const llr factor : { -888, 1600, 1289, 227 })
            sum = hn::MulFixedPoint15(hn::Add(sum, hn::Set(llr_tag, factor)), u);
        return sum;
    }
};

//! a [+] b = min(a, b) - f(|a - b|) + f(a + b).
template <typename Correction>
struct box_plus {
    static constexpr int extra_bits = 4;

    static HWY_INLINE magnitudes enter(llrs value)
    {
        return hn::ShiftLeft<extra_bits>(clipped_magnitude(value));
    }
    static HWY_INLINE llrs leave(magnitudes value)
    {
        return hn::BitCast(llr_tag,
                           hn::ShiftRight<extra_bits>(hn::Add(
                               value, hn::Set(magnitude_tag, Correction::rounding))));
    }

    static HWY_INLINE magnitudes f(magnitudes x)
    {
        const llrs t = hn::BitCast(
            llr_tag, hn::SaturatedSub(hn::Set(magnitude_tag, Correction::reach), x));
        return hn::BitCast(magnitude_tag, Correction::of_rest(t));
    }

    static HWY_INLINE magnitudes combine(magnitudes a, magnitudes b)
    {
        const magnitudes least = hn::Min(a, b);
        return hn::SaturatedSub(hn::Add(least, f(hn::SaturatedAdd(a, b))),
                                f(hn::Sub(hn::Max(a, b), least)));
    }
};

//! a [+] b = min(a, b), and the result is scaled by 13/16.
struct min_sum {
    static constexpr llr shrink = 13 * (1 << 15) / 16;

    static HWY_INLINE magnitudes enter(llrs value) { return clipped_magnitude(value); }
    static HWY_INLINE llrs leave(magnitudes value)
    {
        return hn::MulFixedPoint15(hn::BitCast(llr_tag, value), hn::Set(llr_tag, shrink));
    }
    static HWY_INLINE magnitudes combine(magnitudes a, magnitudes b)
    {
        return hn::Min(a, b);
    }
};

/*!
 * The sum with its term `held` replaced by `wanted`, as far as 16 bits allow. `held`
 * moves just as far, so a posterior stays the exact sum of its terms. Otherwise the
 * losses would pile up at nodes of high degree, and turn them wrong.
 */
HWY_INLINE llrs replace_term(llrs sum, llrs& held, llrs wanted)
{
    const llrs moved = hn::SaturatedAdd(sum, hn::Sub(wanted, held));
    held = hn::Add(held, hn::Sub(moved, sum));
    return moved;
}

//! How a new posterior is stored: as it is, guarded against saturation, or guarded and
//! also copied to its mirror.
enum class storing { plain, guarded, mirrored };

/*!
 * Updates one vector of checks. Each edge gets the combination of the edges before it
 * (from a forward pass) with those after it (from a backward pass).
 */
template <typename Rule, storing Storing>
HWY_INLINE void update_check(size_t degree,
                             const edge* HWY_RESTRICT edges,
                             llr* HWY_RESTRICT posteriors,
                             llr* HWY_RESTRICT messages,
                             llrs keep,
                             llrs* HWY_RESTRICT inputs,
                             magnitudes* HWY_RESTRICT before)
{
    const auto old_message = [&](size_t e) HWY_ATTR {
        return hn::And(hn::Load(llr_tag, messages + e * lanes), keep);
    };
    llrs signs = hn::Zero(llr_tag);
    HWY_UNROLL(12)
    for (size_t e = 0; e < degree; e++) {
        inputs[e] = hn::SaturatedSub(hn::LoadU(llr_tag, posteriors + edges[e].offset),
                                     old_message(e));
        signs = hn::Xor(signs, inputs[e]);
    }

    const auto answer = [&](size_t e, magnitudes others) HWY_ATTR {
        const llrs negative = hn::BroadcastSignBit(hn::Xor(signs, inputs[e]));
        const llrs message = hn::Sub(hn::Xor(Rule::leave(others), negative), negative);
        llrs held = Storing == storing::plain ? message : old_message(e);
        const llrs posterior =
            Storing == storing::plain
                ? hn::Add(inputs[e], message)
                : replace_term(
                      hn::LoadU(llr_tag, posteriors + edges[e].offset), held, message);
        hn::Store(held, llr_tag, messages + e * lanes);
        hn::StoreU(posterior, llr_tag, posteriors + edges[e].offset);
        if (Storing == storing::mirrored)
            hn::StoreU(posterior, llr_tag, posteriors + edges[e].mirror);
    };

    if (degree == 1)
        return answer(0, Rule::enter(hn::Set(llr_tag, max_message)));

    const size_t last = degree - 1;
    before[1] = Rule::enter(inputs[0]);
    HWY_UNROLL(12)
    for (size_t e = 1; e < last; e++)
        before[e + 1] = Rule::combine(before[e], Rule::enter(inputs[e]));

    magnitudes after = Rule::enter(inputs[last]);
    answer(last, before[last]);
    HWY_UNROLL(12)
    for (size_t e = last - 1; e > 0; e--) {
        answer(e, Rule::combine(before[e], after));
        after = Rule::combine(after, Rule::enter(inputs[e]));
    }
    answer(0, after);
}

//! Small degrees are compiled one by one, which keeps a check in registers.
constexpr size_t max_unrolled_degree = 10;

template <typename Rule, storing Storing, size_t Degree = 2>
HWY_FLATTEN void update_run(check_schedule::run run,
                            const edge* edges,
                            llr* messages,
                            const layered_state& state)
{
    constexpr bool unrolled = Degree <= max_unrolled_degree;
    if constexpr (unrolled)
        if (run.degree != Degree)
            return update_run<Rule, Storing, Degree + 1>(run, edges, messages, state);

    const size_t degree = unrolled ? Degree : run.degree;
    const llrs keep = hn::Load(llr_tag, state.keep);
    llr* posteriors = state.posteriors;
    std::array<llrs, Degree> own_inputs;
    std::array<magnitudes, Degree> own_before;
    llrs* inputs = unrolled ? own_inputs.data() : reinterpret_cast<llrs*>(state.scratch);
    magnitudes* before =
        unrolled ? own_before.data()
                 : reinterpret_cast<magnitudes*>(state.scratch + degree * lanes);
    for (size_t i = 0; i < run.count; i++, edges += degree, messages += degree * lanes)
        update_check<Rule, Storing>(
            degree, edges, posteriors, messages, keep, inputs, before);
}

template <typename Rule>
void iterate_with(const check_schedule& schedule, const layered_state& state)
{
    size_t first = 0;
    for (const auto run : schedule.runs) {
        const edge* edges = schedule.edges.data() + first;
        llr* messages = state.messages + first * lanes;
        if (schedule.has_mirrors)
            update_run<Rule, storing::mirrored>(run, edges, messages, state);
        else if (schedule.may_saturate)
            update_run<Rule, storing::guarded>(run, edges, messages, state);
        else
            update_run<Rule, storing::plain>(run, edges, messages, state);
        first += size_t{ run.degree } * run.count;
    }
}

void iterate(update_rule rule, const check_schedule& schedule, const layered_state& state)
{
    if (rule == update_rule::min_sum)
        iterate_with<min_sum>(schedule, state);
    else if (rule == update_rule::precise)
        iterate_with<box_plus<precise_correction>>(schedule, state);
    else
        iterate_with<box_plus<cubic_correction>>(schedule, state);
}

//! The slots that have a negative lane.
HWY_INLINE slot_set slots_with_sign(llrs value, size_t slots)
{
    std::array<uint8_t, 8> bytes{};
    hn::StoreMaskBits(llr_tag, hn::Lt(value, hn::Zero(llr_tag)), bytes.data());
    slot_set set = 0;
    for (size_t i = 0; i * 8 < lanes; i++)
        set |= slot_set{ bytes[i] } << (8 * i);
    for (size_t half = lanes / 2; half >= slots; half /= 2)
        set |= set >> half;
    return set;
}

slot_set
satisfied(const check_schedule& schedule, const llr* posteriors, slot_set candidates)
{
    constexpr size_t checks_between_looks = 16;
    const llrs zero = hn::Zero(llr_tag);
    llrs failed = zero;
    const edge* next = schedule.edges.data();
    size_t checks = 0;
    for (const auto run : schedule.runs) {
        for (size_t i = 0; i < run.count; i++) {
            llrs parity = zero;
            for (size_t e = 0; e < run.degree; e++, next++) {
                const llrs posterior = hn::LoadU(llr_tag, posteriors + next->offset);
                parity = hn::Xor(parity, posterior);
                // An undecided bit fails too, or silence would pass for the zero word.
                failed =
                    hn::Or(failed, hn::VecFromMask(llr_tag, hn::Eq(posterior, zero)));
            }
            failed = hn::Or(failed, parity);
            if (++checks % checks_between_looks == 0 &&
                (candidates & ~slots_with_sign(failed, schedule.slots)) == 0)
                return 0;
        }
    }
    return candidates & ~slots_with_sign(failed, schedule.slots);
}

slot_set signs(const llr* posteriors, size_t vectors, slot_set* negative)
{
    magnitudes least = hn::Set(magnitude_tag, 1);
    for (size_t v = 0; v < vectors; v++) {
        const llrs posterior = hn::Load(llr_tag, posteriors + v * lanes);
        negative[v] = slots_with_sign(posterior, lanes);
        least = hn::Min(least, hn::BitCast(magnitude_tag, posterior));
    }
    return slots_with_sign(hn::Sub(hn::BitCast(llr_tag, least), hn::Set(llr_tag, 1)),
                           lanes);
}

void replace(llr* sums, llr* held, const llr* wanted, size_t count)
{
    for (size_t i = 0; i < count; i += lanes) {
        llrs term = hn::Load(llr_tag, held + i);
        hn::Store(replace_term(
                      hn::Load(llr_tag, sums + i), term, hn::Load(llr_tag, wanted + i)),
                  llr_tag,
                  sums + i);
        hn::Store(term, llr_tag, held + i);
    }
}

void subtract(llr* a, const llr* b, size_t count)
{
    for (size_t i = 0; i < count; i += lanes)
        hn::Store(hn::SaturatedSub(hn::Load(llr_tag, a + i), hn::Load(llr_tag, b + i)),
                  llr_tag,
                  a + i);
}

} // namespace

layered_kernels layered_table()
{
    return { lanes, iterate, satisfied, signs, replace, subtract };
}

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(layered_table);

layered_kernels chosen_layered_kernels()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(layered_table))();
}

} // namespace gr::multiuser
#endif
