// SPDX-License-Identifier: GPL-3.0-or-later

// Periodic puncturing. This is the smallest stage, and the pattern to follow for a new
// one.

#include "code/stages/puncturer.h"

#include "base/errors.h"
#include "base/text.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

//! Copies those of `count` values that the pattern keeps.
template <typename Value>
void puncture(const std::string& pattern, const Value* input, size_t count, Value* output)
{
    for (size_t i = 0; i < count; i++)
        if (pattern[i % pattern.size()] == '1')
            *output++ = input[i];
}

class depuncturer : public stage_decoder
{
public:
    depuncturer(std::string pattern, size_t inputs)
        : d_pattern(std::move(pattern)),
          d_inputs(inputs)
    {
    }

    void backward(llr* observed, llr* extrinsic) override
    {
        for (size_t i = 0; i < d_inputs; i++)
            extrinsic[i] = d_pattern[i % d_pattern.size()] == '1' ? *observed++ : llr{};
    }
    void forward(const llr* prior, const llr* /*observed*/, llr* outgoing) override
    {
        puncture(d_pattern, prior, d_inputs, outgoing);
    }

private:
    std::string d_pattern;
    size_t d_inputs;
};

class puncturer : public stage
{
public:
    puncturer(const std::string& pattern, size_t kept, size_t length)
        : stage("puncturing", { pattern.size(), kept }, length),
          d_pattern(pattern)
    {
    }

    size_t spans() const override { return length() / unit().outputs; }
    std::string to_yaml() const override { return "{puncture: " + d_pattern + "}"; }
    sptr with_length(size_t bits) const override
    {
        return make_puncturer(d_pattern, bits);
    }

    void encode(const uint8_t* input, uint8_t* output) const override
    {
        puncture(d_pattern, input, input_length(), output);
    }
    void encode_soft(const float* input, float* output) const override
    {
        puncture(d_pattern, input, input_length(), output);
    }
    std::unique_ptr<stage_decoder> make_decoder(size_t bits) const override
    {
        return std::make_unique<depuncturer>(d_pattern, inputs_for(bits));
    }

private:
    std::string d_pattern;
};

} // namespace

stage::sptr make_puncturer(const std::string& pattern, size_t length)
{
    const size_t kept = std::count(pattern.begin(), pattern.end(), '1');
    if (pattern.find_first_not_of("01") != std::string::npos ||
        2 * kept <= pattern.size())
        refuse("a puncturing pattern is a string of 0 and 1 with more ones than zeros, "
               "such as \"1110\", not {}",
               in_quotes(pattern));
    // A longer one could fall on columns of one degree, which thresholds would not see.
    constexpr size_t max_period = 64;
    if (pattern.size() > max_period)
        refuse("a puncturing pattern has {} bits at most, not {}; to leave out "
               "particular columns, give the code the key `punctured`",
               max_period,
               pattern.size());
    return std::make_shared<puncturer>(pattern, kept, length);
}

} // namespace gr::multiuser
