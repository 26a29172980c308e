// SPDX-License-Identifier: GPL-3.0-or-later

// Implements preset_folder. An existing file takes precedence over a preset of its name.

#include "link/presets.h"

#include <gnuradio/multiuser/files.h>
#include <gnuradio/multiuser/link_description.h>

#include "base/errors.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

const preset_folder links{ "links", "link file" };

} // namespace

std::vector<std::string> preset_folder::names() const
{
    std::vector<std::string> found;
    std::error_code missing;
    for (const auto& entry : fs::directory_iterator(file_of("").parent_path(), missing))
        if (entry.path().extension() == ".yml")
            found.push_back(entry.path().stem().string());
    std::sort(found.begin(), found.end());
    return found;
}

bool preset_folder::has(const std::string& name) const
{
    const auto all = names();
    return std::binary_search(all.begin(), all.end(), name);
}

fs::path preset_folder::file_of(const std::string& name) const
{
    return data_directory() / "examples" / folder / (name + ".yml");
}

fs::path preset_folder::find(const fs::path& source) const
{
    std::error_code error;
    const auto status = fs::status(source, error);
    if (fs::exists(status) && !fs::is_directory(status))
        return source;
    if (has(source.string()))
        return file_of(source.string());
    refuse("{}: {}; the presets are {}",
           source.string(),
           fs::is_directory(status) ? fmt::format("is a folder, not a {}", kind)
                                    : "no such file or preset",
           fmt::join(names(), ", "));
}

std::vector<std::string> preset_names() { return links.names(); }

fs::path find_link_file(const fs::path& source) { return links.find(source); }

} // namespace gr::multiuser
