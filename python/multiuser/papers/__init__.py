# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' experiments, run again with this project's codes."""

from collections.abc import Iterator, Sequence

from ..chart import Chart
from ..multiuser_python import InputError
from ..simulation import PathLike
from . import (
    block_fading,
    colliding_bursts,
    coupled_idma,
    discrete_interference,
    fading_broadcast,
    fading_interference,
    network,
    new_radio,
    over_the_air,
    rate_splitting,
    real_band,
)
from .experiment import Experiment, Finding, Paper, Reproduction

__all__ = ["PAPERS", "Experiment", "Finding", "Reproduction", "reproduce"]

PAPERS: dict[str, Paper] = {
    "fading-interference": fading_interference.PAPER,
    "fading-broadcast": fading_broadcast.PAPER,
    "discrete-interference": discrete_interference.PAPER,
    "block-fading": block_fading.PAPER,
    "coupled-idma": coupled_idma.PAPER,
    "rsma": rate_splitting.PAPER,
    "over-the-air": over_the_air.PAPER,
    "collisions": colliding_bursts.PAPER,
    "random-access": colliding_bursts.RANDOM_ACCESS,
    "real-band": real_band.PAPER,
    "net": network.PAPER,
    "5g": new_radio.PAPER,
}


def experiments_named(
    name: str, quick: bool, seed: int, progress: bool, matrices: Sequence[PathLike] = ()
) -> Iterator[Experiment]:
    """Runs one experiment, or each of a paper's, and yields it when it is done."""
    chosen = {
        key: procedure
        for paper_name, paper in PAPERS.items()
        for key, procedure in paper.experiments.items()
        if name in (paper_name, key)
    }
    if not chosen:
        names = [key for paper in PAPERS.values() for key in paper.experiments]
        raise InputError(
            f"there is no {name!r} to reproduce; the papers are {', '.join(PAPERS)}, "
            f"and their experiments {', '.join(names)}"
        )
    for key, procedure in chosen.items():
        chart = Chart(procedure.__doc__ or "", ("SNR (dB)", "BER"), is_logarithmic=True)
        experiment = Experiment(key, chart, quick, seed, progress, matrices=matrices)
        procedure(experiment)
        yield experiment


def reproduce(
    name: str,
    *,
    quick: bool = False,
    seed: int = 1,
    progress: bool = False,
    matrices: Sequence[PathLike] = (),
) -> Reproduction:
    """Runs a paper's experiments, or one of them. `quick` counts far fewer errors.

    The comparison "5g" needs the files of 5G's `matrices`.
    """
    experiments = experiments_named(name, quick, seed, progress, matrices)
    return Reproduction(name, quick, list(experiments))
