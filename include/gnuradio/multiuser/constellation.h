// SPDX-License-Identifier: GPL-3.0-or-later

// Constellations, and the stage that maps a message's bits to their points, as in
// bit-interleaved coded modulation (BICM).
//
// Source of the QAM labels: 3GPP TS 38.211, section 5.1.

#pragma once

#include <gnuradio/multiuser/stage.h>

#include <complex>

namespace gr::multiuser {

using sample = std::complex<float>;

//! The most bits per symbol.
inline constexpr size_t max_symbol_bits = 8;

/*!
 * \brief 2^bits() points with a mean energy of 1.
 *
 * The bits of a symbol are called its *levels*. Level 0 is the first bit, which is the
 * most significant bit of the point's label.
 */
class MULTIUSER_API constellation
{
public:
    //! \param points by label, in any scale. There must be 2, 4, ..., 256 different ones.
    explicit constellation(std::vector<sample> points);

    //! The built-in constellations, which all have Gray labels.
    static std::vector<std::string> names()
    {
        return { "bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam" };
    }
    static const constellation& named(const std::string& name);
    static const constellation& bpsk();

    //! One of names(), or "points" for a user's own.
    const std::string& name() const { return d_name; }
    size_t bits() const { return d_bits; }
    //! The points by label.
    const std::vector<sample>& points() const { return d_points; }
    //! The points in the order of the detectors' tables: bit l of the index is level l.
    const std::vector<sample>& by_levels() const { return d_by_levels; }

    //! E[x] and E[x^2] over all points.
    sample mean() const;
    sample mean_square() const;
    //! The mean squared distance by which a point moves when one level's bit changes.
    double level_distance(size_t level) const;
    //! Whether the even levels alone set the real part, and the odd ones the imaginary.
    bool separates_by_axis() const;
    constellation conjugated() const;

private:
    std::string d_name = "points";
    size_t d_bits = 0;
    std::vector<sample> d_points;
    std::vector<sample> d_by_levels;
};

/*!
 * \brief The last stage of a message that is not BPSK. It deals the bits out to the
 * levels of its symbols.
 *
 * Its output has one plane per level, with one bit per channel use in each.
 */
class MULTIUSER_API symbol_mapper : public stage
{
public:
    using sptr = std::shared_ptr<const symbol_mapper>;

    /*!
     * \param points the constellation
     * \param length of a frame, in channel uses
     * \param levels if empty, consecutive bits make a symbol. Otherwise the frame's bits
     *        are cut into equal parts, and part p is sent on levels[p].
     */
    symbol_mapper(constellation points, size_t length, std::vector<size_t> levels = {});

    const constellation& points() const { return d_points; }
    const std::vector<size_t>& levels() const { return d_levels; }

    size_t planes() const override { return d_points.bits(); }
    size_t spans() const override { return d_levels.empty() ? length() : 1; }
    std::string to_yaml() const override;
    stage::sptr with_length(size_t length) const override;
    void encode(const uint8_t* input, uint8_t* output) const override;
    void encode_soft(const float* input, float* output) const override;
    std::unique_ptr<stage_decoder> make_decoder(size_t length) const override;

private:
    constellation d_points;
    std::vector<size_t> d_levels;
};

//! The mapper for a constellation, or null for BPSK, which needs none.
MULTIUSER_API symbol_mapper::sptr
make_mapper(const constellation& points, size_t length, std::vector<size_t> levels = {});

//! The constellation of a message with this mapper, which may be null.
inline const constellation& points_of(const symbol_mapper::sptr& mapper)
{
    return mapper ? mapper->points() : constellation::bpsk();
}

} // namespace gr::multiuser
