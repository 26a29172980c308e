// SPDX-License-Identifier: GPL-3.0-or-later

// Reads trellises from link files and from trellis files, and writes trellis files.

#include "link/trellis_reader.h"

#include "link/presets.h"

namespace gr::multiuser {
namespace {

const preset_folder ready_made{ "trellises", "trellis file" };

trellis read_labels(const setting& entry)
{
    trellis::label_table table;
    for (const setting& state : entry.items()) {
        if (state.kind != setting::shape::list)
            state.fail(R"(labels has a list for each state, such as [["00", "11"]])");
        table.emplace_back();
        for (setting label : state.items()) {
            label.key = "a label";
            table.back().push_back(label.string());
        }
    }
    return at_place(entry.place, [&] { return trellis(table); });
}

} // namespace

trellis read_trellis(const setting& entry, const std::filesystem::path& directory)
{
    const setting* name = &entry;
    if (entry.kind != setting::shape::scalar) {
        entry.allow_keys({ "labels", "file" });
        name = entry.find("file");
        if (!name)
            return read_labels(entry.at("labels"));
        if (entry.find("labels"))
            entry.fail("a trellis has labels or a file, not both");
    }
    const auto path = name->path_in(directory);
    std::error_code missing;
    const bool is_ready_made = !exists(path, missing) && ready_made.has(name->text);
    return at_place(name->place, [&] {
        return trellis::load(is_ready_made ? ready_made.file_of(name->text) : path);
    });
}

trellis trellis::load(const std::filesystem::path& source)
{
    setting root = read_yaml(ready_made.find(source), source.string());
    root.key = "a trellis file";
    check_format(root, 1);
    root.allow_keys({ "format", "labels" });
    return read_labels(root.at("labels"));
}

std::string trellis::to_yaml() const
{
    std::string text = "format: 1\nlabels:\n";
    for (const auto& row : labels())
        text += fmt::format("  - [\"{}\"]\n", fmt::join(row, "\", \""));
    return text;
}

std::vector<std::string> trellis_names() { return ready_made.names(); }

} // namespace gr::multiuser
