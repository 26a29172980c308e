// SPDX-License-Identifier: GPL-3.0-or-later

// Implements fitted_code(). Each punctured bit gets a check that has no other such bit,
// so one iteration recovers it.
//
// Source: Ha, Kim, Klinc and McLaughlin, "Rate-compatible punctured low-density
// parity-check codes with short block lengths", IEEE Trans. Inf. Theory, 2006.

#include "code/construct/fitted_code.h"

#include <algorithm>
#include <numeric>
#include <random>

namespace gr::multiuser {
namespace {

//! The sent parity columns, those of the lowest degree first, and among them the last.
index_list puncturing_order(const ldpc_code& code)
{
    std::vector<bool> is_taken(code.n());
    for (const uint32_t c : code.information_columns())
        is_taken[c] = true;
    index_list order;
    for (auto c = code.transmitted_columns().rbegin();
         c != code.transmitted_columns().rend();
         ++c) {
        if (!is_taken[*c])
            order.push_back(*c);
        is_taken[*c] = true;
    }
    std::stable_sort(order.begin(), order.end(), [&](uint32_t a, uint32_t b) {
        return code.matrix().column(a).size() < code.matrix().column(b).size();
    });
    return order;
}

//! Which columns to puncture, if so many can be.
std::optional<std::vector<bool>> recoverable_columns(const ldpc_code& code, size_t count)
{
    std::vector<bool> is_punctured(code.n());
    std::vector<bool> has_punctured(code.matrix().rows());
    std::vector<bool> is_relied_on(code.matrix().rows());
    for (const uint32_t c : puncturing_order(code)) {
        const index_list& checks = code.matrix().column(c);
        const auto own = std::find_if(
            checks.begin(), checks.end(), [&](uint32_t r) { return !has_punctured[r]; });
        if (count == 0 || own == checks.end() ||
            std::any_of(checks.begin(), checks.end(), [&](uint32_t r) {
                return is_relied_on[r];
            }))
            continue;
        for (const uint32_t r : checks)
            has_punctured[r] = true;
        is_punctured[c] = is_relied_on[*own] = true;
        count--;
    }
    return count == 0 ? std::optional(is_punctured) : std::nullopt;
}

//! Each information bit is in up to four checks, which lie in different quarters of the
//! accumulator. Within a quarter they are dealt out evenly, in a pseudo-random order.
ldpc_code repeat_accumulate_code(size_t k, size_t length)
{
    const size_t checks = length - k;
    std::vector<index_list> rows(std::max<size_t>(checks, 1));
    const size_t degree = std::min<size_t>(4, checks);
    std::minstd_rand random; // NOLINT: both ends must make the same code
    index_list order(k);
    std::iota(order.begin(), order.end(), 0);
    for (size_t part = 0; part < degree; part++) {
        const size_t first = checks * part / degree;
        const size_t size = checks * (part + 1) / degree - first;
        for (size_t i = 0; i < k; i++) {
            std::swap(order[i], order[i + random() % (k - i)]);
            rows[first + i * size / k].push_back(order[i]);
        }
    }
    for (size_t r = 0; r < checks; r++) {
        rows[r].push_back(k + r);
        if (r > 0)
            rows[r].push_back(k + r - 1);
    }
    std::iota(order.begin(), order.end(), 0);
    return ldpc_code({ length, std::move(rows) }, order);
}

} // namespace

ldpc_code fitted_code(const ldpc_code& code, size_t k, size_t length)
{
    if (code.coupling())
        return repeat_accumulate_code(k, length);
    const index_list& information = code.information_columns();
    const ldpc_code shorter = code.shortened(
        { information.begin() + static_cast<ptrdiff_t>(k), information.end() });
    const auto is_punctured = recoverable_columns(
        shorter, shorter.length() - std::min(length, shorter.length()));
    if (!is_punctured)
        return repeat_accumulate_code(k, length);
    index_list sent;
    for (const uint32_t c : shorter.transmitted_columns())
        if (!(*is_punctured)[c])
            sent.push_back(c);
    if (sent.empty())
        return repeat_accumulate_code(k, length);
    for (size_t i = 0; sent.size() < length; i++)
        sent.push_back(sent[i]);
    return shorter.sending(std::move(sent));
}

} // namespace gr::multiuser
