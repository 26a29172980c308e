// SPDX-License-Identifier: GPL-3.0-or-later

// Implements redundancy_version.h.

#include "net/bursts/redundancy_version.h"

#include "base/errors.h"
#include "base/shuffle.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser::net {
namespace {

//! 14 nats. A parity bit has a single check, which must be able to overrule it.
constexpr int surest_llr = max_message * 2 / 3;

//! The code bit that each output carries.
using bit_sources = std::shared_ptr<const std::vector<uint32_t>>;

bit_sources sources_of(const code_bit_run& run)
{
    const std::vector<uint32_t> order = interleaver_order(run.cells, run.cells);
    std::vector<uint32_t> sources(run.levels * run.cells);
    size_t bit = run.first;
    for (size_t level = 0; level < run.levels; level++)
        for (const uint32_t cell : order) {
            sources[level * run.cells + cell] = bit;
            bit = bit + 1 < run.code_bits ? bit + 1 : 0;
        }
    return std::make_shared<std::vector<uint32_t>>(std::move(sources));
}

template <typename Value>
void gather(const bit_sources& sources, const Value* input, Value* output)
{
    for (const uint32_t bit : *sources)
        *output++ = input[bit];
}

class soft_combiner : public stage_decoder
{
public:
    soft_combiner(bit_sources sources, size_t code_bits, std::shared_ptr<soft_block> soft)
        : d_sources(std::move(sources)),
          d_soft(std::move(soft))
    {
        d_soft->earlier.resize(code_bits);
    }

    void backward(llr* observed, llr* extrinsic) override
    {
        std::vector<llr>& sums = d_soft->combined = d_soft->earlier;
        for (const uint32_t bit : *d_sources)
            sums[bit] = static_cast<llr>(
                std::clamp<int>(sums[bit] + *observed++, -surest_llr, surest_llr));
        std::copy(sums.begin(), sums.end(), extrinsic);
    }

    void forward(const llr* prior, const llr* /*observed*/, llr* outgoing) override
    {
        gather(d_sources, prior, outgoing);
    }

private:
    bit_sources d_sources;
    std::shared_ptr<soft_block> d_soft;
};

class redundancy_version : public stage
{
public:
    redundancy_version(const code_bit_run& run, std::shared_ptr<soft_block> soft)
        : stage("redundancy version",
                { run.code_bits, run.cells * run.levels },
                run.cells * run.levels),
          d_sources(sources_of(run)),
          d_soft(std::move(soft))
    {
    }

    std::string to_yaml() const override
    {
        refuse("no link file describes a {}", name());
    }
    sptr with_length(size_t /*length*/) const override
    {
        refuse("a {} has one length", name());
    }
    void encode(const uint8_t* input, uint8_t* output) const override
    {
        gather(d_sources, input, output);
    }
    void encode_soft(const float* input, float* output) const override
    {
        gather(d_sources, input, output);
    }
    std::unique_ptr<stage_decoder> make_decoder(size_t /*length*/) const override
    {
        return std::make_unique<soft_combiner>(d_sources, input_length(), d_soft);
    }

private:
    bit_sources d_sources;
    std::shared_ptr<soft_block> d_soft;
};

} // namespace

stage::sptr make_redundancy_version(const code_bit_run& run,
                                    std::shared_ptr<soft_block> soft)
{
    return std::make_shared<redundancy_version>(run, std::move(soft));
}

// A bit with the LLR L is wrong with the probability p = 1 / (1 + e^|L|), and holds
// 1 - H(p) bits.
double information_in(const std::vector<llr>& llrs)
{
    std::vector<size_t> counts(max_message + 1);
    for (const llr value : llrs)
        counts[std::abs(value)]++;
    double sum = 0;
    for (size_t size = 1; size < counts.size(); size++) {
        const double p = 1 / (1 + std::exp(static_cast<double>(size) / llr_per_nat));
        sum += static_cast<double>(counts[size]) *
               (1 + p * std::log2(p) + (1 - p) * std::log2(1 - p));
    }
    return sum;
}

} // namespace gr::multiuser::net
