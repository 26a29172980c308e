# SPDX-License-Identifier: GPL-3.0-or-later
"""From a channel and who wants what, to a whole link with its codes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tqdm import tqdm

from ..multiuser_python import Link, multi_edge_obstacle, run_plan
from ..simulation import PathLike, as_link
from .code_design import WORKING_MARGIN_DB, Design, design, raise_snr
from .thresholds import limits

BASELINES = ("turns", "turns-peak")

#: With more than two messages, a design's full effort would take several minutes.
EFFORT_FOR_MANY = 0.4

#: The codes of a shared channel lie about this much farther from their limit than those
#: of one user do, so sharing must gain more to be worth it.
LEAST_GAIN_DB = 0.1


@dataclass
class Candidate:
    """The best link of one scheme, without codes."""

    link: Link
    limit_snr_db: float | None


@dataclass
class Plan(Design):
    """A designed link, and the other ways in which its channel could be shared."""

    #: By scheme: noise, sic, joint and, where a stream interferes, han-kobayashi.
    candidates: dict[str, Candidate]
    #: The scheme of `link`.
    chosen: str

    @cached_property
    def schemes(self) -> dict[str, dict[str, Any]]:
        """As `limits` gives them: for taking turns, each candidate, and the link."""
        snr_db = self.link.snr_db
        own = limits(self.link)
        rows = [
            (name, own.largest_sum_rate(name), own.least_snr_db(name))
            for name in BASELINES
        ]
        rows += [
            (
                name,
                limits(one.link, snr_db).largest_sum_rate(
                    "noise" if name == "noise" else "link"
                ),
                one.limit_snr_db,
            )
            for name, one in self.candidates.items()
        ]
        rows.append(("link", own.largest_sum_rate(), self.threshold.limit_snr_db))
        return {name: {"sum_rate": rate, "limit_snr_db": db} for name, rate, db in rows}

    @property
    def gain_db(self) -> float | None:
        """How far the link's limit lies below that of taking turns."""
        turns, own = (self.schemes[name]["limit_snr_db"] for name in ("turns", "link"))
        return None if turns is None or own is None else float(turns - own)

    @property
    def beats_turns(self) -> bool:
        return self.gain_db is None or self.gain_db > LEAST_GAIN_DB

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser plan --json` prints."""
        return super().to_dict() | {
            "schemes": self.schemes,
            "chosen": self.chosen,
            "beats_turns": self.beats_turns,
        }


def _search(
    link: Link, rates: list[float], snr_db: float | None, progress: bool
) -> tuple[dict[str, Candidate], str, Link]:
    with tqdm(desc="plan", unit=" trials", leave=False, disable=not progress) as bar:

        def show(scheme: str) -> None:
            bar.set_postfix_str(scheme, False)
            bar.update()

        rows, chosen, best = run_plan(link, rates, snr_db, show)
    return {name: Candidate(*rest) for name, *rest in rows}, rows[chosen][0], best


def plan(
    link: Link | PathLike,
    snr_db: float | None = None,
    *,
    effort: float | None = None,
    low_floor: bool = False,
    asymptotic: bool = False,
    iterations: int | None = None,
    seed: int = 1,
    progress: bool = False,
) -> Plan:
    """Chooses constellations, splits, powers, phases, decoding sets and codes.

    The link gives the channel, each transmitter's greatest power, who wants which stream,
    and the streams' rates. The plan seeks the lowest SNR for those rates. With `snr_db`,
    or without rates, it seeks the highest rates at which real frames work, in the same or
    in equal proportions. The codes are multi-edge ones, if the length allows. The other
    arguments are those of `design`.
    """
    link = as_link(link)
    if snr_db is None and any(message.rate is None for message in link.messages):
        snr_db = link.snr_db
    candidates, chosen, best = _search(link, [], snr_db, progress)
    if effort is None:
        effort = 1 if len(best.messages) <= 2 else EFFORT_FOR_MANY
    found = design(
        best,
        snr_db,
        goal=None if snr_db is None else "real-rates",
        family="irregular" if multi_edge_obstacle(best) else "multi-edge",
        effort=effort,
        low_floor=low_floor,
        asymptotic=asymptotic,
        iterations=iterations,
        seed=seed,
        progress=progress,
    )
    if snr_db is not None and not found.interrupted:
        # The other schemes are compared at the rates that the codes have reached.
        reached = limits(found.link).stream_rates or []
        try:
            candidates, _, _ = _search(link, reached, None, progress)
            candidates.setdefault(
                chosen, Candidate(found.link, found.threshold.limit_snr_db)
            )
        except KeyboardInterrupt:
            found.interrupted, candidates = True, {}
    threshold_db = found.threshold.threshold_snr_db
    if snr_db is None and threshold_db is not None:
        raise_snr(found, round(threshold_db + WORKING_MARGIN_DB, 1))
        found.threshold.link = found.link
    return Plan(
        found.link,
        found.threshold,
        found.interrupted,
        candidates,
        chosen,
        working=found.working,
    )
