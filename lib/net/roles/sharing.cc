// SPDX-License-Identifier: GPL-3.0-or-later

// Implements sharing.h.

#include "net/roles/sharing.h"

#include <cmath>

namespace gr::multiuser::net {
namespace {

//! Another sender or a second layer must bring this gain, since it also brings failures.
constexpr double least_gain = 1.05;

//! Cheap radios are cancelled by about 25 dB.
constexpr double cancellation_residue = 0.003;

//! A block of less than this could not hold the feedback.
constexpr size_t least_layer_bytes = 128;

} // namespace

double from_db(double db) { return std::pow(10.0, db / 10); }
double to_db(double ratio) { return 10 * std::log10(ratio); }

// Another burst is noise until it has decoded, and the stronger of two tends to decode
// first. So it counts with the weight own^2 / (own^2 + other^2), which is 1/2 for equals.
double shared_sinr(double own_snr, const std::vector<double>& all_snrs)
{
    const auto interference_of = [&](double other) {
        const double weight = 1 / (1 + std::pow(other / own_snr, 2));
        return other * std::max(weight, cancellation_residue);
    };
    double noise = 1 - interference_of(own_snr);
    for (const double other : all_snrs)
        noise += interference_of(other);
    return own_snr / noise;
}

std::vector<size_t>
choose_senders(const std::vector<double>& snrs, size_t kept, size_t most)
{
    std::vector<size_t> chosen;
    std::vector<double> on_air;
    double best = 0;
    for (size_t next = 0; next < snrs.size() && chosen.size() < most; next++) {
        on_air.push_back(snrs[next]);
        double sum = 0;
        for (const double own : on_air)
            sum += rate_at(to_db(shared_sinr(own, on_air)));
        if (next < kept || sum > least_gain * best) {
            chosen.push_back(next);
            best = sum;
        } else {
            on_air.pop_back();
        }
    }
    return chosen;
}

// With the near share a, the far station has the SINR (1 - a) s / (1 + a s). The near one
// cancels that layer, and has a s.
std::optional<superposition> superpose(double far_snr_db, double near_snr_db)
{
    const double far_turns = mode_for(far_snr_db, SIZE_MAX).speed() / 2;
    const double near_turns = mode_for(near_snr_db, SIZE_MAX).speed() / 2;
    const double far_snr = from_db(far_snr_db);
    for (size_t split = 1; split < power_splits; split++) {
        const double share = near_share(split);
        const double far_db = to_db((1 - share) * far_snr / (1 + share * far_snr));
        const double near_db = near_snr_db + to_db(share);
        const mode near = mode_for(near_db, SIZE_MAX);
        const mode far = fullest_mode(far_db, near.length_index);
        if (far.speed() < least_gain * far_turns ||
            bytes_in(far.size_index) < least_layer_bytes)
            continue;
        if (near.speed() > least_gain * near_turns)
            return superposition{ split, far, near };
        break; // further splits give the near one even less
    }
    return std::nullopt;
}

} // namespace gr::multiuser::net
