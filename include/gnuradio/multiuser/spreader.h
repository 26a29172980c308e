// SPDX-License-Identifier: GPL-3.0-or-later

// The two steps that tell IDMA's users apart: repetition with a user's own interleaver,
// and scrambling of the phase. Source: Li Ping, Liu, Wu and Leung, "Interleave-division
// multiple-access", IEEE Transactions on Wireless Communications, 2006.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>
#include <gnuradio/multiuser/stage.h>

#include <complex>
#include <future>

namespace gr::multiuser {

inline constexpr size_t max_repeat = 1024;
//! The most chips in all the interleavers of a link together. Each takes 8 bytes, or 12
//! in a short span.
inline constexpr size_t max_interleaved_chips = size_t{ 1 } << 30;

/*!
 * \brief IDMA's inner code: it repeats each bit, and interleaves the resulting chips.
 *
 * The frame is cut into equal spans, such as a coupled code's positions. Chips stay
 * within their span, and all spans have the same interleaver. With a repetition of 1 it
 * is a plain interleaver.
 */
class MULTIUSER_API spreader : public stage
{
public:
    using sptr = std::shared_ptr<const spreader>;

    /*!
     * \param repeat chips per bit
     * \param length of a frame, in chips
     * \param spans the number of parts of the frame that are interleaved separately
     * \param seed of the interleaver; without one, a bit's chips follow one another
     */
    spreader(size_t repeat, size_t length, size_t spans, std::optional<uint64_t> seed);

    size_t repeat() const { return unit().outputs; }
    size_t spans() const override { return d_spans; }

    //! Within a span, the bit that each chip carries.
    const index_list& bits() const { return d_interleaver.get().bits; }
    //! Within a span, the repeat() chips of each bit in turn.
    const index_list& chips() const { return d_interleaver.get().chips; }

    std::string to_yaml() const override;
    stage::sptr with_length(size_t length) const override;
    void encode(const uint8_t* input, uint8_t* output) const override;
    void encode_soft(const float* input, float* output) const override;
    std::unique_ptr<stage_decoder> make_decoder(size_t length) const override;

private:
    struct interleaver {
        index_list bits;
        index_list chips;
        //! Copies that take half of the cache, if a span is short enough.
        std::vector<uint16_t> short_bits = {};
        std::vector<uint16_t> short_chips = {};
    };

    size_t d_spans;
    std::shared_future<interleaver> d_interleaver; //!< drawn when it is first needed
};

/*!
 * \brief Turns each value by a pseudo-random phase, which is the same in every frame.
 *
 * \param seed names the sequence of phases
 * \param first the place of the first value in its frame
 * \param held for how many channel uses a phase holds: 2 with Alamouti's code
 */
MULTIUSER_API void scramble(
    uint64_t seed, size_t first, size_t held, size_t count, std::complex<float>* values);

} // namespace gr::multiuser
