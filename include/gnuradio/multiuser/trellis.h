// SPDX-License-Identifier: GPL-3.0-or-later

// Nonlinear trellis codes (NLTC), which send ones and zeros with unequal probability.
// Source: Dabirnia, Tanc, Sharifi and Duman, "Code design for discrete memoryless
// interference channels", IEEE Transactions on Communications, 2018.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>
#include <gnuradio/multiuser/stage.h>

#include <filesystem>
#include <future>

namespace gr::multiuser {

/*!
 * \brief A shift register whose branches carry any labels: a nonlinear trellis code.
 *
 * A section takes k bits, the first of which is the highest of the input u. State s and
 * input u lead to state (2^k s + u) mod states(). With one state it is a memoryless
 * mapper. A frame starts in state 0 and is not terminated.
 */
class MULTIUSER_API trellis
{
public:
    static constexpr size_t max_branches = 2048;
    static constexpr size_t max_input_bits = 4;
    static constexpr size_t max_output_bits = 16;

    //! For each state, the label of each input, such as "0100".
    using label_table = std::vector<std::vector<std::string>>;

    explicit trellis(const label_table& labels);

    //! \param labels by state and then input; bit o of each is its o-th output
    trellis(size_t input_bits, size_t output_bits, index_list labels);

    //! Takes a file with the key `labels`, or one of trellis_names().
    static trellis load(const std::filesystem::path& source);

    //! The text of such a file.
    std::string to_yaml() const;

    size_t states() const { return d_labels.size() >> d_input_bits; }
    size_t inputs() const { return size_t{ 1 } << d_input_bits; }
    size_t input_bits() const { return d_input_bits; }
    size_t output_bits() const { return d_output_bits; }

    double rate() const
    {
        return static_cast<double>(d_input_bits) / static_cast<double>(d_output_bits);
    }

    size_t next(size_t state, size_t input) const
    {
        return (state << d_input_bits | input) & (states() - 1);
    }

    uint32_t label(size_t state, size_t input) const
    {
        return d_labels[state << d_input_bits | input];
    }

    label_table labels() const;

    //! The share of ones in the output, for random input.
    double density() const;

private:
    size_t d_input_bits;
    size_t d_output_bits;
    index_list d_labels;
};

//! The names of the trellises that come with gr-multiuser, in alphabetical order.
MULTIUSER_API std::vector<std::string> trellis_names();

//! The stage that interleaves the code bits and then sends them through a trellis.
class MULTIUSER_API inner_code : public stage
{
public:
    using sptr = std::shared_ptr<const inner_code>;

    /*!
     * \param length of a frame at the output
     * \param seed of the interleaver; without one, the bits keep their order
     */
    inner_code(multiuser::trellis code, size_t length, std::optional<uint64_t> seed);

    const multiuser::trellis& trellis() const { return d_trellis; }

    //! Which of the outer code's bits goes into the trellis at each place.
    const index_list& order() const { return d_order.get(); }

    bool uses_priors() const override { return true; }
    std::string to_yaml() const override;
    stage::sptr with_length(size_t length) const override;
    void encode(const uint8_t* input, uint8_t* output) const override;
    //! Every output counts as unknown.
    void encode_soft(const float* input, float* output) const override;
    std::unique_ptr<stage_decoder> make_decoder(size_t length) const override;

private:
    multiuser::trellis d_trellis;
    std::shared_future<index_list> d_order; //!< drawn when it is first needed
};

//! An error event that goes back to a single input bit.
struct directional_distance {
    int zeros_to_ones = 0;
    int ones_to_zeros = 0;
    double probability = 0; //!< over random paths and bits
};

struct trellis_distances {
    //! The fewest outputs in which two paths differ between parting and meeting again.
    int free_distance = 0;
    //! Whether two paths can stay apart for ever with the same outputs.
    bool is_catastrophic = false;
    //! The terms of the stability condition (24) of Dabirnia, Tanc, Sharifi and Duman.
    std::vector<directional_distance> spectrum;
};

MULTIUSER_API trellis_distances distances_of(const trellis& code);

struct trellis_shape {
    size_t memory = 4; //!< in bits
    size_t input_bits = 1;
    size_t output_bits = 4;
    double density = 0.5; //!< which is rounded to what the labels allow
};

//! The labels with the largest free distance that a seeded search finds, and among those
//! the fewest close pairs of paths. It is catastrophic only if all that it finds are.
MULTIUSER_API trellis design_trellis(const trellis_shape& shape, uint64_t seed = 1);

} // namespace gr::multiuser
