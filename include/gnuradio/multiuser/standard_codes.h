// SPDX-License-Identifier: GPL-3.0-or-later

// The LDPC codes of 5G New Radio and of DVB-S2.

#pragma once

#include <gnuradio/multiuser/ldpc_code.h>

#include <filesystem>

namespace gr::multiuser {

//! One transmission of a 5G code block. The letters are those of 3GPP TS 38.212.
struct nr_settings {
    size_t k = 0;               //!< information bits K', with any CRC but without fillers
    size_t length = 0;          //!< sent bits E
    size_t rv = 0;              //!< the redundancy version, from 0 to 3
    size_t bits_per_symbol = 1; //!< Qm, for the bit interleaver
    std::optional<size_t> buffer = {};  //!< Nref, if the circular buffer is limited
    std::optional<size_t> lifting = {}; //!< Zc, in place of the standard's choice
    //! The set i_LS that the table is for, if it holds the shifts of only one.
    std::optional<size_t> set = {};
};

/*!
 * \brief A 5G code with its fillers, rate matching and bit interleaver.
 *
 * All transmissions of a block share one mother code; see ldpc_code::add_llrs().
 *
 * \param table a file with base graph 1 or 2, in any form that read_matrix() takes
 * \param settings the sizes of the block and of this transmission
 */
MULTIUSER_API ldpc_code make_nr_code(const std::filesystem::path& table,
                                     const nr_settings& settings);

enum class dvb_frame {
    normal,      //!< 64,800 bits
    short_frame, //!< 16,200 bits
};

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> dvb_frame_names() { return { "normal", "short" }; }

//! The rates of DVB-S2, such as "1/2", and then those that DVB-S2X adds.
MULTIUSER_API std::vector<std::string> dvb_s2_rates(dvb_frame frame);

//! The code whose codewords gr-dtv's dvb_ldpc_bb block puts out. The rate is one of
//! dvb_s2_rates(), or its value as a decimal number.
MULTIUSER_API ldpc_code make_dvb_s2_code(const std::string& rate,
                                         dvb_frame frame = dvb_frame::normal);

} // namespace gr::multiuser
