// SPDX-License-Identifier: GPL-3.0-or-later

// Implements layered_decoder.

#include "decode/ldpc/layered_decoder.h"

#include "base/simd_loops.h"

namespace gr::multiuser {
namespace {

//! A plain code knows them without building its matrix.
index_list unpunctured_columns(const ldpc_code& code)
{
    return code.is_plain() ? code.transmitted_columns() : code.matrix().transmitted();
}

index_runs places_of(index_list columns, const ldpc_code& code)
{
    const index_list& places = code.quasi_cyclic().places;
    for (uint32_t& column : columns)
        column = places[column];
    return index_runs(columns);
}

index_runs columns_by_place(const ldpc_code& code)
{
    const index_list& places = code.quasi_cyclic().places;
    index_list columns(places.size());
    for (uint32_t c = 0; c < places.size(); c++)
        columns[places[c]] = c;
    return index_runs(columns);
}

} // namespace

template <typename T>
layered_decoder<T>::layered_decoder(ldpc_code::sptr code, update_rule rule, size_t slots)
    : d_code(std::move(code)),
      d_context(rule, d_code->quasi_cyclic().base.largest_degree(), d_kernels.lanes),
      d_sent_count(unpunctured_columns(*d_code).size()),
      d_sends_all_in_order(d_sent_count == d_code->n() &&
                           !d_code->quasi_cyclic().is_reordered),
      d_sent_places(places_of(unpunctured_columns(*d_code), *d_code)),
      d_columns_by_place(columns_by_place(*d_code)),
      d_information_places(places_of(d_code->information_columns(), *d_code)),
      d_frame(padded_length(d_code->n() + d_kernels.lanes)),
      d_picked(d_frame.size())
{
    for (size_t slot = 0; slot < slots; slot++)
        d_channels.emplace_back(d_picked.size());
}

template <typename T>
T* layered_decoder<T>::read_sent(size_t slot)
{
    read(slot, d_frame.data());
    if (d_sends_all_in_order)
        return d_frame.data();
    d_sent_places.gather(d_frame.data(), d_picked.data());
    return d_picked.data();
}

//! The punctured columns are taken from d_frame.
template <typename T>
void layered_decoder<T>::write_sent(size_t slot, const T* sent)
{
    if (d_sends_all_in_order)
        return write(slot, sent);
    if (d_sent_count == d_code->n())
        d_columns_by_place.gather(sent, d_frame.data());
    else
        d_sent_places.scatter(sent, d_frame.data());
    write(slot, d_frame.data());
}

template <typename T>
void layered_decoder<T>::start(size_t slot, const llr* channel)
{
    d_kernels.from_channel(channel, d_sent_count, d_channels[slot].data());
    if (d_sent_count < d_code->n())
        d_frame.fill(0);
    write_sent(slot, d_channels[slot].data());
    for (size_t lane = slot; lane < d_kernels.lanes; lane += d_channels.size())
        d_context.keep.data()[lane] = 0;
    d_context.keeps_all = false;
}

template <typename T>
void layered_decoder<T>::set_channel(size_t slot, const llr* channel)
{
    T* const sent = read_sent(slot);
    d_kernels.replace(sent, d_channels[slot].data(), channel, d_sent_count);
    write_sent(slot, sent);
}

template <typename T>
void layered_decoder<T>::iterate()
{
    update_checks(d_context);
    d_context.keep.fill(-1);
    d_context.keeps_all = true;
}

template <typename T>
void layered_decoder<T>::get_extrinsic(size_t slot, llr* extrinsic)
{
    d_kernels.subtract(read_sent(slot), d_channels[slot].data(), d_sent_count, extrinsic);
}

template <typename T>
void layered_decoder<T>::get_posteriors(size_t slot, llr* posteriors)
{
    d_kernels.to_llrs(read_sent(slot), d_sent_count, posteriors);
}

template <typename T>
size_t layered_decoder<T>::unsatisfied_checks(size_t slot)
{
    read(slot, d_frame.data());
    const quasi_cyclic_form& form = d_code->quasi_cyclic();
    const size_t lifting = form.base.lifting;
    // For each check of a row of circulants: the product of the signs, or 0.
    std::vector<T> signs(lifting);
    const auto multiply = [](T* products, const T* posteriors, size_t count) {
        for (size_t i = 0; i < count; i++)
            products[i] = posteriors[i] == 0  ? 0
                          : posteriors[i] < 0 ? -products[i]
                                              : products[i];
    };
    size_t failing = 0;
    vectorised([&] {
        for (size_t r = 0; r < form.base.rows.size(); r++) {
            std::fill(signs.begin(), signs.end(), 1);
            for (size_t c = 0; c < form.base.rows[r].size(); c++) {
                const auto [column, shift] = form.base.rows[r][c];
                const T* const block = d_frame.data() + column * lifting;
                const size_t first = r == 0 && form.open_circulant == c ? 1 : 0;
                multiply(
                    signs.data() + first, block + shift + first, lifting - shift - first);
                multiply(signs.data() + lifting - shift, block, shift);
            }
            failing += lifting - std::count(signs.begin(), signs.end(), 1);
        }
    });
    return failing;
}

template <typename T>
std::vector<uint8_t> layered_decoder<T>::information_bits(size_t slot)
{
    read_signs(slot, d_information_places.end(), d_frame.data());
    d_information_places.gather(d_frame.data(), d_picked.data());
    std::vector<uint8_t> bits(d_code->k());
    std::transform(d_picked.data(), d_picked.data() + bits.size(), bits.begin(), [](T x) {
        return x < 0;
    });
    return bits;
}

template class layered_decoder<llr>;
template class layered_decoder<coarse_llr>;

} // namespace gr::multiuser
