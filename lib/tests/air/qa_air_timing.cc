// SPDX-License-Identifier: GPL-3.0-or-later

#include "tests/support.h"

#include "air/burst/burst_schedule.h"

namespace gr::multiuser {

MULTIUSER_SUITE(qa_air_timing);

namespace {

void assert_time(double expected, long double slot)
{
    CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, static_cast<double>(slot), 1e-9);
}

} // namespace

CPPUNIT_TEST_FIXTURE(qa_air_timing, late_data_take_a_later_slot_of_the_same_grid)
{
    burst_schedule schedule(100, 0.03, 90, 0); // the radio's clock reads 90 at time 0
    schedule.note_idle(0);
    assert_time(100, schedule.next_slot(5));
    assert_time(100.03, schedule.next_slot(10.02));
    assert_time(100.18, schedule.next_slot(10.07));
    schedule.note_idle(10.1);
    assert_time(103.12, schedule.next_slot(13));
    assert_time(103.15, schedule.end_time());
}

CPPUNIT_TEST_FIXTURE(qa_air_timing, a_start_time_is_not_moved_for_data_that_were_there)
{
    assert_time(100, burst_schedule(100, 0.03, 101, 0).next_slot(0));
}

CPPUNIT_TEST_FIXTURE(qa_air_timing, without_the_clock_only_pauses_count)
{
    burst_schedule schedule(2, 0.03, std::nullopt, 50);
    assert_time(2, schedule.next_slot(50));
    assert_time(2.03, schedule.next_slot(52)); // the radio has kept it waiting
    schedule.note_idle(52);
    assert_time(5.12, schedule.next_slot(53));
}

} // namespace gr::multiuser
