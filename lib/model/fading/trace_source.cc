// SPDX-License-Identifier: GPL-3.0-or-later

// Gains from a file, such as measured or ray-traced ones. The array's axes are
//
//     [receive antenna, transmit antenna, frame, block] or
//     [receive antenna, transmit antenna, channel use].
//
// An axis of antennas may be left out if there is only one. The frames repeat at the end.

#include "base/errors.h"
#include "model/fading/sources.h"
#include "model/fading/trace_file.h"

#include <mutex>
#include <numeric>

namespace gr::multiuser {
namespace {

//! Where each gain is stored.
struct trace_layout {
    size_t rows;    //!< the receive antennas of all receivers
    size_t columns; //!< the transmit antennas
    size_t frames = 0;
    size_t blocks = 0;      //!< in a frame
    bool is_by_use = false; //!< whether each block is one channel use
    size_t row_stride = 0;
    size_t column_stride = 0;
    size_t frame_stride = 0;
    size_t block_stride = 0;

    trace_layout(const trace_file& file, size_t receiving, size_t sending, size_t length)
        : rows(receiving),
          columns(sending)
    {
        const std::vector<size_t> axes = axes_after_antennas(file.shape());
        const size_t paths = rows * columns;
        const size_t per_path = file.size() / paths;
        const bool is_one_record =
            axes.size() == 1 || (axes.size() == 2 && axes[0] == 1 && axes[1] > length);
        if (is_one_record ? per_path < length : axes.size() != 2 || axes[1] > length)
            refuse("its shape is ({0}), but {1} receive and {2} transmit antennas need "
                   "({1}, {2}, frames, 1 to {3} gains in a frame), or ({1}, {2}, {3} or "
                   "more channel uses)",
                   fmt::join(file.shape(), ", "),
                   rows,
                   columns,
                   length);
        blocks = is_one_record ? length : axes[1];
        is_by_use = blocks == length;
        frames = per_path / blocks;
        if (file.is_column_major())
            std::tie(row_stride, column_stride, frame_stride, block_stride) =
                std::tuple(1,
                           rows,
                           is_one_record ? paths * blocks : paths,
                           is_one_record ? paths : paths * frames);
        else
            std::tie(row_stride, column_stride, frame_stride, block_stride) =
                std::tuple(columns * per_path, per_path, blocks, 1);
    }

    //! It is empty if the antennas do not fit.
    std::vector<size_t> axes_after_antennas(std::vector<size_t> shape) const
    {
        for (const size_t count : { rows, columns }) {
            if (shape.size() > (count > 1 ? 1 : 2) && shape.front() == count)
                shape.erase(shape.begin());
            else if (count > 1)
                return {};
        }
        return shape;
    }
};

//! By row, then column. It refuses a value that is no gain.
std::vector<double> mean_powers(const trace_file& file, const trace_layout& layout)
{
    constexpr float most_power = 1e20F;
    const size_t paths = layout.rows * layout.columns;
    const size_t per_path = file.size() / paths;
    const size_t run = file.is_column_major() ? 1 : per_path; // of one path's values
    std::vector<double> stored(paths);
    std::vector<sample> values(size_t{ 1 } << 13);
    for (size_t place = 0, path = 0, left = run; place < file.size();) {
        values.resize(std::min(values.size(), file.size() - place));
        file.read(place, 1, values.size(), values.data());
        for (const sample value : values) {
            const float power = value.real() * value.real() + value.imag() * value.imag();
            if (!(power <= most_power))
                refuse(
                    "its value at [{}] is {}{:+}j; a gain is a number of {} dB at most",
                    fmt::join(file.indices_of(place), ", "),
                    value.real(),
                    value.imag(),
                    max_db);
            stored[path] += power;
            place++;
            if (--left == 0)
                std::tie(path, left) = std::pair(path + 1 < paths ? path + 1 : 0, run);
        }
    }
    std::vector<double> powers;
    for (size_t row = 0; row < layout.rows; row++)
        for (size_t column = 0; column < layout.columns; column++)
            powers.push_back(
                stored[(row * layout.row_stride + column * layout.column_stride) / run] /
                static_cast<double>(per_path));
    return powers;
}

//! The number of each device's first antenna, and then their total.
std::vector<size_t> first_antennas(std::vector<size_t> counts, size_t devices)
{
    counts.resize(devices, 1);
    counts.insert(counts.begin(), 0);
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    return counts;
}

class trace_source : public gain_source
{
public:
    trace_source(std::string name,
                 trace_file file,
                 const trace_layout& layout,
                 std::vector<size_t> first_rows,
                 std::vector<size_t> first_columns)
        : gain_source({ layout.is_by_use ? 0 : layout.blocks,
                        true,
                        false,
                        {},
                        {},
                        layout.frames }),
          d_name(std::move(name)),
          d_file(std::move(file)),
          d_layout(layout),
          d_first_rows(std::move(first_rows)),
          d_first_columns(std::move(first_columns)),
          d_powers(mean_powers(d_file, layout))
    {
    }

    void draw(const receiver_paths& paths,
              const frame_key& key,
              frame_piece piece,
              gain_arrays& gains) const override
    {
        const size_t blocks = d_layout.blocks;
        const size_t count = gains.front().size();
        const size_t first = piece.first * blocks / piece.frame_length;
        const size_t last = (piece.first + count - 1) * blocks / piece.frame_length;
        std::vector<sample> read(last + 1 - first);
        for (size_t p = 0; p < gains.size(); p++) {
            const size_t row = d_first_rows[paths.receiver] + p / d_layout.columns;
            at_place(d_name, [&] {
                d_file.read(row * d_layout.row_stride +
                                p % d_layout.columns * d_layout.column_stride +
                                key.frame % d_layout.frames * d_layout.frame_stride +
                                first * d_layout.block_stride,
                            d_layout.block_stride,
                            read.size(),
                            read.data());
            });
            const float amplitude = paths.amplitude_of(p);
            for (sample& gain : read)
                gain *= amplitude;
            if (blocks == piece.frame_length)
                gains[p] = read;
            else
                spread_blocks(read.data(), blocks, piece, gains[p]);
        }
    }

    double mean_power(size_t receiver, size_t transmitter) const override
    {
        double sum = 0;
        double paths = 0;
        for (size_t r = d_first_rows[receiver]; r < d_first_rows[receiver + 1]; r++)
            for (size_t c = d_first_columns[transmitter];
                 c < d_first_columns[transmitter + 1];
                 c++, paths++)
                sum += d_powers[r * d_layout.columns + c];
        return sum / paths;
    }

private:
    std::string d_name;
    trace_file d_file;
    trace_layout d_layout;
    std::vector<size_t> d_first_rows;
    std::vector<size_t> d_first_columns;
    std::vector<double> d_powers;
};

} // namespace

gain_source::sptr open_trace(const std::filesystem::path& file,
                             const channel_spec& channel,
                             size_t frame_length)
{
    const auto rows = first_antennas(channel.receive_antennas, channel.gains_db.size());
    const auto columns = first_antennas(channel.antennas, channel.gains_db.at(0).size());
    return at_place(file.string(), [&] {
        trace_file values(file);
        const trace_layout layout(values, rows.back(), columns.back(), frame_length);

        // A sweep loads its link for each point, and need not check the values again.
        auto asked = std::tuple(file,
                                std::filesystem::last_write_time(file),
                                values.shape(),
                                rows,
                                columns,
                                frame_length);
        static std::mutex mutex;
        static std::pair<decltype(asked), std::weak_ptr<const gain_source>> last;
        const std::lock_guard lock(mutex);
        gain_source::sptr source = last.first == asked ? last.second.lock() : nullptr;
        if (!source)
            source = std::make_shared<trace_source>(
                file.string(), std::move(values), layout, rows, columns);
        last = { std::move(asked), source };
        return source;
    });
}

} // namespace gr::multiuser
