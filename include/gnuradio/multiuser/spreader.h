// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

#include <complex>
#include <future>
#include <memory>
#include <optional>

namespace gr::multiuser {

inline constexpr size_t max_repeat = 1024;
//! In all the interleavers of a link. Each takes 8 bytes.
inline constexpr size_t max_interleaved_chips = size_t{ 1 } << 30;

/*!
 * \brief IDMA's inner code: it repeats each bit, and interleaves the resulting chips.
 *
 * The frame is cut into equal spans, such as a coupled code's positions. Chips stay
 * within their span, and all spans have the same interleaver.
 */
class MULTIUSER_API spreader
{
public:
    using sptr = std::shared_ptr<const spreader>;

    /*!
     * \param length of a frame, in chips
     * \param seed of the interleaver; without one, a bit's chips follow one another
     */
    spreader(size_t repeat, size_t length, size_t spans, std::optional<uint64_t> seed);

    size_t repeat() const { return d_repeat; }
    size_t spans() const { return d_spans; }
    std::optional<uint64_t> seed() const { return d_seed; }
    size_t length() const { return d_length; }
    size_t input_length() const { return length() / d_repeat; }

    //! Within a span, the bit that each chip carries.
    const index_list& bits() const { return d_interleaver.get().bits; }
    //! Within a span, the repeat() chips of each bit in turn.
    const index_list& chips() const { return d_interleaver.get().chips; }

    void encode(const uint8_t* input, uint8_t* output) const;

private:
    struct interleaver {
        index_list bits;
        index_list chips;
    };

    size_t d_repeat;
    size_t d_length;
    size_t d_spans;
    std::optional<uint64_t> d_seed;
    std::shared_future<interleaver> d_interleaver; //!< drawn when it is first needed
};

/*!
 * \brief Turns each value by a pseudo-random phase, which is the same in every frame.
 *
 * \param first the place of the first value in its frame
 * \param held for how many channel uses a phase holds: 2 with Alamouti's code
 */
MULTIUSER_API void scramble(
    uint64_t seed, size_t first, size_t held, size_t count, std::complex<float>* values);

} // namespace gr::multiuser
