// SPDX-License-Identifier: GPL-3.0-or-later

// Implements symbol_mapper. Bits, soft bits and LLRs all move between two orders: that of
// the code, and one plane per level. The detectors do the demapping itself.

#include <gnuradio/multiuser/constellation.h>

#include "base/dispatch.h"
#include "base/errors.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::multiuser {
namespace {

//! The places of a frame's bits in planes that lie `stride` apart.
struct plane_order {
    size_t bits;
    size_t uses;
    size_t stride;
    std::vector<size_t> levels;

    //! Calls `move(place in the code, place in the planes)` for every bit. The number of
    //! levels is a constant, so that the compiler vectorises the loop.
    template <size_t Bits = 1, typename Move>
    void for_each_bit(const Move& move) const
    {
        if constexpr (Bits < max_symbol_bits)
            if (bits != Bits)
                return for_each_bit<Bits + 1>(move);
        const size_t count = uses;
        const size_t step = stride;
        for (size_t level = 0; level < Bits; level++)
            for (size_t i = 0; i < count; i++)
                move(i * Bits + level, level * step + i);
    }

    template <typename Value>
    void to_planes(const Value* __restrict code, Value* __restrict planes) const
    {
        if (levels.empty())
            for_each_bit([=](size_t bit, size_t place) { planes[place] = code[bit]; });
        for (size_t part = 0; part < levels.size(); part++)
            std::copy_n(code + part * uses, uses, planes + levels[part] * stride);
    }

    void to_code(const llr* __restrict planes, llr* __restrict code) const
    {
        if (levels.empty())
            for_each_bit([=](size_t bit, size_t place) { code[bit] = planes[place]; });
        for (size_t part = 0; part < levels.size(); part++)
            std::copy_n(planes + levels[part] * stride, uses, code + part * uses);
    }
};

class plane_gatherer : public stage_decoder
{
public:
    explicit plane_gatherer(plane_order order) : d_order(std::move(order)) {}

    void backward(llr* observed, llr* extrinsic) override
    {
        d_order.to_code(observed, extrinsic);
    }
    void forward(const llr* prior, const llr* /*observed*/, llr* outgoing) override
    {
        d_order.to_planes(prior, outgoing);
    }

private:
    plane_order d_order;
};

} // namespace

symbol_mapper::symbol_mapper(constellation points,
                             size_t length,
                             std::vector<size_t> levels)
    : stage("modulation", { points.bits(), 1 }, length),
      d_points(std::move(points)),
      d_levels(std::move(levels))
{
    std::vector<size_t> all(d_points.bits());
    std::iota(all.begin(), all.end(), 0);
    if (!d_levels.empty() &&
        !std::is_permutation(all.begin(), all.end(), d_levels.begin(), d_levels.end()))
        refuse("the levels must be {} in some order, not {}", all, d_levels);
}

std::string symbol_mapper::to_yaml() const
{
    std::vector<std::array<float, 2>> own;
    for (const sample point : d_points.points())
        own.push_back({ point.real(), point.imag() });
    return fmt::format("{{modulation: {}{}}}",
                       d_points.name() == "points" ? fmt::format("{{points: {}}}", own)
                                                   : d_points.name(),
                       d_levels.empty() ? "" : fmt::format(", levels: {}", d_levels));
}

stage::sptr symbol_mapper::with_length(size_t length) const
{
    return std::make_shared<symbol_mapper>(d_points, length, d_levels);
}

void symbol_mapper::encode(const uint8_t* input, uint8_t* output) const
{
    plane_order{ planes(), length(), length(), d_levels }.to_planes(input, output);
}

void symbol_mapper::encode_soft(const float* input, float* output) const
{
    plane_order{ planes(), length(), length(), d_levels }.to_planes(input, output);
}

std::unique_ptr<stage_decoder> symbol_mapper::make_decoder(size_t length) const
{
    return std::make_unique<plane_gatherer>(
        plane_order{ planes(), length, padded_length(length), d_levels });
}

symbol_mapper::sptr
make_mapper(const constellation& points, size_t length, std::vector<size_t> levels)
{
    auto mapper = std::make_shared<symbol_mapper>(points, length, std::move(levels));
    return points.points() == constellation::bpsk().points() ? nullptr : mapper;
}

} // namespace gr::multiuser
