// SPDX-License-Identifier: GPL-3.0-or-later

// Discrete memoryless channels with binary inputs, described by transition probabilities.
//
// The built-in examples are from Dabirnia, Tanc, Sharifi and Duman, "Code design for
// discrete memoryless interference channels", IEEE Trans. Commun., 2018, section V.

#pragma once

#include <gnuradio/multiuser/api.h>

#include <filesystem>
#include <string>
#include <vector>

namespace gr::multiuser {

/*!
 * The transition probabilities p(y | x1, x2, ...) at one receiver. There is a row per
 * combination of input bits, in the order 0 0, 0 1, 1 0, ..., and a column per output
 * symbol.
 */
using transition_table = std::vector<std::vector<double>>;

inline constexpr size_t max_discrete_transmitters = 8;
inline constexpr size_t max_output_symbols = 256;

//! Scales a row so that it sums to 1. Throws input_error if it is not a probability
//! distribution, allowing an error of 0.002 in its sum.
MULTIUSER_API void normalise_row(std::vector<double>& probabilities);

//! Applies normalise_row() to every row, and checks the table's shape.
MULTIUSER_API void normalise_table(transition_table& table);

//! Reads a table from a text file with one row per line, and normalises it.
MULTIUSER_API transition_table read_table(const std::filesystem::path& path);

//! The number of transmitters, log2(rows), of a table that normalise_table() has
//! accepted.
MULTIUSER_API size_t transmitters_of(const transition_table& table);

//! What a flip does to an output symbol.
enum class flip_kind {
    change,  //!< it becomes any other symbol; the probability is 0.5 at most
    erasure, //!< it becomes the last symbol
};

//! The flip probability at which a binary channel carries nothing.
inline double most_flips(flip_kind kind) { return kind == flip_kind::erasure ? 1 : 0.5; }

//! Throws input_error unless the flip probability is from 0 to most_flips().
MULTIUSER_API void check_flip(double flip, flip_kind kind = flip_kind::change);

//! The flip probability at an SNR: its distance from most_flips() is multiplied by
//! 10^(snr_db / 20). The result is never below 0.
MULTIUSER_API double
scaled_flip(double flip, double snr_db, flip_kind kind = flip_kind::change);

//! How a transmitter on a discrete channel joins the bits of its messages.
enum class combining { by_or, by_and, by_xor };

//! The rules' names in link files, in the order of the enumeration.
inline std::vector<std::string> combining_names() { return { "or", "and", "xor" }; }

inline bool combined(combining rule, bool a, bool b)
{
    return rule == combining::by_or    ? a || b
           : rule == combining::by_and ? a && b
                                       : a != b;
}

/*!
 * \brief A discrete memoryless channel with binary inputs.
 *
 * Each receiver's output symbol is drawn from its transition table, and is then replaced
 * by a different symbol with that receiver's flip probability f. The flips play the role
 * of noise: an SNR of x dB multiplies every 1 - 2 f by 10^(x / 20), so 0 dB is the
 * channel as given.
 */
struct MULTIUSER_API discrete_spec {
    std::vector<transition_table> tables; //!< one per receiver
    std::vector<double> flips;            //!< each receiver's flip probability
    flip_kind kind = flip_kind::change;

    //! The names that example() takes: the channels of Dabirnia, Tanc, Sharifi and Duman.
    static std::vector<std::string> example_names()
    {
        return { "or", "and", "two-sided" };
    }
    //! Also takes "bsc" and "bec", the binary symmetric and erasure channels from one
    //! transmitter to one receiver.
    static discrete_spec example(const std::string& name);

    //! Normalises the tables. Throws input_error if they do not fit together.
    void check();

    //! The SNR in dB at which a receiver's flip probability reaches 0.
    double noiseless_db(size_t receiver) const;

    //! A receiver's flip probability at an SNR. It is 0 from noiseless_db() upwards.
    double flip_at(size_t receiver, double snr_db) const;

    //! Whether a transmitter's input changes anything at a receiver.
    bool reaches(size_t transmitter, size_t receiver) const;
};

//! What a receiver knows of a discrete channel.
struct discrete_model {
    transition_table table;
    double flip = 0; //!< the flip probability, for frames that do not bring their own
    std::vector<combining> combine; //!< each transmitter's rule
    flip_kind kind = flip_kind::change;
};

} // namespace gr::multiuser
