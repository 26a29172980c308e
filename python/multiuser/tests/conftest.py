# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import json
import signal
from dataclasses import dataclass

import pytest
from ether import Ether
from gnuradio import multiuser
from gnuradio.multiuser.cli import main
from hypothesis import HealthCheck, settings
from setups import Programs

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell's background jobs ignore Ctrl-C, and the tests of it would run for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def assert_refused(self, *words):
        assert (self.status, self.out) == (2, "")
        for word in words:
            assert word in self.err


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capfd):
    """Runs gr_multiuser, and catches what its C++ parts print too."""

    run_ids = itertools.count(1)

    def run(*words):
        if words[:1] == ("tx",):  # seeded, unless the test gives a number of its own
            words = ("tx", f"--run-id={next(run_ids)}", *words[1:])
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capfd.readouterr())

    yield run
    multiuser.use_instruction_set(multiuser.instruction_sets()[0])


@pytest.fixture
def start(tmp_path):
    """Starts gr_multiuser as a program, which finds only simulated radios."""
    (tmp_path / "air").mkdir(exist_ok=True)
    with Programs(tmp_path / "air") as programs:
        yield programs


@pytest.fixture
def ether(tmp_path):
    """Joins those radios."""
    with Ether(tmp_path / "air") as air:
        yield air
