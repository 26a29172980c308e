// SPDX-License-Identifier: GPL-3.0-or-later

// Gives each input to the parser that MULTIUSER_PARSER names. Whatever is not refused
// with an input_error must be read the same after it has been written again.

#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/matrix_file.h>

#include "base/random.h"
#include "code/formats/matrix_formats.h"
#include "framing/stream_reassembler.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>
#include <unistd.h>

#include <fstream>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

void require(bool holds)
{
    if (!holds)
        std::abort();
}

fs::path stored(const std::string& bytes, const std::string& extension)
{
    fs::path path = fmt::format("input-{}.{}", getpid(), extension);
    fs::remove(path); // truncating would wait for the disk
    std::ofstream(path, std::ios::binary) << bytes;
    return path;
}

void try_matrix(const fs::path& file, const matrix_form& form = {})
{
    const parity_check_matrix matrix = read_matrix(file, false, {}, form);
    if (matrix.rows() + matrix.columns() < 1000 && matrix.edges() > 0)
        require(read_matrix(stored(format_alist(matrix), "alist"), false) == matrix);
}

void try_trellis(const fs::path& file)
{
    const trellis code = trellis::load(file);
    require(trellis::load(stored(code.to_yaml(), "yml")).labels() == code.labels());
}

void try_link(const fs::path& file)
{
    const link_description link = link_description::load(file);
    require(link.streams().size() <= link.messages.size());
    require(!link.to_yaml().empty());
}

//! Each frame gets a right CRC, or none would come further than that.
void try_frames(std::string_view bytes)
{
    static const frame_format format(
        link_description::parse("{length: 512, transmitters: {a: {messages: {b: {rate: "
                                "0.5, code: {lambda: {3: 1}}}}}}}"),
        0);
    const size_t size = format.bits() / 8;
    const auto with_crc = [&](std::vector<uint8_t> frame) {
        boost::crc_32_type crc;
        crc.process_bytes(frame.data(), size - 4);
        const bool is_format_1 = frame.back() % 2 == 1;
        boost::endian::store_big_u32(frame.data() + size - 4,
                                     is_format_1 ? crc.checksum() : ~crc.checksum());
        return frame;
    };
    std::vector<uint8_t> whitening(format.bits());
    random_stream({}, random_use::whitening).fill_bits(whitening.data(), format.bits());
    stream_reassembler stream("b", format.capacity());
    for (; bytes.size() >= size; bytes.remove_prefix(size)) {
        const auto frame = with_crc({ bytes.begin(), bytes.begin() + size });
        std::vector<uint8_t> bits = whitening;
        for (size_t i = 0; i < 8 * size; i++)
            bits[i] ^= frame[i / 8] >> (7 - i % 8) & 1;
        if (const auto content = format.unpack(bits)) {
            require(content->payload.size() <= format.capacity());
            stream.accept(*content);
        } else {
            stream.note_damaged();
        }
    }
}

void parse(const std::string& parser, const std::string& bytes)
{
    if (parser == "frames")
        try_frames(bytes);
    else if (parser == "link")
        try_link(stored(bytes, "yml"));
    else if (parser == "trellis")
        try_trellis(stored(bytes, "yml"));
    else if (parser == "table")
        read_table(stored(bytes, "csv"));
    else if (parser == "degrees")
        require(!parse_distribution(bytes, bytes.size() % 2 == 1).empty());
    else if (parser == "shifts")
        try_matrix(stored(bytes, "txt"), { 5, bytes.size() % 2 });
    else if (parser == "adjacency")
        try_matrix(stored(bytes, "txt"), { {}, {}, {}, table_layout::adjacency });
    else if (parser == "generator")
        try_matrix(stored(bytes, "txt"), { {}, {}, true });
    else
        try_matrix(stored(bytes, parser));
}

} // namespace
} // namespace gr::multiuser

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size)
{
    static const std::string parser = std::getenv("MULTIUSER_PARSER");
    try {
        gr::multiuser::parse(parser, std::string(data, size));
    } catch (const gr::multiuser::input_error&) {
        return 0; // which is how bad input should end
    }
    return 0;
}
