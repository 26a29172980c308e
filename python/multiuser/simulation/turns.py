# SPDX-License-Identifier: GPL-3.0-or-later
"""Taking turns, as the baseline of a simulation: each stream alone on its own link."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ..multiuser_python import (
    DesignOptions,
    InputError,
    IrregularOptions,
    Link,
    run_design,
    turn_links,
)
from ..sweep_charts import joined
from .inputs import link_as_run
from .sweeps import Condition

#: The labels of their curves, by how the time is shared.
TURN_TITLES = {"best": "taking turns", "equal": "equal turns"}


def with_code(turn: Link) -> Link:
    """The quickest good design: an irregular code for BPSK with the same fading."""
    if turn.messages[0].is_uncoded:
        return turn
    options = DesignOptions()
    options.family = IrregularOptions(single_user=True)
    designed, _ = run_design(turn, turn.length, options, lambda *_: None)
    designed.code(designed.messages[0].name)  # now, while the streams run in threads
    return designed


def coded_turns(
    link: Link, are_equal: bool = False, coded: Callable[[Link], Link] = with_code
) -> list[Link]:
    """Each stream's link, with the power, rate and code for its turn."""
    with ThreadPoolExecutor() as pool:
        return list(pool.map(coded, turn_links(link, are_equal)))


def check_shares(shares: str | None) -> None:
    if shares not in (None, *TURN_TITLES):
        raise InputError(f'turns are "best" or "equal", not {shares!r}')


def turns_label(shares: str, curve: str) -> str:
    return joined(TURN_TITLES[shares], curve)


def turn_conditions(points: list[Condition], shares: str) -> list[Condition]:
    """A point for each stream in place of each of those given."""
    check_shares(shares)
    designed: dict[str | Link, Link] = {}

    def coded_once(turn: Link) -> Link:
        """A sweep of the power split leaves the turns as they are."""
        key = link_as_run(turn) or turn
        if key not in designed:
            designed[key] = with_code(turn)
        return designed[key]

    turns: dict[Link, list[Link]] = {}
    found = []
    for at in points:
        label = turns_label(shares, at.curve)
        if at.link not in turns:
            turns[at.link] = coded_turns(at.link, shares == "equal", coded_once)
        length = sum(turn.length for turn in turns[at.link])
        found += [
            replace(at, link=turn, curve=label, shared=at.link, round_length=length)
            for turn in turns[at.link]
        ]
    return found
