// SPDX-License-Identifier: GPL-3.0-or-later

// The superposition_encoder block, which adds up the messages' symbols.

#include <gnuradio/multiuser/superposition_encoder.h>
#include <gnuradio/multiuser/transmit_chain.h>

#include "base/errors.h"
#include "blocks/support/failure.h"
#include "blocks/support/ports.h"

namespace gr::multiuser {
namespace {

class superposition_encoder_impl : public superposition_encoder
{
public:
    superposition_encoder_impl(const std::vector<sample>& amplitudes,
                               std::vector<constellation> modulations)
        : gr::sync_block("superposition_encoder",
                         ports_of<uint8_t>(amplitudes.size()),
                         ports_of<sample>(1)),
          d_amplitudes(amplitudes),
          d_modulations(std::move(modulations))
    {
        const auto has_bits = [](size_t bits) {
            return [bits](const constellation& points) { return points.bits() == bits; };
        };
        const size_t bits = d_modulations.front().bits();
        const bool has_one_rate =
            std::all_of(d_modulations.begin(), d_modulations.end(), has_bits(bits));
        set_fixed_rate(has_one_rate && bits == 1);
        set_relative_rate(1, bits);
        set_tag_propagation_policy(has_one_rate ? TPP_ALL_TO_ALL : TPP_DONT);
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        for (size_t m = 0; m < required.size(); m++)
            required[m] = noutput_items * bits_at(m);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        for (size_t m = 0; m < ninput_items.size(); m++)
            noutput_items = std::min(noutput_items, ninput_items[m] / bits_at(m));
        try {
            work(noutput_items, input_items, output_items);
        } catch (const std::exception& error) {
            report_failure(d_name, *d_logger, error);
            return WORK_DONE;
        }
        for (size_t m = 0; m < ninput_items.size(); m++)
            consume(static_cast<int>(m), noutput_items * bits_at(m));
        return noutput_items;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        auto* symbols = static_cast<sample*>(output_items[0]);
        std::fill_n(symbols, noutput_items, sample());
        for (size_t m = 0; m < d_amplitudes.size(); m++) {
            const symbol_mapper mapper(d_modulations[m], noutput_items);
            d_planes.resize(mapper.input_length());
            const auto* const bits = static_cast<const uint8_t*>(input_items[m]);
            check_bits(bits, d_planes.size());
            mapper.encode(bits, d_planes.data());
            superpose(d_amplitudes[m],
                      d_modulations[m],
                      d_planes.data(),
                      noutput_items,
                      symbols);
        }
        return noutput_items;
    }

private:
    int bits_at(size_t port) const
    {
        return static_cast<int>(d_modulations[port].bits());
    }

    std::vector<sample> d_amplitudes;
    std::vector<constellation> d_modulations;
    std::vector<uint8_t> d_planes;
};

} // namespace

superposition_encoder::sptr
superposition_encoder::make(const std::vector<double>& powers,
                            const std::vector<double>& phases_deg,
                            const std::vector<constellation>& modulations)
{
    const std::vector<sample> amplitudes = bpsk_amplitudes(powers, phases_deg);
    if (!modulations.empty() && modulations.size() != powers.size())
        refuse(
            "there are {} powers, but {} modulations", powers.size(), modulations.size());
    return gnuradio::make_block_sptr<superposition_encoder_impl>(
        amplitudes,
        modulations.empty() ? std::vector(powers.size(), constellation::bpsk())
                            : modulations);
}

} // namespace gr::multiuser
