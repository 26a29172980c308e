// SPDX-License-Identifier: GPL-3.0-or-later

#include "decode/detector.h"

#include "base/errors.h"
#include "channel/information.h"
#include "decode/despreader.h"
#include "decode/gaussian_detector.h"
#include "decode/matched_filter.h"
#include "decode/pair_detector.h"
#include "decode/trellis_detector.h"

namespace gr::multiuser {

ldpc_code::sptr code_stand_in()
{
    static const auto repetition =
        std::make_shared<const ldpc_code>(parity_check_matrix(2, { { 0, 1 } }));
    return repetition;
}

namespace {

std::unique_ptr<detector> make_chip_detector(const receiver_model& model, size_t length)
{
    const bool has_trellis = std::any_of(
        model.signals.begin(), model.signals.end(), [](const signal_model& signal) {
            return signal.code && signal.inner;
        });
    if (has_trellis && slots_of(model.signals) == 2)
        refuse("no detector takes both a trellis and Alamouti's code");
    if (model.detector == detector_kind::gaussian) {
        if (has_trellis || slots_of(model.signals) == 2)
            refuse("the gaussian detector takes neither a trellis nor Alamouti's code");
        return std::make_unique<gaussian_detector>(model, length);
    }
    if (has_trellis)
        return std::make_unique<trellis_detector>(model, length);
    if (slots_of(model.signals) == 2)
        return std::make_unique<pair_detector>(model, length);
    if (model.signals.size() == 1 && !model.discrete)
        return std::make_unique<matched_filter>(model.signals.front(), length);
    return std::make_unique<state_node>(model, length);
}

} // namespace

std::unique_ptr<detector> make_detector(const receiver_model& model, size_t length)
{
    auto chips = make_chip_detector(model, length);
    if (std::none_of(model.signals.begin(), model.signals.end(), [](const auto& signal) {
            return signal.code && signal.spreading;
        }))
        return chips;
    return std::make_unique<despreader>(std::move(chips), model, length);
}

} // namespace gr::multiuser
