// SPDX-License-Identifier: GPL-3.0-or-later

// The LDPC codes of DVB-S2, worked out from the encoder in GNU Radio's gr-dtv.
//
// They are repeat-accumulate codes: check j holds the parity bits j and j - 1. So where
// the parity of a word with a single 1 changes, that bit is in a check. The next 359 bits
// are in the same checks, moved on by q = (n - k) / 360 each.
//
// Source: ETSI EN 302 307-1, section 5.3.2.

#include <gnuradio/multiuser/standard_codes.h>

#include "base/errors.h"
#include "base/text.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/dtv/dvb_ldpc_bb.h>

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t dvb_group = 360;

struct dvb_rate {
    int above;
    int below;
    dtv::dvb_code_rate_t key;

    std::string name() const { return fmt::format("{}/{}", above, below); }
};

std::vector<dvb_rate> rates_of(dvb_frame frame)
{
    using namespace dtv;
    std::vector<dvb_rate> rates{ { 1, 4, C1_4 }, { 1, 3, C1_3 }, { 2, 5, C2_5 },
                                 { 1, 2, C1_2 }, { 3, 5, C3_5 }, { 2, 3, C2_3 },
                                 { 3, 4, C3_4 }, { 4, 5, C4_5 }, { 5, 6, C5_6 },
                                 { 8, 9, C8_9 } };
    if (frame == dvb_frame::short_frame)
        rates.insert(rates.end(),
                     { { 11, 45, C11_45 },
                       { 4, 15, C4_15 },
                       { 14, 45, C14_45 },
                       { 7, 15, C7_15 },
                       { 8, 15, C8_15 },
                       { 26, 45, C26_45 },
                       { 32, 45, C32_45 } });
    else
        rates.insert(
            rates.end(),
            { { 9, 10, C9_10 },       { 13, 45, C13_45 },     { 9, 20, C9_20 },
              { 90, 180, C90_180 },   { 96, 180, C96_180 },   { 11, 20, C11_20 },
              { 100, 180, C100_180 }, { 104, 180, C104_180 }, { 26, 45, C26_45 },
              { 18, 30, C18_30 },     { 28, 45, C28_45 },     { 23, 36, C23_36 },
              { 116, 180, C116_180 }, { 20, 30, C20_30 },     { 124, 180, C124_180 },
              { 25, 36, C25_36 },     { 128, 180, C128_180 }, { 13, 18, C13_18 },
              { 132, 180, C132_180 }, { 22, 30, C22_30 },     { 135, 180, C135_180 },
              { 140, 180, C140_180 }, { 7, 9, C7_9 },         { 154, 180, C154_180 } });
    return rates;
}

dtv::dvb_code_rate_t find_rate(const std::string& name, dvb_frame frame)
{
    constexpr double rounding = 0.0005;
    const double value = parse_number(name).value_or(0);
    for (const dvb_rate rate : rates_of(frame))
        if (name == rate.name() ||
            std::abs(value - 1.0 * rate.above / rate.below) < rounding)
            return rate.key;
    refuse("DVB-S2 has no rate {} in {} frames; the rates are {}",
           in_quotes(name),
           dvb_frame_names()[static_cast<size_t>(frame)],
           fmt::join(dvb_s2_rates(frame), ", "));
}

//! gr-dtv's encoder, run without a flowgraph.
class dtv_encoder
{
public:
    dtv_encoder(dtv::dvb_code_rate_t rate, dvb_frame frame)
        : d_block(dtv::dvb_ldpc_bb::make(dtv::STANDARD_DVBS2,
                                         frame == dvb_frame::normal ? dtv::FECFRAME_NORMAL
                                                                    : dtv::FECFRAME_SHORT,
                                         rate,
                                         dtv::MOD_OTHER))
    {
        d_block->set_detail(make_block_detail(0, 0)); // which has no buffers to advance
        d_block->forecast(d_block->output_multiple(), d_inputs);
    }

    size_t n() const { return d_block->output_multiple(); }
    size_t k() const { return d_inputs[0]; }

    index_list checks_of(size_t column)
    {
        std::vector<uint8_t> information(k());
        std::vector<uint8_t> word(n());
        information[column] = 1;
        gr_vector_const_void_star input{ information.data() };
        gr_vector_void_star output{ word.data() };
        d_block->general_work(d_block->output_multiple(), d_inputs, input, output);
        index_list checks;
        for (size_t i = k(); i < word.size(); i++)
            if (word[i] != checks.size() % 2)
                checks.push_back(i - k());
        return checks;
    }

private:
    dtv::dvb_ldpc_bb::sptr d_block;
    gr_vector_int d_inputs{ 0 };
};

} // namespace

std::vector<std::string> dvb_s2_rates(dvb_frame frame)
{
    std::vector<std::string> names;
    for (const dvb_rate rate : rates_of(frame))
        names.push_back(rate.name());
    return names;
}

ldpc_code make_dvb_s2_code(const std::string& rate, dvb_frame frame)
{
    dtv_encoder encoder(find_rate(rate, frame), frame);
    const size_t k = encoder.k();
    std::vector<index_list> rows(encoder.n() - k);
    const size_t step = rows.size() / dvb_group;
    for (size_t first = 0; first < k; first += dvb_group)
        for (const uint32_t check : encoder.checks_of(first))
            for (size_t i = 0; i < dvb_group; i++)
                rows[(check + i * step) % rows.size()].push_back(first + i);
    for (size_t r = 0; r < rows.size(); r++) {
        rows[r].push_back(k + r);
        if (r > 0)
            rows[r].push_back(k + r - 1);
    }
    index_list information(k);
    std::iota(information.begin(), information.end(), 0);
    return ldpc_code({ encoder.n(), std::move(rows) }, information);
}

} // namespace gr::multiuser
