// SPDX-License-Identifier: GPL-3.0-or-later

// The discrete memoryless channel: a table of transition probabilities, followed by
// random flips of the output symbol. Its mutual informations are exact sums over the
// table.

#include "base/random.h"
#include "channel/channel_law.h"
#include "channel/transitions.h"

#include <cmath>

namespace gr::multiuser {
namespace {

class discrete_law : public channel_law
{
public:
    discrete_law(discrete_model channel, size_t receiver)
        : d_channel(std::move(channel)),
          d_receiver(receiver)
    {
    }

    //! A transmitter that is off sends 0.
    void propagate(const std::vector<const sample*>& symbols,
                   size_t length,
                   double snr_db,
                   const frame_key& key,
                   frame_piece piece,
                   received_frame& received) const override
    {
        const transition_table table = flipped_at(snr_db);
        random_stream random({ key.seed, key.point + piece.first, key.frame },
                             random_use::noise,
                             d_receiver);
        received.gains.clear();
        received.samples.resize(1);
        std::vector<sample>& samples = received.samples.front();
        samples.resize(length);
        for (size_t i = 0; i < length; i++) {
            size_t row = 0;
            for (const sample* input : symbols)
                row = 2 * row + (input && input[i].real() != 0 ? 1 : 0);
            samples[i] = static_cast<float>(draw_symbol(table[row], random.uniform()));
        }
    }

    void for_each_likelihoods(const channel_draws& draws,
                              double snr_db,
                              const channel_draws::visitor& use) const override
    {
        const transition_table table = table_at(
            { { d_channel.table }, { d_channel.flip }, d_channel.kind }, 0, snr_db);
        std::vector<const std::vector<double>*> outputs;
        for (signal_set bits = 0; bits <= draws.all(); bits++)
            outputs.push_back(&table[row_for(d_channel, draws.heard().signals, bits)]);
        std::vector<double> likelihoods(outputs.size());
        for (size_t draw = 0; draw < draws.count(); draw++) {
            const signal_set bits = draws.bits_at(draw);
            const size_t y = draw_symbol(*outputs[bits],
                                         std::exp(-std::norm(draws.noise_at(draw)[0])));
            for (signal_set e = 0; e <= draws.all(); e++)
                likelihoods[e] =
                    std::max((*outputs[bits ^ e])[y] / (*outputs[bits])[y], 1e-30);
            use(draws.weigh_by_priors(bits, likelihoods));
        }
    }

    std::vector<double> information(const channel_draws& draws,
                                    double snr_db,
                                    bool /*is_gaussian*/) const override
    {
        return discrete_information({ flipped_at(snr_db), 0, d_channel.combine },
                                    draws.heard().signals);
    }

    std::vector<double> frame_information(const std::vector<signal_model>& signals,
                                          const observation& frame,
                                          size_t /*length*/) const override
    {
        return discrete_information(
            { table_seen(d_channel, frame), 0, d_channel.combine }, signals);
    }

private:
    transition_table flipped_at(double snr_db) const
    {
        return with_flips(d_channel.table,
                          scaled_flip(d_channel.flip, snr_db, d_channel.kind),
                          d_channel.kind);
    }

    discrete_model d_channel;
    size_t d_receiver;
};

} // namespace

channel_law::sptr make_discrete_law(const discrete_model& channel, size_t receiver)
{
    return std::make_shared<discrete_law>(channel, receiver);
}

} // namespace gr::multiuser
