// SPDX-License-Identifier: GPL-3.0-or-later

// Implements own_detector.h. It converts between planes of fixed-point LLRs and the
// floats of a detection.

#include "decode/detect/own_detector.h"

#include "base/dispatch.h"
#include "base/errors.h"

#include <cmath>

namespace gr::multiuser {
namespace {

struct shared_batch {
    batch_detector detect;
    std::vector<detection*> waiting = {};
};

class own_detector : public detector
{
public:
    own_detector(const receiver_model& model,
                 size_t length,
                 std::shared_ptr<shared_batch> batch)
        : d_length(length),
          d_batch(std::move(batch))
    {
        for (const signal_model& signal : model.signals) {
            if (signal.code) {
                d_signals.push_back(d_frame.priors.size());
                d_has_symbols = d_has_symbols || signal.points().bits() > 1;
            }
            d_frame.priors.emplace_back(length * signal.points().bits());
        }
    }

    void observe(const observation& frame) override
    {
        d_frame.received = received_frame::copy_of(frame, d_length);
        for (std::vector<float>& priors : d_frame.priors)
            std::fill(priors.begin(), priors.end(), 0);
    }

    bool uses_priors(bool with_others) const override
    {
        return with_others || d_has_symbols;
    }

    void set_prior(size_t message, const llr* prior) override
    {
        std::vector<float>& nats = d_frame.priors[d_signals[message]];
        for_each_bit(nats.size(), [&](size_t bit, size_t place) {
            nats[bit] = static_cast<float>(prior[place]) / llr_per_nat;
        });
    }

    void announce(size_t message) override
    {
        d_frame.extrinsic.assign(d_frame.priors[d_signals[message]].size(), 0);
        d_batch->waiting.push_back(&d_frame);
        d_is_announced = true;
    }

    void get_extrinsic(size_t message, llr* extrinsic) override
    {
        if (!d_is_announced)
            announce(message);
        d_is_announced = false;
        if (!d_batch->waiting.empty())
            d_batch->detect(d_signals[message], std::exchange(d_batch->waiting, {}));
        const std::vector<float>& nats = d_frame.extrinsic;
        if (const size_t bits = d_frame.priors[d_signals[message]].size();
            nats.size() != bits)
            refuse("the detector gave {} LLRs for a frame of {} bits", nats.size(), bits);
        for_each_bit(nats.size(), [&](size_t bit, size_t place) {
            const float scaled = std::isnan(nats[bit]) ? 0 : nats[bit] * llr_per_nat;
            extrinsic[place] = static_cast<llr>(
                std::lrint(std::clamp<float>(scaled, -max_message, max_message)));
        });
    }

private:
    //! Calls `action` with each bit's place in a detection, and in the planes.
    template <typename Action>
    void for_each_bit(size_t bits, const Action& action) const
    {
        const size_t levels = bits / d_length;
        for (size_t level = 0; level < levels; level++)
            for (size_t use = 0; use < d_length; use++)
                action(use * levels + level, level * padded_length(d_length) + use);
    }

    size_t d_length;
    std::shared_ptr<shared_batch> d_batch;
    std::vector<size_t> d_signals; //!< by decoded message
    bool d_has_symbols = false;    //!< of several bits, which tell of each other
    bool d_is_announced = false;
    detection d_frame;
};

} // namespace

std::vector<std::unique_ptr<detector>>
make_own_detectors(const receiver_model& model, size_t length, size_t count)
{
    const auto batch = std::make_shared<shared_batch>(shared_batch{ model.own_detector });
    std::vector<std::unique_ptr<detector>> detectors(count);
    for (auto& one : detectors)
        one = std::make_unique<own_detector>(model, length, batch);
    return detectors;
}

} // namespace gr::multiuser
