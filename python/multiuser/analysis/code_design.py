# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding degree distributions and protographs for a link."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from tqdm import tqdm

from .thresholds import Threshold, limits, threshold
from .densities import with_flips_at
from .trials import first_to_decode
from ..multiuser_python import (
    CODE_FAMILIES,
    DesignOptions,
    InputError,
    Link,
    multi_edge_obstacle,
    run_design,
    run_protograph_search,
    select_matrices,
    write_whole_file,
)
from ..simulation import PathLike, as_link, whole, with_overrides

# Members of an ensemble are compared where about a tenth of the frames fail.
TRIAL_FER = 0.1

WORKING_MARGIN_DB = 1
LARGEST_INT = 2**31 - 1

FAMILIES = ("auto", *CODE_FAMILIES)

LONE_USER = "transmitters: {tx1: {messages: {m1: }}}"


@dataclass
class Design:
    """A link with designed codes."""

    link: Link
    threshold: Threshold
    #: Whether Ctrl-C ended the search, so that these are only the best codes so far.
    interrupted: bool

    def to_dict(self) -> dict[str, Any]:
        """What `gr_multiuser design --json` prints."""
        return self.threshold.to_dict()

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
    if goal not in (None, "threshold", "rates"):
        raise InputError(f"the goal is threshold or rates, not {goal!r}")
    if goal is None:
        seeks_rates = snr_db is not None or found.stream_rates is None
        goal = "rates" if seeks_rates and not fixes_rates else "threshold"
    if goal == "rates":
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


def _settled(link: Link, interrupted: bool) -> Design:
    return Design(link, threshold(link), interrupted)


def _or_multi_edge(
    irregular: Design,
    search: Callable[[Link], tuple[Link, bool]],
    target_db: float | None,
    progress: bool,
) -> Design:
    """The better of an irregular design and a multi-edge one of the same rates."""
    try:
        link, irregular.interrupted = search(irregular.link)
        if irregular.interrupted:
            return irregular
        designs = [_settled(link, False), irregular]
        reached = [(one.threshold.threshold_snr_db, one) for one in designs]
        able = [(db, one) for db, one in reached if db is not None]
        able = [
            (db, one) for db, one in able if target_db is None or db <= target_db
        ] or able
        if len(able) < 2:
            return able[0][1] if able else irregular
        with tqdm(desc="trials", leave=False, disable=not progress) as bar:
            start_db = min(db for db, _ in able) + 0.1
            return designs[first_to_decode([link, irregular.link], start_db, bar.update)]
    except InputError:  # the link is sound, but too hard for the search's first graphs
        return irregular
    except KeyboardInterrupt:
        irregular.interrupted = True
        return irregular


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
    tries: int = 1,
    seed: int = 1,
    progress: bool = False,
) -> Design:
    """The highest rates at `snr_db`, or without it the lowest threshold at the link's.

    With the `goal` "threshold", `snr_db` is a target instead. `iterations` sets the
    receivers' number, which the codes are designed for unless a `budget` is given. With
    `tries`, so many matrices are built for each message, and a short simulation picks
    one.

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
    if parallel_edges != 1 and not protograph:
        raise InputError("parallel edges go with a protograph")
    seed, tries = whole("the seed", seed, 0), whole("tries", tries, 1)
    fixes_rates = bool(protograph or single_user or root or matched)
    if family not in FAMILIES:
        raise InputError(f"the family is one of {', '.join(FAMILIES)}, not {family!r}")
    options: dict[str, Any] = dict(
        snr_db=_snr_for_rates(link, snr_db, goal, fixes_rates),
        method=method,
        degrees=[whole("a degree", degree, 1, LARGEST_INT) for degree in degrees],
        iterations=iterations and whole("iterations", iterations, 1, LARGEST_INT),
        budget=budget and whole("the budget", budget, 1, LARGEST_INT),
        single_user=single_user,
        seed=seed,
        shape=protograph and _shape(protograph, parallel_edges),
        group=group,
        root=root,
        draws=whole("draws", draws, 1),
        check_degrees=check_degrees,
        matched=matched,
        repeat=repeat and whole("the repetition", repeat, 1, 1024),
        family="irregular" if family == "auto" else family,
        effort=effort,
        low_floor=low_floor,
    )

    def search(
        link: Link, length: int | None = None, **changes: Any
    ) -> tuple[Link, bool]:
        with _progress_line(progress) as show:
            chosen = DesignOptions(**options | changes)
            found: tuple[Link, bool] = run_design(
                link, length or link.length, chosen, show
            )
        return found

    result = _settled(
        *search(link, None if length is None else whole("the length", length, 2))
    )
    if (
        family == "auto"
        and not result.interrupted
        and not multi_edge_obstacle(result.link, DesignOptions(**options))
    ):
        rival = partial(search, family="multi-edge", snr_db=None)
        target_db = snr_db if options["snr_db"] is None else options["snr_db"]
        result = _or_multi_edge(result, rival, target_db, progress)
    designed, interrupted = result.link, result.interrupted
    threshold_db = result.threshold.threshold_snr_db
    if threshold_db is None:
        return result
    has_own_snr = not (designed.is_slow or designed.is_discrete)
    if snr_db is None and threshold_db > designed.snr_db and has_own_snr:
        working = {"channel.snr_db": round(threshold_db + WORKING_MARGIN_DB, 1)}
        result.link = with_overrides(designed, working)
    curve = result.threshold.curve
    start_db = (curve and curve.least_snr_db(TRIAL_FER)) or threshold_db
    if tries > 1 and not interrupted:
        with tqdm(desc="codes", leave=False, disable=not progress) as bar:
            result.link, result.interrupted = select_matrices(
                result.link,
                start_db,
                tries,
                seed,
                lambda tried: bar.update(tried - bar.n),
            )
    result.threshold.link = result.link
    return result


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
