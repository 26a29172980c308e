// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air receiver's buffer of recent samples, with DC removal and power
// normalisation.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

#include <cmath>
#include <numeric>

namespace gr::multiuser {

//! The recent samples of an endless stream, addressed by their numbers in the stream.
class sample_history
{
public:
    explicit sample_history(int64_t first = 0) : d_first(first) {}

    int64_t end() const { return d_first + static_cast<int64_t>(d_samples.size()); }

    void append(const sample* samples, size_t count)
    {
        d_samples.insert(d_samples.end(), samples, samples + count);
    }

    //! Allows the samples before `first` to be dropped. That happens once they are more
    //! than half of the buffer, so that the rest is seldom moved.
    void forget_before(int64_t first)
    {
        const int64_t count = std::min(first, end()) - d_first;
        if (2 * count > end() - d_first) {
            d_samples.erase(d_samples.begin(), d_samples.begin() + count);
            d_first += count;
        }
    }

    //! Copies samples. Those outside the buffer are read as zero.
    void read(int64_t first, size_t count, sample* out) const
    {
        std::fill_n(out, count, 0);
        const int64_t begin = std::max(first, d_first);
        const int64_t held = std::min(first + static_cast<int64_t>(count), end()) - begin;
        if (held > 0)
            std::copy_n(&d_samples[begin - d_first], held, out + (begin - first));
    }

    //! Adds to samples, and appends zeros as far as that needs. Dropped ones are skipped.
    void add(int64_t first, size_t count, const sample* values)
    {
        const int64_t last = first + static_cast<int64_t>(count);
        d_samples.resize(std::max(last, end()) - d_first);
        for (int64_t n = std::max(first, d_first); n < last; n++)
            d_samples[n - d_first] += values[n - first];
    }

    /*!
     * Copies samples with their mean (the radio's DC offset) removed, and scaled to unit
     * power. Samples outside the buffer are read as zero.
     */
    void read_normalised(int64_t first, size_t count, sample* out) const
    {
        std::fill_n(out, count, 0);
        const int64_t begin = std::max(first, d_first);
        const int64_t held = std::min(first + static_cast<int64_t>(count), end()) - begin;
        if (held <= 0)
            return;
        const auto* parts = reinterpret_cast<const float*>(&d_samples[begin - d_first]);
        double real = 0;
        double imag = 0;
        double power = 0;
        for (int64_t i = 0; i < 2 * held; i += 2) {
            real += parts[i];
            imag += parts[i + 1];
            power +=
                double{ parts[i] } * parts[i] + double{ parts[i + 1] } * parts[i + 1];
        }
        const auto n = static_cast<double>(held);
        const double variance = (power - (real * real + imag * imag) / n) / n;
        if (!(variance > 1e-12 * power / n && variance > 1e-70))
            return;
        const sample mean(static_cast<float>(real / n), static_cast<float>(imag / n));
        const auto scale = static_cast<float>(1 / std::sqrt(variance));
        auto* scaled = reinterpret_cast<float*>(out + (begin - first));
        for (int64_t i = 0; i < 2 * held; i += 2) {
            scaled[i] = (parts[i] - mean.real()) * scale;
            scaled[i + 1] = (parts[i + 1] - mean.imag()) * scale;
        }
    }

private:
    int64_t d_first;
    std::vector<sample> d_samples;
};

//! Up to where all receive antennas have their samples.
inline int64_t end_of(const std::vector<sample_history>& antennas)
{
    int64_t end = INT64_MAX;
    for (const sample_history& antenna : antennas)
        end = std::min(end, antenna.end());
    return end;
}

} // namespace gr::multiuser
