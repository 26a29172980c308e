# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding degree distributions for a link."""

from collections.abc import Sequence
from dataclasses import dataclass

from tqdm import tqdm

from .analysis import Threshold, threshold
from .multiuser_python import Link, run_design, write_whole_file
from .simulation import PathLike, as_link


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


def design(
    link: Link | PathLike,
    snr_db: float | None = None,
    *,
    method: str = "linear",
    degrees: Sequence[int] = (),
    iterations: int | None = None,
    single_user: bool = False,
    seed: int = 1,
    progress: bool = False,
) -> Design:
    """The highest rates at `snr_db`, or without it the lowest threshold at the link's.

    `method` is "linear", "perturbation" or "evolution". The link's length limits the
    degrees, and its receivers' iterations are the budget unless `iterations` is given.
    With `single_user`, each code is designed as if it had the channel to itself.
    """
    with tqdm(desc="design", unit=" steps", leave=False, disable=not progress) as bar:

        def show(best_snr_db: float, sum_rate: float) -> None:
            bar.set_postfix_str(f"sum rate {sum_rate:.4f} at {best_snr_db:.3f} dB", False)
            bar.update()

        designed, interrupted = run_design(
            as_link(link), snr_db, method, degrees, iterations, single_user, seed, show
        )
    return Design(designed, threshold(designed), interrupted)
