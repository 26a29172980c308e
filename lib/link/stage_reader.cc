// SPDX-License-Identifier: GPL-3.0-or-later

// Turns the entries of `stages`, `inner` and `modulation` into stages. A new kind of
// stage needs one branch in read_stage().

#include "link/stage_reader.h"

#include "code/stages/puncturer.h"
#include "link/trellis_reader.h"

namespace gr::multiuser {
namespace {

constexpr size_t max_stages = 4;

//! A coupled code's positions, or a root code's blocks: what an interleaver must not mix.
size_t spans_of(const setting& message)
{
    const setting* code = message.find("code");
    const setting* coupled = code ? code->find("coupled") : nullptr;
    if (const setting* positions = coupled ? coupled->find("positions") : nullptr)
        return positions->integer(1, max_positions);
    const setting* root = code ? code->find("root") : nullptr;
    if (!root)
        return 1;
    const setting* blocks =
        root->kind == setting::shape::scalar ? root : root->find("blocks");
    return blocks ? blocks->integer(2, max_root_blocks) : 2;
}

//! A spreader with the keys `seed` and `interleave`, or else the seed `usual`.
spreader::sptr read_spreader(const setting& entry,
                             size_t repeat,
                             size_t spans,
                             uint64_t usual,
                             const message_place& place)
{
    std::optional<uint64_t> seed = usual;
    if (const setting* given = entry.find("seed"))
        seed = given->integer(0, INT64_MAX) + place.copy_offset.value_or(0);
    const setting* interleave = entry.find("interleave");
    const std::vector<std::string> choices{ "frame", "true", "yes", "false", "no" };
    const size_t choice = interleave ? interleave->keyword(choices) : 1;
    if (choice == 0)
        spans = 1;
    else if (choice >= 3)
        seed.reset();
    return std::make_shared<spreader>(repeat, 0, spans, seed);
}

/*!
 * \param entry one item of the list `stages`
 * \param seed differs for each stage of each message
 */
stage::sptr
read_stage(const setting& entry, size_t spans, uint64_t seed, const message_place& place)
{
    entry.allow_keys({ "puncture", "interleave", "repeat", "seed" });
    if (const setting* pattern = entry.find("puncture")) {
        entry.allow_keys({ "puncture" });
        const std::string& text = pattern->string();
        return at_place(pattern->place, [&] { return make_puncturer(text); });
    }
    if (!entry.find("interleave") && !entry.find("repeat"))
        entry.fail(
            "a stage is a map such as `{{puncture: '1110'}}` or `{{interleave: true}}`");
    if (const setting* repeat = entry.find("repeat"); repeat && repeat->text != "1")
        repeat->fail("repetition is the last stage; write `inner: {{repeat: ...}}`");
    return read_spreader(entry, 1, spans, seed, place);
}

constellation read_constellation(const setting& entry)
{
    if (entry.kind == setting::shape::scalar)
        return at_place(entry.place, [&] { return constellation::named(entry.text); });
    if (entry.kind != setting::shape::map)
        entry.fail("a modulation is a name, or `{{points: [[re, im], ...]}}`");
    entry.allow_keys({ "points" });
    std::vector<sample> points;
    for (setting point : entry.at("points").items()) {
        if (point.kind != setting::shape::list || point.children.size() != 2)
            point.fail("a point is a list of its two parts, such as [1, -1]");
        for (setting& part : point.children)
            part.key = "a part of a point";
        points.emplace_back(point.children[0].number(-1e9, 1e9),
                            point.children[1].number(-1e9, 1e9));
    }
    return at_place(entry.at("points").place, [&] { return constellation(points); });
}

symbol_mapper::sptr read_modulation(const setting& message)
{
    const setting* modulation = message.find("modulation");
    const constellation points =
        modulation ? read_constellation(*modulation) : constellation::bpsk();
    const setting* order = message.find("levels");
    if (!order)
        return make_mapper(points, 0);
    if (spans_of(message) > 1)
        order->fail(
            "`levels` would mix the positions of a coupled code or the blocks of a "
            "root code; leave it out");
    std::vector<size_t> levels;
    for (setting level : order->items()) {
        level.key = "a level";
        levels.push_back(level.integer(0, max_symbol_bits - 1));
    }
    return at_place(order->place, [&] { return make_mapper(points, 0, levels); });
}

} // namespace

void read_stages(message_spec& message,
                 const setting& entry,
                 const message_place& place,
                 const std::filesystem::path& directory)
{
    message.modulation = read_modulation(entry);
    const setting* list = entry.find("stages");
    for (setting& item : list ? list->items() : std::vector<setting>()) {
        item.key = "each item of `stages`";
        if (message.stages.size() == max_stages)
            item.fail("a message has {} stages at most", max_stages);
        const uint64_t seed =
            place.number + (message.stages.size() + 1) * max_link_members;
        message.stages.push_back(read_stage(item, spans_of(entry), seed, place));
    }

    const setting* inner = entry.find("inner");
    if (!inner) {
        if (place.copy_offset) // nothing else would tell the copies apart
            message.spreading =
                std::make_shared<spreader>(1, 0, spans_of(entry), place.number);
        return;
    }
    inner->allow_keys({ "trellis", "repeat", "seed", "interleave" });
    const setting* repeat = inner->find("repeat");
    const setting* code = inner->find("trellis");
    if ((repeat == nullptr) == (code == nullptr))
        inner->fail("an inner code has either `repeat` or `trellis`");
    const auto own = read_spreader(*inner,
                                   repeat ? repeat->integer(1, max_repeat) : 1,
                                   spans_of(entry),
                                   place.number,
                                   place);
    if (code)
        message.inner =
            std::make_shared<inner_code>(read_trellis(*code, directory), 0, own->seed());
    else
        message.spreading = own;
}

} // namespace gr::multiuser
