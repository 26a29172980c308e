# SPDX-License-Identifier: GPL-3.0-or-later
"""From a channel and who wants what, to a whole link with its codes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from tqdm import tqdm

from ..multiuser_python import PRECODING_SCHEMES, Link, multi_edge_obstacle, run_plan
from ..simulation import PathLike, as_link
from .code_design import WORKING_MARGIN_DB, Design, design, raise_snr, working_at
from .thresholds import limits

BASELINES = ("turns", "turns-peak")

#: With more than two messages, a design's full effort would take several minutes.
EFFORT_FOR_MANY = 0.4

#: The codes of a shared channel lie about this much farther from their limit than those
#: of one user do, so sharing must gain more to be worth it.
LEAST_GAIN_DB = 0.1

#: Given rates leave only the SNR to raise, which hardly helps a beam among stronger ones.
FIXED_RATE_MARGIN_DB = 0.25
#: In dB, about: how the SINR of a beam among others follows the SNR.
SINR_PER_SNR = 0.6


@dataclass
class Candidate:
    """The best link of one scheme, without codes."""

    link: Link
    limit_snr_db: float | None


@dataclass
class Plan(Design):
    """A designed link, and the other ways in which its channel could be shared."""

    #: By scheme: noise, sic, joint and, where a stream interferes, han-kobayashi. With
    #: precoding they are sdma, noma and rate-splitting, each with the rates it reaches.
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
        for name, one in self.candidates.items():
            found, scheme = (
                limits(one.link, snr_db),
                "noise" if name == "noise" else "link",
            )
            limit_db = found.limit_snr_db if one.link.is_precoded else one.limit_snr_db
            rows.append((name, found.largest_sum_rate(scheme), limit_db))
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


Search = tuple[dict[str, Candidate], str, Link]


def _search(
    link: Link,
    scheme: str | None,
    progress: bool,
    snr_db: float | None,
    rates: list[float] | None = None,
    margin_db: float = 0,
) -> Search:
    with tqdm(desc="plan", unit=" trials", leave=False, disable=not progress) as bar:

        def show(searched: str) -> None:
            bar.set_postfix_str(searched, False)
            bar.update()

        rows, chosen, best = run_plan(link, rates or [], snr_db, scheme, margin_db, show)
    return {name: Candidate(*rest) for name, *rest in rows}, rows[chosen][0], best


def _as_plan(found: Design, candidates: dict[str, Candidate], chosen: str) -> Plan:
    fields = found.link, found.threshold, found.interrupted, candidates, chosen
    return Plan(*fields, working=found.working)


def _precoded_at(
    snr_db: float,
    length: int,
    search: Callable[..., Search],
    with_codes: Callable[[Link], Design],
    asymptotic: bool,
) -> Plan:
    """The beams' interference grows with the SNR, so each SINR gets the margin."""

    tried_db: list[float] = []

    def plan_at(lower_db: float) -> Plan:
        tried_db.append(lower_db)
        margin_db = SINR_PER_SNR * (tried_db[0] - lower_db)
        candidates, chosen, best = search(snr_db, margin_db=margin_db)
        return _as_plan(with_codes(best), candidates, chosen)

    found = plan_at(snr_db) if asymptotic else working_at(snr_db, length, plan_at)
    assert isinstance(found, Plan)
    found.link = found.threshold.link = found.link.with_snr_db(snr_db)
    return found


def plan(
    link: Link | PathLike,
    snr_db: float | None = None,
    *,
    scheme: str | None = None,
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
    in equal proportions. The codes are multi-edge ones, if the length allows. A `scheme`
    such as "sdma" is taken in place of the best. The other arguments are those of
    `design`.
    """
    link = as_link(link)
    if snr_db is None and any(message.rate is None for message in link.messages):
        snr_db = link.snr_db
    search = partial(_search, link, scheme, progress)

    def with_codes(best: Link, at_db: float | None = None) -> Design:
        usual = 1 if len(best.messages) <= 2 else EFFORT_FOR_MANY
        return design(
            best,
            at_db,
            goal=None if at_db is None else "real-rates",
            family="irregular" if multi_edge_obstacle(best) else "multi-edge",
            effort=usual if effort is None else effort,
            low_floor=low_floor,
            asymptotic=asymptotic,
            iterations=iterations,
            seed=seed,
            progress=progress,
        )

    margin_db = FIXED_RATE_MARGIN_DB if snr_db is None else 0
    candidates, chosen, best = search(snr_db, margin_db=margin_db)
    if snr_db is not None and chosen in PRECODING_SCHEMES:
        return _precoded_at(snr_db, link.length, search, with_codes, asymptotic)
    found = with_codes(best, snr_db)
    if snr_db is not None and not found.interrupted:
        # The other schemes are compared at the rates that the codes have reached.
        reached = limits(found.link).stream_rates or []
        try:
            candidates, _, _ = search(None, reached)
            candidates.setdefault(
                chosen, Candidate(found.link, found.threshold.limit_snr_db)
            )
        except KeyboardInterrupt:
            found.interrupted, candidates = True, {}
    threshold_db = found.threshold.threshold_snr_db
    if snr_db is None and threshold_db is not None:
        raise_snr(found, round(threshold_db + WORKING_MARGIN_DB, 1))
        found.threshold.link = found.link
    return _as_plan(found, candidates, chosen)
