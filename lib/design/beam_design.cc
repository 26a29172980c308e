// SPDX-License-Identifier: GPL-3.0-or-later

// Codes for precoded messages on a constant channel. If the rates fit with SIC and
// with the other beams as Gaussian noise, each message meets a plain Gaussian channel.
// Its SINR may hardly grow with the SNR, which would leave a joint search no codes to
// start from.

#include "design/designers.h"

#include <gnuradio/multiuser/limits.h>

namespace gr::multiuser {

bool is_designed_by_beams(const link_description& link, const design_options& options)
{
    const auto* irregular = std::get_if<irregular_options>(&options.family);
    const bool is_plain_family =
        irregular ? !irregular->single_user && !irregular->root
                  : !std::holds_alternative<protograph_options>(options.family);
    const auto is_plain = [](const message_spec& one) {
        return one.stages.empty() && !one.inner && !one.spreading && one.ones == 0.5;
    };
    if (!link.is_precoded() || !link.channel.gains()->statistics.is_constant ||
        options.snr_db || !is_plain_family ||
        !std::all_of(link.messages.begin(), link.messages.end(), is_plain))
        return false;
    link_description cancelling = link;
    for (receiver_spec& one : cancelling.receivers) {
        one.succession =
            one.listed.size() == one.decodes.size() ? one.listed : one.decodes;
        one.is_flexible = false;
    }
    return rate_region(cancelling, link.channel.snr_db, scheme::gaussian)
               .headroom(message_rates(link)) > 1;
}

link_description design_by_beams(link_description link, design_run& run)
{
    constexpr double alike_rates = 0.004; // which circulants would round alike
    reachable_limit_db(link);
    const std::vector<double> rates = message_rates(link);
    design_options options = run.options;
    options.budget = iteration_budget(link, options);
    for (size_t m = 0; m < link.messages.size(); m++) {
        message_spec& message = link.messages[m];
        size_t alike = 0;
        while (std::abs(rates[alike] - rates[m]) > alike_rates ||
               link.messages[alike].points().points() != message.points().points())
            alike++;
        message_spec designed = link.messages[alike];
        if (alike == m) {
            link_description alone =
                link_description::parse("transmitters: {tx1: {messages: {m1: }}}");
            alone.messages[0].rate = rates[m];
            alone.messages[0].modulation = message.modulation;
            alone.set_length(link.length);
            designed = design_codes(alone, options, [&](double snr_db, double rate) {
                           return run.report(snr_db, rate);
                       }).messages[0];
        }
        message.modulation = designed.modulation;
        set_code(message, designed.recipe.value_or(code_recipe()));
    }
    return link;
}

} // namespace gr::multiuser
