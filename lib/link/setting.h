// SPDX-License-Identifier: GPL-3.0-or-later

// The tree that YAML files are parsed into, with typed access and errors that name the
// line.

#pragma once

#include "base/errors.h"

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

//! A node of a YAML document that knows where it was written, and reads itself strictly.
struct setting {
    enum class shape { empty, scalar, list, map };

    std::string key;   //!< under which it stands; list items have their list's
    std::string place; //!< "link.yml:14", or the override that set it
    shape kind = shape::empty;
    std::string text = {};
    std::vector<setting> children = {};
    //! `text` has plain signs for typographic ones. This is the scalar as it was written.
    std::string verbatim = text;
    bool is_override = false;

    //! Refuses anything but a map with some of these keys, in any letter case.
    void allow_keys(const std::vector<std::string>& known) const;
    const setting* find(std::string_view name) const;
    const setting& at(std::string_view name) const;

    //! The entries of a map with at least one.
    const std::vector<setting>& entries() const;
    //! The items of a list; a lone scalar counts as a list of one.
    std::vector<setting> items() const;

    const std::string& string() const;
    //! The file that it names, relative to `directory`. An override may also name one in
    //! the working folder.
    std::filesystem::path path_in(const std::filesystem::path& directory) const;
    //! The same for a name, or a map whose only key is `file`.
    std::filesystem::path file_in(const std::filesystem::path& directory) const;
    double number(double least, double most) const;
    //! A number of dB up to `most`, or -.inf.
    double decibels(double least, double most) const;
    int64_t integer(int64_t least, int64_t most) const;
    bool boolean() const;
    //! Which of the `choices` it is.
    size_t keyword(const std::vector<std::string>& choices) const;

    /*!
     * Sets the entry at a dotted path, making maps on the way. * is every entry. It makes
     * no new member of a map of members on the way: that name is more likely misspelt.
     */
    void override_at(std::string_view path, const setting& value);

    template <typename... Args>
    [[noreturn]] void fail(fmt::format_string<Args...> cause, Args&&... args) const
    {
        refuse("{}: {}", place, fmt::format(cause, std::forward<Args>(args)...));
    }
};

//! Places are "origin:line", or just "origin" unless `numbered`.
setting parse_yaml(const std::string& text, const std::string& origin, bool numbered);

//! Reads a file, which errors call `name`.
setting read_yaml(const std::filesystem::path& path, const std::string& name);

//! Refuses a document whose `format` is later than the `newest` that can be read.
void check_format(const setting& root, int64_t newest);

} // namespace gr::multiuser
