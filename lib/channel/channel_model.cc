// SPDX-License-Identifier: GPL-3.0-or-later

// Checks the description of a channel, and hands each receiver's frames to its law.

#include "base/errors.h"
#include "channel/channel_law.h"
#include "model/model_checks.h"

namespace gr::multiuser {

channel_model::channel_model(const channel_spec& spec) : d_spec(spec)
{
    if (spec.gains_db.empty() || spec.gains_db.front().empty())
        refuse(
            "gains_db needs a row for each receiver, with a gain for each transmitter");
    if (spec.blocks < 1 || spec.blocks > max_code_length)
        refuse("a frame has 1 to {} blocks, not {}", max_code_length, spec.blocks);
    if (!(spec.erasure_probability >= 0 && spec.erasure_probability <= 1))
        refuse("an erasure probability lies from 0 to 1, not {}",
               spec.erasure_probability);
    if (!spec.antennas.empty() && spec.antennas.size() != spec.gains_db.front().size())
        refuse("there are {} transmitters, but antennas for {}",
               spec.gains_db.front().size(),
               spec.antennas.size());
    const std::vector<size_t>& sending = spec.without_precoders().antennas;
    std::for_each(sending.begin(), sending.end(), check_antennas);
    const std::vector<size_t>& receiving = spec.receive_antennas;
    if (!receiving.empty() && receiving.size() != spec.gains_db.size())
        refuse("there are {} receivers, but antennas for {}",
               spec.gains_db.size(),
               receiving.size());
    std::for_each(receiving.begin(), receiving.end(), check_receive_antennas);

    const std::vector<double>& errors_db = spec.estimation_errors_db;
    if ((!errors_db.empty() && errors_db.size() != spec.gains_db.size()) ||
        !std::all_of(
            errors_db.begin(), errors_db.end(), [](double db) { return db < 0; }))
        refuse("each receiver needs an estimation error below 0 dB, or none does");

    d_spec.source = spec.gains(); // which all receivers share
    for (const auto& row : spec.gains_db) {
        if (row.size() != spec.gains_db.front().size())
            refuse(
                "gains_db has rows of {} and of {} gains, but each needs one for every "
                "transmitter",
                spec.gains_db.front().size(),
                row.size());
        for (const double gain_db : row)
            if (!(gain_db <= max_db))
                refuse("a gain must be {} dB at most, not {}", max_db, gain_db);
        d_laws.push_back(make_law(spec.table_of(receivers()), d_spec, receivers()));
    }
    d_antennas = spec.first_antenna(spec.gains_db.front().size());
}

size_t channel_model::receive_antennas() const
{
    size_t count = 0;
    for (size_t r = 0; r < receivers(); r++)
        count += antennas_at(r);
    return count;
}

double channel_model::flip(size_t receiver) const
{
    const auto table = receiver < receivers() ? d_spec.table_of(receiver) : std::nullopt;
    if (!table)
        refuse("the channel has no flips at receiver {}, counted from 0", receiver);
    return table->flip;
}

double channel_model::flip_at(size_t receiver, double snr_db) const
{
    return scaled_flip(
        flip(receiver), snr_db, d_spec.discrete.value_or(discrete_spec()).kind);
}

void channel_model::set_flip(size_t receiver, double flip)
{
    this->flip(receiver);
    discrete_spec& spec = d_spec.discrete.value(); // NOLINT: flip() has checked it
    check_flip(flip, spec.kind);
    spec.flips[receiver] = flip;
    d_laws[receiver] = make_law(d_spec.table_of(receiver), d_spec, receiver);
}

gain_arrays
channel_model::gains(size_t length, size_t receiver, const frame_key& key) const
{
    gain_arrays drawn;
    if (!is_discrete())
        draw_held_gains(
            *d_spec.source, d_spec.paths_to(receiver), key, { 0, length }, length, drawn);
    return drawn;
}

void channel_model::propagate(const std::vector<const sample*>& symbols,
                              size_t length,
                              size_t receiver,
                              double snr_db,
                              const frame_key& key,
                              received_frame& received,
                              frame_piece piece) const
{
    if (symbols.size() != transmitters())
        refuse("the channel has {} transmitters, not {}", transmitters(), symbols.size());
    piece.frame_length = std::max(piece.frame_length, piece.first + length);
    received.noise_variance = noise_variance_at(snr_db);
    d_laws.at(receiver)->propagate(symbols, length, snr_db, key, piece, received);
}

} // namespace gr::multiuser
