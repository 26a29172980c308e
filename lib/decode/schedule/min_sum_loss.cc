// SPDX-License-Identifier: GPL-3.0-or-later

// Implements min_sum_loss.h. For a few frames of fixed Gaussian noise, bisection finds
// the least Eb/N0 at which each rule decodes the zero word. The loss is the mean
// difference.

#include "decode/schedule/min_sum_loss.h"

#include "base/box_muller.h"
#include "base/dispatch.h"
#include "base/errors.h"
#include "base/random.h"
#include "decode/ldpc/ldpc_decoder.h"

#include <cmath>
#include <mutex>
#include <set>

namespace gr::multiuser {
namespace {

constexpr double tolerated_loss_db = 0.3;
constexpr int trial_iterations = 50;
constexpr size_t trial_bits = 1 << 16;
constexpr size_t most_trial_frames = 64;

class threshold_trial
{
public:
    threshold_trial(const ldpc_code::sptr& code, update_rule rule)
        : d_rate(code->rate()),
          d_decoder(make_single_frame_decoder(code, rule)),
          d_llrs(padded_length(code->length()))
    {
    }

    //! Searches within `reach_db` of `ebn0_db`.
    double least_ebn0_db(const std::vector<float>& noise, double ebn0_db, double reach_db)
    {
        constexpr double resolution_db = 0.03;
        while ((reach_db /= 2) > resolution_db)
            ebn0_db += decodes(noise, ebn0_db) ? -reach_db : reach_db;
        return ebn0_db;
    }

private:
    bool decodes(const std::vector<float>& noise, double ebn0_db)
    {
        // An LLR's variance is twice its mean.
        const double mean = 4 * d_rate * std::pow(10, ebn0_db / 10);
        const double deviation = std::sqrt(2 * mean);
        std::transform(noise.begin(), noise.end(), d_llrs.data(), [=](float own) {
            return static_cast<llr>(std::clamp<double>(
                (mean + deviation * own) * llr_per_nat, -max_message, max_message));
        });
        d_decoder->start(0, d_llrs.data());
        for (int i = 0; i < trial_iterations && (i == 0 || d_decoder->satisfied(1) == 0);
             i++)
            d_decoder->iterate();
        const std::vector<uint8_t> bits = d_decoder->information_bits(0);
        return std::count(bits.begin(), bits.end(), 1) == 0;
    }

    double d_rate;
    std::unique_ptr<ldpc_decoder> d_decoder;
    aligned_array<llr> d_llrs;
};

double min_sum_loss_db(const ldpc_code::sptr& code)
{
    const size_t frames =
        std::clamp<size_t>(trial_bits / code->length(), 1, most_trial_frames);
    threshold_trial exact(code, update_rule::sum_product);
    threshold_trial scaled(code, update_rule::min_sum);
    std::vector<float> noise(code->length());
    std::vector<sample> pairs;
    double sum_db = 0;
    for (size_t frame = 0; frame < frames; frame++) {
        fill_gaussian(
            { { 0, 0, frame }, random_use::noise }, std::sqrt(2.0F), noise.size(), pairs);
        std::transform(pairs.data(),
                       pairs.data() + noise.size(),
                       noise.begin(),
                       [](sample pair) { return pair.real(); });
        const double least_db = exact.least_ebn0_db(noise, 4, 8);
        sum_db += scaled.least_ebn0_db(noise, least_db, 4) - least_db;
    }
    return sum_db / static_cast<double>(frames);
}

//! Codes with the same sizes and degrees lose alike.
bool is_new_kind(const ldpc_code& code)
{
    uint64_t kind = code.k() << 32 | code.length();
    const parity_check_matrix& matrix = code.matrix();
    for (size_t c = 0; c < matrix.columns(); c += matrix.lifting())
        kind += matrix.column(c).size() * matrix.column(c).size() * 0x9E3779B97F4A7C15;
    static std::mutex guard;
    static std::set<uint64_t> known;
    const std::lock_guard lock(guard);
    return known.insert(kind).second;
}

} // namespace

void warn_if_min_sum_is_costly(const ldpc_code::sptr& code)
{
    if (code->coupling() || code->matrix().edges() == 0 || !is_new_kind(*code))
        return;
    if (const double loss_db = min_sum_loss_db(code); loss_db > tolerated_loss_db)
        warn("min-sum needs about {:.1f} dB more than sum-product on the ({}, {}) "
             "code; the rule `fast` loses under 0.1 dB",
             loss_db,
             code->length(),
             code->k());
}

} // namespace gr::multiuser
