// SPDX-License-Identifier: GPL-3.0-or-later

// Implements setting: checks of keys, types and ranges, and overrides by dotted paths.
// yaml.cc has the parser.

#include "link/setting.h"

#include "base/text.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::multiuser {
namespace {

constexpr size_t max_override_depth = 16;

std::string describe(const setting& value)
{
    switch (value.kind) {
    case setting::shape::scalar:
        return in_quotes(value.text);
    case setting::shape::list:
        return "a list";
    case setting::shape::map:
        return "a map";
    default:
        return "empty";
    }
}

std::string suggestion(std::string_view word, const std::vector<std::string>& choices)
{
    const auto closest = closest_word(lower_case(word), choices);
    return closest ? fmt::format(" (did you mean {}?)", *closest) : "";
}

//! A number, or one such as 1/3.
std::optional<double> parse_fraction(std::string_view text)
{
    const size_t slash = text.find('/');
    if (slash == std::string_view::npos)
        return parse_number(text);
    const auto numerator = parse_number(text.substr(0, slash));
    const double denominator = parse_number(text.substr(slash + 1)).value_or(0);
    return numerator && denominator != 0 ? std::optional(*numerator / denominator)
                                         : std::nullopt;
}

bool holds_members(const setting& map)
{
    const std::string key = lower_case(map.key);
    return !map.children.empty() &&
           (key == "transmitters" || key == "messages" || key == "receivers");
}

//! A name matches as written if it can, and otherwise in any letter case.
template <typename Settings>
auto* find_key(Settings& entries, std::string_view name)
{
    auto found = std::find_if(entries.begin(), entries.end(), [&](const setting& entry) {
        return entry.key == name;
    });
    if (found == entries.end())
        found = std::find_if(entries.begin(), entries.end(), [&](const setting& entry) {
            return lower_case(entry.key) == lower_case(name);
        });
    return found == entries.end() ? nullptr : &*found;
}

void mark_as_override(setting& node)
{
    node.is_override = true;
    std::for_each(node.children.begin(), node.children.end(), mark_as_override);
}

} // namespace

void setting::allow_keys(const std::vector<std::string>& known) const
{
    if (kind != shape::map && kind != shape::empty)
        fail("{} must be a map with keys from {}, but is {}",
             key,
             fmt::join(known, ", "),
             describe(*this));
    for (const setting& entry : children) {
        const std::string name = lower_case(entry.key);
        if (std::find(known.begin(), known.end(), name) == known.end())
            entry.fail("unknown key {}{}; {} takes {}",
                       in_quotes(entry.key),
                       suggestion(name, known),
                       key,
                       fmt::join(known, ", "));
        if (const setting* other = find(name); other != &entry)
            entry.fail("{} is given twice, also at {}", name, other->place);
    }
}

const setting* setting::find(std::string_view name) const
{
    return kind == shape::map ? find_key(children, name) : nullptr;
}

const setting& setting::at(std::string_view name) const
{
    const setting* entry = find(name);
    if (!entry)
        fail("{} lacks the key {}", key, name);
    return *entry;
}

const std::vector<setting>& setting::entries() const
{
    if (kind != shape::map || children.empty())
        fail("{} must be a map with at least one entry, but is {}",
             key,
             kind == shape::map ? "empty" : describe(*this));
    return children;
}

std::vector<setting> setting::items() const
{
    if (kind == shape::scalar)
        return { *this };
    if (kind != shape::list)
        fail("{} must be a list, but is {}", key, describe(*this));
    return children;
}

const std::string& setting::string() const
{
    if (kind != shape::scalar)
        fail("{} must be a single value, but is {}", key, describe(*this));
    return text;
}

std::filesystem::path setting::path_in(const std::filesystem::path& directory) const
{
    string(); // refuses a list or a map
    std::error_code ignored;
    const bool is_here = is_override &&
                         !std::filesystem::exists(directory / verbatim, ignored) &&
                         std::filesystem::exists(verbatim, ignored);
    return is_here ? std::filesystem::absolute(verbatim) : directory / verbatim;
}

std::filesystem::path setting::file_in(const std::filesystem::path& directory) const
{
    if (kind != shape::map)
        return path_in(directory);
    allow_keys({ "file" });
    return at("file").path_in(directory);
}

double setting::decibels(double least, double most) const
{
    const std::string word = lower_case(text);
    return word == "-.inf" || word == "-inf" ? -HUGE_VAL : number(least, most);
}

double setting::number(double least, double most) const
{
    const auto value = kind == shape::scalar ? parse_fraction(text) : std::nullopt;
    if (!value)
        fail("{} must be a number, but is {}{}",
             key,
             describe(*this),
             text.find(',') == std::string::npos ? ""
                                                 : "; write a point for a decimal comma");
    if (*value < least || *value > most)
        fail("{} must be between {:g} and {:g}, but is {}", key, least, most, text);
    return *value;
}

int64_t setting::integer(int64_t least, int64_t most) const
{
    const auto value = kind == shape::scalar ? parse_integer(text) : std::nullopt;
    if (!value || *value < least || *value > most)
        fail("{} must be a whole number from {} to {}, but is {}",
             key,
             least,
             most,
             describe(*this));
    return *value;
}

bool setting::boolean() const
{
    return keyword({ "false", "true", "no", "yes" }) % 2 == 1;
}

size_t setting::keyword(const std::vector<std::string>& choices) const
{
    const auto found = std::find(choices.begin(), choices.end(), lower_case(text));
    if (found == choices.end())
        fail("{} must be {}, but is {}{}",
             key,
             fmt::join(choices, " or "),
             describe(*this),
             suggestion(text, choices));
    return found - choices.begin();
}

void setting::override_at(std::string_view path, const setting& value)
{
    if (static_cast<size_t>(std::count(path.begin(), path.end(), '.')) >
        max_override_depth)
        value.fail("no key lies that deep");
    const size_t dot = path.find('.');
    const std::string name(path.substr(0, dot));
    if (name.empty())
        value.fail("a key is names joined by dots, such as channel.snr_db");
    if (kind != shape::map && kind != shape::empty)
        value.fail("{} is {}, so it has no key {}", key, describe(*this), name);
    kind = shape::map;

    const auto apply = [&](setting& entry) {
        if (dot != std::string_view::npos)
            return entry.override_at(path.substr(dot + 1), value);
        entry.key = std::exchange(entry, value).key;
        mark_as_override(entry);
    };
    if (name == "*" && children.empty())
        value.fail("{} has no entries for * to stand for", key);
    if (name == "*")
        std::for_each(children.begin(), children.end(), apply);
    else if (setting* entry = find_key(children, name))
        apply(*entry);
    else if (dot != std::string_view::npos && holds_members(*this))
        value.fail(
            "there is no {} in {}; to add one, set it as a whole", in_quotes(name), key);
    else
        apply(children.emplace_back(setting{ name, value.place }));
}

} // namespace gr::multiuser
