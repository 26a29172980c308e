// SPDX-License-Identifier: GPL-3.0-or-later

// The source of a channel's gains. Simulation, the channel blocks, limits and thresholds
// all draw from it. Derive from it to study a kind of fading of your own.

#pragma once

#include <gnuradio/multiuser/constellation.h>

#include <memory>
#include <optional>

namespace gr::multiuser {

//! Selects the random numbers of one frame: the same key gives the same noise and fading.
struct frame_key {
    uint64_t seed = 1;
    uint64_t point = 0;
    uint64_t frame = 0;
};

//! Where a piece lies in its frame.
struct frame_piece {
    size_t first = 0;
    size_t frame_length = 0; //!< 0 if the piece is the whole frame
};

//! Gains by path, and then by channel use.
using gain_arrays = std::vector<std::vector<sample>>;

//! The paths into one receiver. With T transmit antennas, path a T + t leads from antenna
//! t to receive antenna a.
struct receiver_paths {
    size_t receiver = 0;
    size_t receive_antennas = 1;
    std::vector<size_t> antennas;  //!< how many each transmitter has
    std::vector<float> amplitudes; //!< of `gains_db`, by transmit antenna; 0 for no path
    bool holds_pairs = false; //!< whether gains hold for two uses, for Alamouti's code

    size_t count() const { return receive_antennas * amplitudes.size(); }
    float amplitude_of(size_t path) const { return amplitudes[path % amplitudes.size()]; }
    gain_arrays arrays(size_t uses) const
    {
        return { count(), std::vector<sample>(uses) };
    }
};

//! What a source tells the analysis about itself. The defaults suit any source.
struct gain_statistics {
    //! The equal parts of a frame for which the gains hold, or 0 if they may change with
    //! each channel use.
    size_t blocks = 0;
    //! Whether a frame sees few gains, so that it is in outage with some probability.
    //! Otherwise all frames are alike, and so are all paths but for their mean power.
    bool is_slow = true;
    bool is_fixed = false; //!< whether each gain is just its path's amplitude
    //! Set if the paths and blocks fade independently, with uniform phases and powers of
    //! a gamma distribution.
    std::optional<double> nakagami_m = {};
    //! Set if they are unfaded, but erased independently.
    std::optional<double> erasure_probability = {};
    std::optional<uint64_t> frames = {}; //!< after which the gains repeat
    bool is_constant = false; //!< whether all frames and channel uses have the same gains
    uint64_t affordable_frames = UINT64_MAX; //!< the most that an analysis should draw

    bool is_rayleigh() const { return nakagami_m == 1.0; }
};

//! Draws a frame's complex gains. They depend only on the frame's key, so they can be
//! known before the frame is sent. Several threads use one source at once.
class MULTIUSER_API gain_source
{
public:
    using sptr = std::shared_ptr<const gain_source>;

    explicit gain_source(const gain_statistics& known = {}) : statistics(known) {}
    virtual ~gain_source() = default;

    /*!
     * \param paths whose amplitudes are factors on the gains
     * \param piece where the channel uses lie; its frame_length is set
     * \param gains has an array for each path, as long as the piece, to be filled
     */
    virtual void draw(const receiver_paths& paths,
                      const frame_key& key,
                      frame_piece piece,
                      gain_arrays& gains) const = 0;

    //! Replaces independent Gaussians, of the paths' amplitudes, by the gains of as many
    //! unrelated channel uses. A smooth mapping makes the limits more precise; by default
    //! it draws frames instead.
    virtual void shape(const receiver_paths& paths, gain_arrays& gains) const;

    //! Of the gains between two devices, at an amplitude of 1.
    virtual double mean_power(size_t /*receiver*/, size_t /*transmitter*/) const
    {
        return 1;
    }

    const gain_statistics statistics;
};

} // namespace gr::multiuser
