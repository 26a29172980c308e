// SPDX-License-Identifier: GPL-3.0-or-later

// Look-up by name of the link files and trellis files that are installed with the
// library.

#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace gr::multiuser {

//! The YAML files of one kind that come with gr-multiuser, which go by their bare names.
struct preset_folder {
    const char* folder; //!< within examples/
    const char* kind;   //!< for messages

    std::vector<std::string> names() const;
    bool has(const std::string& name) const;
    std::filesystem::path file_of(const std::string& name) const;

    //! The file that `source` stands for: itself, or else the preset of that name.
    std::filesystem::path find(const std::filesystem::path& source) const;
};

} // namespace gr::multiuser
