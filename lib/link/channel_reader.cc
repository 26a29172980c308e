// SPDX-License-Identifier: GPL-3.0-or-later

// Reads the `channel` section: the SNR and path gains, or the transition tables and
// flip probabilities of a discrete channel.

#include "link/channel_reader.h"

#include "link/fading_reader.h"
#include "model/names.h"

namespace gr::multiuser {
namespace {

constexpr double least_outage = 1e-9;

transition_table read_rows(const setting& entry, const std::filesystem::path& directory)
{
    if (entry.kind != setting::shape::list) {
        const auto path = entry.file_in(directory);
        return at_place(entry.place, [&] { return read_table(path); });
    }
    transition_table table;
    for (const setting& row : entry.items()) {
        if (row.kind != setting::shape::list)
            row.fail("a table is a list of rows, such as [[0.9, 0.1], [0.2, 0.8]]");
        table.emplace_back();
        for (setting cell : row.items()) {
            cell.key = "a probability";
            table.back().push_back(cell.number(0, 1));
        }
        at_place(fmt::format("{}: row {} of {}", row.place, table.size(), entry.key),
                 [&] { normalise_row(table.back()); });
    }
    at_place(entry.place + ": " + entry.key, [&] { normalise_table(table); });
    return table;
}

discrete_spec read_tables(const link_description& link,
                          const setting& entry,
                          const std::filesystem::path& directory)
{
    const size_t receivers = link.receivers.size();
    if (entry.kind == setting::shape::scalar) {
        discrete_spec example = at_place(
            entry.place, [&] { return discrete_spec::example(lower_case(entry.text)); });
        if (example.tables.size() == 1) {
            if (link.transmitters.size() != 1)
                entry.fail("the channel `{}` has one transmitter, but the link has {}",
                           entry.text,
                           link.transmitters.size());
            example.tables.resize(receivers, transition_table(example.tables[0]));
            example.flips.resize(receivers);
        } else if (receivers != 2 || link.transmitters.size() != 2)
            entry.fail("the channel `{}` has two transmitters and two receivers, but the "
                       "link has {} and {}",
                       entry.text,
                       link.transmitters.size(),
                       receivers);
        return example;
    }
    discrete_spec spec{ std::vector<transition_table>(receivers),
                        std::vector<double>(receivers) };
    for (const setting& rows : entry.entries()) {
        transition_table& table = spec.tables[index_by_name(
            link.receivers, rows.key, rows.place + ": discrete names", "receivers")];
        table = read_rows(rows, directory);
        if (transmitters_of(table) != link.transmitters.size())
            rows.fail("the table of {} has {} rows, but the link's transmitters make "
                      "2^{} inputs",
                      rows.key,
                      table.size(),
                      link.transmitters.size());
    }
    for (size_t r = 0; r < receivers; r++)
        if (spec.tables[r].empty())
            entry.fail("discrete has no table for {}", link.receivers[r].name);
    return spec;
}

void read_discrete(link_description& link,
                   const setting& section,
                   const std::filesystem::path& directory)
{
    for (const setting& entry : section.entries())
        if (const std::string key = lower_case(entry.key);
            key != "discrete" && key != "flip")
            entry.fail("a discrete channel has tables and `flip`, but no `{}`",
                       entry.key);
    discrete_spec spec = read_tables(link, section.at("discrete"), directory);
    const setting* flips = section.find("flip");
    if (flips && flips->kind != setting::shape::map)
        spec.flips.assign(spec.flips.size(), flips->number(0, most_flips(spec.kind)));
    else if (flips)
        for (const setting& flip : flips->entries())
            spec.flips[index_by_name(
                link.receivers, flip.key, flip.place + ": flip names", "receivers")] =
                flip.number(0, most_flips(spec.kind));
    link.channel = channel_spec::for_tables(std::move(spec));
    link.channel.antennas.assign(link.transmitters.size(), 1);
}

} // namespace

void read_channel(link_description& link,
                  const setting& section,
                  const std::filesystem::path& directory)
{
    std::vector<std::string> keys = fading_keys();
    keys.insert(keys.end(),
                { "target_outage", "snr_db", "gains_db", "matrix", "discrete", "flip" });
    section.allow_keys(keys);
    if (section.find("discrete"))
        return read_discrete(link, section, directory);
    if (const setting* flip = section.find("flip"))
        flip->fail("`flip` goes with a discrete channel");
    channel_spec& channel = link.channel;
    if (const setting* target = section.find("target_outage"))
        channel.target_outage = target->number(least_outage, 0.99);
    if (const setting* snr = section.find("snr_db"))
        channel.snr_db = snr->number(-max_db, max_db);

    channel.gains_db.assign(link.receivers.size(),
                            std::vector<double>(link.transmitters.size()));
    const setting* gains = section.find("gains_db");
    if (!gains)
        return;
    for (const setting& row : gains->entries()) {
        const size_t r = index_by_name(
            link.receivers, row.key, row.place + ": gains_db names", "receivers");
        for (const setting& path : row.entries()) {
            for (const size_t t : indices_by_name(link.transmitters,
                                                  path.key,
                                                  path.place + ": gains_db names",
                                                  "transmitters"))
                channel.gains_db[r][t] = path.decibels(-max_db, max_db);
        }
    }
}

} // namespace gr::multiuser
