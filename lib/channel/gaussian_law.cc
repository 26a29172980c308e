// SPDX-License-Identifier: GPL-3.0-or-later

// The Gaussian channel y = sum_t h_t x_t + noise, with the gains of a gain_source.
// Its mutual informations are averages over quasi-random draws of gains, bits and noise.

#include "base/box_muller.h"
#include "channel/channel_law.h"
#include "channel/transitions.h"
#include "model/fading/sources.h"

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

void hold_for_pairs(const receiver_paths& paths, gain_arrays& gains)
{
    if (!paths.holds_pairs)
        return;
    for (std::vector<sample>& path : gains)
        for (size_t i = 1; i < path.size(); i += 2)
            path[i] = path[i - 1];
}

class gaussian_law : public channel_law
{
public:
    gaussian_law(const channel_spec& channel, size_t receiver)
        : d_source(channel.gains()),
          d_estimation_error(channel.estimation_error_at(receiver))
    {
        if (!channel.gains_db.empty())
            d_paths = channel.paths_to(receiver);
    }

    void propagate(const std::vector<const sample*>& symbols,
                   size_t length,
                   double /*snr_db*/,
                   const frame_key& key,
                   frame_piece piece,
                   received_frame& received) const override
    {
        receiver_paths paths = d_paths;
        for (size_t t = 0; t < symbols.size(); t++)
            paths.amplitudes[t] *= symbols[t] ? 1 : 0;
        draw_held_gains(*d_source, paths, key, piece, length, received.gains);

        const random_stream::key name{ key.seed, key.point + piece.first, key.frame };
        received.samples.resize(paths.receive_antennas);
        for (uint64_t a = 0; a < paths.receive_antennas; a++) {
            std::vector<sample>& samples = received.samples[a];
            fill_gaussian({ name, random_use::noise, a << 16 | paths.receiver },
                          std::sqrt(received.noise_variance),
                          length,
                          samples);
            for (size_t t = 0; t < symbols.size(); t++)
                if (paths.amplitudes[t] > 0)
                    add_path(received.gains[a * symbols.size() + t].data(),
                             symbols[t],
                             length,
                             samples.data());
        }
        if (d_estimation_error > 0)
            estimate(paths, key, piece, received.gains);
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
                model.set_gains(draws.heard().signals, draws.gains_at(draw, snr_db));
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
                model.set_gains(heard.signals, draws.gains_at(draw, snr_db));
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
    //! Replaces each gain h by the linear MMSE estimate (1 - e) h + sqrt(e (1 - e)) w
    //! from a noisy pilot. The error has the power e, and is uncorrelated with the
    //! estimate.
    void estimate(receiver_paths paths,
                  const frame_key& key,
                  frame_piece piece,
                  gain_arrays& gains) const
    {
        const double e = d_estimation_error;
        auto amplitude = paths.amplitudes.begin();
        for (size_t t = 0; t < paths.antennas.size(); t++)
            for (size_t a = 0; a < paths.antennas[t]; a++)
                *amplitude++ *= static_cast<float>(
                    std::sqrt(e * (1 - e) * d_source->mean_power(paths.receiver, t)));
        gain_arrays noise = paths.arrays(gains.front().size());
        draw_gaussians(paths,
                       key,
                       piece,
                       d_source->statistics.blocks,
                       random_use::estimation,
                       noise);
        hold_for_pairs(paths, noise);
        for (size_t p = 0; p < gains.size(); p++)
            for (size_t i = 0; i < gains[p].size(); i++)
                gains[p][i] = static_cast<float>(1 - e) * gains[p][i] + noise[p][i];
    }

    gain_source::sptr d_source;
    double d_estimation_error;
    receiver_paths d_paths;
};

} // namespace

void draw_held_gains(const gain_source& source,
                     const receiver_paths& paths,
                     const frame_key& key,
                     frame_piece piece,
                     size_t length,
                     gain_arrays& gains)
{
    gains.resize(paths.count());
    for (std::vector<sample>& path : gains)
        path.resize(length);
    if (length > 0)
        source.draw(paths, key, piece, gains);
    hold_for_pairs(paths, gains);
}

channel_law::sptr make_gaussian_law(const channel_spec& channel, size_t receiver)
{
    return std::make_shared<gaussian_law>(channel, receiver);
}

} // namespace gr::multiuser
