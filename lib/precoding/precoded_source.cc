// SPDX-License-Identifier: GPL-3.0-or-later

// Implements precoded_source.h. The weights are worked out anew wherever the
// transmitter's estimate changes: once per frame, per block, or per channel use.

#include "precoding/precoded_source.h"

#include "base/errors.h"
#include "model/fading/sources.h"

#include <mutex>

namespace gr::multiuser {
namespace {

//! A search takes a millisecond or so. The analysis asks for the same frames many times.
constexpr uint64_t searched_frames = 2048;
constexpr size_t most_searched_blocks = 16;

receiver_paths unit_paths_to(const channel_spec& channel, size_t receiver)
{
    receiver_paths paths = channel.paths_to(receiver);
    std::fill(paths.amplitudes.begin(), paths.amplitudes.end(), 1);
    return paths;
}

struct adaptive_precoder {
    precoder rule;
    double error_db;
};

class precoded_source : public gain_source
{
public:
    precoded_source(channel_spec physical,
                    std::map<size_t, adaptive_precoder> precoders,
                    const gain_statistics& known)
        : gain_source(known),
          d_physical(std::move(physical)),
          d_precoders(std::move(precoders))
    {
        d_physical.source = d_physical.gains();
    }

    void draw(const receiver_paths& paths,
              const frame_key& key,
              frame_piece piece,
              gain_arrays& gains) const override
    {
        const std::vector<gain_arrays> truth =
            unit_gains(d_physical, key, piece, gains.front().size());
        const size_t antennas = truth[paths.receiver].size() / paths.receive_antennas;
        for (size_t t = 0, first = 0; t < paths.antennas.size();
             first += paths.antennas[t++]) {
            if (d_precoders.count(t) > 0) {
                draw_beams(truth, t, first, paths, key, piece, gains);
                continue;
            }
            for (size_t a = 0; a < paths.receive_antennas; a++)
                for (size_t own = 0; own < paths.antennas[t]; own++)
                    gains[a * paths.amplitudes.size() + first + own] =
                        truth[paths.receiver]
                             [a * antennas + d_physical.first_antenna(t) + own];
        }
        for (size_t p = 0; p < gains.size(); p++)
            for (sample& gain : gains[p])
                gain *= paths.amplitude_of(p);
    }

    void shape(const receiver_paths& paths, gain_arrays& gains) const override
    {
        const size_t count = gains.front().size();
        if (statistics.blocks == 0 && !statistics.is_slow)
            return draw(paths, {}, { 0, count }, gains);
        gain_arrays some =
            paths.arrays(std::min<uint64_t>(count, statistics.affordable_frames));
        gain_source::shape(paths, some);
        for (size_t p = 0; p < gains.size(); p++)
            for (size_t i = 0; i < count; i++)
                gains[p][i] = some[p][i % some[p].size()];
    }

    double mean_power(size_t receiver, size_t transmitter) const override
    {
        return d_physical.source->mean_power(receiver, transmitter);
    }

private:
    //! \param first the transmitter's first beam, among the `paths`' antennas
    void draw_beams(const std::vector<gain_arrays>& truth,
                    size_t transmitter,
                    size_t first,
                    const receiver_paths& paths,
                    const frame_key& key,
                    frame_piece piece,
                    gain_arrays& gains) const
    {
        const adaptive_precoder& own = d_precoders.at(transmitter);
        const std::vector<gain_arrays> known =
            estimated_gains(d_physical, truth, transmitter, own.error_db, key, piece);
        std::vector<path_gains> estimate(truth.size());
        path_gains real;
        Eigen::MatrixXcd weights;
        Eigen::MatrixXcd beams; // by message, then receive antenna
        for (size_t i = 0; i < gains.front().size(); i++) {
            bool has_changed = pick(truth, paths.receiver, transmitter, i, real);
            for (size_t r = 0; r < truth.size(); r++)
                has_changed |= pick(known, r, transmitter, i, estimate[r]);
            if (has_changed) {
                weights = own.rule.searches() ? remembered(transmitter, estimate)
                                              : own.rule.weights(estimate);
                beams = weights.transpose() *
                        Eigen::Map<const Eigen::MatrixXcd>(
                            real.data(),
                            weights.rows(),
                            static_cast<Eigen::Index>(paths.receive_antennas));
            }
            for (Eigen::Index a = 0; a < beams.cols(); a++)
                for (Eigen::Index m = 0; m < beams.rows(); m++)
                    gains[a * paths.amplitudes.size() + first + m][i] =
                        sample(beams(m, a));
        }
    }

    //! Takes one channel use's gains between two devices, and tells whether they are new.
    bool pick(const std::vector<gain_arrays>& all,
              size_t receiver,
              size_t transmitter,
              size_t use,
              path_gains& gains) const
    {
        const size_t count = d_physical.antennas_of(transmitter);
        const size_t receiving = d_physical.antennas_at(receiver);
        bool is_new = gains.empty();
        gains.resize(count * receiving);
        const std::vector<sample>* from =
            &all[receiver][d_physical.first_antenna(transmitter)];
        for (size_t a = 0; a < receiving; a++) {
            for (size_t own = 0; own < count; own++) {
                const std::complex<double> gain =
                    from[a * all[receiver].size() / receiving + own][use];
                is_new |= std::exchange(gains[a * count + own], gain) != gain;
            }
        }
        return is_new;
    }

    Eigen::MatrixXcd remembered(size_t transmitter,
                                const std::vector<path_gains>& estimate) const
    {
        std::vector<double> name{ static_cast<double>(transmitter) };
        for (const path_gains& gains : estimate)
            for (const std::complex<double> gain : gains)
                name.insert(name.end(), { gain.real(), gain.imag() });
        std::unique_lock lock(d_mutex);
        if (const auto entry = d_found.find(name); entry != d_found.end())
            return entry->second;
        lock.unlock();
        Eigen::MatrixXcd weights = d_precoders.at(transmitter).rule.weights(estimate);
        lock.lock();
        if (d_found.size() > most_searched_blocks * searched_frames)
            d_found.clear();
        return d_found[name] = weights;
    }

    channel_spec d_physical;
    std::map<size_t, adaptive_precoder> d_precoders;
    mutable std::mutex d_mutex;
    mutable std::map<std::vector<double>, Eigen::MatrixXcd> d_found;
};

} // namespace

std::vector<gain_arrays> unit_gains(const channel_spec& channel,
                                    const frame_key& key,
                                    frame_piece piece,
                                    size_t uses)
{
    std::vector<gain_arrays> gains;
    for (size_t r = 0; r < channel.gains_db.size(); r++) {
        const receiver_paths paths = unit_paths_to(channel, r);
        channel.gains()->draw(paths, key, piece, gains.emplace_back(paths.arrays(uses)));
    }
    return gains;
}

// As at a receiver, the estimate of h is (1 - e) h + sqrt(e (1 - e)) w.
std::vector<gain_arrays> estimated_gains(const channel_spec& channel,
                                         std::vector<gain_arrays> truth,
                                         size_t transmitter,
                                         double error_db,
                                         const frame_key& key,
                                         frame_piece piece)
{
    const double e = std::pow(10.0, error_db / 10);
    const gain_source::sptr source = channel.gains();
    for (size_t r = 0; r < truth.size() && e > 0; r++) {
        const receiver_paths paths = unit_paths_to(channel, r);
        gain_arrays noise = paths.arrays(truth[r].front().size());
        draw_gaussians(
            paths, key, piece, source->statistics.blocks, random_use::feedback, noise);
        const auto spread = static_cast<float>(
            std::sqrt(e * (1 - e) * source->mean_power(r, transmitter)));
        for (size_t p = 0; p < noise.size(); p++)
            for (size_t i = 0; i < noise[p].size(); i++)
                truth[r][p][i] =
                    static_cast<float>(1 - e) * truth[r][p][i] + spread * noise[p][i];
    }
    return truth;
}

channel_spec precoded_channel(const link_description& link,
                              const std::map<size_t, precoder>& precoders)
{
    const gain_statistics plain = link.channel.gains()->statistics;
    gain_statistics known{ plain.blocks, plain.is_slow || plain.is_constant };
    known.frames = plain.frames;
    channel_spec channel = link.channel;
    std::map<size_t, adaptive_precoder> adaptive;
    for (const auto& [t, rule] : precoders) {
        const transmitter_spec& sender = link.transmitters[t];
        if (rule.searches() && (plain.blocks == 0 || plain.blocks > most_searched_blocks))
            refuse("{}: `optimal` searches anew whenever the gains change, which may be "
                   "{} times in a frame at most; take rzf",
                   link.messages[sender.messages.front()].place,
                   most_searched_blocks);
        if (rule.searches())
            known.affordable_frames = searched_frames;
        channel.antennas[t] = sender.messages.size();
        adaptive.emplace(t, adaptive_precoder{ rule, sender.estimation_error_db });
    }
    channel.physical = std::make_shared<channel_spec>(link.channel);
    channel.source =
        std::make_shared<precoded_source>(link.channel, std::move(adaptive), known);
    return channel;
}

} // namespace gr::multiuser
