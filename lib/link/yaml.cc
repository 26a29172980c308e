// SPDX-License-Identifier: GPL-3.0-or-later

// From yaml-cpp's events to a tree of settings. Its own nodes would hide repeated keys.

#include <gnuradio/multiuser/files.h>

#include "base/text.h"
#include "link/setting.h"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <sstream>

namespace gr::multiuser {
namespace {

constexpr size_t max_bytes = size_t{ 1 } << 19;
constexpr size_t max_depth = 32;
//! Of the tree with its aliases written out.
constexpr size_t max_tree_bytes = size_t{ 1 } << 25;

size_t bytes_in(const setting& node)
{
    size_t bytes =
        sizeof(setting) + node.key.size() + node.place.size() + 2 * node.text.size();
    for (const setting& child : node.children)
        bytes += bytes_in(child);
    return bytes;
}

//! YAML forbids tabs in indentation, but editors put them there.
std::string expand_tabs(std::string_view text)
{
    constexpr size_t tab_width = 8;
    std::string expanded;
    size_t line_start = 0;
    for (const char letter : text) {
        if (letter == '\t')
            expanded.append(tab_width - (expanded.size() - line_start) % tab_width, ' ');
        else
            expanded += letter;
        if (letter == '\n')
            line_start = expanded.size();
    }
    return expanded;
}

//! Turns a map's children from key, value, key, value into entries.
std::vector<setting> pair_up(std::vector<setting> flat)
{
    std::vector<setting> entries;
    for (size_t i = 0; i + 1 < flat.size(); i += 2) {
        const setting& key = flat[i];
        setting& value = flat[i + 1];
        if (key.kind != setting::shape::scalar)
            key.fail("a key must be a name or a number");
        // {power: 0,5} is valid YAML, with a key "5" that has no value.
        if (value.kind == setting::shape::empty && !entries.empty() &&
            parse_integer(entries.back().text) && parse_number(key.text))
            key.fail("{},{} looks like a decimal comma; write a point",
                     entries.back().text,
                     key.text);
        if (value.kind == setting::shape::empty &&
            key.text.find(':') != std::string::npos)
            key.fail("{} needs a space after its colon", in_quotes(key.text));
        value.key = key.text;
        value.place = key.place;
        entries.push_back(std::move(value));
    }

    std::map<std::string_view, const setting*> seen;
    for (const setting& entry : entries)
        if (const auto [first, is_new] = seen.emplace(entry.key, &entry); !is_new)
            entry.fail("{} is given twice, also at {}",
                       in_quotes(entry.key),
                       first->second->place);
    return entries;
}

//! Replaces "<<: *other" by those entries of the other map that this one lacks.
void merge_into(setting& map)
{
    const auto has_key = [](const std::string& key) {
        return [key](const setting& entry) { return entry.key == key; };
    };
    auto& entries = map.children;
    const auto merge = std::find_if(entries.begin(), entries.end(), has_key("<<"));
    if (merge == entries.end())
        return;
    const std::vector<setting> inherited = merge->entries();
    entries.erase(merge);
    for (const setting& entry : inherited)
        if (std::none_of(entries.begin(), entries.end(), has_key(entry.key)))
            entries.push_back(entry);
}

class tree_builder : public YAML::EventHandler
{
public:
    tree_builder(std::string text, std::string origin, bool numbered)
        : d_written(std::move(text)),
          d_plain(with_plain_signs(d_written, &d_offsets)),
          d_origin(std::move(origin)),
          d_numbered(numbered)
    {
        d_offsets.push_back(d_written.size());
        d_root.place = place(YAML::Mark());
    }

    //! The text to parse.
    const std::string& plain() const { return d_plain; }

    std::string place(const YAML::Mark& mark) const
    {
        return d_numbered ? fmt::format("{}:{}", d_origin, std::max(mark.line, 0) + 1)
                          : d_origin;
    }
    const setting& root() const { return d_root; }

    void OnDocumentStart(const YAML::Mark& mark) override
    {
        if (d_documents++ > 0)
            refuse("{}: more text follows the end of the YAML document", place(mark));
    }
    void OnDocumentEnd() override {}

    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override
    {
        add({ "", place(mark) }, anchor);
    }

    void OnScalar(const YAML::Mark& mark,
                  const std::string& /*tag*/,
                  YAML::anchor_t anchor,
                  const std::string& text) override
    {
        setting scalar{ "", place(mark), setting::shape::scalar, text };
        constexpr size_t lead = 64; // room for a quote and an anchor
        const size_t from = std::min<size_t>(mark.pos, d_plain.size());
        if (const size_t at = d_plain.substr(from, lead + text.size()).find(text);
            at != std::string::npos) {
            const size_t start = d_offsets[from + at];
            scalar.verbatim =
                d_written.substr(start, d_offsets[from + at + text.size()] - start);
        }
        add(std::move(scalar), anchor);
    }

    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override
    {
        const auto original = d_anchors.find(anchor);
        if (original == d_anchors.end())
            refuse("{}: an alias stands inside its own anchor", place(mark));
        charge(original->second, mark);
        add(original->second, YAML::NullAnchor);
    }

    void OnSequenceStart(const YAML::Mark& mark,
                         const std::string& /*tag*/,
                         YAML::anchor_t anchor,
                         YAML::EmitterStyle::value /*style*/) override
    {
        open(mark, setting::shape::list, anchor);
    }
    void OnSequenceEnd() override { close(); }

    void OnMapStart(const YAML::Mark& mark,
                    const std::string& /*tag*/,
                    YAML::anchor_t anchor,
                    YAML::EmitterStyle::value /*style*/) override
    {
        open(mark, setting::shape::map, anchor);
    }
    void OnMapEnd() override { close(); }

private:
    void charge(const setting& copied, const YAML::Mark& mark)
    {
        d_copied_bytes += bytes_in(copied);
        if (d_copied_bytes > max_tree_bytes)
            refuse("{}: the aliases expand to more than {} MB",
                   place(mark),
                   max_tree_bytes >> 20);
    }

    void open(const YAML::Mark& mark, setting::shape kind, YAML::anchor_t anchor)
    {
        if (d_open.size() == max_depth)
            refuse("{}: nested more than {} deep", place(mark), max_depth);
        d_open.emplace_back(setting{ "", place(mark), kind }, anchor);
    }

    void close()
    {
        auto [node, anchor] = std::move(d_open.back());
        d_open.pop_back();
        if (node.kind == setting::shape::map) {
            node.children = pair_up(std::move(node.children));
            merge_into(node);
        }
        add(std::move(node), anchor);
    }

    void add(setting node, YAML::anchor_t anchor)
    {
        if (anchor != YAML::NullAnchor)
            d_anchors[anchor] = node;
        if (d_open.empty())
            d_root = std::move(node);
        else
            d_open.back().first.children.push_back(std::move(node));
    }

    std::string d_written;
    std::vector<size_t> d_offsets; //!< in d_written, of each byte of d_plain
    std::string d_plain;
    std::string d_origin;
    bool d_numbered;
    setting d_root;
    std::vector<std::pair<setting, YAML::anchor_t>> d_open;
    std::map<YAML::anchor_t, setting> d_anchors;
    size_t d_documents = 0;
    size_t d_copied_bytes = 0;
};

//! As in "snr_db:5" or "snr_db = 5".
bool is_misspelt_entry(std::string_view line)
{
    line = trimmed(line.substr(0, line.find('#')), " ");
    const size_t mark = line.find_first_of(":={[\"'");
    return mark < line.size() - 1 &&
           (line[mark] == '=' || (line[mark] == ':' && line[mark + 1] != ' '));
}

//! yaml-cpp names what it stumbled over, which is often a line after the slip.
[[noreturn]] void explain(const YAML::Exception& error, const tree_builder& builder)
{
    std::string_view text = builder.plain();
    const auto says = [&](const char* words) {
        return error.msg.find(words) != std::string::npos;
    };
    const bool is_layout = says("illegal map value") || says("end of map not found");
    for (YAML::Mark mark; is_layout && mark.line <= error.mark.line; mark.line++)
        if (is_misspelt_entry(take_until(text, '\n')) && mark.line + 2 >= error.mark.line)
            refuse("{}: not valid YAML: write a colon and a space after the key",
                   builder.place(mark));
    refuse("{}: not valid YAML: {}{}",
           builder.place(error.mark),
           error.msg,
           is_layout
               ? "; indent the keys of a map alike (a tab reaches to a multiple of 8)"
           : says("hex number") || says("escape") ? "; put a backslash in single quotes"
                                                  : "");
}

} // namespace

setting parse_yaml(const std::string& text, const std::string& origin, bool numbered)
{
    if (text.size() > max_bytes)
        refuse(
            "{}: is larger than a link file's limit of {} kB", origin, max_bytes >> 10);
    tree_builder builder(expand_tabs(text), origin, numbered);
    std::istringstream stream(builder.plain());
    try {
        YAML::Parser parser(stream);
        while (parser.HandleNextDocument(builder)) {
        }
    } catch (const YAML::Exception& error) {
        explain(error, builder);
    }
    return builder.root();
}

setting read_yaml(const std::filesystem::path& path, const std::string& name)
{
    return parse_yaml(
        read_text_file(path, 4 * max_bytes), name, true); // it may be UTF-16
}

void check_format(const setting& root, int64_t newest)
{
    if (const setting* format = root.find("format");
        format && format->integer(1, 9999) > newest)
        format->fail("format {} is newer than this gr-multiuser, which reads format {}",
                     format->text,
                     newest);
}

} // namespace gr::multiuser
