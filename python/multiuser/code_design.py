# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding degree distributions and protographs for a link."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from tqdm import tqdm

from .analysis import Threshold, threshold
from .multiuser_python import Link, run_design, run_protograph_search, write_whole_file
from .simulation import PathLike, as_link, simulate, with_overrides

# Members of an ensemble are compared where about a tenth of the frames fail.
TRIAL_FER = 0.1
TRIAL_FRAMES = 400
TRIAL_STEP_DB = 0.1
MAX_TRIAL_STEPS = 100

LONE_USER = "transmitters: {tx1: {messages: {m1: }}}"


@dataclass
class Design:
    """A link with designed codes."""

    link: Link
    threshold: Threshold
    #: Whether Ctrl-C ended the search, so that these are only the best codes so far.
    interrupted: bool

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


def _trial_snr_db(link: Link, snr_db: float) -> float:
    errors = round(TRIAL_FER * TRIAL_FRAMES)
    for _ in range(MAX_TRIAL_STEPS):
        snr_db += TRIAL_STEP_DB
        (point,) = simulate(link, snr_db, frames=TRIAL_FRAMES, errors=errors).points
        if point.frame_errors < errors:
            break
    return snr_db


def _best_members(
    link: Link, threshold_db: float, tries: int, seed: int, progress: bool
) -> Iterator[Link]:
    """Tries other seeds for each code in turn, on the same noise; yields what is better."""
    snr_db = _trial_snr_db(link, threshold_db)

    def errors_of(codes: Link, enough: int | None) -> tuple[int, int]:
        (point,) = simulate(codes, snr_db, frames=TRIAL_FRAMES, errors=enough).points
        return point.frame_errors, sum(m.bit_errors for m in point.messages.values())

    best = errors_of(link, None)
    count = len(link.messages)
    for turn in tqdm(
        range(count, tries * count), "codes", leave=False, disable=not progress
    ):
        message = link.messages[turn % count]
        sender = link.transmitters[message.transmitter].name
        key = f"transmitters.{sender}.messages.{message.name}.code.seed"
        trial = with_overrides(link, {key: seed % 2**62 + turn})
        if (errors := errors_of(trial, best[0] + 1)) < best:
            link, best = trial, errors
            yield link


def design(
    link: Link | PathLike,
    snr_db: float | None = None,
    *,
    method: str = "linear",
    degrees: Sequence[int] = (),
    iterations: int | None = None,
    single_user: bool = False,
    protograph: tuple[int, int] | None = None,
    parallel_edges: int = 1,
    group: tuple[int, int, int] | None = None,
    tries: int = 1,
    seed: int = 1,
    progress: bool = False,
) -> Design:
    """The highest rates at `snr_db`, or without it the lowest threshold at the link's.

    `method` is "linear", "perturbation" or "evolution". The link's length limits the
    degrees, and its receivers' iterations are the budget unless `iterations` is given.
    With `single_user`, each code is designed as if it had the channel to itself. With
    `tries`, so many matrices are built for each message, and a short simulation picks one.

    With `protograph`, a pair of rows and columns, every message gets the base matrix that
    `search_protograph` finds, lifted by circulants or by the `group` (p, q, s).
    """
    shape = protograph and (*protograph, parallel_edges)
    options = (snr_db, method, degrees, iterations, single_user, seed, shape, group)
    with _progress_line(progress) as show:
        designed, interrupted = run_design(as_link(link), *options, show)
    result = Design(designed, threshold(designed), interrupted)
    threshold_db = result.threshold.threshold_snr_db
    if tries > 1 and threshold_db is not None and not interrupted:
        try:
            for better in _best_members(designed, threshold_db, tries, seed, progress):
                result.link = result.threshold.link = better
        except KeyboardInterrupt:
            result.interrupted = True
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
            link, (rows, columns, parallel_edges), seed, show
        )
    if interrupted:
        raise KeyboardInterrupt
    return list(base)
