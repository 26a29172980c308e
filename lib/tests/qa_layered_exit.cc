// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/simulation.h>

#include "analysis/threshold/layered_exit.h"
#include "tests/support.h"

namespace gr::multiuser {

MULTIUSER_SUITE(qa_layered_exit);

CPPUNIT_TEST_FIXTURE(qa_layered_exit, it_counts_the_iterations_of_the_real_decoder)
{
    // The analysis counts until both messages are done, so the decoder must want both.
    link_description link =
        link_description::load("ic-qpsk-half", { { "receivers.rx1.wants", "[w1, w2]" } })
            .seen_by(0);
    const multi_edge_cut cut(link.messages[0].recipe.value_or(code_recipe()),
                             link.code_length(0));
    const exit_model model(link, 0);
    for (const double snr_db : { -1.25, -0.5 }) {
        // It tells when errors have become rare, which is later than the mean frame ends.
        int& real = link.receivers[0].iterations = 7;
        while (simulate_point(link, snr_db, { 16, std::nullopt, 1, 1 }).frame_errors > 1)
            real++;
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            real,
            layered_exit(model, snr_db).iterations({ &cut, &cut }, 50),
            0.15 * real);
    }
    CPPUNIT_ASSERT(
        std::isinf(layered_exit(model, -2.25).iterations({ &cut, &cut }, 200)));
}

} // namespace gr::multiuser
