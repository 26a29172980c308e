# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding degree distributions and protographs for a link."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from tqdm import tqdm

from .thresholds import Threshold, limits, threshold
from .densities import with_flips_at
from .working_point import WorkingPoint, working_point
from ..multiuser_python import (
    MAX_DB,
    AutomaticOptions,
    DesignOptions,
    InputError,
    IrregularOptions,
    Link,
    MultiEdgeOptions,
    ProtographOptions,
    SpreadingOptions,
    run_design,
    run_protograph_search,
    select_matrices,
    write_whole_file,
)
from ..simulation import PathLike, as_link, link_as_run, whole

# Members of an ensemble are compared where about a tenth of the frames fail.
TRIAL_FER = 0.1

#: An SNR that must be raised is put at least so far above the threshold.
WORKING_MARGIN_DB = 1
MOST_DESIGNS_FOR_AN_SNR = 5
LARGEST_INT = 2**31 - 1

GOALS = ("threshold", "rates", "real-rates")
FAMILIES = ("auto", "irregular", "multi-edge")

LONE_USER = "transmitters: {tx1: {messages: {m1: }}}"


@dataclass
class Design:
    """A link with designed codes."""

    #: With an SNR at which it works.
    link: Link
    #: Its link has the SNR that was asked for, if any was.
    threshold: Threshold
    #: Whether Ctrl-C ended the search, so that these are only the best codes so far.
    interrupted: bool
    #: What real frames need. None for an asymptotic design, or without a threshold.
    working: WorkingPoint | None = field(default=None, kw_only=True)

    @property
    def needed_snr_db(self) -> float:
        """The SNR from which it safely works, or else its threshold. May be infinite."""
        db = self.working.safe_snr_db if self.working else self.threshold.threshold_snr_db
        return math.inf if db is None else db

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser design --json` prints."""
        working = self.working and self.working.to_dict()
        own = {"link_yaml": link_as_run(self.link), "working_point": working}
        return self.threshold.to_dict() | own

    def save(self, path: PathLike, comment: str = "") -> None:
        """Builds the codes, to be sure that they can be, and writes the link file."""
        for message in self.link.messages:
            self.link.code(message.name)
        heading = "".join(f"# {line}\n" for line in comment.splitlines())
        write_whole_file(path, heading + self.link.to_yaml())


@contextmanager
def _progress_line(shown: bool) -> Iterator[Callable[[float, float], None]]:
    with tqdm(desc="design", unit=" steps", leave=False, disable=not shown) as bar:

        def show(best_snr_db: float, sum_rate: float) -> None:
            bar.set_postfix_str(f"sum rate {sum_rate:.4f} at {best_snr_db:.3f} dB", False)
            bar.update()

        yield show


def _shape(sizes: Sequence[int], parallel_edges: int) -> tuple[int, ...]:
    if isinstance(sizes, str) or len(sizes) != 2:
        raise InputError(f"a protograph's shape is (rows, columns), not {sizes!r}")
    return tuple(
        whole("a protograph's size", n, 1, LARGEST_INT) for n in (*sizes, parallel_edges)
    )


def _snr_for_rates(
    link: Link, snr_db: float | None, goal: str | None, fixes_rates: bool
) -> float | None:
    """The SNR at which to seek the highest rates, or None for the lowest threshold."""
    found = limits(link)
    if goal not in (None, *GOALS):
        raise InputError(f"the goal is one of {', '.join(GOALS)}, not {goal!r}")
    if goal is None:
        seeks_rates = snr_db is not None or found.stream_rates is None
        goal = "rates" if seeks_rates and not fixes_rates else "threshold"
    if goal != "threshold":
        return link.snr_db if snr_db is None else snr_db
    if (
        snr_db is not None
        and found.limit_snr_db is not None
        and found.limit_snr_db > snr_db
    ):
        raise InputError(
            f"{link.name}: no code reaches these rates at {snr_db:g} dB: "
            f"their limit is {found.limit_snr_db:.2f} dB"
        )
    return None


def _finished(
    found: Design, tries: int, seed: int, simulates: bool, progress: bool
) -> Design:
    """Picks the matrices, and then measures what real frames need."""
    threshold_db, curve = found.threshold.threshold_snr_db, found.threshold.curve
    if threshold_db is None or found.interrupted:
        return found
    if threshold_db > MAX_DB:
        raise InputError(
            f"{found.link.name}: its codes need {threshold_db:.1f} dB, but a link's SNR "
            f"is {MAX_DB} dB at most; raise its gains"
        )
    if tries > 1:
        start_db = (curve and curve.least_snr_db(TRIAL_FER)) or threshold_db
        with tqdm(desc="codes", leave=False, disable=not progress) as bar:
            found.link, found.interrupted = select_matrices(
                found.link, start_db, tries, seed, lambda tried: bar.update(tried - bar.n)
            )
        found.threshold.link = found.link
    try:
        if simulates and not found.interrupted:
            found.working = working_point(found.threshold, progress)
    except KeyboardInterrupt:
        found.interrupted = True
    return found


def working_at(
    snr_db: float, length: int, design_at: Callable[[float], Design]
) -> Design:
    """The highest rates whose real frames work at an SNR.

    It designs for a lower SNR, and corrects that by what the frames turn out to need.
    """
    margin_db = 38 / math.sqrt(length or 16384)  # between threshold and FER 0.003
    slack_db = 0.1 + margin_db / 4  # less to spare is not worth another design
    best: Design | None = None
    for number in range(MOST_DESIGNS_FOR_AN_SNR):
        found = design_at(snr_db - margin_db)
        excess_db = found.needed_snr_db - snr_db
        if found.interrupted:
            return replace(best, interrupted=True) if best else found
        if excess_db <= 0 and (number > 0 or excess_db > -slack_db):
            return found
        if best:
            return best
        best = found if excess_db <= 0 else None
        margin_db += max(min(excess_db, 2), -margin_db) + slack_db / 2
    return found


def raise_snr(found: Design, least_db: float = -math.inf) -> None:
    """To where the link works, and `least_db` at least. For flips, it lowers them."""
    needed_db = max(found.needed_snr_db, least_db)
    if not found.link.snr_db < needed_db < math.inf:
        return
    snr_db = min(math.ceil(round(10 * needed_db, 6)) / 10, MAX_DB)
    at = with_flips_at if found.link.is_discrete else Link.with_snr_db
    found.link = at(found.link, snr_db)


def design(
    link: Link | PathLike,
    snr_db: float | None = None,
    *,
    goal: str | None = None,
    method: str = "linear",
    degrees: Sequence[int] = (),
    iterations: int | None = None,
    budget: int | None = None,
    length: int | None = None,
    single_user: bool = False,
    protograph: tuple[int, int] | None = None,
    parallel_edges: int = 1,
    group: tuple[int, int, int] | None = None,
    root: bool = False,
    draws: int = 20_000,
    check_degrees: str = "auto",
    matched: bool = False,
    repeat: int | None = None,
    family: str = "auto",
    effort: float = 1,
    low_floor: bool = False,
    asymptotic: bool = False,
    tries: int = 1,
    seed: int = 1,
    progress: bool = False,
) -> Design:
    """The highest rates at `snr_db`, or without it the lowest threshold at the link's.

    With the `goal` "threshold", `snr_db` is a target instead. `iterations` sets the
    receivers' number, which the codes are designed for unless a `budget` is given. With
    `tries`, so many matrices are built for each message, and a short simulation picks
    one.

    Both go by the threshold. A short simulation then finds what real frames need, and the
    result's link gets an SNR at which they work; `asymptotic` leaves that out. The `goal`
    "real-rates" keeps the SNR, and lowers the rates until real frames work there.

    The `family` of the codes is "irregular", "multi-edge", or "auto", which designs both
    where it can and keeps the better. `effort` scales the time of a multi-edge search,
    and with `low_floor` it gives up some SNR for a much lower error floor.

    The following ask for irregular codes. `method` is "linear", "perturbation" or
    "evolution". The length limits the `degrees`. With `single_user`, each code is
    designed as if it had the channel to itself. `check_degrees` is "even", "free", or
    "auto" for free ones over a trellis.

    With `protograph`, a pair of rows and columns, every message gets the base matrix that
    `search_protograph` finds, lifted by circulants or by the `group` (p, q, s).

    Slow fading is analysed on `draws` of each receiver's gains. With `root`, every
    message gets a root code.

    An IDMA link keeps its coupled codes and gets the best repetition, unless `repeat`
    sets it. With `matched`, it gets block codes for its detector instead.
    """
    link = as_link(link)
    if link.is_discrete and snr_db:
        link, snr_db = with_flips_at(link, snr_db), 0
    seed, tries = whole("the seed", seed, 0), whole("tries", tries, 1)
    fixes_rates = bool(protograph or single_user or root or matched)
    rates_db = _snr_for_rates(link, snr_db, goal, fixes_rates)
    options = DesignOptions()
    options.iterations = iterations and whole("iterations", iterations, 1, LARGEST_INT)
    options.budget = budget and whole("the budget", budget, 1, LARGEST_INT)
    options.seed, options.draws = seed, whole("draws", draws, 1)

    degrees = [whole("a degree", degree, 1, LARGEST_INT) for degree in degrees]
    is_tuned = method != "linear" or single_user or root
    if family not in FAMILIES:
        raise InputError(f"the family is one of {', '.join(FAMILIES)}, not {family!r}")
    if (parallel_edges != 1 or group) and not protograph:
        raise InputError("parallel edges and groups go with a protograph; give its shape")
    given = {
        "a protograph": protograph,
        "IDMA": matched or repeat is not None,
        "irregular codes": is_tuned
        or (degrees or check_degrees != "auto")
        and not (matched or repeat),
        "multi-edge codes": family == "multi-edge",
    }
    if len(kinds := [kind for kind in given if given[kind]]) > 1:
        raise InputError(f"the options for {kinds[0]} do not go with {kinds[1]}")
    if protograph:
        options.family = ProtographOptions(_shape(protograph, parallel_edges), group)
    elif given["IDMA"]:
        factor = None if repeat is None else whole("the repetition", repeat, 1, 1024)
        options.family = SpreadingOptions(matched, factor, degrees)
    elif given["irregular codes"] or family == "irregular":
        options.family = IrregularOptions(
            method, degrees, check_degrees, single_user, root
        )
    else:
        graphs = MultiEdgeOptions(effort, low_floor)
        options.family = AutomaticOptions(graphs, snr_db) if family == "auto" else graphs

    frame_length = link.length if length is None else whole("the length", length, 2)

    def design_at(at_db: float | None) -> Design:
        options.snr_db = at_db
        with _progress_line(progress) as show:
            designed, interrupted = run_design(link, frame_length, options, show)
        found = Design(designed, threshold(designed), interrupted)
        return _finished(found, tries, seed, not asymptotic, progress)

    if goal == "real-rates" and rates_db is not None and not asymptotic:
        found = working_at(rates_db, frame_length, design_at)
        found.link = found.threshold.link = found.link.with_snr_db(rates_db)
        return found
    found = design_at(rates_db)
    threshold_db = found.threshold.threshold_snr_db
    if threshold_db is None:
        return found
    is_out_of_reach = threshold_db > link.snr_db and snr_db is None
    if is_out_of_reach and not (link.is_slow or link.is_discrete):
        raise_snr(found, round(threshold_db + WORKING_MARGIN_DB, 1))
    elif found.working and not (link.is_discrete and threshold_db > 0):
        raise_snr(found)
    if snr_db is None and not link.is_discrete:
        found.threshold.link = found.link
    return found


def search_protograph(
    rows: int,
    columns: int,
    link: Link | PathLike | None = None,
    *,
    parallel_edges: int = 1,
    seed: int = 1,
    progress: bool = False,
) -> list[list[int]]:
    """The base matrix with the lowest threshold when all of a link's messages use it.

    Without a link, it is for one user on an unfaded channel. Its entries go up to
    `parallel_edges`.
    """
    link = Link.parse(LONE_USER) if link is None else as_link(link)
    with _progress_line(progress) as show:
        base, interrupted = run_protograph_search(
            link,
            _shape((rows, columns), parallel_edges),
            whole("the seed", seed, 0),
            show,
        )
    if interrupted:
        raise KeyboardInterrupt
    return list(base)
