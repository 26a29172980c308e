// SPDX-License-Identifier: GPL-3.0-or-later

// The built-in sources of gains, and the parts that they share.

#pragma once

#include <gnuradio/multiuser/channel_spec.h>

#include "base/random.h"

namespace gr::multiuser {

//! The one place that knows the kinds of fading.
gain_source::sptr make_gain_source(const channel_spec& channel);

gain_source::sptr make_multipath_source(const multipath_spec& spec,
                                        const fading_law& law);

//! Refuses echoes or a Doppler shift that the grid does not bear in frames of this
//! length.
void check_multipath(const multipath_spec& spec, size_t frame_length);

//! Checks the file's shape against the channel's antennas, and all of its values.
gain_source::sptr open_trace(const std::filesystem::path& file,
                             const channel_spec& channel,
                             size_t frame_length);

//! The random numbers of one path in one frame, or in the piece that starts at `first`.
random_stream path_stream(const receiver_paths& paths,
                          size_t path,
                          const frame_key& key,
                          random_use use,
                          size_t first = 0);

//! Draws independent Gaussians of the paths' amplitudes, which hold for each of a frame's
//! `blocks`, or with 0 for one channel use. The other arguments are those of draw().
void draw_gaussians(const receiver_paths& paths,
                    const frame_key& key,
                    frame_piece piece,
                    size_t blocks,
                    random_use use,
                    gain_arrays& gains);

//! Fills a piece from the values of its blocks, the first of which is `values[0]`. Block
//! b of a frame takes the channel uses i with floor(i blocks / length) = b.
void spread_blocks(const sample* values,
                   size_t blocks,
                   frame_piece piece,
                   std::vector<sample>& gains);

//! The same from the values of all the frame's blocks.
inline void spread_blocks(const std::vector<sample>& by_block,
                          frame_piece piece,
                          std::vector<sample>& gains)
{
    const size_t first = piece.first * by_block.size() / piece.frame_length;
    spread_blocks(&by_block[first], by_block.size(), piece, gains);
}

} // namespace gr::multiuser
