// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/files.h>
#include <gnuradio/multiuser/link_description.h>

#include "base/errors.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

fs::path preset_directory() { return data_directory() / "examples" / "links"; }

} // namespace

std::vector<std::string> preset_names()
{
    std::vector<std::string> names;
    std::error_code missing;
    for (const auto& entry : fs::directory_iterator(preset_directory(), missing))
        if (entry.path().extension() == ".yml")
            names.push_back(entry.path().stem().string());
    std::sort(names.begin(), names.end());
    return names;
}

fs::path find_link_file(const fs::path& source)
{
    std::error_code error;
    const auto status = fs::status(source, error);
    if (fs::exists(status) && !fs::is_directory(status))
        return source;
    const auto presets = preset_names();
    if (std::binary_search(presets.begin(), presets.end(), source.string()))
        return preset_directory() / (source.string() + ".yml");
    refuse("{}: {}; the presets are {}",
           source.string(),
           fs::is_directory(status) ? "is a folder, not a link file"
                                    : "no such file or preset",
           fmt::join(presets, ", "));
}

} // namespace gr::multiuser
