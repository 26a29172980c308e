// SPDX-License-Identifier: GPL-3.0-or-later

// Builds a product_trellis by running every input from every state. Branches with the
// same label and input are grouped, so that their metric is computed once.

#include "decode/detect/trellis/product_trellis.h"

#include "base/errors.h"

#include <cmath>
#include <map>
#include <numeric>

namespace gr::multiuser {
namespace {

//! Runs one trellis through a section; takes its bits off `input`, and returns its state.
size_t run_factor(const trellis& code,
                  size_t factor,
                  size_t state,
                  size_t& input,
                  std::vector<uint8_t>& symbols)
{
    for (size_t use = 0; use < symbols.size();) {
        size_t u = 0;
        for (size_t b = 0; b < code.input_bits(); b++, input >>= 1)
            u = u << 1 | (input & 1);
        for (size_t o = 0; o < code.output_bits(); o++)
            symbols[use++] |= (code.label(state, u) >> o & 1) << factor;
        state = code.next(state, u);
    }
    return state;
}

} // namespace

product_trellis::product_trellis(const std::vector<const trellis*>& codes)
{
    if (codes.size() > max_factors)
        refuse("it decodes {} messages with a trellis, but a product trellis takes {} at "
               "most",
               codes.size(),
               max_factors);
    for (const trellis* code : codes) {
        states *= code->states();
        uses = std::lcm(uses, code->output_bits());
    }
    for (const trellis* code : codes)
        input_bits +=
            bits_of_factor.emplace_back(uses / code->output_bits() * code->input_bits());
    if (input_bits > max_input_bits || states << input_bits > max_branches)
        refuse("its product trellis has {} states and takes {} bits in {} channel uses, "
               "but the "
               "limits are {} branches and {} bits; use less memory, or labels of one "
               "length",
               states,
               input_bits,
               uses,
               max_branches,
               max_input_bits);

    std::map<std::vector<uint8_t>, uint32_t> label_numbers;
    std::map<std::pair<uint32_t, uint32_t>, uint32_t> kind_numbers;
    std::vector<size_t> arrivals(states);
    entering.resize(states << input_bits);
    for (uint32_t state = 0; state < states; state++) {
        for (uint32_t input = 0; input < inputs(); input++) {
            std::vector<uint8_t> symbols(uses);
            uint32_t next = 0;
            for (size_t j = 0, stride = 1, rest = input; j < codes.size();
                 stride *= codes[j++]->states())
                next +=
                    stride *
                    run_factor(
                        *codes[j], j, state / stride % codes[j]->states(), rest, symbols);

            const auto [label, is_new] =
                label_numbers.try_emplace(symbols, label_count());
            if (is_new)
                labels.insert(labels.end(), symbols.begin(), symbols.end());
            const auto [found, is_new_kind] =
                kind_numbers.try_emplace({ label->second, input }, kinds.size());
            if (is_new_kind)
                kinds.push_back({ label->second, input });
            leaving.push_back({ next, found->second });
            entering[next * inputs() + arrivals[next]++] = { state, found->second };
        }
    }
}

} // namespace gr::multiuser
