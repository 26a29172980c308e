// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/channel_reader.h"

#include "link/names.h"

#include <limits>

namespace gr::multiuser {
namespace {

constexpr double least_outage = 1e-9;

double read_gain_db(const setting& entry)
{
    const std::string text = lower_case(entry.text);
    if (text == "-.inf" || text == "-inf")
        return -std::numeric_limits<double>::infinity();
    return entry.number(-max_db, max_db);
}

void read_fading(channel_spec& channel, const setting& section, size_t length)
{
    if (const setting* kind = section.find("fading"))
        channel.fading = static_cast<fading>(kind->keyword(fading_names()));
    const bool is_erasure = channel.fading == fading::block_erasure;
    const bool has_blocks = is_erasure || channel.fading == fading::block;

    // Other fadings ignore the blocks, so that one override can change the fading.
    const setting* blocks = section.find("blocks");
    const size_t count =
        blocks ? blocks->integer(1, length > 0 ? length : max_code_length) : 2;
    if (blocks && !section.find("fading"))
        blocks->fail("blocks go with `fading: block` or `block-erasure`");
    channel.blocks = has_blocks ? count : 1;
    if (is_erasure || section.find("erasure_probability")) {
        const setting& chance = section.at("erasure_probability");
        channel.erasure_probability = chance.number(0, 1);
        if (!is_erasure)
            chance.fail("erasure_probability goes with `fading: block-erasure`");
    }
    if (const setting* target = section.find("target_outage"))
        channel.target_outage = target->number(least_outage, 0.99);
}

} // namespace

void read_channel(link_description& link, const setting& section)
{
    section.allow_keys({ "fading",
                         "blocks",
                         "erasure_probability",
                         "target_outage",
                         "snr_db",
                         "gains_db" });
    channel_spec& channel = link.channel;
    read_fading(channel, section, link.length);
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
            const size_t t = index_by_name(link.transmitters,
                                           path.key,
                                           path.place + ": gains_db names",
                                           "transmitters");
            channel.gains_db[r][t] = read_gain_db(path);
        }
    }
}

} // namespace gr::multiuser
