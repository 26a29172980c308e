// SPDX-License-Identifier: GPL-3.0-or-later

// One transmitter of a link as if it were alone on the air: what all tracks of its bursts
// have in common.

#pragma once

#include "air/collision/grid_modem.h"
#include "decode/schedule/stepwise_decoder.h"
#include "framing/frame_format.h"

namespace gr::multiuser {

//! What one transmit antenna is believed to have sent in each cell.
struct soft_cells {
    cell_grid mean;
    power_grid variance; //!< of the decoded messages alone
};

class lone_transmitter
{
public:
    //! `modem` must outlive this object.
    lone_transmitter(const link_description& link,
                     size_t receiver,
                     size_t transmitter,
                     grid_modem& modem);

    size_t first_antenna() const { return d_first_antenna; }
    size_t antennas() const { return d_known.size(); }

    //! By its antennas.
    const std::vector<known_signal>& known() const { return d_known; }
    //! 1 in the data cells, and otherwise 0.
    const power_grid& is_data() const { return d_is_data; }

    //! The link's numbers of those of its messages that the receiver decodes.
    const std::vector<size_t>& decoded() const { return d_decoded; }
    //! A message's place among those, if it has one.
    std::optional<size_t> place_of(size_t message) const;
    //! At each antenna, the power of those messages, and that of the others.
    float decoded_power() const { return d_decoded_power; }
    float undecoded_power() const { return d_undecoded_power; }

    //! LDPC iterations between two cancellations.
    int iterations_per_pass() const { return d_iterations_per_pass; }

    //! A decoder that is ready for a new frame, or null if no message is decoded. It
    //! returns to a pool when it is let go, so this object must outlive it.
    std::shared_ptr<stepwise_decoder> lend_decoder();

    //! Whether the frames of its wanted streams pass their CRCs.
    bool is_intact(const stepwise_decoder& decoder) const;

    //! \param received by receive antenna
    //! \param gains by its own antenna, and then by receive antenna
    received_frame frame_of(const antenna_grids& received,
                            const std::vector<antenna_grids>& gains) const;

    //! The a posteriori symbols of each antenna, with the known cells in place. See
    //! stepwise_decoder::beliefs() for the weight.
    std::vector<soft_cells> soft_cells_of(const stepwise_decoder& decoder,
                                          float detector_weight) const;

private:
    const grid_modem& d_modem;
    size_t d_first_antenna;
    link_description d_alone; //!< the link without the others, and without scrambling
    std::vector<size_t> d_decoded;
    //! Each wanted stream, with its messages' places among the decoded ones.
    std::vector<std::pair<frame_format, std::vector<size_t>>> d_streams;
    float d_decoded_power = 0;
    float d_undecoded_power = 0;
    int d_iterations_per_pass = 0;
    std::vector<known_signal> d_known;
    std::vector<std::vector<sample>> d_phases; //!< all scrambling, by antenna
    power_grid d_is_data;
    std::vector<std::unique_ptr<stepwise_decoder>> d_idle_decoders;
};

} // namespace gr::multiuser
