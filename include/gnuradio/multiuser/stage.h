// SPDX-License-Identifier: GPL-3.0-or-later

// Stages: the steps between a message's LDPC code and its modulation, such as a trellis,
// repetition, interleaving or puncturing. The transmitter runs them forwards on bits. The
// receiver passes extrinsic LLRs through them in both directions, as in turbo decoding.
// docs/architecture.md shows how to add one.

#pragma once

#include <gnuradio/multiuser/api.h>
#include <gnuradio/multiuser/llr.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::multiuser {

/*!
 * \brief The receiver's side of a stage, for one frame at a time.
 *
 * `observed` always holds the LLRs of the stage's output bits, as they last came from the
 * direction of the channel. Each method must write every element of its result.
 */
class MULTIUSER_API stage_decoder
{
public:
    virtual ~stage_decoder() = default;

    /*!
     * \brief Passes LLRs towards the LDPC decoder.
     *
     * \param observed an LLR per output bit; the decoder may erase some
     * \param extrinsic gets an extrinsic LLR per input bit, within +-max_message
     */
    virtual void backward(llr* observed, llr* extrinsic) = 0;

    /*!
     * \brief Passes LLRs towards the detector.
     *
     * \param prior an LLR per input bit, from the direction of the LDPC decoder
     * \param outgoing gets an LLR per output bit, which leaves out that bit's `observed`
     */
    virtual void forward(const llr* prior, const llr* observed, llr* outgoing) = 0;

    //! Forgets the last frame.
    virtual void restart() {}

    //! Tells it that a sliding window has reached only `parts` of `whole` positions.
    virtual void set_horizon(size_t /*parts*/, size_t /*whole*/) {}
};

//! Maps the bits of a frame to other bits. It is immutable, so threads can share it.
class MULTIUSER_API stage
{
public:
    using sptr = std::shared_ptr<const stage>;

    //! The smallest unit of a stage's work: so many bits in give so many bits out.
    struct section {
        size_t inputs = 1;
        size_t outputs = 1;
    };

    virtual ~stage() = default;

    //! What errors call it, such as "trellis".
    const std::string& name() const { return d_name; }
    const section& unit() const { return d_unit; }
    //! Output bits per frame. It is 0 until the link's length is known.
    size_t length() const { return d_length; }
    //! Input bits per frame.
    size_t input_length() const { return inputs_for(d_length); }
    size_t inputs_for(size_t outputs) const
    {
        return outputs / d_unit.outputs * d_unit.inputs;
    }

    //! The seed of its interleaver, if it has one.
    std::optional<uint64_t> seed() const { return d_seed; }
    //! The bits in each output: 1, except in a symbol_mapper. The outputs then come in so
    //! many planes, which lie length() apart, or for a decoder padded_length() apart.
    virtual size_t planes() const { return 1; }
    //! The number of equal parts of a frame that it treats separately.
    virtual size_t spans() const { return 1; }
    //! Whether the priors of some input bits improve the extrinsic LLRs of others.
    virtual bool uses_priors() const { return false; }

    //! Its entry in a link file, such as "{repeat: 4, seed: 1}".
    virtual std::string to_yaml() const = 0;
    //! The same stage for frames of `length` output bits.
    virtual sptr with_length(size_t length) const = 0;

    //! Maps input_length() bits to length() bits. Each bit is a byte of 0 or 1.
    virtual void encode(const uint8_t* input, uint8_t* output) const = 0;
    //! Does the same for soft bits, E[1 - 2 bit] = tanh(LLR / 2). 0 means unknown.
    virtual void encode_soft(const float* input, float* output) const = 0;

    //! \param length output bits at a time: the whole frame, or a whole number of spans
    virtual std::unique_ptr<stage_decoder> make_decoder(size_t length) const = 0;

protected:
    //! Refuses a length that is no whole number of sections.
    stage(std::string name,
          section unit,
          size_t length,
          std::optional<uint64_t> seed = {});

private:
    std::string d_name;
    section d_unit;
    size_t d_length;
    std::optional<uint64_t> d_seed;
};

//! All the stages of a message, from its LDPC code to the channel.
struct MULTIUSER_API stage_chain : std::vector<stage::sptr> {
    //! Joins the fields in which a message keeps them. Null ones are left out.
    stage_chain(std::vector<stage::sptr> first, std::initializer_list<stage::sptr> last);

    //! The shortest frame that is a whole number of sections of every stage.
    stage::section unit() const;
    //! Code bits per channel use.
    double rate() const;
    //! Such as "puncturing and trellis".
    std::string name() const;
    //! Whether an interleaver scatters the code's bits over the whole frame.
    bool mixes_frame() const;
};

} // namespace gr::multiuser
