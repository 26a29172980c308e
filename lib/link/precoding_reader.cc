// SPDX-License-Identifier: GPL-3.0-or-later

// Implements precoding_reader.h. A complex number is [re, im], or a real number alone.

#include "link/precoding_reader.h"

#include "model/names.h"

#include <numeric>

namespace gr::multiuser {
namespace {

constexpr double most_gain = 1e10;

std::complex<double> read_complex(const setting& entry)
{
    const std::vector<setting> parts = entry.items();
    if (parts.size() != (entry.kind == setting::shape::list ? 2 : 1))
        entry.fail("a complex number is [re, im], but this has {} parts", parts.size());
    return { parts.front().number(-most_gain, most_gain),
             parts.size() == 2 ? parts[1].number(-most_gain, most_gain) : 0 };
}

//! \param what for a message, such as "the precoder"
path_gains read_row(const setting& entry, size_t antennas, const std::string& what)
{
    const size_t count = entry.kind == setting::shape::list ? entry.children.size() : 0;
    if (count != antennas)
        entry.fail("{} needs a list with [re, im] for each of the {} transmit antennas, "
                   "but has {} entries",
                   what,
                   antennas,
                   count);
    path_gains row;
    for (setting item : entry.items()) {
        item.key = "an entry of " + what;
        row.push_back(read_complex(item));
    }
    return row;
}

path_gains read_paths(const setting& entry,
                      size_t sending,
                      size_t receiving,
                      const std::string& what)
{
    const bool has_rows = receiving > 1 || (entry.children.size() == 1 && sending > 1);
    if (!has_rows)
        return read_row(entry, sending, what);
    if (entry.kind != setting::shape::list || entry.children.size() != receiving)
        entry.fail("{} needs a row for each of the {} receive antennas, but has {}",
                   what,
                   receiving,
                   entry.children.size());
    path_gains gains;
    for (const setting& row : entry.items())
        for (const std::complex<double> gain :
             read_row(row, sending, "each row of " + what))
            gains.push_back(gain);
    return gains;
}

void read_shares(link_description& link, size_t m, const setting& entry)
{
    message_spec& message = link.messages[m];
    message.shares.resize(link.receivers.size());
    for (const setting& share : entry.entries()) {
        const size_t r = index_by_name(
            link.receivers, share.key, share.place + ": shares names", "receivers");
        message.shares[r] = share.number(0, most_gain);
        if (!contains(link.receivers[r].wants, m))
            share.fail("{} has a share of {}, so its `wants` must include it",
                       share.key,
                       message.name);
    }
    const double total =
        std::accumulate(message.shares.begin(), message.shares.end(), 0.0);
    if (total == 0)
        entry.fail("the shares of {} are all 0", message.name);
    for (double& share : message.shares)
        share /= std::abs(total - 1) < 1e-12 ? 1 : total;
}

} // namespace

precoder_spec read_precoder(const setting& entry, size_t antennas)
{
    if (entry.kind == setting::shape::scalar)
        return { static_cast<precoder_kind>(entry.keyword(precoder_names())) };
    const path_gains weights = read_row(entry, antennas, "the precoder");
    if (total_power(weights) == 0)
        entry.fail(
            "the precoder's weights are all zero; to send nothing, set `power: 0`");
    return { precoder_kind::given, weights };
}

void read_gain_matrix(link_description& link, const setting& entry)
{
    channel_spec& channel = link.channel;
    channel.matrix.resize(link.receivers.size());
    for (size_t r = 0; r < link.receivers.size(); r++)
        for (size_t t = 0; t < link.transmitters.size(); t++)
            channel.matrix[r].emplace_back(
                channel.antennas_at(r) * channel.antennas_of(t), 1);
    for (const setting& row : entry.entries()) {
        const size_t r = index_by_name(
            link.receivers, row.key, row.place + ": matrix names", "receivers");
        for (const setting& paths : row.entries())
            for (const size_t t : indices_by_name(link.transmitters,
                                                  paths.key,
                                                  paths.place + ": matrix names",
                                                  "transmitters"))
                channel.matrix[r][t] = read_paths(
                    paths,
                    channel.antennas_of(t),
                    channel.antennas_at(r),
                    fmt::format("the matrix from {} to {}", paths.key, row.key));
    }
}

void complete_precoding(link_description& link, const setting& transmitters)
{
    for (const setting& transmitter : transmitters.entries())
        for (const setting& message : transmitter.at("messages").entries())
            if (const setting* shares = message.find("shares"))
                for (const size_t m : indices_by_name(
                         link.messages, message.key, message.place, "messages"))
                    read_shares(link, m, *shares);
    link.update_precoders();
}

} // namespace gr::multiuser
