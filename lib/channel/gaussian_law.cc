// SPDX-License-Identifier: GPL-3.0-or-later

// The Gaussian channel y = sum_t h_t x_t + noise, without fading or with Rayleigh fading.
// Its mutual informations are averages over quasi-random draws of gains, bits and noise.

#include "base/dispatch.h"
#include "base/random.h"
#include "channel/box_muller.h"
#include "channel/channel_law.h"
#include "channel/transitions.h"

#include <cmath>

namespace gr::multiuser {
namespace {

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

class gaussian_law : public channel_law
{
public:
    gaussian_law(const channel_spec& channel, size_t receiver)
        : d_receiver(receiver),
          d_antennas(channel.antennas_at(receiver)),
          d_fading(channel.fading),
          d_blocks(channel.fading == fading::quasi_static ? 1 : channel.blocks),
          d_erasure_probability(channel.erasure_probability)
    {
        for (size_t t = 0;
             !channel.gains_db.empty() && t < channel.gains_db[receiver].size();
             t++) {
            const auto amplitude =
                static_cast<float>(std::pow(10.0, channel.gains_db[receiver][t] / 20));
            d_amplitudes.insert(d_amplitudes.end(), channel.antennas_of(t), amplitude);
            d_held_uses = std::max(d_held_uses, channel.antennas_of(t));
        }
    }

    void propagate(const std::vector<const sample*>& symbols,
                   size_t length,
                   double /*snr_db*/,
                   const frame_key& key,
                   frame_piece piece,
                   received_frame& received) const override
    {
        const random_stream::key name{ key.seed, key.point + piece.first, key.frame };
        received.samples.resize(d_antennas);
        received.gains.resize(d_antennas * symbols.size());
        for (uint64_t a = 0; a < d_antennas; a++) {
            std::vector<sample>& samples = received.samples[a];
            fill_gaussian({ name, random_use::noise, a << 16 | d_receiver },
                          std::sqrt(received.noise_variance),
                          length,
                          samples);
            for (size_t t = 0; t < symbols.size(); t++) {
                auto& gains = received.gains[a * symbols.size() + t];
                gains.resize(length);
                const float amplitude = symbols[t] ? d_amplitudes[t] : 0;
                draw_gains(amplitude,
                           key,
                           uint64_t{ d_receiver } << 32 | a << 16 | t,
                           piece,
                           gains);
                if (amplitude > 0)
                    add_path(gains.data(), symbols[t], length, samples.data());
            }
        }
    }

    void for_each_likelihoods(const channel_draws& draws,
                              double snr_db,
                              const channel_draws::visitor& use) const override
    {
        const double scale = std::pow(10.0, snr_db / 20);
        flip_likelihoods likelihoods_at;
        linear_model model = draws.model();
        for (size_t draw = 0; draw < draws.count(); draw++) {
            if (draw == 0 || !draws.has_fixed_gains())
                model.set_gains(draws.heard().signals, draws.gains_at(draw));
            const signal_set bits = draws.bits_at(draw);
            use(draws.weigh_by_priors(
                bits, likelihoods_at(model, scale, bits, draws.noise_at(draw))));
        }
    }

    //! For constellations, it is H(T) - E log2 sum_{e in T} p(y, e) / p(y, no flips).
    std::vector<double> information(const channel_draws& draws,
                                    double snr_db,
                                    bool is_gaussian) const override
    {
        const heard_signals& heard = draws.heard();
        const auto count = static_cast<double>(draws.count());
        linear_model model = draws.model();
        std::vector<double> bits(size_t{ 1 } << heard.messages.size());
        if (is_gaussian) {
            const size_t different = draws.has_fixed_gains() ? 1 : draws.count();
            for (size_t draw = 0; draw < different; draw++) {
                model.set_gains(heard.signals, draws.gains_at(draw));
                const auto here =
                    gaussian_information(model, std::pow(10.0, snr_db / 10));
                for (size_t set = 1; set < bits.size(); set++)
                    bits[set] += here[set] / static_cast<double>(different);
            }
            return bits;
        }

        const auto slots = static_cast<double>(heard.time_slots);
        for (const size_t signal : model.signals_by_bit()) {
            const double ones = heard.signals[signal].ones;
            for (size_t set = 1; set < bits.size(); set++)
                if ((set >> signal & 1) == 1)
                    bits[set] += entropy_of_symbol({ ones, 1 - ones }) / slots;
        }
        const std::vector<signal_set> flipped = model.signals_by_flips();
        std::vector<double> sums(bits.size());
        for_each_likelihoods(draws, snr_db, [&](std::vector<double>& likelihoods) {
            std::fill(sums.begin(), sums.end(), 0);
            for (size_t e = 0; e < likelihoods.size(); e++)
                sums[flipped[e]] += likelihoods[e];
            sum_over_subsets(sums);
            for (size_t set = 1; set < bits.size(); set++)
                bits[set] -= std::log2(sums[set]) / (count * slots);
        });
        return bits;
    }

    //! The mean over evenly spaced places in the frame.
    std::vector<double> frame_information(const std::vector<signal_model>& signals,
                                          const observation& frame,
                                          size_t length) const override
    {
        constexpr size_t places = 64;
        constexpr size_t draws_at_place = 8;
        std::vector<double> mean(size_t{ 1 } << signals.size());
        path_gains gains(frame.gains.size());
        linear_model model(signals, frame.samples.size());
        for (size_t place = 0; place < places; place++) {
            for (size_t a = 0; a < gains.size(); a++)
                gains[a] = frame.gains[a][(2 * place + 1) * length / (2 * places)];
            model.set_gains(signals, gains);
            const auto bits = constellation_information(
                model, 1 / frame.noise_variance, draws_at_place, place);
            for (size_t set = 0; set < mean.size(); set++)
                mean[set] += std::isfinite(bits[set]) ? bits[set] / places : 0;
        }
        return mean;
    }

private:
    void fill_gaussian(random_stream random,
                       float deviation,
                       size_t count,
                       std::vector<sample>& values) const
    {
        values.resize(padded_length(count));
        random.fill_words(values.data(), values.size());
        d_box_muller(deviation, values.data(), values.size());
        values.resize(count);
    }

    void draw_gains(float amplitude,
                    const frame_key& key,
                    uint64_t path,
                    frame_piece piece,
                    std::vector<sample>& gains) const
    {
        const random_stream::key name{ key.seed, key.point + piece.first, key.frame };
        if (d_fading == fading::none || amplitude == 0)
            std::fill(gains.begin(), gains.end(), amplitude);
        else if (d_fading == fading::fast)
            fill_gaussian(
                { name, random_use::fading, path }, amplitude, gains.size(), gains);
        else
            draw_slow_gains(amplitude, key, path, piece, gains);
        for (size_t i = 1; d_held_uses == 2 && i < gains.size(); i += 2)
            gains[i] = gains[i - 1];
    }

    //! Block b takes the channel uses i with floor(i blocks / length) = b.
    void draw_slow_gains(float amplitude,
                         const frame_key& key,
                         uint64_t path,
                         frame_piece piece,
                         std::vector<sample>& gains) const
    {
        random_stream random(
            { key.seed, key.point, key.frame }, random_use::fading, path);
        std::vector<sample> by_block;
        if (d_fading == fading::block_erasure)
            for (size_t b = 0; b < d_blocks; b++)
                by_block.emplace_back(
                    random.uniform() < d_erasure_probability ? 0 : amplitude);
        else
            fill_gaussian(random, amplitude, d_blocks, by_block);

        for (size_t i = 0; i < gains.size();) {
            const size_t block = (piece.first + i) * d_blocks / piece.frame_length;
            const size_t end =
                std::min(((block + 1) * piece.frame_length + d_blocks - 1) / d_blocks -
                             piece.first,
                         gains.size());
            std::fill_n(&gains[i], end - i, by_block[block]);
            i = end;
        }
    }

    size_t d_receiver;
    size_t d_antennas;
    fading d_fading;
    size_t d_blocks;
    double d_erasure_probability;
    size_t d_held_uses = 1; //!< with Alamouti's code, gains hold for two channel uses
    std::vector<float> d_amplitudes; //!< by antenna
    box_muller_kernel d_box_muller = chosen_box_muller();
};

} // namespace

channel_law::sptr make_gaussian_law(const channel_spec& channel, size_t receiver)
{
    return std::make_shared<gaussian_law>(channel, receiver);
}

} // namespace gr::multiuser
