// SPDX-License-Identifier: GPL-3.0-or-later

// The layered update of a few vectors of checks that share no bit. They go through their
// edges together, so that the processor always has independent work.
//
// Source of answer_by_least(): Jones, Valles, Smith and Villasenor, "Approximate-min*
// constraint node updating for LDPC code decoding", IEEE MILCOM, 2003.

#if defined(MULTIUSER_CHECK_GROUP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MULTIUSER_CHECK_GROUP_INL_H
#undef MULTIUSER_CHECK_GROUP_INL_H
#else
#define MULTIUSER_CHECK_GROUP_INL_H
#endif

#include "decode/ldpc/check_rules-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {

/*!
 * \tparam Size the number of vectors of checks
 * \tparam Edge with edge_in_place, old messages count only in the lanes of `keep`
 */
template <typename Rule, size_t Size, typename Edge>
class check_group
{
    using T = typename Rule::value;
    using llrs = typename Rule::llrs;
    using magnitudes = typename Rule::magnitudes;
    using each = std::array<magnitudes, Size>;
    static constexpr auto tag = Rule::tag;

public:
    HWY_INLINE check_group(const Edge* edges,
                           check_run run,
                           T* posteriors,
                           T* messages,
                           llrs keep,
                           T* scratch)
        : d_edges(edges),
          d_degree(run.degree),
          d_guarded(run.guarded),
          d_posteriors(posteriors),
          d_messages(messages),
          d_scratch(reinterpret_cast<edge_state*>(scratch)),
          d_keep(keep)
    {
        for (size_t g = 0; g < Size; g++)
            d_signs[g] = hn::Zero(tag);
    }

    //! A check with one bit says that it is 0.
    HWY_INLINE void answer_alone()
    {
        take(0, [](size_t, magnitudes) HWY_ATTR {});
        answer(0, [](size_t) HWY_ATTR {
            return Rule::leave(
                Rule::enter(hn::Set(Rule::magnitude_tag, max_posterior<T>)));
        });
    }

    //! Each edge gets the combination of the edges before it, from a forward pass, with
    //! those after it, from a backward pass.
    HWY_INLINE void answer_exactly()
    {
        const size_t last = d_degree - 1;
        each before;
        each after;
        take(0, [&](size_t g, magnitudes x) HWY_ATTR { before[g] = Rule::enter(x); });
        for (size_t e = 1; e < last; e++)
            take(e, [&](size_t g, magnitudes x) HWY_ATTR {
                const magnitudes own = Rule::enter(x);
                note_at(e, g) = { before[g], own };
                before[g] = Rule::combine(before[g], own);
            });
        take(last, [&](size_t g, magnitudes x) HWY_ATTR { after[g] = Rule::enter(x); });

        answer(last, [&](size_t g) HWY_ATTR { return Rule::leave(before[g]); });
        for (size_t e = last - 1; e > 0; e--)
            answer(e, [&](size_t g) HWY_ATTR {
                const magnitudes others = Rule::combine(after[g], note_at(e, g).before);
                after[g] = Rule::combine(after[g], note_at(e, g).own);
                return Rule::leave(others);
            });
        answer(0, [&](size_t g) HWY_ATTR { return Rule::leave(after[g]); });
    }

    //! The weakest edge gets the combination of the others, and they get that of all.
    //! This takes a third of the combinations, and is exact for min-sum.
    HWY_INLINE void answer_by_least()
    {
        each least;
        each rest;
        const auto stronger = [&](size_t g, magnitudes x) HWY_ATTR {
            const magnitudes most = hn::Max(least[g], x);
            least[g] = hn::Min(least[g], x);
            return Rule::enter(most);
        };
        take(0, [&](size_t g, magnitudes x) HWY_ATTR { least[g] = x; });
        take(1, [&](size_t g, magnitudes x) HWY_ATTR { rest[g] = stronger(g, x); });
        for (size_t e = 2; e < d_degree; e++)
            take(e, [&](size_t g, magnitudes x) HWY_ATTR {
                rest[g] = Rule::combine(rest[g], stronger(g, x));
            });

        std::array<llrs, Size> of_rest;
        std::array<llrs, Size> of_all;
        for (size_t g = 0; g < Size; g++) {
            of_rest[g] = Rule::leave(rest[g]);
            of_all[g] = Rule::leave(Rule::combine(rest[g], Rule::enter(least[g])));
        }
        for (size_t e = 0; e < d_degree; e++)
            answer(e, [&](size_t g) HWY_ATTR {
                const auto is_least =
                    hn::Eq(Rule::magnitude_of(input_at(e, g)), least[g]);
                return hn::IfThenElse(
                    hn::RebindMask(tag, is_least), of_rest[g], of_all[g]);
            });
    }

private:
    struct note {
        magnitudes before;
        magnitudes own;
    };
    struct edge_state {
        llrs input;
        note noted;
    };
    static_assert(sizeof(edge_state) == scratch_vectors_per_edge * sizeof(llrs));

    HWY_INLINE llrs& input_at(size_t e, size_t g)
    {
        return d_scratch[e * Size + g].input;
    }
    HWY_INLINE note& note_at(size_t e, size_t g) { return d_scratch[e * Size + g].noted; }

    HWY_INLINE T* message_at(size_t e, size_t g) const
    {
        return d_messages + (e * Size + g) * Rule::lanes;
    }

    HWY_INLINE llrs old_message(size_t e, size_t g) const
    {
        const llrs stored = hn::Load(tag, message_at(e, g));
        return std::is_same_v<Edge, edge_in_place> ? hn::And(stored, d_keep) : stored;
    }

    HWY_INLINE moving_edge edge_at(size_t e, size_t g) const
    {
        const Edge edge = d_edges[e * Size + g];
        if constexpr (std::is_same_v<Edge, edge_in_place>)
            return { edge.offset, edge.offset };
        else
            return edge;
    }

    HWY_INLINE llrs old_posterior(size_t e, size_t g) const
    {
        return hn::LoadU(tag, d_posteriors + edge_at(e, g).source);
    }

    //! Works out what the bits of edge e tell their checks, and passes on its magnitude.
    template <typename Use>
    HWY_INLINE void take(size_t e, const Use& use)
    {
        HWY_UNROLL(4)
        for (size_t g = 0; g < Size; g++) {
            const llrs sum = old_posterior(e, g);
            const llrs held = old_message(e, g);
            const llrs input =
                std::is_same_v<T, llr> ? hn::Sub(sum, held) : hn::SaturatedSub(sum, held);
            input_at(e, g) = input;
            d_signs[g] = hn::Xor(d_signs[g], input);
            use(g, Rule::magnitude_of(input));
        }
    }

    //! Sends the bits of edge e new messages, of the magnitude `strength(g)`.
    template <typename Strength>
    HWY_INLINE void answer(size_t e, const Strength& strength)
    {
        if (std::is_same_v<T, coarse_llr> || e < d_guarded)
            answer<true>(e, strength);
        else
            answer<false>(e, strength);
    }

    template <bool Guarded, typename Strength>
    HWY_INLINE void answer(size_t e, const Strength& strength)
    {
        HWY_UNROLL(4)
        for (size_t g = 0; g < Size; g++) {
            const llrs input = input_at(e, g);
            const llrs negative = hn::BroadcastSignBit(hn::Xor(d_signs[g], input));
            const llrs message = hn::Sub(hn::Xor(strength(g), negative), negative);
            llrs held = message;
            llrs posterior = hn::Add(input, message);
            if constexpr (std::is_same_v<T, coarse_llr>) {
                held = old_message(e, g);
                posterior = replace_term(old_posterior(e, g), held, message);
            } else if constexpr (Guarded) {
                posterior = add_term(input, held, message);
            }
            hn::Store(held, tag, message_at(e, g));
            hn::Store(posterior, tag, d_posteriors + edge_at(e, g).target);
        }
    }

    const Edge* d_edges;
    size_t d_degree;
    size_t d_guarded;
    T* d_posteriors;
    T* d_messages;
    edge_state* d_scratch;
    llrs d_keep;
    std::array<llrs, Size> d_signs;
};

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
