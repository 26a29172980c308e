# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks air_transmitter and air_receiver in flowgraphs."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, multiuser
from gnuradio.multiuser import BurstLayout, InputError, Link
from gnuradio.multiuser.air.arrays import receive
from gnuradio.multiuser.air.experiments.loss import random_bursts, with_front_end
from pytest import approx
from support import random_bytes, run, run_block, source_of, tag

LINK = "ic-sud-half-2k"
FRAME_BYTES = 117


def bursts_of(link, data):
    block = multiuser.air_transmitter(link, "tx1")
    block.set_run_id(len(data))
    return run_block(block, [data], "c")[0][0]


def test_bursts_have_the_tags_that_radios_read():
    block = multiuser.air_transmitter(LINK, "tx1", start_time=1.8e9 + 0.999, padding=500)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source_of(random_bytes(FRAME_BYTES + 1)), block, sink)
    run(graph)
    length = BurstLayout(Link.load(LINK)).length
    tags = [(one.offset, str(one.key), pmt.to_python(one.value)) for one in sink.tags()]
    sent = length - 8  # a USRP needs a pause between timed bursts
    assert len(sink.data()) == 2 * sent + 500 and len(tags) == 12
    assert tags[4:8] == [
        (sent, "tx_sob", True),
        (sent, "burst_length", sent),
        (sent, "tx_time", (1_800_000_001, approx(length / 1e6 - 0.001, abs=2e-7))),
        (2 * sent - 1, "tx_eob", True),
    ]


def test_packets_cross_with_another_layout():
    link = Link.load(LINK, {"air": {"fft_size": 128, "preamble": 8, "gap": 3000}})
    assert Link.parse(link.to_yaml()).to_yaml() == link.to_yaml()
    packet = source_of(random_bytes(300), [tag(0, "length", 300)])
    (samples,), _ = run_block(
        multiuser.air_transmitter(link, "tx2", "length"), [packet], "c"
    )
    _, messages = run_block(multiuser.air_receiver(link, "rx2"), [samples], "b")
    assert messages["pdus"] == [random_bytes(300)]
    assert list(np.isnan(messages["status"][0]["snrs_db"])) == [True, False]
    with pytest.raises(InputError, match="start time"):
        multiuser.air_transmitter(link, "tx2", start_time=-1)


@pytest.mark.parametrize(
    "changes",
    [{"length": length} for length in (256, 450, 512, 600, 1000, 1200)]
    + [{"air.fft_size": 1024}, {"air.pilot_spacing": 30}],
    ids=str,
)
def test_short_bursts_are_estimated_as_well_as_long_ones(changes):
    link = Link.load(
        LINK, {"transmitters.*.messages.*.code": {"lambda": {3: 1}}} | changes
    )
    (samples,), _ = run_block(
        multiuser.air_transmitter(link, "tx1"), [random_bytes(200)], "c"
    )
    samples = np.convolve(samples, [1, 0, 0.4j]).astype(np.complex64)
    (received,), messages = run_block(multiuser.air_receiver(link, "rx1"), [samples], "b")
    assert received.tobytes() == random_bytes(200)
    assert min(status["snr_db"] for status in messages["status"]) > 25


def test_every_burst_of_a_crowd_is_found():
    link = Link.load("idma-small", {"transmitters.tx.count": 8, "length": 10240})
    for seed in range(1, 7):
        paths = multiuser.Impairments(doppler_hz=0, spread_hz=300, echo_db=0, seed=seed)
        samples = with_front_end(link, random_bursts(link, 1, paths), 12, paths)
        assert all(stream.complete for stream in receive(link, samples).statistics())


def test_a_receiver_that_stops_at_the_end_runs_again():
    block = multiuser.air_receiver(LINK, "rx1", stops_at_end=True)
    for sent in (random_bytes(300), b"", random_bytes(200, 2)):
        (received,), _ = run_block(block, [bursts_of(LINK, sent)], "b")
        assert received.tobytes() == sent and block.statistics()[0].complete
    assert block.statistics()[0].frames == 3 + 1 + 2


def test_a_receiver_runs_again_after_an_empty_input():
    block = multiuser.air_receiver(LINK, "rx1")
    run_block(block, [np.zeros(0, np.complex64)], "b")
    (received,), _ = run_block(block, [bursts_of(LINK, b"text")], "b")
    assert received.tobytes() == b"text"


def test_unlock_lets_the_time_go_on():
    block = multiuser.air_transmitter(LINK, "tx1", start_time=100)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b([1], True)
    graph.connect(source, block, blocks.throttle(gr.sizeof_gr_complex, 1e6), sink)
    graph.start()
    for _ in range(3):
        wanted = len(sink.tags()) + 20
        while len(sink.tags()) < wanted:
            time.sleep(0.005)
        graph.lock()
        graph.unlock()
    graph.stop()
    graph.wait()
    times = [sum(pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == "tx_time"]
    slots = (np.array(times) - 100) * 1e6 / BurstLayout(Link.load(LINK)).length
    assert np.diff(slots).min() == approx(1) and slots == approx(np.round(slots))
    assert block.bursts() >= len(times)


def test_good_coupled_frames_leave_a_hard_one_both_attempts():
    code = {"coupled": {"components": [[[1, 1]]] * 3, "positions": 40}}
    settings = {"length": 10240, "transmitters.*.messages.*.code": code}
    link = Link.load(LINK, settings | {"receivers.*.iterations": 30})
    length = BurstLayout(link).length
    samples = bursts_of(link, random_bytes(16_000))[: 24 * length]
    noise = np.random.default_rng(1).normal(0, 1, 2 * len(samples)).view(complex)
    good, hopeless = (samples + 0.25 * noise), (samples + 0.35 * noise)[-length:]

    def statuses(samples):
        block = multiuser.air_receiver(link, "rx1")
        return run_block(block, [samples], "b")[1]["status"]

    (alone,) = statuses(hopeless)
    *before, last = statuses(np.r_[good[:-length], hopeless])
    assert sum(status["decoded"] for status in before) > 20 and not last["decoded"]
    assert last["iterations"] == approx(alone["iterations"], rel=0.2)
