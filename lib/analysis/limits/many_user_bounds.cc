// SPDX-License-Identifier: GPL-3.0-or-later

// Implements many_user_bounds() and is_crowded(). The bounds have a closed form without
// fading, and need one numerical integral under fast Rayleigh fading. Other fading, and
// that at several receive antennas, is averaged by Monte Carlo.

#include "analysis/limits/many_user_bounds.h"

#include "base/random.h"
#include "channel/unit_paths.h"
#include "model/estimation_error.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! Up to here, the exact limits cost little and differ visibly.
constexpr size_t most_uncrowded = 4;

//! What some signals add up to at a receiver, in units of the noise. Antennas without
//! fading all see the same sum, so they act as one with their total gain.
class mixture
{
public:
    mixture(const link_description& link, size_t receiver, double snr_db)
        : d_link(link),
          d_powers(link.transmitters.size())
    {
        for (const double gain_db : link.channel.gains_db[receiver])
            d_snrs.push_back(std::pow(10.0, (gain_db + snr_db) / 10) *
                             static_cast<double>(link.channel.antennas_at(receiver)));
    }

    double power_of(size_t m) const
    {
        return d_link.messages[m].power * d_snrs[d_link.messages[m].transmitter];
    }

    void add(size_t m)
    {
        const message_spec& message = d_link.messages[m];
        d_powers[message.transmitter] += power_of(m);
        d_total += power_of(m);
        if (!d_link.transmitters[message.transmitter].scrambles)
            d_square += std::polar(power_of(m), message.phase_deg * M_PI / 90) *
                        std::complex<double>(message.points().mean_square());
    }

    //! In bits, above that of the noise alone.
    double unfaded_entropy() const
    {
        return std::log2((1 + d_total) * (1 + d_total) - std::norm(d_square)) / 2;
    }

    //! The same under Rayleigh fading, at one antenna.
    double faded_entropy() const
    {
        // E[ln(1 + S)] is the integral of e^-t (1 - E[e^-tS]) over ln t.
        constexpr double step = 0.5;
        double nats = 0;
        const double least = 1e-7 / (1 + d_total);
        for (int i = 0; 20 * std::exp(-i * step) > least; i++) {
            const double t = 20 * std::exp(-i * step);
            double product = 1;
            for (size_t sender = 0; sender < d_powers.size(); sender++) {
                const double x = t * d_powers[sender];
                product *=
                    d_link.channel.antennas_of(sender) == 2 ? 1 + x + x * x / 4 : 1 + x;
            }
            nats += step * std::exp(-t) * (1 - 1 / product);
        }
        return nats / M_LN2;
    }

private:
    const link_description& d_link;
    std::vector<double> d_snrs;   //!< by transmitter
    std::vector<double> d_powers; //!< likewise
    double d_total = 0;
    std::complex<double> d_square = 0;
};

//! E[log2 det(I + the covariance)] of the first message, the first two, and so on.
std::vector<double> sampled_entropies(const link_description& link,
                                      size_t receiver,
                                      const std::vector<size_t>& messages,
                                      double snr_db)
{
    std::vector<signal_model> signals;
    for (const size_t m : messages)
        signals.emplace_back(link.signal_of(m)).amplitude *= static_cast<float>(std::pow(
            10.0, link.channel.gains_db[receiver][link.messages[m].transmitter] / 20));
    linear_model model(signals, link.channel.antennas_at(receiver));
    std::vector<size_t> antennas(link.antennas());
    std::iota(antennas.begin(), antennas.end(), 0);
    const unit_paths paths(link.channel, receiver, antennas);
    const size_t draws = paths.statistics().is_constant
                             ? 1
                             : std::clamp<size_t>((1 << 22) / paths.count(), 256, 4096);
    path_gains gains(draws * paths.count());
    random_stream random({}, random_use::design);
    for (auto& gain : gains) {
        const double u = random.uniform();
        gain = circular_gaussian(u, random.uniform());
    }
    gains = paths.shaped(std::move(gains));
    std::vector<double> mean(messages.size());
    for (size_t first = 0; first < gains.size(); first += paths.count()) {
        model.set_gains(signals, { &gains[first], &gains[first] + paths.count() });
        const auto bits =
            growing_gaussian_information(model, std::pow(10.0, snr_db / 10));
        for (size_t j = 0; j < mean.size(); j++)
            mean[j] += bits[j] / static_cast<double>(draws);
    }
    return mean;
}

//! The entropy, above that of the noise, of no message, of the first, the first two, and
//! so on.
std::vector<double> growing_entropies(const link_description& link,
                                      size_t receiver,
                                      const std::vector<size_t>& messages,
                                      double snr_db)
{
    std::vector<double> entropies;
    const gain_statistics known = link.channel.gains()->statistics;
    const bool has_closed_form =
        known.is_fixed ||
        (known.is_rayleigh() && link.channel.antennas_at(receiver) == 1);
    if (!has_closed_form || link.is_precoded()) {
        entropies = sampled_entropies(link, receiver, messages, snr_db);
    } else {
        mixture heard(link, receiver, snr_db);
        for (const size_t m : messages) {
            heard.add(m);
            entropies.push_back(known.is_fixed ? heard.unfaded_entropy()
                                               : heard.faded_entropy());
        }
    }
    entropies.insert(entropies.begin(), 0);
    return entropies;
}

} // namespace

bool is_crowded(const link_description& link, size_t receiver)
{
    const receiver_model model = link.model_without_codes(receiver);
    const size_t slots = are_all_bpsk(model.signals) ? 1 : time_slots_of(model.signals);
    return !link.channel.discrete && !link.channel.is_slow() &&
           (bits_of(model.signals) * slots > max_analysed_bits ||
            (model.detector == detector_kind::gaussian &&
             model.signals.size() > most_uncrowded));
}

std::vector<rate_constraint>
many_user_bounds(const link_description& link, size_t receiver, double snr_db)
{
    const receiver_spec& spec = link.receivers[receiver];
    if (spec.residual() > 0)
        refuse("{}: with so many signals, the limits do not take residual_db; `sim` does",
               spec.place);
    snr_db = estimation_error::analysed(link, receiver).effective_db(snr_db);
    const bool is_successive = spec.schedule() == schedule_kind::successive;
    std::vector<size_t> decoded = spec.decodes;
    const mixture heard(link, receiver, snr_db);
    std::stable_sort(decoded.begin(), decoded.end(), [&](size_t a, size_t b) {
        return is_successive ? spec.turn_of(a) > spec.turn_of(b)
                             : link.messages[a].rate.value_or(1) * heard.power_of(b) >
                                   link.messages[b].rate.value_or(1) * heard.power_of(a);
    });
    std::vector<size_t> messages;
    for (const size_t m : link.heard_by(receiver))
        if (!contains(decoded, m))
            messages.push_back(m);
    const size_t first = messages.size();
    messages.insert(messages.end(), decoded.begin(), decoded.end());
    std::vector<rate_constraint> bounds;
    const auto add_bounds = [&] {
        const std::vector<double> entropies =
            growing_entropies(link, receiver, messages, snr_db);
        for (size_t last = first; last < messages.size(); last++) {
            const size_t start = is_successive ? last : first;
            std::vector<double> weights(link.messages.size());
            for (size_t j = start; j <= last; j++)
                weights[messages[j]] = 1;
            bounds.push_back(
                { receiver, weights, entropies[last + 1] - entropies[start] });
        }
    };
    add_bounds();
    // The powers of beams do not tell which is the weakest, so each leads in turn.
    for (size_t turn = 1; link.is_precoded() && !is_successive && turn < decoded.size();
         turn++) {
        std::rotate(messages.begin() + static_cast<ptrdiff_t>(first),
                    messages.begin() + static_cast<ptrdiff_t>(first) + 1,
                    messages.end());
        add_bounds();
    }
    return bounds;
}

} // namespace gr::multiuser
