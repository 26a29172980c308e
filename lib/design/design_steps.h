// SPDX-License-Identifier: GPL-3.0-or-later

// The steps that the designers of all families share.

#pragma once

#include <gnuradio/multiuser/design.h>

namespace gr::multiuser {

//! One call of design_codes().
struct design_run {
    design_options options;
    const design_progress& progress;
    bool goes_on = true; //!< until the caller has had enough

    //! Tells the caller of the best design so far, and returns `goes_on`.
    bool report(double snr_db, double sum_rate)
    {
        return goes_on = goes_on && (!progress || progress(snr_db, sum_rate));
    }

    //! The same for an analysis, which it ends by throwing search_ended.
    std::function<void()> checkpoint(double snr_db, double sum_rate);
};

struct search_ended {
};

//! The given ones in order, or else those that suit the length.
std::vector<int> allowed_degrees(std::vector<int> degrees, size_t length);

int iteration_budget(const link_description& link, const design_options& options);

//! The streams' rates, or nothing if no message has one. Anything between is refused.
std::vector<double> given_stream_rates(const link_description& link);

//! The link's limit. If it has none, the error names the bound that its rates break.
double reachable_limit_db(const link_description& link);

//! The limit's own rates, shifted within each stream so that no message is left with
//! none.
std::vector<double> starting_rates(const link_description& link,
                                   double snr_db,
                                   const std::vector<double>& proportions);

//! Without outages, a flexible receiver always does best with the same set.
link_description with_fixed_sets(link_description link, double snr_db);

//! Rounded down to those that codes can have.
void set_rates(link_description& link, std::vector<double> rates);

//! Refuses a recipe of fixed rate that does not suit a message's rate or length.
void check_fit(code_recipe recipe, const link_description& link, size_t index);

//! Rounds the recipe as a link file will, and sets the rate by it.
void set_code(message_spec& message, code_recipe recipe);

} // namespace gr::multiuser
