# SPDX-License-Identifier: GPL-3.0-or-later
"""IDMA for flowgraphs of parts, and the gap to capacity as users join."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from .. import multiuser_python as core
from ..chart import Chart
from ..multiuser_python import Code, InputError, Link, ReceiverModel, Spreader
from ..simulation import PathLike, as_link, whole
from .thresholds import gap_between

Item = TypeVar("Item")

MAX_USERS = 1024


def spreader_for(
    code: Code, repeat: int, user: int, whole_frame: bool = False
) -> Spreader:
    """That of a link's message in place `user`, from 1.

    Its interleaver stays within each position of a coupled code, unless `whole_frame`.
    """
    repeat = whole("the repetition", repeat, 1, 1024)
    spans = 1 if whole_frame else code.positions
    return Spreader(repeat, code.length * repeat, spans, whole("a user", user, 0))


def _for_each(value: Item | Sequence[Item], users: int, what: str) -> list[Item]:
    values = list(value) if isinstance(value, Sequence) else [value] * users
    if len(values) != users:
        raise InputError(f"there are powers for {users} users, but {len(values)} {what}")
    return values


def idma_model(
    code: Code | Sequence[Code],
    repeat: int | Sequence[int],
    powers: Sequence[float],
    *,
    scramble: bool = True,
    whole_frame: bool = False,
    window: int | None = None,
    shift: str = "reliable",
    iterations: int = 100,
    detector: str = "gaussian",
) -> ReceiverModel:
    """For the idma_receiver block, with a user for each power, numbered from 1.

    The users share the code and the repetition, unless those are lists. Block codes have
    no window.
    """
    users = range(1, len(powers) + 1)
    codes = _for_each(code, len(users), "codes")
    repeats = _for_each(repeat, len(users), "repetitions")
    model = ReceiverModel(
        codes, range(len(users)), powers, iterations=iterations, detector=detector
    ).with_spreaders(
        [spreader_for(*own, whole_frame) for own in zip(codes, repeats, users)],
        list(users) if scramble else [],
    )
    is_coupled = any(one.positions > 1 for one in codes)
    return model.with_window(window, shift) if is_coupled else model


@dataclass
class Load:
    """A link's threshold with some number of users. Rates leave out termination loss."""

    users: int
    repeat: int
    sum_rate: float
    threshold_snr_db: float | None
    limit_snr_db: float | None
    gap_db: float | None


def _load_of(link: Link, users: int, repeat: int) -> Load:
    sum_rate, found, limit = core.threshold_with_load(link, users, repeat)
    return Load(users, repeat, sum_rate, found, limit, gap_between(found, limit))


def loads(
    link: Link | PathLike, users: Iterable[int], repeats: Iterable[int] = ()
) -> list[Load]:
    """The same code and total power, with other numbers of users and repetitions."""
    link = as_link(link)
    counts = [whole("users", count, 1, MAX_USERS) for count in users]
    chosen = list(repeats) or [link.messages[0].repeat]
    cases = [(count, whole("a repetition", one, 1)) for one in chosen for count in counts]
    with ThreadPoolExecutor() as pool:
        return list(pool.map(lambda case: _load_of(link, *case), cases))


def draw_loads(chart: Chart, found: list[Load], label: str = "") -> None:
    chart.axes, chart.is_logarithmic = ("users", "gap to capacity (dB)"), False
    for repeat in dict.fromkeys(load.repeat for load in found):
        own = [load for load in found if load.repeat == repeat]
        points = [(load.users, load.gap_db) for load in own if load.gap_db is not None]
        chart.draw(f"{label}repetition {repeat}", points)
