// SPDX-License-Identifier: GPL-3.0-or-later

// Implements layered_exit. Its inner loop turns a mean into moments by one table, and
// moments into a mean by two more.

#include "analysis/threshold/layered_exit.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::multiuser {
namespace {

using moments = layered_exit::moments;
constexpr size_t moment_count = sizeof(moments) / sizeof(float);

//! The entropy, in bits, that is left in the whole core of a frame that counts as
//! decoded.
constexpr double decoded_frame_entropy = 0.04;

//! From the moments of a check's message to the mean of the Gaussian that replaces it;
//! see gaussian_grid::equivalent_entropy().
class check_tables
{
public:
    static const check_tables& get()
    {
        static const check_tables tables;
        return tables;
    }

    float entropy(const moments& terms) const
    {
        return sum_of(terms * d_entropy_weights);
    }

    float mean(const moments& terms) const
    {
        const float left = std::clamp(entropy(terms), 0.0F, 1.0F);
        const float constant = std::clamp(sum_of(terms * d_constant_weights), 0.0F, 1.0F);
        const float by_entropy = look_up(d_by_entropy, left);
        const float known = 1 - left;
        return by_entropy +
               known * known * known * (look_up(d_by_constant, constant) - by_entropy);
    }

private:
    //! The tables are over the fourth root, which spreads out the small values.
    static constexpr size_t steps = 1024;
    using table = std::array<float, steps + 2>;

    check_tables()
    {
        for (size_t p = 0; p < deficits().size(); p++) {
            deficits unit{};
            unit[p] = 1;
            d_entropy_weights[std::min(p, moment_count - 1)] +=
                static_cast<float>(entropy_of(unit));
            d_constant_weights[std::min(p, moment_count - 1)] +=
                static_cast<float>(bhattacharyya_of(unit));
        }
        for (size_t i = 0; i < table().size(); i++) {
            const double value =
                std::min(std::pow(static_cast<double>(i) / steps, 4), 1.0);
            d_by_entropy[i] = static_cast<float>(gaussian_grid::get().mean_for(value));
            d_by_constant[i] =
                static_cast<float>(gaussian_grid::get().mean_for_bhattacharyya(value));
        }
    }

    static float sum_of(const moments& x)
    {
        return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
    }

    static float look_up(const table& values, float at)
    {
        const float position = std::sqrt(std::sqrt(at)) * steps;
        const auto below = static_cast<int>(position);
        return values[below] + (position - static_cast<float>(below)) *
                                   (values[below + 1] - values[below]);
    }

    moments d_entropy_weights{};
    moments d_constant_weights{};
    table d_by_entropy{};
    table d_by_constant{};
};

//! Of the detector's LLR at a column, plus a Gaussian one of this mean.
template <typename Decoder>
void add_deficits(const Decoder& own, size_t column, float mean, moments& sum)
{
    constexpr auto per_step = static_cast<float>(2 / gaussian_grid::deviation_step /
                                                 gaussian_grid::deviation_step);
    constexpr auto last = static_cast<float>(gaussian_grid::size - 1.001);
    const float squared = std::clamp(mean * per_step, 0.0F, last * last);
    const auto below = static_cast<int>(std::sqrt(squared));
    const float above =
        (squared - static_cast<float>(below * below)) / static_cast<float>(2 * below + 1);
    for (uint32_t t = own.starts[column]; t < own.starts[column + 1]; t++) {
        const auto [table, share] = own.terms[t];
        sum += share * (1 - above) * table[below].deficits +
               share * above * table[below + 1].deficits;
    }
}

} // namespace

layered_exit::layered_exit(const exit_model& model, double snr_db)
    : d_model(model),
      d_uses_priors(model.digits() > 1 || model.is_measured()),
      d_decoders(model.size())
{
    const auto [below, above, share] = model.locate(snr_db);
    const size_t entries = model.cases() * gaussian_grid::size;
    d_tables.resize(model.size() * entries);
    for (size_t j = 0; j < model.size(); j++) {
        const auto planes =
            static_cast<double>(model.first_plane(j + 1) - model.first_plane(j));
        for (size_t i = model.first_plane(j) * entries;
             i < model.first_plane(j + 1) * entries;
             i++)
            for (size_t p = 0; p < moment_count; p++)
                d_tables[j * entries + i % entries].deficits[p] +=
                    static_cast<float>(((1 - share) * below.variable_outputs[i][p] +
                                        share * above.variable_outputs[i][p]) /
                                       planes);
    }
}

//! Between two fractions of the frame.
float layered_exit::decoder::mean_entropy(double from, double to) const
{
    if (finished > 0)
        return 0;
    const auto length = static_cast<double>(code->end_sent - code->first_sent);
    const auto lifting = static_cast<double>(code->lifting);
    const auto sum_up_to = [&](double fraction) {
        const double position =
            (static_cast<double>(code->first_sent) + fraction * length) / lifting;
        const size_t column = std::min(static_cast<size_t>(position), code->columns - 1);
        return entropies[column] + (position - static_cast<double>(column)) *
                                       (entropies[column + 1] - entropies[column]);
    };
    const double mean =
        (sum_up_to(to) - sum_up_to(from)) * lifting / ((to - from) * length);
    return static_cast<float>(std::clamp(mean, 0.0, 1.0));
}

void layered_exit::start(size_t signal, const multi_edge_cut& code)
{
    decoder& own = d_decoders[signal];
    own.code = &code;
    own.messages.assign(code.edges(), 0);
    own.totals.assign(code.columns, 0);
    own.entropies.resize(code.columns + 1);
    std::iota(own.entropies.begin(), own.entropies.end(), 0);
    own.finished = 0;
    own.log_errors = std::log(static_cast<double>(code.columns * code.lifting));
    d_inputs.resize(std::max(d_inputs.size(), code.columns));
    d_products.resize(d_inputs.size());
}

//! Each signal's entropy in a stretch of the frame is shared between the two levels
//! around it.
void layered_exit::add_terms(size_t signal, double from, double to, float share)
{
    std::vector<term>& terms = d_decoders[signal].terms;
    const size_t first = terms.size();
    terms.push_back({ &d_tables[signal * d_model.cases() * gaussian_grid::size], share });
    for (size_t digit = 0, stride = gaussian_grid::size; digit < d_model.digits();
         digit++) {
        const size_t j = digit % d_model.size();
        const bool is_pooled =
            d_model.is_interleaved(j) || d_model.is_interleaved(signal);
        const std::optional<double> fixed = d_model.fixed_entropy(signal, digit);
        const float entropy =
            fixed ? static_cast<float>(*fixed)
                  : d_decoders[j].mean_entropy(is_pooled ? 0 : from, is_pooled ? 1 : to);
        const float position = entropy * static_cast<float>(d_model.levels(j) - 1);
        const auto level = static_cast<size_t>(position);
        const float above = position - static_cast<float>(level);
        for (size_t t = first, end = terms.size(); t < end; t++) {
            terms[t].table += level * stride;
            if (above > 0) {
                terms.push_back({ terms[t].table + stride, terms[t].share * above });
                terms[t].share *= 1 - above;
            }
        }
        stride *= d_model.levels(j);
    }
}

void layered_exit::detect(size_t signal)
{
    decoder& own = d_decoders[signal];
    const multi_edge_cut& code = *own.code;
    const auto length = static_cast<double>(code.end_sent - code.first_sent);
    const tabulated* unsent =
        &d_tables[((signal + 1) * d_model.cases() - 1) * gaussian_grid::size];
    own.terms.clear();
    own.starts.assign(1, 0);
    for (size_t c = 0; c < code.columns; c++) {
        const size_t first =
            std::max(c * code.lifting, code.first_sent) - code.first_sent;
        const size_t end =
            std::clamp((c + 1) * code.lifting, code.first_sent, code.end_sent) -
            code.first_sent;
        const float share =
            static_cast<float>(end - first) / static_cast<float>(code.lifting);
        if (share > 0)
            add_terms(signal,
                      static_cast<double>(first) / length,
                      static_cast<double>(end) / length,
                      share);
        if (share < 1)
            own.terms.push_back({ unsent, 1 - share });
        own.starts.push_back(own.terms.size());
    }
}

void layered_exit::update_row(decoder& own, const index_list& row, float* messages)
{
    const check_tables& tables = check_tables::get();
    moments product = moments{} + 1;
    for (size_t e = 0; e < row.size(); e++) {
        moments& input = d_inputs[e].deficits = moments{};
        add_deficits(own, row[e], own.totals[row[e]] - messages[e], input);
        d_products[e].deficits = product;
        product *= 1 - input;
    }
    product = moments{} + 1;
    for (size_t e = row.size(); e-- > 0;) {
        const float mean = tables.mean(1 - product * d_products[e].deficits);
        own.totals[row[e]] += mean - std::exchange(messages[e], mean);
        product *= 1 - d_inputs[e].deficits;
    }
}

//! Sets the priors for the detector, and notes when the core is decoded.
void layered_exit::report(decoder& own, int iteration)
{
    const multi_edge_cut& code = *own.code;
    for (size_t c = 0; d_uses_priors && c < code.columns; c++)
        own.entropies[c + 1] =
            own.entropies[c] + static_cast<float>(gaussian_grid::get().entropy_at(
                                   std::max(own.totals[c], 0.0F)));

    moments left{};
    for (size_t c = 0; c < code.core_columns; c++)
        add_deficits(own, c, own.totals[c], left);
    const double errors = check_tables::get().entropy(left) *
                          static_cast<double>(code.lifting) / decoded_frame_entropy;
    const double before = std::exchange(own.log_errors, std::log(std::max(errors, 1e-9)));
    if (own.log_errors < 0)
        own.finished = iteration + before / (before - own.log_errors);
}

double layered_exit::iterations(const std::vector<const multi_edge_cut*>& codes, int most)
{
    for (size_t j = 0; j < d_decoders.size(); j++)
        start(j, *codes[d_model.message(j)]);
    size_t at_work = d_decoders.size();
    for (int iteration = 0; iteration < most && at_work > 0; iteration++) {
        for (size_t j = 0; j < d_decoders.size(); j++) {
            decoder& own = d_decoders[j];
            if (own.finished > 0)
                continue;
            if (iteration == 0 || d_uses_priors)
                detect(j);
            float* messages = own.messages.data();
            for (const index_list& row : own.code->rows)
                update_row(own, row, std::exchange(messages, messages + row.size()));
            report(own, iteration);
            at_work -= own.finished > 0 ? 1 : 0;
        }
    }
    double last = 0;
    for (const decoder& own : d_decoders)
        last = std::max(last, own.finished);
    return at_work > 0 ? INFINITY : last;
}

} // namespace gr::multiuser
