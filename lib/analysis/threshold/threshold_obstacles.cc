// SPDX-License-Identifier: GPL-3.0-or-later

// Finds what rules out a threshold or makes it unreliable: error floors from columns of
// degree 1, messages that cannot be told apart, and linearly dependent checks.

#include "analysis/threshold/threshold_obstacles.h"

#include "analysis/limits/fading_samples.h"
#include "model/names.h"

namespace gr::multiuser {
namespace {

constexpr double tolerated_redundancy = 0.01;
constexpr double tolerated_staircase_ends = 0.005; //!< of the columns

//! Recipes give matrices of nearly full rank, and need not be built to tell.
size_t redundant_checks(const message_spec& message)
{
    if (message.recipe)
        return 0;
    const ldpc_code& code = *message.code.get();
    size_t checks = 0;
    for (size_t r = 0; r < code.matrix().rows(); r++)
        checks += code.matrix().row(r).empty() ? 0 : 1;
    const size_t redundant =
        checks - (code.n() - code.k() - code.shortened_columns().size());
    return static_cast<double>(redundant) >
                   2 + tolerated_redundancy * static_cast<double>(checks)
               ? redundant
               : 0;
}

bool have_equal_stages(const stage_chain& a, const stage_chain& b)
{
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](auto& one, auto& other) {
        return one->to_yaml() == other->to_yaml() && one->spans() == other->spans();
    });
}

//! Whether swapping their codewords would change no sample at the receiver.
bool are_twins(const link_description& link,
               size_t receiver,
               const message_spec& a,
               const message_spec& b)
{
    const auto arriving = [&](const message_spec& message) {
        const double gain_db = link.channel.gains_db[receiver][message.transmitter];
        return message.amplitude() * static_cast<float>(std::pow(10.0, gain_db / 20));
    };
    const bool share_a_path =
        a.transmitter == b.transmitter ||
        (link.channel.gains()->statistics.is_fixed && !link.channel.discrete &&
         !link.scrambling_of(a.transmitter) && !link.scrambling_of(b.transmitter) &&
         link.channel.antennas_of(a.transmitter) ==
             link.channel.antennas_of(b.transmitter));
    if (!share_a_path || a.weights != b.weights ||
        !have_equal_stages(a.chain(), b.chain()) ||
        !(std::abs(arriving(a) - arriving(b)) < 1e-5 * std::abs(arriving(a))))
        return false;
    if (link.length == 0 || !a.has_code() || !b.has_code() || a.rate != b.rate ||
        (a.recipe && b.recipe && a.recipe->seed != b.recipe->seed))
        return false; // which spares building them
    const ldpc_code::sptr first = a.code.get();
    const ldpc_code::sptr second = b.code.get();
    return first == second ||
           (first->matrix() == second->matrix() &&
            first->transmitted_columns() == second->transmitted_columns());
}

} // namespace

std::vector<ensemble> decoded_ensembles(const link_description& link, size_t receiver)
{
    std::vector<ensemble> ensembles(link.messages.size());
    for (const size_t m : link.receivers.at(receiver).decodes)
        ensembles[m] = ensemble(link, m);
    return ensembles;
}

std::optional<std::string> twin_warning(const link_description& link, size_t receiver)
{
    const std::vector<size_t> heard = link.heard_by(receiver);
    for (const size_t a : link.receivers[receiver].decodes)
        for (const size_t b : heard)
            if (a != b && are_twins(link, receiver, link.messages[a], link.messages[b]))
                return fmt::format("{} and {} arrive with the same matrix, power and "
                                   "phase, so they cannot be told apart at any SNR",
                                   link.messages[std::min(a, b)].name,
                                   link.messages[std::max(a, b)].name);
    return std::nullopt;
}

void check_channel_has_threshold(const link_description& link, size_t receiver)
{
    const receiver_spec& spec = link.receivers[receiver];
    const gain_statistics known = link.channel.gains()->statistics;
    if (known.is_slow && !samples_keep_blocks(known))
        refuse("{}: thresholds and designs are for endless frames, which would see all "
               "gains of multipath or a trace, and not the few of a real one; design for "
               "`fading: fast` or "
               "`block`, and measure with `sim` or `limits`",
               link.name);
    if (spec.residual() > 0)
        refuse("{}: thresholds and designs assume that SIC cancels fully; leave out "
               "residual_db for them, and measure it with `sim` or `limits`",
               spec.place);
}

std::optional<std::string> find_obstacle(const link_description& link,
                                         size_t receiver,
                                         const std::vector<ensemble>& ensembles)
{
    const receiver_spec& spec = link.receivers[receiver];
    for (const size_t m : spec.is_flexible ? spec.wants : spec.decodes)
        if (ensembles[m].has_error_floor() && ensembles[m].root_entropy() == 0)
            return fmt::format(
                "the code of {} has no threshold: its columns of degree 1 make codewords "
                "of low weight, so errors fall slowly with the SNR and never vanish; "
                "`sim` measures them",
                link.messages[m].name);
    return twin_warning(link, receiver);
}

bool has_redundant_checks(const link_description& link, size_t receiver)
{
    const std::vector<size_t>& decodes = link.receivers[receiver].decodes;
    return std::any_of(decodes.begin(), decodes.end(), [&](size_t m) {
        return redundant_checks(link.messages[m]) > 0;
    });
}

void refuse_redundant_checks(const link_description& link, size_t receiver)
{
    refuse("{}: the analysis cannot judge its codes: so many of their checks are sums of "
           "others that the threshold would lie below the limit; `sim` measures them",
           link.receivers[receiver].place);
}

std::vector<std::string> threshold_warnings(const link_description& link)
{
    std::vector<std::string> warnings;
    const auto add = [&](const std::string& text) {
        if (std::find(warnings.begin(), warnings.end(), text) == warnings.end())
            warnings.push_back(text);
    };
    for (size_t r = 0; r < link.receivers.size(); r++) {
        const std::vector<ensemble> ensembles = decoded_ensembles(link, r);
        if (const auto obstacle = find_obstacle(link, r, ensembles))
            add(*obstacle);
        if (link.receivers[r].rule == update_rule::min_sum)
            add(fmt::format(
                "the threshold is that of sum-product, but {} uses min-sum, which "
                "can need 2 dB more at low code rates",
                link.receivers[r].name));
        for (const size_t m : link.receivers[r].decodes) {
            if (const size_t count = redundant_checks(link.messages[m]))
                add(fmt::format("{} checks of {} are sums of others; the analysis takes "
                                "them as independent, so its threshold may be too low",
                                count,
                                link.messages[m].name));
            if (ensembles[m].staircase_ends() > tolerated_staircase_ends)
                add(fmt::format("{} has many short staircases, whose ends make an error "
                                "floor above its threshold; `sim` measures it",
                                link.messages[m].name));
        }
    }
    return warnings;
}

} // namespace gr::multiuser
