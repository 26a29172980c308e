// SPDX-License-Identifier: GPL-3.0-or-later

// The track of one burst, or of several that are aligned: its model, and its decoder. A
// *pass* adds back what the track had cancelled, decodes a little, estimates the channel
// again, and works out new soft symbols to cancel.
//
// Those symbols are extrinsic in the sense of expectation propagation (EP): their linear
// dependence on the received cells is taken out. Otherwise the other tracks would find
// some of their own signal cancelled with them.
//
// Source: Ma and Ping, "Orthogonal AMP", IEEE Access, 2017.

#pragma once

#include "air/track/burst_model.h"
#include "air/track/group_decoder.h"

namespace gr::multiuser {

class burst_track
{
public:
    burst_track(burst_model model, decoder_pool::loan decoder);

    const burst_model& model() const { return d_model; }
    const group_decoder& decoder() const { return *d_decoder; }

    //! What a pass is told of the other bursts.
    struct surroundings {
        cell_covariance interference;
        bool has_others; //!< whether tracks overlap it that still interfere
        bool is_crowded; //!< whether they do, or bursts that are not whole yet
    };

    surroundings among(const std::vector<const burst_track*>& others,
                       bool expects_others = false) const;

    //! Makes a pass, and returns the signal to cancel. It changes only this track, so
    //! several tracks can make theirs at once.
    burst_signal pass(residual& samples, surroundings around);

    //! Makes passes for as long as they help. It takes no notice of other tracks, so it
    //! may run in any thread.
    //! \param samples its own copy, if its model is_leaky()
    void decode_alone(std::optional<residual> samples);

    void cancel(residual& samples, burst_signal signal)
    {
        d_model.cancel(samples, std::move(signal));
    }
    //! Puts back all that it has cancelled.
    void withdraw(residual& samples) { cancel(samples, d_model.signal(true)); }

    //! Makes its next pass decode from scratch, once it is woken.
    void reopen()
    {
        d_is_finished = d_resumes = false;
        d_least_remaining = 1;
        d_idle_passes = most_idle_passes;
    }

    //! Whether all its messages satisfy their parity checks.
    bool is_finished() const { return d_is_finished; }
    //! Whether another pass may help, unless the interference changes.
    bool wants_pass() const;
    //! The interference has changed. So it gets another pass if it has stalled, and the
    //! link's limit on the iterations counts anew.
    void wake();
    //! Whether the last pass has lowered remaining() notably.
    bool has_progressed() const { return d_has_progressed; }
    //! The share of the decoded messages' power that is not cancelled yet.
    float remaining() const { return d_remaining; }
    //! Whether it leaves power in the residual that it can tell the others of.
    bool interferes() const;

    int passes() const { return d_passes; }
    int iterations() const { return d_iterations; }

private:
    //! A decoder that cannot resume has all its iterations in each pass. It gets one pass
    //! with the pilots' channel estimate, and one with that of the data.
    static constexpr int most_restarts = 2;
    //! After so many passes in a row without progress, it has stalled.
    static constexpr int most_idle_passes = 2;

    //! What one source is believed to have sent in each cell.
    struct soft_cells {
        cell_grid mean;
        power_grid variance; //!< of the decoded messages alone
    };

    void add_remainder_to(const burst_track& victim, cell_covariance& covariance) const;
    void add_noise(cell_covariance& covariance, bool measures);
    void decode(const cell_covariance& covariance, int iterations);
    std::vector<soft_cells> soft_symbols(float detector_weight, bool is_soft) const;
    power_grid self_interference(const burst_source& own,
                                 const std::vector<power_grid>& precisions) const;
    std::vector<cell_grid> extrinsic_symbols(std::vector<soft_cells> posterior,
                                             const cell_covariance& covariance,
                                             float removed);
    float remaining_share() const;
    void improve_gains(cell_covariance& covariance, std::vector<soft_cells> sent);
    void learn(cell_covariance& covariance, float own_weight, float removed, bool alone);

    burst_model d_model;
    const ofdm_modem& d_modem = d_model.modem;
    decoder_pool::loan d_decoder;
    float d_remaining = 1;
    float d_least_remaining = 1; //!< when it last made progress
    int d_idle_passes = 0;
    int d_passes = 0;
    int d_iterations = 0;
    //! What is left of the limits, since it was last woken.
    int d_iterations_left = d_model.setup.spec().iterations;
    int d_restarts_left = most_restarts;
    bool d_has_progressed = false;
    bool d_resumes = false;
    bool d_is_data_aided = false;
    bool d_is_finished = false;
};

} // namespace gr::multiuser
