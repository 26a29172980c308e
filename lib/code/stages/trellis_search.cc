// SPDX-License-Identifier: GPL-3.0-or-later

// Implements design_trellis(): a search for nonlinear trellis codes with a given density
// of ones and a large free distance, by simulated annealing.
//
// The best trellises known are a convolutional code followed by a mapper, and a search
// through single labels rarely finds so much structure. So this anneals the generators
// and the mapper together, for mappers of every size. The largest mapper makes all labels
// free.

#include "base/errors.h"
#include "base/random.h"
#include "code/construct/path_pairs.h"

#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t max_register_bits = 9;

//! A pair of paths weighs this much less for each further output in which they differ.
constexpr double weight_of_distance = 0.02;
constexpr double work_budget = 4e6; //!< trials times pairs of branches, for each mapper
constexpr size_t trials_in_run = 400;

struct mapped_code {
    index_list generators; //!< masks on the register, whose parities pick a label
    index_list mapper;

    trellis build(const trellis_shape& shape) const
    {
        index_list labels(size_t{ 1 } << (shape.memory + shape.input_bits));
        for (uint32_t branch = 0; branch < labels.size(); branch++) {
            size_t word = 0;
            for (const uint32_t mask : generators)
                word = word << 1 | (ones_in(branch & mask) & 1);
            labels[branch] = mapper[word];
        }
        return { shape.input_bits, shape.output_bits, labels };
    }
};

//! The search's cost, a kind of union bound: the total weight of all error events, or
//! some partial sum above `enough`. Events longer than `longest` count as if they ended
//! there, which makes catastrophic codes costly.
double crowding(const trellis& code, size_t longest, double enough)
{
    std::array<double, trellis::max_output_bits + 1> weights{ 1 };
    for (size_t d = 1; d < weights.size(); d++)
        weights[d] = weights[d - 1] * weight_of_distance;
    const path_pairs pairs(code);
    std::vector<double> now(pairs.size());
    std::vector<double> then(pairs.size());
    now[path_pairs::met] = 1;
    double ended = 0;
    double going = 1;
    for (size_t step = 0; step < longest && going > 1e-3 * ended && ended <= enough;
         step++) {
        going = 0;
        for (size_t pair = 0; pair < now.size(); pair++)
            if (const double weight = std::exchange(now[pair], 0); weight > 0)
                pairs.for_each_step(pair, [&](size_t next, int distance) {
                    const double added = weight * weights[distance];
                    then[next] += added;
                    going += next == path_pairs::met ? 0 : added;
                });
        ended += std::exchange(then[path_pairs::met], 0);
        now.swap(then);
    }
    return ended + going;
}

class trellis_search
{
public:
    trellis_search(const trellis_shape& shape, uint64_t seed)
        : d_shape(shape),
          d_register_bits(shape.memory + shape.input_bits),
          d_label_bits(shape.output_bits << d_register_bits),
          d_ones(std::clamp<size_t>(
              std::lround(shape.density * static_cast<double>(d_label_bits)),
              1,
              d_label_bits - 1)),
          d_random({ seed }, random_use::design)
    {
    }

    trellis run()
    {
        const double pairs = std::pow(4.0, d_register_bits);
        const auto trials =
            static_cast<size_t>(std::clamp(work_budget / pairs, 150.0, 8000.0));
        for (size_t width = 1; width <= d_register_bits; width++)
            if (d_ones % (size_t{ 1 } << (d_register_bits - width)) == 0)
                for (size_t done = 0; done < trials; done += trials_in_run)
                    anneal(random_code(width), std::min(trials, trials_in_run));
        return d_best.value().second;
    }

private:
    //! The place of a random bit of the mapper that has this value.
    size_t random_place(const index_list& mapper, uint32_t value)
    {
        for (;;) {
            const size_t place = d_random.below(mapper.size() * d_shape.output_bits);
            if ((mapper[place % mapper.size()] >> place / mapper.size() & 1) == value)
                return place;
        }
    }

    static void flip(index_list& mapper, size_t place)
    {
        mapper[place % mapper.size()] ^= 1U << place / mapper.size();
    }

    //! A linear code, whose mapper then gains or loses ones.
    mapped_code random_code(size_t width)
    {
        mapped_code code{ {}, index_list(size_t{ 1 } << width) };
        // Each generator has a highest bit of its own, so all labels are used evenly.
        for (size_t g = 0; g < width; g++) {
            const uint32_t highest = 1U << (d_register_bits - 1 - g);
            code.generators.push_back(highest | d_random.below(highest));
        }
        for (size_t o = 0; o < d_shape.output_bits; o++) {
            const uint32_t mask = 1 + d_random.below(code.mapper.size() - 1);
            for (uint32_t word = 0; word < code.mapper.size(); word++)
                code.mapper[word] |= (ones_in(word & mask) & 1) << o;
        }
        const size_t wanted = d_ones >> (d_register_bits - width);
        const size_t bits = code.mapper.size() * d_shape.output_bits;
        for (size_t ones = bits / 2; ones != wanted; ones < wanted ? ones++ : ones--)
            flip(code.mapper, random_place(code.mapper, ones < wanted ? 0 : 1));
        return code;
    }

    mapped_code changed(mapped_code code)
    {
        const auto any_of = [&](index_list& list) -> uint32_t& {
            return list[d_random.below(list.size())];
        };
        if (const uint64_t kind = d_random.below(4); kind < 2) {
            const uint32_t change = kind == 0 ? 1U << d_random.below(d_register_bits)
                                              : d_random.below(1U << d_register_bits);
            any_of(code.generators) ^= change;
        } else if (kind == 2) {
            uint32_t& first = any_of(code.mapper);
            std::swap(first, any_of(code.mapper));
        } else {
            const size_t zero = random_place(code.mapper, 0);
            flip(code.mapper, random_place(code.mapper, 1));
            flip(code.mapper, zero);
        }
        return code;
    }

    void anneal(mapped_code code, size_t trials)
    {
        const size_t longest = 6 * d_shape.memory / d_shape.input_bits + 6;
        const double density = code.build(d_shape).density();
        double weight = crowding(code.build(d_shape), longest, INFINITY);
        std::pair lightest(weight, code);
        for (size_t left = trials; left > 0; left--) {
            const double heat =
                1.5 * static_cast<double>(left) / static_cast<double>(trials);
            const double bearable = weight * std::pow(d_random.uniform(), -heat);
            const mapped_code trial = changed(code);
            const trellis built = trial.build(d_shape);
            if (built.density() != density)
                continue;
            if (const double found = crowding(built, longest, bearable);
                found <= bearable) {
                code = trial;
                weight = found;
            }
            if (weight < lightest.first)
                lightest = { weight, code };
        }
        offer(lightest.second.build(d_shape), lightest.first);
    }

    void offer(const trellis& code, double weight)
    {
        const trellis_distances found = distances_of(code);
        const merit own{ !found.is_catastrophic, found.free_distance, -weight };
        if (!d_best || own > d_best->first)
            d_best = { own, code };
    }

    using merit = std::tuple<bool, int, double>;

    trellis_shape d_shape;
    size_t d_register_bits;
    size_t d_label_bits;
    size_t d_ones; //!< how many of the label bits are ones
    random_stream d_random;
    std::optional<std::pair<merit, trellis>> d_best;
};

} // namespace

trellis design_trellis(const trellis_shape& shape, uint64_t seed)
{
    if (shape.input_bits < 1 || shape.input_bits > trellis::max_input_bits ||
        shape.output_bits < 1 || shape.output_bits > trellis::max_output_bits)
        refuse("a trellis's rate is k/n, with k up to {} and n up to {}",
               trellis::max_input_bits,
               trellis::max_output_bits);
    if (shape.memory > max_register_bits - shape.input_bits)
        refuse("with {} input bits, the search takes a memory of {} at most, not {}",
               shape.input_bits,
               max_register_bits - shape.input_bits,
               shape.memory);
    if (!(shape.density > 0 && shape.density < 1))
        refuse("the density of ones lies between 0 and 1, not {}", shape.density);
    return trellis_search(shape, seed).run();
}

} // namespace gr::multiuser
