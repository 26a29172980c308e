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
 * A row for each input x1 x2 ... = 0 0, 0 1, 1 0, ..., which holds the probability of
 * each output symbol.
 */
using transition_table = std::vector<std::vector<double>>;

inline constexpr size_t max_discrete_transmitters = 8;
inline constexpr size_t max_output_symbols = 256;

//! Refuses a row that is no distribution, and scales away an error of up to 0.002.
MULTIUSER_API void normalise_row(std::vector<double>& probabilities);

//! The same for all rows, and for the table's shape.
MULTIUSER_API void normalise_table(transition_table& table);

//! A text file with a row on each line.
MULTIUSER_API transition_table read_table(const std::filesystem::path& path);

//! Of a normalised table.
MULTIUSER_API size_t transmitters_of(const transition_table& table);

//! Refuses anything but 0 to 0.5.
MULTIUSER_API void check_flip(double flip);

//! With 1 - 2 flip multiplied by 10^(snr_db / 20), but not below 0.
MULTIUSER_API double scaled_flip(double flip, double snr_db);

//! How a transmitter on a discrete channel joins the bits of its messages.
enum class combining { by_or, by_and, by_xor };

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> combining_names() { return { "or", "and", "xor" }; }

inline bool combined(combining rule, bool a, bool b)
{
    return rule == combining::by_or    ? a || b
           : rule == combining::by_and ? a && b
                                       : a != b;
}

/*!
 * \brief A memoryless channel with binary inputs.
 *
 * After its table, each receiver's symbol is replaced by another with its flip
 * probability f. The flips stand in for noise: an SNR of x dB multiplies every 1 - 2 f by
 * 10^(x / 20), so 0 dB is the channel as given.
 */
struct MULTIUSER_API discrete_spec {
    std::vector<transition_table> tables; //!< by receiver
    std::vector<double> flips;            //!< likewise

    //! The examples of Dabirnia, Tanc, Sharifi and Duman.
    static std::vector<std::string> example_names()
    {
        return { "or", "and", "two-sided" };
    }
    static discrete_spec example(const std::string& name);

    //! Normalises the tables, and refuses those that do not fit together.
    void check();

    //! The SNR at which a receiver's flips end.
    double noiseless_db(size_t receiver) const;

    //! 0 from there on.
    double flip_at(size_t receiver, double snr_db) const;

    //! Whether a transmitter's input changes anything at a receiver.
    bool reaches(size_t transmitter, size_t receiver) const;
};

//! What a receiver knows of a discrete channel.
struct discrete_model {
    transition_table table;
    double flip = 0;                //!< until it is told otherwise
    std::vector<combining> combine; //!< by transmitter
};

} // namespace gr::multiuser
