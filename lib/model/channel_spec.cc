// SPDX-License-Identifier: GPL-3.0-or-later

// What follows from a channel_spec: its source of gains, its paths, and its parts.

#include <gnuradio/multiuser/channel_spec.h>

#include "model/fading/sources.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

template <typename Value>
std::vector<Value> picked(const std::vector<Value>& all, const std::vector<size_t>& some)
{
    std::vector<Value> kept;
    for (size_t i = 0; i < some.size() && !all.empty(); i++)
        kept.push_back(all.at(some[i]));
    return kept;
}

//! A whole channel's source, as a part of that channel sees it.
class partial_source : public gain_source
{
public:
    partial_source(channel_spec whole,
                   std::vector<size_t> receivers,
                   std::vector<size_t> transmitters)
        : gain_source(whole.source->statistics),
          d_whole(std::move(whole)),
          d_receivers(std::move(receivers)),
          d_transmitters(std::move(transmitters))
    {
        for (const size_t t : d_transmitters)
            for (size_t a = 0; a < d_whole.antennas_of(t); a++)
                d_antennas.push_back(d_whole.first_antenna(t) + a);
    }

    void draw(const receiver_paths& paths,
              const frame_key& key,
              frame_piece piece,
              gain_arrays& gains) const override
    {
        receiver_paths all = d_whole.paths_to(d_receivers[paths.receiver]);
        std::fill(all.amplitudes.begin(), all.amplitudes.end(), 0);
        for (size_t t = 0; t < d_antennas.size(); t++)
            all.amplitudes[d_antennas[t]] = paths.amplitudes[t];
        gain_arrays drawn = all.arrays(gains.front().size());
        d_whole.source->draw(all, key, piece, drawn);
        auto next = gains.begin();
        for (size_t first = 0; first < all.count(); first += all.amplitudes.size())
            for (const size_t t : d_antennas)
                *next++ = std::move(drawn[first + t]);
    }

    double mean_power(size_t receiver, size_t transmitter) const override
    {
        return d_whole.source->mean_power(d_receivers[receiver],
                                          d_transmitters[transmitter]);
    }

private:
    channel_spec d_whole;
    std::vector<size_t> d_receivers;
    std::vector<size_t> d_transmitters;
    std::vector<size_t> d_antennas;
};

} // namespace

channel_spec channel_spec::for_tables(discrete_spec tables)
{
    tables.check();
    channel_spec channel;
    for (size_t r = 0; r < tables.tables.size(); r++) {
        auto& gains = channel.gains_db.emplace_back();
        for (size_t t = 0; t < transmitters_of(tables.tables[r]); t++)
            gains.push_back(tables.reaches(t, r) ? 0 : -INFINITY);
    }
    channel.discrete = std::move(tables);
    return channel;
}

std::optional<discrete_model> channel_spec::table_of(size_t receiver) const
{
    if (!discrete.has_value())
        return std::nullopt;
    return discrete_model{
        discrete->tables.at(receiver), discrete->flips.at(receiver), {}, discrete->kind
    };
}

gain_source::sptr channel_spec::gains() const
{
    return source ? source : make_gain_source(*this);
}

receiver_paths channel_spec::paths_to(size_t receiver) const
{
    receiver_paths paths{ receiver, antennas_at(receiver), {}, {} };
    for (const double gain_db : gains_db.at(receiver)) {
        paths.holds_pairs |= time_slots_of(paths.antennas.size()) == 2;
        paths.antennas.push_back(antennas_of(paths.antennas.size()));
        paths.amplitudes.insert(paths.amplitudes.end(),
                                paths.antennas.back(),
                                static_cast<float>(std::pow(10.0, gain_db / 20)));
    }
    return paths;
}

double channel_spec::estimation_error_at(size_t receiver) const
{
    return estimation_errors_db.empty()
               ? 0
               : std::pow(10.0, estimation_errors_db.at(receiver) / 10);
}

channel_spec channel_spec::part(const std::vector<size_t>& receivers,
                                const std::vector<size_t>& transmitters) const
{
    channel_spec kept = *this;
    kept.gains_db = picked(gains_db, receivers);
    for (std::vector<double>& row : kept.gains_db)
        row = picked(row, transmitters);
    if (kept.gains_db.size() == gains_db.size() &&
        transmitters.size() == gains_db.front().size())
        return *this;
    kept.antennas = picked(antennas, transmitters);
    kept.precodes = picked(precodes, transmitters);
    kept.matrix = picked(matrix, receivers);
    for (std::vector<path_gains>& row : kept.matrix)
        row = picked(row, transmitters);
    kept.physical = nullptr;
    kept.receive_antennas = picked(receive_antennas, receivers);
    kept.estimation_errors_db = picked(estimation_errors_db, receivers);
    if (auto& tables = kept.discrete) {
        tables->tables = picked(tables->tables, receivers);
        tables->flips = picked(tables->flips, receivers);
    }
    if (source)
        kept.source = std::make_shared<partial_source>(*this, receivers, transmitters);
    kept.trace.clear();
    return kept;
}

size_t channel_spec::first_antenna(size_t transmitter) const
{
    size_t count = 0;
    for (size_t t = 0; t < transmitter; t++)
        count += antennas_of(t);
    return count;
}

} // namespace gr::multiuser
