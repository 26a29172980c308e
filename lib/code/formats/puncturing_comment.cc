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

void read_puncturing_comments(std::string_view text, parity_check_matrix& matrix)
{
    index_list punctured;
    size_t last_line = 0;
    for (size_t number = 1; !text.empty(); number++) {
        const std::string_view line = take_until(text, '\n');
        const size_t mark = std::min(line.find('#'), line.find('%'));
        const auto comment = mark == line.npos ? "" : trimmed(line.substr(mark), " \t#%");
        if (lower_case(comment.substr(0, label.size())) != label)
            continue;
        at_line(last_line = number, [&] {
            const index_list more = parse_columns(comment.substr(label.size()));
            punctured.insert(punctured.end(), more.begin(), more.end());
            if (punctured.size() > 2 * max_code_length)
                refuse("the comments name far more columns than there are");
        });
    }
    if (last_line == 0)
        return;
    if (!matrix.punctured().empty())
        throw line_error(last_line, "the file's flags give the puncturing already");
    at_line(last_line, [&] { matrix.set_punctured(punctured); });
}

} // namespace gr::multiuser
