// SPDX-License-Identifier: GPL-3.0-or-later

// Implements air_decoder.

#include "air/air_decoder.h"

#include "base/errors.h"
#include "model/model_checks.h"

namespace gr::multiuser {
namespace {

//! The front end may run so many samples ahead of the tracks, which still fit a cache.
constexpr int64_t most_stock = 1 << 16;

//! One thread acquires all bursts. That takes about a quarter of the time, so no more
//! threads than this can be kept busy.
constexpr size_t most_helpful_threads = 4;

size_t threads_for(size_t wanted)
{
    if (wanted > max_threads)
        refuse("a receiver has 1 to {} threads, or 0 for as many as help, not {}",
               max_threads,
               wanted);
    return wanted > 0 ? wanted
                      : std::clamp<size_t>(
                            std::thread::hardware_concurrency(), 1, most_helpful_threads);
}

} // namespace

air_decoder::air_decoder(const link_description& link,
                         size_t receiver,
                         size_t threads,
                         int64_t first,
                         body_reader* bodies)
    : d_setup(link, receiver, !bodies),
      d_pool(threads_for(threads)),
      d_front_end(
          d_setup.modem, d_setup.audible_antennas(), d_setup.receive_antennas(), first),
      d_residual(d_setup.receive_antennas(), first),
      d_decoders(d_setup, most_tracked(d_setup)),
      d_results(d_pool),
      d_scheduler(d_setup, d_residual, d_decoders, d_results, d_pool, bodies),
      d_first(first),
      d_end(first),
      d_earliest(first),
      d_caught_up(first)
{
    at_place(d_setup.spec().place, [&] { check_model(link.model_of(receiver)); });
    d_statistics.arrivals.resize(d_setup.layout.antennas());
    d_statistics.transmitters.resize(link.transmitters.size());
}

air_decoder::~air_decoder() { d_pool.finish(d_searched); }

void air_decoder::keep_residual()
{
    d_kept_end = d_first;
    d_scheduler.cancel_all();
}

bool air_decoder::has_room() const
{
    const int64_t ahead = d_first + static_cast<int64_t>(d_statistics.samples) -
                          std::max(d_residual.horizon(), d_caught_up);
    return ahead < (d_pool.threads() > 1 ? most_stock : most_stock / 4) ||
           (!d_searched.valid() && d_caught_up == d_end);
}

void air_decoder::push(const std::vector<const sample*>& samples, size_t count)
{
    if (d_has_ended || count == 0)
        return;
    std::vector<sample_array>& piece = d_waiting.emplace_back();
    for (size_t a = 0; a < d_residual.antennas(); a++)
        piece.emplace_back(
            Eigen::Map<const sample_array>(samples.at(a), static_cast<Index>(count)));
    d_statistics.samples += count;
}

//! Takes what the front end has finished, and gives it the samples that wait.
void air_decoder::run_front_end()
{
    if (d_searched.valid() && is_ready(d_searched)) {
        searched_samples searched = d_searched.get();
        forget_samples();
        for (size_t a = 0; a < searched.samples.size(); a++)
            d_residual.append(a, searched.samples[a]);
        for (found_preamble& found : searched.preambles)
            d_scheduler.expect(std::move(found));
        d_end += searched.samples[0].size();
        d_earliest = searched.earliest;
        d_has_searched_all = searched.is_last;
        d_caught_up = std::min(d_caught_up, d_end - 1);
    }
    if (!d_searched.valid() && !d_has_searched_all && (d_has_ended || !d_waiting.empty()))
        d_searched = d_pool.submit(
            [this, samples = std::exchange(d_waiting, {}), is_last = d_has_ended] {
                return d_front_end.process(samples, is_last);
            });
}

bool air_decoder::is_cut(int64_t start) const
{
    return d_has_searched_all &&
           start + d_setup.layout.duration() - d_setup.modem.symbol_length() > d_end;
}

//! Works on the tracks, and returns whether there was anything to do.
bool air_decoder::step()
{
    if (d_results.size() >= std::min(2 * d_pool.threads(), most_tracked(d_setup)))
        return false;
    if (!d_scheduler.step(d_has_searched_all ? INT64_MAX : d_end)) {
        d_caught_up = d_end;
        return false;
    }
    for (const int64_t start : d_scheduler.take_foreign_bursts()) {
        if (is_cut(start))
            d_statistics.is_cut_short |= d_statistics.foreign_bursts == 0;
        else
            d_statistics.foreign_bursts++;
    }
    return true;
}

std::optional<decoded_burst> air_decoder::pop(bool waits)
{
    while (true) {
        run_front_end();
        if (std::optional<decoded_burst> burst = d_results.pop()) {
            count(*burst);
            return burst;
        }
        if (step() || (d_searched.valid() && is_ready(d_searched)))
            continue;
        if (d_results.size() == 0 && !d_searched.valid()) {
            forget_samples();
            return std::nullopt;
        }
        if (!waits && has_room())
            return std::nullopt;
        if (d_results.size() > 0)
            d_results.help();
        else
            d_pool.help_or_wait(d_searched);
    }
}

void air_decoder::count(const decoded_burst& burst)
{
    d_statistics.bursts++;
    if (burst.body)
        return;
    d_statistics.is_cut_short |= is_cut(burst.start);
    d_statistics.refined += burst.is_refined ? 1 : 0;
    d_statistics.arrivals = burst.arrivals;
    const channel_spec& channel = d_setup.link.channel;
    for (const size_t t : burst.transmitters) {
        const arrival* const first = &burst.arrivals[d_setup.sender_of(t).first_antenna];
        d_statistics.transmitters[t].bursts++;
        d_statistics.transmitters[t].latest = *std::max_element(
            first,
            first + channel.antennas_of(t),
            [](const arrival& a, const arrival& b) { return a.snr_db < b.snr_db; });
    }
}

void air_decoder::forget_samples()
{
    const int64_t needed = d_scheduler.earliest_needed(d_earliest);
    const int64_t final_end =
        d_has_searched_all && d_caught_up == d_end ? d_end : std::min(needed, d_end);
    if (d_kept_end && final_end > *d_kept_end) {
        const sample_array more =
            d_residual.read_ahead(0, *d_kept_end, final_end - *d_kept_end);
        d_kept.insert(d_kept.end(), more.begin(), more.end());
        d_kept_end = final_end;
    }
    d_residual.forget_before(needed);
}

} // namespace gr::multiuser
