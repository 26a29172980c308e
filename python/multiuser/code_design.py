# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding degree distributions and protographs for a link."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from tqdm import tqdm

from .analysis import Threshold, threshold
from .multiuser_python import Link, run_design, run_protograph_search, write_whole_file
from .simulation import PathLike, as_link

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
    seed: int = 1,
    progress: bool = False,
) -> Design:
    """The highest rates at `snr_db`, or without it the lowest threshold at the link's.

    `method` is "linear", "perturbation" or "evolution". The link's length limits the
    degrees, and its receivers' iterations are the budget unless `iterations` is given.
    With `single_user`, each code is designed as if it had the channel to itself.

    With `protograph`, a pair of rows and columns, every message gets the base matrix that
    `search_protograph` finds, lifted by circulants or by the `group` (p, q, s).
    """
    shape = protograph and (*protograph, parallel_edges)
    options = (snr_db, method, degrees, iterations, single_user, seed, shape, group)
    with _progress_line(progress) as show:
        designed, interrupted = run_design(as_link(link), *options, show)
    return Design(designed, threshold(designed), interrupted)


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
