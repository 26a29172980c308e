// SPDX-License-Identifier: GPL-3.0-or-later

#include "decode/detector.h"

#include "channel/information.h"
#include "decode/matched_filter.h"
#include "decode/pair_detector.h"
#include "decode/state_node.h"

namespace gr::multiuser {

std::unique_ptr<detector> make_detector(const receiver_model& model, size_t length)
{
    if (slots_of(model.signals) == 2)
        return std::make_unique<pair_detector>(model, length);
    if (model.signals.size() == 1)
        return std::make_unique<matched_filter>(model.signals.front(), length);
    return std::make_unique<state_node>(model, length);
}

} // namespace gr::multiuser
