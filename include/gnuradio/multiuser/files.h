// SPDX-License-Identifier: GPL-3.0-or-later

// Reading text files, writing files atomically, and finding the installed data.

#pragma once

#include <gnuradio/multiuser/api.h>

#include <filesystem>
#include <string>
#include <string_view>

namespace gr::multiuser {

/*!
 * \brief Reads a text file, and returns it as UTF-8 with "\n" line ends.
 *
 * It may be UTF-8, UTF-16 or Windows-1252, with a byte-order mark and any line ends. A
 * file of more than `max_bytes` causes an input_error without being read.
 */
MULTIUSER_API std::string read_text_file(const std::filesystem::path& path,
                                         size_t max_bytes = size_t{ 256 } << 20);

//! A new file beside another, which it will replace by a rename once it is whole.
struct draft_file {
    int descriptor; //!< open for writing
    std::filesystem::path path;
};

/*!
 * \brief Makes a draft that is named after its target, as in out.bin.1234.part.
 *
 * If the target exists, the draft has its permissions, and its owner where that is
 * allowed. Throws std::system_error if it cannot be made, or the target is read-only.
 */
MULTIUSER_API draft_file open_draft(const std::filesystem::path& target);

//! Writes a file atomically: after an error, an older file of that name is still intact.
MULTIUSER_API void write_whole_file(const std::filesystem::path& path,
                                    std::string_view content);

//! The folder of presets and examples that was built or installed with the library.
MULTIUSER_API std::filesystem::path data_directory();

} // namespace gr::multiuser
