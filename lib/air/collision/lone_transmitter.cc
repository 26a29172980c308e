// SPDX-License-Identifier: GPL-3.0-or-later

// Implements lone_transmitter. The link is cut down to one transmitter, so the usual
// detectors and the usual transmit chain do the work.

#include "air/collision/lone_transmitter.h"

#include <gnuradio/multiuser/transmit_chain.h>

#include "model/default_detector.h"
#include "model/names.h"

#include <volk/volk.h>

namespace gr::multiuser {
namespace {

//! The LDPC iterations in a pass. They are cheap beside its demodulation and
//! cancellation.
constexpr int block_iterations = 12;

//! The variance of superposed messages is scaled down to this share at the least.
constexpr float least_variance_share = 0.25F;

link_description
alone_in(const link_description& link, size_t receiver, size_t transmitter)
{
    const receiver_spec& full = link.receivers[receiver];
    link_description alone;
    alone.name = link.name;
    alone.length = link.length;
    alone.channel.gains_db = { { 0 } };
    alone.channel.antennas = { link.channel.antennas_of(transmitter) };
    alone.channel.receive_antennas = { link.channel.antennas_at(receiver) };
    alone.transmitters = { { link.transmitters[transmitter].name, {} } };
    receiver_spec own{ full.name, full.place, {}, {}, full.iterations, full.rule };
    for (const size_t m : link.transmitters[transmitter].messages) {
        if (contains(full.decodes, m))
            own.decodes.push_back(alone.messages.size());
        alone.transmitters[0].messages.push_back(alone.messages.size());
        alone.messages.emplace_back(link.messages[m]).transmitter = 0;
    }
    own.wants = own.decodes;
    alone.receivers = { own };
    alone.receivers[0].detector = default_detector(alone, 0);
    return alone;
}

void turn(std::vector<sample>& values, const std::vector<sample>& phases)
{
    volk_32fc_x2_multiply_32fc(
        values.data(), values.data(), phases.data(), phases.size());
}

} // namespace

lone_transmitter::lone_transmitter(const link_description& link,
                                   size_t receiver,
                                   size_t transmitter,
                                   grid_modem& modem)
    : d_modem(modem),
      d_first_antenna(link.channel.first_antenna(transmitter)),
      d_alone(alone_in(link, receiver, transmitter)),
      d_is_data(power_grid::Zero(modem.carriers(), modem.symbols()))
{
    const size_t count = d_alone.antennas();
    size_t positions = 1;
    for (const size_t m : link.transmitters[transmitter].messages) {
        const message_spec& message = link.messages[m];
        const bool is_decoded = contains(link.receivers[receiver].decodes, m);
        (is_decoded ? d_decoded_power : d_undecoded_power) +=
            static_cast<float>(message.power) / static_cast<float>(count);
        if (is_decoded)
            d_decoded.push_back(m);
        if (is_decoded && message.is_coupled())
            positions = std::max(positions, message.code.get()->positions());
    }
    const std::vector<stream_spec> streams = link.streams();
    for (size_t s = 0; s < streams.size(); s++) {
        if (streams[s].transmitter != transmitter ||
            !contains(link.receivers[receiver].wants, streams[s].messages.front()))
            continue;
        auto& places =
            d_streams.emplace_back(frame_format(link, s), std::vector<size_t>()).second;
        for (const size_t m : streams[s].messages)
            places.push_back(place_of(m).value_or(0));
    }
    // The decoding wave of a coupled code has to travel through its positions.
    d_iterations_per_pass = std::max(block_iterations, static_cast<int>(positions));

    for (size_t a = 0; a < count; a++) {
        d_known.push_back(modem.known_signal_of(d_first_antenna + a));
        std::vector<sample>& phases = d_phases.emplace_back(link.length, 1);
        modem.layout().scramble(d_first_antenna + a, phases.data());
        if (const auto seed = link.scrambling_of(transmitter))
            scramble(*seed, 0, count, link.length, phases.data());
    }
    modem.place(std::vector<float>(link.length, 1), d_is_data);
}

std::shared_ptr<stepwise_decoder> lone_transmitter::lend_decoder()
{
    if (d_decoded.empty())
        return nullptr;
    if (d_idle_decoders.empty())
        d_idle_decoders.push_back(
            std::make_unique<stepwise_decoder>(d_alone.model_of(0)));
    std::shared_ptr<stepwise_decoder> lent(
        d_idle_decoders.back().release(),
        [this](stepwise_decoder* back) { d_idle_decoders.emplace_back(back); });
    d_idle_decoders.pop_back();
    lent->start_frame();
    return lent;
}

std::optional<size_t> lone_transmitter::place_of(size_t message) const
{
    const auto found = std::find(d_decoded.begin(), d_decoded.end(), message);
    return found == d_decoded.end() ? std::nullopt
                                    : std::optional<size_t>(found - d_decoded.begin());
}

bool lone_transmitter::is_intact(const stepwise_decoder& decoder) const
{
    for (const auto& [format, places] : d_streams) {
        std::vector<uint8_t> bits;
        for (const size_t place : places) {
            const decoded_message message = decoder.result(place);
            bits.insert(bits.end(), message.bits.begin(), message.bits.end());
        }
        if (!format.unpack(bits))
            return false;
    }
    return true;
}

received_frame lone_transmitter::frame_of(const antenna_grids& received,
                                          const std::vector<antenna_grids>& gains) const
{
    received_frame frame;
    for (size_t a = 0; a < received.size(); a++) {
        frame.samples.push_back(d_modem.frame_of(received[a]));
        for (size_t t = 0; t < antennas(); t++)
            turn(frame.gains.emplace_back(d_modem.frame_of(gains[t][a])), d_phases[t]);
    }
    return frame;
}

std::vector<soft_cells> lone_transmitter::soft_cells_of(const stepwise_decoder& decoder,
                                                        float detector_weight) const
{
    std::vector<std::vector<float>> beliefs(d_alone.messages.size());
    for (size_t j = 0; j < d_decoded.size(); j++)
        beliefs[d_alone.receivers[0].decodes[j]] = decoder.beliefs(j, detector_weight);
    soft_frame sent = send_beliefs(d_alone, beliefs);

    std::vector<soft_cells> all(antennas());
    for (size_t t = 0; t < antennas(); t++) {
        all[t] = { d_known[t].cells,
                   power_grid::Zero(d_is_data.rows(), d_is_data.cols()) };
        turn(sent.means[t], d_phases[t]);
        d_modem.place(sent.means[t], all[t].mean);
        d_modem.place(sent.variances[t], all[t].variance);
        all[t].variance = (all[t].variance - d_undecoded_power).max(0);
        // Superposed messages' doubts partly cancel, which their LLRs do not show. But
        // the mean's power and the variance must add up to the power that is sent.
        if (d_decoded.size() > 1) {
            const float unexplained =
                ((d_decoded_power - all[t].mean.abs2()) * d_is_data).sum();
            all[t].variance *= std::clamp(
                unexplained / (all[t].variance.sum() + 1), least_variance_share, 1.0F);
        }
    }
    return all;
}

} // namespace gr::multiuser
