// SPDX-License-Identifier: GPL-3.0-or-later

// The track of one burst among colliding ones: its own timing, frequency offset, gains
// and decoder. A *pass* demodulates the residual at that timing, adds back what the track
// had cancelled, decodes a little, and cancels its new soft symbols.
//
// The cancelled symbols are extrinsic in the sense of expectation propagation (EP): their
// linear dependence on the received cells is taken out. Otherwise the other tracks would
// find some of their own signal cancelled with them.
//
// Source: Ma and Ping, "Orthogonal AMP", IEEE Access, 2017.

#pragma once

#include "air/collision/burst_segment.h"
#include "air/collision/interference.h"
#include "air/collision/lone_transmitter.h"
#include "air/sync/burst_finder.h"

#include <deque>

namespace gr::multiuser {

//! What all tracks of a receiver share.
struct track_tools {
    grid_modem modem;
    path_tracker tracker;
    residual samples;

    track_tools(const burst_layout& layout, const std::vector<sample_history>& received)
        : modem(layout),
          tracker(modem),
          samples(received)
    {
    }
};

class burst_track
{
public:
    //! Both must outlive this object.
    burst_track(track_tools& tools, lone_transmitter& sender);

    //! Whether the transmitter's pilots are there. If so, it estimates the gains, and
    //! cancels the preamble and the pilots.
    bool acquire(const sync_estimate& place);

    //! Whether the pilots are too strong for a false alarm.
    bool is_sure() const { return d_is_sure; }

    //! Null if the receiver decodes none of the transmitter's messages.
    stepwise_decoder* decoder() const { return d_decoder.get(); }

    //! \param others the unfinished tracks that overlap this one
    void pass(const std::vector<const burst_track*>& others);

    //! Makes its next pass decode from scratch.
    void reopen() { d_is_finished = false; }

    //! Puts back all that it has cancelled, and finishes.
    void withdraw();

    //! The share of the decoded messages' power that is not cancelled yet.
    float remaining() const { return d_remaining; }
    //! Whether it needs no more passes.
    bool is_finished() const { return d_is_finished; }
    //! Whether it can tell the others what is left of it.
    bool interferes() const
    {
        return !d_cancelled.empty() && (!d_is_finished || d_sender.undecoded_power() > 0);
    }
    int iterations() const { return d_iterations; }

    int64_t start() const { return d_segments.front().start(); }
    //! Where the transmitter's next burst would follow without a pause.
    sync_estimate successor() const;

    //! The noise variance in its quieter symbols, in the units of the samples' power.
    double noise() const { return d_noise * d_level * d_level; }
    //! By the transmitter's antennas, with the SNR against a noise variance in those
    //! units.
    std::vector<arrival> arrivals(double noise) const;

private:
    bool acquire_segment(sync_estimate& place, double& delay, antenna_grids& cells);
    void estimate_from_known_cells(burst_segment& segment, const antenna_grids& cells);
    void refit(burst_segment& segment,
               const std::vector<soft_cells>& sent,
               size_t antenna,
               const power_grid& weights,
               Eigen::Ref<cell_grid> error);

    void add_remainder_to(const burst_track& victim, cell_covariance& covariance) const;
    cell_covariance noise_and_interference(const std::vector<const burst_track*>& others,
                                           const antenna_grids& cells);
    void take_extrinsic(size_t antenna,
                        const soft_cells& posterior,
                        const antenna_grids& gains,
                        const antenna_grids& error);
    float improve_gains(size_t antenna,
                        const std::vector<soft_cells>& sent,
                        power_grid noise,
                        cell_grid& error);
    void cancel();

    track_tools& d_tools;
    lone_transmitter& d_sender;
    symbol_row d_data_share; //!< of each symbol's cells
    std::shared_ptr<stepwise_decoder> d_decoder;
    double d_level = 0; //!< the samples' RMS value, which is the unit of all gains
    std::deque<burst_segment> d_segments;
    std::vector<antenna_grids> d_gains; //!< by transmit antenna
    std::vector<cell_grid> d_cancelled; //!< the extrinsic means, by transmit antenna
    //! Their error variance in each symbol's data cells, with the undecoded messages.
    std::vector<symbol_row> d_variances;
    float d_remaining = 1;
    double d_noise = 1; //!< in those units
    int d_iterations = 0;
    bool d_is_sure = false;
    bool d_has_decoded = false; //!< in its last pass
    bool d_is_finished = false;
};

} // namespace gr::multiuser
