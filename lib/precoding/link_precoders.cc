// SPDX-License-Identifier: GPL-3.0-or-later

// Gives a link's messages their weights. On a constant channel that is known, these are
// the weights of the antennas. Otherwise the precoders move into the channel, and each
// message has a virtual antenna of its own.

#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/observation.h>

#include "base/errors.h"
#include "model/names.h"
#include "precoding/precoded_source.h"

namespace gr::multiuser {
namespace {

//! By receiver, on a constant channel.
std::vector<path_gains> constant_gains(const channel_spec& channel, size_t transmitter)
{
    std::vector<path_gains> found;
    const size_t count = channel.antennas_of(transmitter);
    for (const gain_arrays& all : unit_gains(channel, {}, { 0, 1 }, 1)) {
        const size_t stride = all.size() / channel.antennas_at(found.size());
        path_gains& own = found.emplace_back();
        for (size_t first = channel.first_antenna(transmitter); first < all.size();
             first += stride)
            for (size_t a = 0; a < count; a++)
                own.emplace_back(all[first + a].front());
    }
    return found;
}

//! Zero-forcing leaves nothing for a receiver that lies in the others' directions.
void check_nulls(const link_description& link,
                 size_t m,
                 const std::vector<path_gains>& gains)
{
    const message_spec& message = link.messages[m];
    for (size_t r = 0; r < gains.size() && message.precoder &&
                       message.precoder->kind == precoder_kind::zf;
         r++) {
        const std::vector<size_t>& decodes = link.receivers[r].decodes;
        if (gains[r].size() != message.weights.size() ||
            !std::isfinite(link.channel.gains_db[r][message.transmitter]))
            continue;
        signal_model signal;
        signal.weights = message.weights;
        const bool is_heard =
            std::norm(signal.gain_among(gains[r].data())) > 1e-10 * total_power(gains[r]);
        if (contains(link.receivers[r].wants, m) ? !is_heard
                                                 : is_heard && !contains(decodes, m))
            refuse("{}: zero-forcing cannot separate {} from the others, since the "
                   "receivers' gains are linearly dependent; give a `matrix` whose rows "
                   "are not, or take rzf",
                   message.place,
                   message.name);
    }
}

} // namespace

void link_description::update_precoders()
{
    if (!is_precoded())
        return;
    const double snr_db = channel.snr_db;
    channel = channel_spec(channel.without_precoders());
    channel.snr_db = snr_db;
    const bool is_constant = channel.gains()->statistics.is_constant;
    std::map<size_t, precoder> adaptive;
    for (size_t t = 0; t < transmitters.size(); t++) {
        if (!channel.is_precoded(t))
            continue;
        const std::vector<size_t>& own = transmitters[t].messages;
        const precoder rule(*this, t);
        const bool adapts =
            rule.needs_gains() &&
            (!is_constant || std::isfinite(transmitters[t].estimation_error_db));
        const auto count = static_cast<Eigen::Index>(own.size());
        const std::vector<path_gains> gains =
            is_constant
                ? constant_gains(channel, t)
                : std::vector(receivers.size(), path_gains(channel.antennas_of(t)));
        const auto set_weights = [&](const Eigen::MatrixXcf& weights) {
            for (Eigen::Index j = 0; j < count; j++)
                messages[own[j]].weights.assign(weights.col(j).begin(),
                                                weights.col(j).end());
        };
        if (is_constant || !adapts) {
            set_weights(rule.weights(gains).cast<sample>());
            for (const size_t m : own)
                check_nulls(*this, m, gains);
        }
        if (adapts) {
            set_weights(Eigen::MatrixXcf::Identity(count, count));
            adaptive.emplace(t, rule);
        }
    }
    if (!adaptive.empty())
        channel = precoded_channel(*this, adaptive);
}

link_description link_description::with_snr_db(double snr_db) const
{
    check_snr_db(snr_db);
    link_description copy = *this;
    copy.channel.snr_db = snr_db;
    copy.update_precoders();
    return copy;
}

} // namespace gr::multiuser
