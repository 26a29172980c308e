// SPDX-License-Identifier: GPL-3.0-or-later

// Implements decoding_chooser. A table of mutual informations gives the bounds of all of
// a receiver's decoding sets and orders. Under slow fading there is one for each of a
// sample of frames, and the headroom is the quantile of theirs at the target outage.

#include "plan/decoding_choice.h"

#include <gnuradio/multiuser/limits.h>

#include "analysis/limits/fading_directions.h"
#include "base/parallel.h"
#include "model/names.h"
#include "plan/signalling.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! A larger decoding set must gain more than the quadrature's noise.
constexpr double least_set_gain = 1.002;

constexpr size_t sampled_frames = 192;
constexpr size_t least_noise_draws = 16;

//! Headrooms, each with its share of a receiver's frames.
using headrooms = std::vector<std::pair<double, double>>;

//! The headroom that frames of this total weight fall short of, interpolated.
double quantile(headrooms frames, double weight)
{
    std::sort(frames.begin(), frames.end());
    double below = frames.front().second / 2;
    for (size_t i = 1; i < frames.size() && weight > below; i++) {
        const double step = (frames[i - 1].second + frames[i].second) / 2;
        if (below + step >= weight)
            return frames[i - 1].first +
                   (weight - below) / step * (frames[i].first - frames[i - 1].first);
        below += step;
    }
    return (weight > below ? frames.back() : frames.front()).first;
}

//! The signals' numbers are those of heard_signals, which has the wanted ones first.
class receiver_choices
{
public:
    //! \param outage the share of the frames that may fail
    receiver_choices(const link_description& link,
                     size_t receiver,
                     std::vector<decoding_chooser::frame_class> frames,
                     double outage)
        : d_heard(link, receiver),
          d_frames(std::move(frames)),
          d_outage(outage),
          d_rates(d_heard.own_rates(message_rates(link))),
          d_wanted((1U << d_heard.decoded) - 1),
          d_all((1U << d_heard.messages.size()) - 1)
    {
    }

    //! Each wanted signal is decoded under all the others.
    headrooms as_noise() const
    {
        std::vector<rate_bound> bounds;
        for (size_t j = 0; j < d_heard.decoded; j++)
            bounds.push_back({ 1U << j, d_all ^ 1U << j });
        return within(bounds);
    }

    //! Cancelling a signal never harms, so the easiest one may always go next.
    headrooms successively(receiver_spec& receiver) const
    {
        std::vector<rate_bound> bounds;
        receiver.decodes.clear();
        for (signal_set left = d_all; (left & d_wanted) != 0;) {
            size_t next = 0;
            double most = -1;
            for (size_t j = 0; j < d_rates.size(); j++) {
                const signal_set own = left & 1U << j;
                if (const double room = own != 0 ? headroom({ { own, left ^ own } }) : -1;
                    room > most)
                    std::tie(next, most) = std::pair(j, room);
            }
            left ^= 1U << next;
            bounds.push_back({ 1U << next, left });
            receiver.decodes.push_back(d_heard.messages[next]);
        }
        if (receiver.decodes.size() > 1)
            receiver.succession = receiver.decodes;
        std::sort(receiver.decodes.begin(), receiver.decodes.end());
        return within(bounds);
    }

    headrooms jointly(receiver_spec& receiver) const
    {
        signal_set best = 0;
        double most = -1;
        for (const signal_set set : decoding_choices(d_wanted, d_all ^ d_wanted))
            if (const double room = headroom(bounds_for(set, d_heard.signals));
                room > most * least_set_gain)
                std::tie(best, most) = std::pair(set, room);
        receiver.decodes.clear();
        for (size_t j = 0; j < d_rates.size(); j++)
            if ((best >> j & 1) == 1)
                receiver.decodes.push_back(d_heard.messages[j]);
        std::sort(receiver.decodes.begin(), receiver.decodes.end());
        return within(bounds_for(best, d_heard.signals));
    }

private:
    headrooms within(const std::vector<rate_bound>& bounds) const
    {
        headrooms found;
        for (const auto& [weight, bits] : d_frames)
            found.emplace_back(headroom_of(bounds, d_rates, bits), weight);
        return found;
    }

    double headroom(const std::vector<rate_bound>& bounds) const
    {
        return quantile(within(bounds), d_outage);
    }

    heard_signals d_heard;
    std::vector<decoding_chooser::frame_class> d_frames;
    double d_outage;
    std::vector<double> d_rates;
    signal_set d_wanted;
    signal_set d_all;
};

double split_rates(link_description& link, double snr_db, size_t draws)
{
    std::vector<rate_constraint> bounds =
        rate_region(link, snr_db, scheme::link, draws).constraints();
    for (size_t m = 0; m < link.messages.size(); m++) {
        bounds.push_back({ 0,
                           std::vector<double>(link.messages.size()),
                           most_planned_code_rate * link.messages[m].inner_rate() });
        bounds.back().weights[m] = 1;
    }
    const std::vector<double> wanted = stream_rates(link);
    const std::vector<double> rates = rate_region(link, bounds).best_rates_along(wanted);
    const double room = std::accumulate(rates.begin(), rates.end(), 0.0) /
                        std::accumulate(wanted.begin(), wanted.end(), 0.0);
    for (size_t m = 0; m < rates.size() && room > 0; m++)
        link.messages[m].rate = rates[m] / room;
    return room;
}

} // namespace

std::vector<decoding_chooser::frame_class> decoding_chooser::frames_at(
    const link_description& link, size_t receiver, double snr_db, size_t draws)
{
    if (!link.channel.is_slow())
        return { { 1, channel_draws(link, receiver, draws).information(snr_db, false) } };
    const heard_signals heard(link, receiver);
    fading_samples& samples = d_samples[{ receiver, heard.antennas }];
    if (samples.frames.empty())
        samples = sample_frames(
            { link.channel, receiver, heard.antennas }, link.length, sampled_frames);
    std::vector<frame_class> frames(samples.frames.size());
    for_each_in_parallel(frames.size(), [&](size_t f) {
        const auto& [state, weight] = samples.frames[f];
        frames[f] = { weight,
                      frame_information(heard,
                                        state,
                                        heard.estimation.effective_db(snr_db),
                                        std::max(draws / 64, least_noise_draws),
                                        f) };
    });
    return frames;
}

double decoding_chooser::choose(link_description& link,
                                sharing scheme,
                                double snr_db,
                                size_t draws)
{
    if (scheme == sharing::han_kobayashi)
        return split_rates(link, snr_db, draws);
    const auto receivers = static_cast<double>(link.receivers.size());
    const double each_outage =
        1 - std::pow(1 - link.channel.target_outage, 1 / receivers);
    double outage = 0;
    headrooms all;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        receiver_spec& receiver = link.receivers[r];
        receiver.decodes = receiver.wants;
        receiver.succession.clear();
        std::vector<frame_class> frames = frames_at(link, r, snr_db, draws);
        outage = frames.size() > 1 ? each_outage : 0;
        const receiver_choices choices(link, r, std::move(frames), outage);
        const headrooms own = scheme == sharing::noise ? choices.as_noise()
                              : scheme == sharing::sic ? choices.successively(receiver)
                                                       : choices.jointly(receiver);
        all.insert(all.end(), own.begin(), own.end());
    }
    return quantile(all, outage * receivers);
}

} // namespace gr::multiuser
