// SPDX-License-Identifier: GPL-3.0-or-later

// Writes and reads the comment "punctured: 0-99" in text files, since most matrix formats
// have no place for puncturing.

#include "base/text.h"
#include "code/formats/matrix_formats.h"

namespace gr::multiuser {
namespace {

constexpr std::string_view label = "punctured:";

} // namespace

std::string puncturing_comment(const parity_check_matrix& matrix, char mark)
{
    return matrix.punctured().empty()
               ? ""
               : fmt::format(
                     "{} {} {}\n", mark, label, format_columns(matrix.punctured()));
}

void read_puncturing_comments(const std::string& file,
                              std::string_view text,
                              parity_check_matrix& matrix)
{
    index_list punctured;
    std::string place;
    for (size_t number = 1; !text.empty(); number++) {
        const std::string_view line = take_until(text, '\n');
        const size_t mark = std::min(line.find('#'), line.find('%'));
        const auto comment = mark == line.npos ? "" : trimmed(line.substr(mark), " \t#%");
        if (lower_case(comment.substr(0, label.size())) != label)
            continue;
        place = fmt::format("{}:{}", file, number);
        at_place(place, [&] {
            const index_list more = parse_columns(comment.substr(label.size()));
            punctured.insert(punctured.end(), more.begin(), more.end());
            if (punctured.size() > 2 * max_code_length)
                refuse("the comments name far more columns than there are");
        });
    }
    if (place.empty())
        return;
    if (!matrix.punctured().empty())
        refuse("{}: the file's flags give the puncturing already", place);
    at_place(place, [&] { matrix.set_punctured(punctured); });
}

} // namespace gr::multiuser
