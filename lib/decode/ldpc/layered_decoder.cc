// SPDX-License-Identifier: GPL-3.0-or-later

// Implements layered_decoder: the memory layout of the posterior LLRs, and the order of
// the check updates. The arithmetic is in layered_kernels.cc.

#include "decode/ldpc/layered_decoder.h"

#include "base/dispatch.h"
#include "code/matrix/base_matrix.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr llr all_bits = -1;

size_t largest_check_degree(const parity_check_matrix& matrix)
{
    size_t largest = 0;
    for (size_t r = 0; r < matrix.rows(); r++)
        largest = std::max(largest, matrix.row(r).size());
    return largest;
}

} // namespace

size_t layered_decoder::slots_needed(const ldpc_code& code, size_t lanes)
{
    const size_t lifting = code.matrix().lifting();
    const size_t slots = lanes / std::gcd(lanes, lifting);
    // A block of a single vector would need a mirror on either side.
    return slots < lanes && lifting * slots == lanes ? 2 * slots : slots;
}

size_t layered_decoder::slots_needed(const receiver_model& model, size_t lanes)
{
    size_t slots = 1;
    for (const signal_model& signal : model.signals)
        if (signal.code)
            slots = std::max(slots, slots_needed(*signal.code, lanes));
    return slots;
}

layered_decoder::layered_decoder(ldpc_code::sptr code,
                                 update_rule rule,
                                 size_t slots,
                                 const layered_kernels& kernels)
    : d_code(std::move(code)),
      d_columns(d_code->matrix().transmitted()),
      d_rule(rule),
      d_kernels(kernels),
      d_slots(slots),
      d_width(d_code->matrix().lifting() * slots),
      d_margin(slots < kernels.lanes ? kernels.lanes : 0),
      d_stride(d_width + 2 * d_margin),
      d_posteriors(offset_of(d_code->n())),
      d_messages(d_code->matrix().edges() * slots),
      d_keep(kernels.lanes),
      d_scratch(2 * largest_check_degree(d_code->matrix()) * kernels.lanes),
      d_sent_posteriors(padded_length(d_columns.size()))
{
    for (size_t slot = 0; slot < slots; slot++)
        d_channels.emplace_back(d_sent_posteriors.size());
    schedule_checks();
    if (!d_schedule.has_mirrors)
        d_negative.resize(d_code->n());
    for (const uint32_t column : d_columns) {
        const size_t offset = offset_of(column);
        if (d_transmitted.empty() ||
            d_transmitted.back().offset + d_transmitted.back().length * slots != offset)
            d_transmitted.push_back({ offset, 0 });
        d_transmitted.back().length++;
    }
    for (const uint32_t column : d_code->matrix().punctured())
        d_punctured_offsets.push_back(offset_of(column));
    for (const uint32_t column : d_code->information_columns())
        d_information_offsets.push_back(offset_of(column));
}

size_t layered_decoder::offset_of(size_t column) const
{
    const size_t lifting = d_code->matrix().lifting();
    return d_margin + column / lifting * d_stride + column % lifting * d_slots;
}

void layered_decoder::schedule_checks()
{
    const base_matrix base = base_matrix_of(d_code->matrix());
    const size_t lanes = d_kernels.lanes;
    d_schedule.slots = d_slots;
    d_schedule.has_mirrors = d_margin > 0;
    size_t terms = 0;
    for (size_t c = 0; c < d_code->n(); c += base.lifting)
        terms = std::max(terms, 1 + d_code->matrix().column(c).size());
    d_schedule.may_saturate = terms * max_message > INT16_MAX;
    for (const auto& layer : base.rows) {
        if (layer.empty())
            continue;
        if (d_schedule.runs.empty() || d_schedule.runs.back().degree != layer.size())
            d_schedule.runs.push_back({ static_cast<uint32_t>(layer.size()), 0 });
        for (size_t first = 0; first < d_width; first += lanes) {
            d_schedule.runs.back().count++;
            for (const auto [column, shift] : layer) {
                const size_t position = (first + shift * d_slots) % d_width;
                const size_t offset = offset_of(column * base.lifting) + position;
                const size_t mirror = position < d_margin          ? offset + d_width
                                      : position + lanes > d_width ? offset - d_width
                                                                   : offset;
                d_schedule.edges.push_back(
                    { static_cast<uint32_t>(offset), static_cast<uint32_t>(mirror) });
            }
        }
    }
}

void layered_decoder::read(size_t slot, llr* values) const
{
    const size_t step = d_slots;
    for (const auto [offset, length] : d_transmitted) {
        const llr* posteriors = d_posteriors.data() + offset + slot;
        if (step == 1)
            std::copy_n(posteriors, length, values);
        else
            for (size_t i = 0; i < length; i++)
                values[i] = posteriors[i * step];
        values += length;
    }
}

void layered_decoder::write(size_t slot, const llr* values)
{
    const size_t step = d_slots;
    for (const auto [offset, length] : d_transmitted) {
        llr* posteriors = d_posteriors.data() + offset + slot;
        if (step == 1)
            std::copy_n(values, length, posteriors);
        else
            for (size_t i = 0; i < length; i++)
                posteriors[i * step] = values[i];
        values += length;
    }
    if (d_schedule.has_mirrors)
        for (size_t block = d_margin; block < d_posteriors.size(); block += d_stride)
            std::copy_n(d_posteriors.data() + block,
                        d_margin,
                        d_posteriors.data() + block + d_width);
}

void layered_decoder::start(size_t slot, const llr* channel)
{
    for (const uint32_t offset : d_punctured_offsets)
        d_posteriors.data()[offset + slot] = 0;
    write(slot, channel);
    std::copy_n(channel, d_columns.size(), d_channels[slot].data());
    for (size_t lane = slot; lane < d_keep.size(); lane += d_slots)
        d_keep.data()[lane] = 0;
}

void layered_decoder::get_extrinsic(size_t slot, llr* extrinsic) const
{
    read(slot, extrinsic);
    d_kernels.subtract(extrinsic, d_channels[slot].data(), d_columns.size());
}

void layered_decoder::set_channel(size_t slot, const llr* channel)
{
    llr* posteriors = d_sent_posteriors.data();
    read(slot, posteriors);
    d_kernels.replace(posteriors, d_channels[slot].data(), channel, d_columns.size());
    write(slot, posteriors);
}

void layered_decoder::iterate()
{
    d_kernels.iterate(
        d_rule,
        d_schedule,
        { d_posteriors.data(), d_messages.data(), d_keep.data(), d_scratch.data() });
    d_keep.fill(all_bits);
    d_undecided =
        d_kernels.signs(d_posteriors.data(), d_negative.size(), d_negative.data());
}

slot_set layered_decoder::satisfied(slot_set candidates)
{
    if (d_negative.empty())
        return d_kernels.satisfied(d_schedule, d_posteriors.data(), candidates);
    const int lane_bits = std::ilogb(d_slots);
    const slot_set* negative = d_negative.data();
    const check_schedule::edge* edge = d_schedule.edges.data();
    candidates &= ~d_undecided;
    for (const auto [degree, count] : d_schedule.runs) {
        for (size_t i = 0; i < count && candidates != 0; i++, edge += degree) {
            slot_set parity = 0;
            for (size_t e = 0; e < degree; e++)
                parity ^= negative[edge[e].offset >> lane_bits];
            candidates &= ~parity;
        }
        if (candidates == 0)
            break;
    }
    return candidates;
}

void layered_decoder::get_posteriors(size_t slot, llr* posteriors) const
{
    read(slot, posteriors);
}

size_t layered_decoder::unsatisfied_checks(size_t slot)
{
    return count_unsatisfied(d_code->matrix(), [&](uint32_t c) {
        return d_posteriors.data()[offset_of(c) + slot];
    });
}

void layered_decoder::get_hard_llrs(size_t slot, llr* certain) const
{
    read(slot, certain);
    harden(certain, d_columns.size());
}

std::vector<uint8_t> layered_decoder::information_bits(size_t slot) const
{
    const llr* posteriors = d_posteriors.data() + slot;
    std::vector<uint8_t> bits(d_information_offsets.size());
    if (!d_negative.empty()) {
        const index_list& columns = d_code->information_columns();
        std::transform(columns.begin(),
                       columns.end(),
                       bits.begin(),
                       [slot, negative = d_negative.data()](uint32_t c) {
                           return negative[c] >> slot & 1;
                       });
        return bits;
    }
    std::transform(d_information_offsets.begin(),
                   d_information_offsets.end(),
                   bits.begin(),
                   [posteriors](uint32_t offset) { return posteriors[offset] < 0; });
    return bits;
}

} // namespace gr::multiuser
