// SPDX-License-Identifier: GPL-3.0-or-later

// Reads matrix files and the codes of standards, as a link file names them.

#include "link/codes/given_code_reader.h"

#include <gnuradio/multiuser/standard_codes.h>

#include "base/text.h"
#include "link/codes/recipe_reader.h"

#include <cmath>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

std::optional<size_t> size_at(const setting& code, const char* key, int64_t least)
{
    const setting* entry = code.find(key);
    return entry ? std::optional<size_t>(entry->integer(least, max_code_length))
                 : std::nullopt;
}

std::optional<bool> flag_at(const setting& code, const char* key)
{
    const setting* entry = code.find(key);
    return entry ? std::optional(entry->boolean()) : std::nullopt;
}

ldpc_code
read_file_code(message_spec& message, const setting& code, const fs::path& directory)
{
    code.allow_keys({ "file",
                      "transposed",
                      "variable",
                      "lifting",
                      "set",
                      "layout",
                      "generator",
                      "punctured",
                      "shortened",
                      "information" });
    const setting& file = code.at("file");
    const setting* variable = code.find("variable");
    const setting* layout = code.find("layout");
    const fs::path path = file.path_in(directory);
    matrix_source source{ fs::absolute(path).lexically_normal(),
                          flag_at(code, "transposed"),
                          variable ? variable->string() : "",
                          { size_at(code, "lifting", 1),
                            size_at(code, "set", 0),
                            flag_at(code, "generator") } };
    const bool is_the_link = file.place == path.string();
    if (layout)
        source.form.layout =
            static_cast<table_layout>(layout->keyword(table_layout_names()));
    message.file = source;
    if (!layout && source.form.lifting && !is_the_link)
        source.form.layout = table_layout::shifts;
    const setting* named = code.find("information");
    std::optional<index_list> information = message.information = read_columns(named);
    const auto read = [&] {
        if (!source.form.is_generator.value_or(false))
            return read_matrix(path, source.transposed, source.variable, source.form);
        const ldpc_code spanned =
            read_code(path, source.transposed, source.variable, source.form);
        information = information.value_or(spanned.information_columns());
        return spanned.matrix();
    };
    parity_check_matrix matrix = is_the_link ? read() : at_place(file.place, read);
    if (message.punctured)
        at_place(code.at("punctured").place,
                 [&] { matrix.set_punctured(*message.punctured); });
    const std::string place =
        is_the_link ? file.place : file.place + ": " + path.string();
    return at_place(named ? named->place : place,
                    [&] { return ldpc_code(std::move(matrix), information); });
}

//! Keeps the keys as they were written, but for the table and the lists of columns.
standard_source source_of(const setting& code, const fs::path& table)
{
    standard_source source{ table, {} };
    for (const setting& entry : code.entries())
        if (const std::string key = lower_case(entry.key);
            key != "nr" && key != "shortened" && key != "punctured")
            source.keys.emplace_back(key, entry.string());
    return source;
}

ldpc_code read_nr_code(message_spec& message,
                       const setting& code,
                       size_t uses,
                       const fs::path& directory)
{
    code.allow_keys({ "nr", "k", "rv", "buffer", "lifting", "set" });
    if (uses == 0)
        code.fail(
            "a 5G code is matched to the link's length, so give the link a `length`");
    if (!code.find("k") && !message.rate)
        code.fail("a 5G code needs `k`, its information bits, or the message a `rate`");
    const stage_chain chain = message.chain();
    const auto [inputs, outputs] = chain.unit();
    const bool feeds_symbols =
        chain.size() == 1 && message.modulation && message.modulation->levels().empty();
    const nr_settings settings{
        size_at(code, "k", 1)
            .value_or(std::llround(message.rate.value_or(0) * static_cast<double>(uses))),
        uses / outputs * inputs,
        code.find("rv") ? static_cast<size_t>(code.at("rv").integer(0, 3)) : 0,
        feeds_symbols ? message.points().bits() : 1,
        size_at(code, "buffer", 0),
        size_at(code, "lifting", 1),
        size_at(code, "set", 0)
    };
    const fs::path table = code.at("nr").path_in(directory);
    standard_source source = source_of(code, fs::absolute(table).lexically_normal());
    if (!code.find("k")) {
        source.keys.emplace_back("k", std::to_string(settings.k));
        message.rate.reset(); // whole bits may round it by more than files may
    }
    message.standard = source;
    ldpc_code matched =
        at_place(code.at("nr").place, [&] { return make_nr_code(table, settings); });
    const index_list& sent = matched.transmitted_columns();
    if (*std::min_element(sent.begin(), sent.end()) >= settings.k)
        warn("{}: redundancy version {} sends no information bit here, so it is unlikely "
             "to decode without an earlier transmission",
             code.place,
             settings.rv);
    return matched;
}

ldpc_code read_dvb_s2_code(message_spec& message, const setting& code)
{
    code.allow_keys({ "dvb_s2", "frame", "punctured", "shortened" });
    const setting* frame = code.find("frame");
    const auto size =
        static_cast<dvb_frame>(frame ? frame->keyword(dvb_frame_names()) : 0);
    const std::string& rate = code.at("dvb_s2").string();
    message.standard = source_of(code, {});
    ldpc_code whole =
        at_place(code.at("dvb_s2").place, [&] { return make_dvb_s2_code(rate, size); });
    if (!message.punctured)
        return whole;
    parity_check_matrix matrix = whole.matrix();
    at_place(code.at("punctured").place,
             [&] { matrix.set_punctured(*message.punctured); });
    return whole.sending(matrix.transmitted());
}

} // namespace

bool is_given_code(const setting& code)
{
    return code.find("file") || code.find("nr") || code.find("dvb_s2");
}

ldpc_code read_given_code(message_spec& message,
                          const setting& code,
                          size_t uses,
                          const fs::path& directory)
{
    return code.find("file") ? read_file_code(message, code, directory)
           : code.find("nr") ? read_nr_code(message, code, uses, directory)
                             : read_dvb_s2_code(message, code);
}

} // namespace gr::multiuser
