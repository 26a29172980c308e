// SPDX-License-Identifier: GPL-3.0-or-later

// Reads degree distributions in the forms that papers and other tools use.

#include <gnuradio/multiuser/construction.h>

#include "base/errors.h"
#include "base/text.h"

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>

namespace gr::multiuser {
namespace {

//! Collects the terms of a text, and says what the forms are if one is not understood.
class term_list
{
public:
    explicit term_list(std::string_view text) : d_text(text) {}

    [[noreturn]] void fail() const
    {
        refuse("{} is not a list of degrees and edge fractions, such as 2:0.3,3:0.7, nor "
               "a polynomial such as 0.3x + 0.7x^2, nor a vector such as 0 0.3 0.7",
               in_quotes(d_text));
    }

    //! Also takes 1/3.
    double fraction(std::string_view word) const
    {
        const bool is_ratio = word.find('/') != word.npos;
        const auto above = parse_number(take_until(word, '/'));
        const auto below = is_ratio ? parse_number(word) : 1;
        if (!above || !below || *below == 0)
            fail();
        return *above / *below;
    }

    int64_t whole(std::string_view word) const
    {
        const auto number = parse_integer(word);
        if (!number)
            fail();
        return std::min<int64_t>(*number, INT32_MAX);
    }

    void add(int64_t degree, double share)
    {
        if (degree < 1 || degree > max_node_degree)
            refuse("a degree is from 1 to {}, not {}", max_node_degree, degree);
        if (!terms.emplace(degree, share).second)
            refuse("degree {} is given twice", degree);
    }

    degree_distribution terms;

private:
    std::string_view d_text;
};

//! Leaves terms such as "0.5x2", from "0.5 * x^{2}", "0.5*x**2" or "0.5·x²".
std::string bare_polynomial(std::string text)
{
    constexpr std::array<const char*, 10> raised{ "⁰", "¹", "²", "³", "⁴",
                                                  "⁵", "⁶", "⁷", "⁸", "⁹" };
    for (size_t digit = 0; digit < raised.size(); digit++)
        boost::replace_all(text, raised[digit], std::to_string(digit));
    for (const char* mark :
         { ".*", ".^", "*", "^", "{", "}", "(", ")", "·", "$", " ", "\t", "\n" })
        boost::replace_all(text, mark, "");
    return text;
}

void read_polynomial(term_list& list, const std::string& text, int degree_above_exponent)
{
    const std::string bare = bare_polynomial(text);
    if (bare.back() == '+')
        list.fail();
    for (std::string_view term : split(bare, "+")) {
        const bool is_constant = term.find('x') == term.npos;
        const std::string_view factor = take_until(term, 'x');
        const int64_t exponent = is_constant ? 0 : term.empty() ? 1 : list.whole(term);
        list.add(exponent + degree_above_exponent,
                 factor.empty() ? 1 : list.fraction(factor));
    }
}

} // namespace

degree_distribution edge_fractions_of(degree_distribution node_fractions)
{
    check_distribution(node_fractions);
    double mean_degree = 0;
    for (auto& [degree, share] : node_fractions)
        mean_degree += share *= degree;
    for (auto& [degree, share] : node_fractions)
        share /= mean_degree;
    return node_fractions;
}

degree_distribution parse_distribution(std::string_view text, bool of_nodes)
{
    constexpr size_t most_bytes = size_t{ 1 } << 16;
    term_list list(text);
    if (text.size() > most_bytes)
        list.fail();
    const std::string body =
        lower_case(text.substr(text.find('=') + 1)); // after "L(x) ="
    const std::vector<std::string_view> words = split(body, " \t\n,;:[]{}()");
    if (body.find('x') != body.npos) {
        read_polynomial(list, body, of_nodes ? 0 : 1);
    } else if (const size_t pairs = std::count(body.begin(), body.end(), ':');
               pairs > 0) {
        if (words.size() != 2 * pairs)
            list.fail();
        for (size_t i = 0; i < words.size(); i += 2)
            list.add(list.whole(words[i]), list.fraction(words[i + 1]));
    } else if (words.size() == 1) {
        list.add(list.whole(words[0]), 1);
    } else {
        for (size_t i = 0; i < words.size(); i++)
            if (const double share = list.fraction(words[i]); share != 0)
                list.add(static_cast<int64_t>(i) + 1, share);
    }
    if (list.terms.empty())
        list.fail();
    return of_nodes ? edge_fractions_of(list.terms) : list.terms;
}

} // namespace gr::multiuser
