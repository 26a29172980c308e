// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/channel_model.h>

#include "base/dispatch.h"
#include "base/errors.h"
#include "base/random.h"
#include "channel/box_muller.h"

#include <cmath>
#include <cstring>

namespace gr::multiuser {
namespace {

void fill_gaussian(random_stream random,
                   box_muller_kernel transform,
                   float deviation,
                   size_t count,
                   std::vector<sample>& values)
{
    values.resize(padded_length(count));
    for (sample& value : values) {
        const uint64_t word = random.word();
        std::memcpy(static_cast<void*>(&value), &word, sizeof(word));
    }
    transform(deviation, values.data(), values.size());
    values.resize(count);
}

//! samples += gains * symbols, spelt out because std::complex's product does not
//! vectorise.
void add_path(const sample* gains, const sample* symbols, size_t count, sample* samples)
{
    for (size_t i = 0; i < count; i++) {
        const sample h = gains[i];
        const sample x = symbols[i];
        samples[i] += sample(h.real() * x.real() - h.imag() * x.imag(),
                             h.real() * x.imag() + h.imag() * x.real());
    }
}

} // namespace

void superpose(sample amplitude, const uint8_t* bits, size_t count, sample* symbols)
{
    for (size_t i = 0; i < count; i++)
        symbols[i] += amplitude * static_cast<float>(1 - 2 * (bits[i] & 1));
}

void send_message(const message_spec& message,
                  const uint8_t* information,
                  sample* symbols)
{
    const ldpc_code& code = *message.code.get();
    std::vector<uint8_t> bits(code.length());
    code.encode(information, bits.data());
    superpose(message.amplitude(), bits.data(), bits.size(), symbols);
}

void check_snr_db(double snr_db)
{
    if (!(std::abs(snr_db) <= max_db))
        refuse("an SNR must be between -{0} and {0} dB, not {1}", max_db, snr_db);
}

float noise_variance_at(double snr_db)
{
    check_snr_db(snr_db);
    return static_cast<float>(std::pow(10.0, -snr_db / 10));
}

observation received_frame::view() const
{
    observation frame{ samples.data(), {}, noise_variance };
    for (const auto& path : gains)
        frame.gains.push_back(path.data());
    return frame;
}

channel_model::channel_model(const channel_spec& spec)
    : d_fading(spec.fading),
      d_box_muller(chosen_box_muller())
{
    if (spec.gains_db.empty() || spec.gains_db.front().empty())
        refuse(
            "gains_db needs a row for each receiver, with a gain for each transmitter");
    for (const auto& row : spec.gains_db) {
        if (row.size() != spec.gains_db.front().size())
            refuse(
                "gains_db has rows of {} and of {} gains, but each needs one for every "
                "transmitter",
                spec.gains_db.front().size(),
                row.size());
        auto& amplitudes = d_amplitudes.emplace_back();
        for (const double gain_db : row) {
            if (!(gain_db <= max_db))
                refuse("a gain must be {} dB at most, not {}", max_db, gain_db);
            amplitudes.push_back(static_cast<float>(std::pow(10.0, gain_db / 20)));
        }
    }
}

void channel_model::propagate(const std::vector<const sample*>& symbols,
                              size_t length,
                              size_t receiver,
                              double snr_db,
                              const frame_key& key,
                              received_frame& received) const
{
    if (symbols.size() != transmitters())
        refuse("the channel has {} transmitters, not {}", transmitters(), symbols.size());
    const random_stream::key name{ key.seed, key.point, key.frame };

    received.noise_variance = noise_variance_at(snr_db);
    fill_gaussian({ name, random_use::noise, receiver },
                  d_box_muller,
                  std::sqrt(received.noise_variance),
                  length,
                  received.samples);

    received.gains.resize(transmitters());
    for (size_t t = 0; t < transmitters(); t++) {
        const float amplitude = symbols[t] ? d_amplitudes.at(receiver)[t] : 0;
        auto& gains = received.gains[t];
        if (d_fading == fading::fast && amplitude > 0)
            fill_gaussian({ name, random_use::fading, uint64_t{ receiver } << 32 | t },
                          d_box_muller,
                          amplitude,
                          length,
                          gains);
        else
            gains.assign(length, amplitude);
        if (amplitude > 0)
            add_path(gains.data(), symbols[t], length, received.samples.data());
    }
}

} // namespace gr::multiuser
