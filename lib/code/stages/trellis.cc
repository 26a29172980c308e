// SPDX-License-Identifier: GPL-3.0-or-later

// Checks the label tables of trellises, and encodes frames with them. Their decoder is in
// decode/detect/trellis/trellis_decoder.cc, beside the BCJR kernel that it uses.

#include <gnuradio/multiuser/trellis.h>

#include "base/errors.h"
#include "base/shuffle.h"
#include "base/text.h"

#include <bitset>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

bool is_power_of_two(size_t n) { return n > 0 && (n & (n - 1)) == 0; }

uint32_t parse_label(const std::string& text, size_t outputs)
{
    if (text.empty() || text.find_first_not_of("01") != std::string::npos)
        refuse("a label is a string of 0 and 1, not {}", in_quotes(text));
    if (text.size() != outputs)
        refuse("the label {} has {} bits, but the first has {}",
               in_quotes(text),
               text.size(),
               outputs);
    uint32_t label = 0;
    for (auto digit = text.rbegin(); digit != text.rend(); ++digit)
        label = label << 1 | (*digit == '1' ? 1 : 0);
    return label;
}

trellis parse_table(const trellis::label_table& table)
{
    const size_t inputs = table.empty() ? 0 : table.front().size();
    if (inputs < 2 || !is_power_of_two(inputs))
        refuse("each state needs a label for every input: 2, 4, 8 or 16, not {}", inputs);
    index_list labels;
    for (size_t state = 0; state < table.size(); state++) {
        at_place(fmt::format("state {}", state), [&] {
            if (table[state].size() != inputs)
                refuse(
                    "it has {} labels, but state 0 has {}", table[state].size(), inputs);
            for (const std::string& text : table[state])
                labels.push_back(parse_label(text, table[0][0].size()));
        });
    }
    return { static_cast<size_t>(std::ilogb(inputs)), table[0][0].size(), labels };
}

} // namespace

trellis::trellis(const label_table& labels) : trellis(parse_table(labels)) {}

trellis::trellis(size_t input_bits, size_t output_bits, index_list labels)
    : d_input_bits(input_bits),
      d_output_bits(output_bits),
      d_labels(std::move(labels))
{
    if (input_bits < 1 || input_bits > max_input_bits || output_bits < 1 ||
        output_bits > max_output_bits)
        refuse("a trellis section takes 1 to {} bits and gives 1 to {}, not {} and {}",
               max_input_bits,
               max_output_bits,
               input_bits,
               output_bits);
    if (!is_power_of_two(d_labels.size()) || states() == 0)
        refuse("a trellis has 1, 2, 4, 8, ... states, not {}", states());
    if (d_labels.size() > max_branches)
        refuse("a trellis has {} labels at most, not {}", max_branches, d_labels.size());
    for (uint32_t& label : d_labels)
        label &= (1U << output_bits) - 1;
}

trellis::label_table trellis::labels() const
{
    label_table table(states(), std::vector<std::string>(inputs()));
    for (size_t state = 0; state < states(); state++)
        for (size_t input = 0; input < inputs(); input++)
            for (size_t o = 0; o < d_output_bits; o++)
                table[state][input] += (label(state, input) >> o & 1) == 1 ? '1' : '0';
    return table;
}

double trellis::density() const
{
    size_t ones = 0;
    for (const uint32_t label : d_labels)
        ones += std::bitset<max_output_bits>(label).count();
    return static_cast<double>(ones) /
           static_cast<double>(d_labels.size() * d_output_bits);
}

inner_code::inner_code(multiuser::trellis code,
                       size_t length,
                       std::optional<uint64_t> seed)
    : stage("trellis", { code.input_bits(), code.output_bits() }, length, seed),
      d_trellis(std::move(code))
{
    const size_t bits = input_length();
    if (std::max(length, bits) > max_code_length)
        refuse("a frame has {} bits at most, not {}",
               max_code_length,
               std::max(length, bits));
    d_order = std::async(std::launch::deferred, interleaver_order, bits, seed);
}

std::string inner_code::to_yaml() const
{
    std::vector<std::string> rows;
    for (const auto& row : d_trellis.labels())
        rows.push_back(fmt::format("[{}]", fmt::join(row, ", ")));
    return fmt::format("trellis:\n  labels: [{}]\n{}",
                       fmt::join(rows, ", "),
                       seed() ? fmt::format("seed: {}", *seed()) : "interleave: false");
}

stage::sptr inner_code::with_length(size_t length) const
{
    return std::make_shared<inner_code>(d_trellis, length, seed());
}

void inner_code::encode_soft(const float* /*input*/, float* output) const
{
    std::fill_n(output, length(), 0);
}

void inner_code::encode(const uint8_t* input, uint8_t* output) const
{
    size_t state = 0;
    const index_list& places = order();
    for (auto place = places.begin(); place != places.end();) {
        size_t u = 0;
        for (size_t b = 0; b < d_trellis.input_bits(); b++)
            u = u << 1 | (input[*place++] & 1);
        const uint32_t label = d_trellis.label(state, u);
        for (size_t o = 0; o < d_trellis.output_bits(); o++)
            *output++ = label >> o & 1;
        state = d_trellis.next(state, u);
    }
}

} // namespace gr::multiuser
