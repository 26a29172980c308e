# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions and the examples, as GNU Radio Companion's own core sees them."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr, multiuser
from gnuradio.grc.core.platform import Platform
from gnuradio.multiuser import companion
from support import ROOT, lone_user, run_block

EXAMPLES = multiuser.data_directory() / "examples"
GRC = ROOT / "grc"
IDS = sorted(path.name.removesuffix(".block.yml") for path in GRC.glob("*.block.yml"))

pytestmark = pytest.mark.xdist_group("companion")


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        cache = tmp_path_factory.mktemp("grc") / "cache.json"
        # Where Companion keeps its cache depends on its version.
        patch.setattr("gnuradio.grc.core.Constants.CACHE_FILE", str(cache), raising=False)
        patch.setenv("GR_CACHE_PATH", str(cache.parent))
        made = Platform(version=gr.version(), prefs=gr.prefs())
        made.build_library(
            [str(Path(gr.prefix(), "share/gnuradio/grc/blocks")), str(GRC)]
        )
    return made


def placed(platform, key, **values):
    """A block alone on the canvas, and what is wrong with it but for its open ports."""
    graph = platform.make_flow_graph()
    block = graph.new_block(key)
    for name, value in ({"id": "block"} | values).items():
        block.params[name].set_value(value)
    graph.rewrite()
    graph.validate()
    errors = [
        text for _, text in block.iter_error_messages() if "not connected" not in text
    ]
    return block, errors


def made_by(block):
    """Runs the code that Companion generates for it."""
    names = {"self": type("Graph", (), {})()}
    exec(block.templates.render("imports"), names)
    code = block.templates.render("var_make")
    exec(code or f"self.block = {block.templates.render('make')}", names)
    return names["self"].block


@pytest.mark.parametrize("key", IDS)
def test_a_block_has_help_and_works_with_its_defaults(platform, key):
    multiuser.write_net_key("net.key")
    block, errors = placed(platform, key)
    assert errors == [] and made_by(block) is not None
    text = block.documentation[""].lower()
    for name, param in block.params.items():
        if name not in ("id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment"):
            assert param.name.split(" (")[0].lower() in text


@pytest.mark.parametrize("key", IDS)
def test_every_number_is_checked(platform, key):
    block, _ = placed(platform, key)
    for name, param in block.params.items():
        if param.dtype in ("int", "real") and name not in ("minoutbuf", "maxoutbuf"):
            narrow = {"radio_rate": "1000"} if name == "shift" else {}
            assert placed(platform, key, **{name: "-1000"}, **narrow)[1], name


@pytest.mark.parametrize(
    "key, values, check",
    [
        ("transmitter", {"transmitter": "tx3"}, "name_is_in_link"),
        ("transmitter", {"link": "bc-awgn"}, "streams_match_link"),
        ("transmitter", {"link": "dmic-or"}, "channel_kind_matches_link"),
        ("air_transmitter", {"link": "ic-alamouti"}, "antennas_match_link"),
        ("channel", {"link": "mac"}, "receivers_match_link"),
        ("channel", {"overrides": "{'lenght': 8}"}, "link_is_valid"),
        ("channel", {"link": "ic-hkk"}, "link_is_valid"),
        ("receiver", {"link": "ic-alamouti"}, "transmitters_match_link"),
        ("receiver", {"link": "mac-4x2", "transmitters": "4"}, "antennas_match_link"),
        ("channel", {"receive_antennas": "[2, 1]"}, "receive_antennas_match_link"),
        ("air_receiver", {"link": "mac-qam-2rx"}, "antennas_match_link"),
        ("air_receiver", {"streams": "2"}, "streams_match_link"),
    ],
)
def test_settings_are_checked_against_the_link(platform, key, values, check):
    (error,) = placed(platform, f"multiuser_{key}", **values)[1]
    assert check in error


def test_the_parts_take_constellation_objects_and_antennas(platform):
    points = '["8psk", __import__("gnuradio.digital").digital.constellation_16qam()]'
    block, errors = placed(
        platform, "multiuser_superposition_encoder", modulations=points
    )
    assert errors == [] and made_by(block) is not None
    assert placed(
        platform, "multiuser_superposition_encoder", modulations='["8qam"] * 2'
    )[1]
    settings = {
        "modulations": '["qpsk"] * 4',
        "receive_antennas": "3",
        "succession": "[1, 0]",
    }
    block, errors = placed(platform, "multiuser_joint_decoder", **settings)
    assert errors == []
    assert len(block.sinks) == made_by(block).input_signature().min_streams() == 3 + 6


@pytest.mark.parametrize(
    "settings, keys",
    [
        ({"fading": '"block"', "law": "nakagami_m"}, {"nakagami_m": 2}),
        (
            {"fading": '"multipath"', "law": "rician_db", "doppler_hz": "90"},
            {"profile": "eva", "rician_db": 6, "doppler_hz": 90},
        ),
        ({"fading": '"trace"', "trace": "h.npy"}, {"trace": "h.npy"}),
        ({"fading": '"none"', "law": "rician_db"}, {}),
    ],
)
def test_the_fading_channel_draws_as_a_link_does(platform, settings, keys):
    np.save("h.npy", np.array([[1j], [2]]))
    block, errors = placed(
        platform, "multiuser_fading_channel", gains_db="[[0]]", **settings
    )
    assert errors == []
    (_, gains), _ = run_block(made_by(block), [np.ones(2048, np.complex64)], "cc")
    link = lone_user(0.5, length=1024).with_overrides(
        {"channel": {"fading": json.loads(settings["fading"]), **keys}}
    )
    assert gains == pytest.approx(link.draw_gains("rx1", 2).ravel(), abs=1e-6)


def test_a_link_that_is_not_there_yet_passes(platform):
    assert placed(platform, "multiuser_receiver", link="later.yml")[1] == []


def test_a_link_is_valid_once_its_matrix_is_there(monkeypatch):
    monkeypatch.setattr(companion, "RETRY_SECONDS", 0)
    Path("l.yml").write_text("transmitters: {t: {messages: {m: {code: {file: h.qc}}}}}")
    assert not companion.fit("l.yml", {}).link_is_valid
    Path("h.qc").write_text("2 1 3\n0 1\n")
    assert companion.fit("l.yml", {}).link_is_valid


def test_names_stay_text_in_generated_code(platform):
    name = "a'); raise SystemExit(\"${x}\\"
    message = {"rate": 0.5, "code": {"lambda": {3: 1}}}
    link = {"length": 256, "transmitters": {name: {"messages": {name: message}}}}
    file = Path("it's é.yml").resolve()
    file.write_text(json.dumps(link))
    settings = {"link": str(file), "transmitter": name}
    block, errors = placed(platform, "multiuser_transmitter", **settings)
    assert errors == [] and made_by(block).frame_bytes() == [5]
    block, errors = placed(
        platform, "variable_multiuser_code", link=str(file), message=name
    )
    assert errors == [] and made_by(block).k == 128


@pytest.mark.parametrize(
    "path", sorted(EXAMPLES.glob("*.grc")), ids=lambda path: path.name
)
def test_an_example_opens_without_complaints(platform, path):
    graph = platform.make_flow_graph(str(path))
    graph.rewrite()
    graph.validate()
    assert list(graph.iter_error_messages()) == []
    assert not any(block.is_dummy_block for block in graph.blocks)


def test_every_block_is_in_an_example():
    texts = "".join(path.read_text() for path in EXAMPLES.glob("*.grc"))
    assert [key for key in IDS if f"id: {key}\n" not in texts] == []
