# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel and a detector of the user's own, as the simulator calls them."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..multiuser_python import InputError
from .sweeps import Condition

#: (link, symbols, receiver, snr_db, random) gives (samples, gains), and maybe an SNR.
Channel = Callable[..., tuple[Any, ...]]
#: (link, samples, gains, receiver, noise_variance, message, priors) gives extrinsic LLRs.
Detector = Callable[..., np.ndarray]


@dataclass
class OwnParts:
    at: Condition
    channel: Channel | None
    detector: Detector | None

    def __post_init__(self) -> None:
        for role, part in ("channel", self.channel), ("detector", self.detector):
            if part is not None and not callable(part):
                raise InputError(f"the {role} must be a function, not {part!r}")

    @contextmanager
    def _blaming(self, role: str, receiver: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if frame.filename != __file__]
            cause = str(error)
            if own:
                place = f"{own[0].filename}:{own[0].lineno}"
                cause = f"{place}: {type(error).__name__}: {error}"
            raise InputError(f"the {role} of {receiver} at {self.at}: {cause}") from error

    def propagate(
        self,
        symbols: np.ndarray,
        index: int,
        snr_db: float,
        key: tuple[int, int, int],
        take: Callable[..., None],
    ) -> None:
        assert self.channel
        receiver = self.at.link.receivers[index].name
        random = np.random.default_rng([*key, index])
        with self._blaming("channel", receiver):
            heard = self.channel(self.at.link, symbols, receiver, snr_db, random)
            if not isinstance(heard, tuple) or len(heard) not in (2, 3):
                raise InputError("it must return the samples and the gains, as a tuple")
            if not all(
                np.isfinite(values).all() for values in heard if values is not None
            ):
                raise InputError("what it returns holds NaN or infinity")
            take(*(*heard, snr_db)[:3])

    def detect(
        self,
        samples: np.ndarray,
        gains: np.ndarray,
        index: int,
        noise_variance: np.ndarray,
        message: str,
        priors: dict[str, np.ndarray],
    ) -> np.ndarray:
        assert self.detector
        receiver, shape = self.at.link.receivers[index].name, priors[message].shape
        with self._blaming("detector", receiver):
            heard = samples, gains, receiver, noise_variance
            llrs = np.asarray(self.detector(self.at.link, *heard, message, priors))
            if llrs.shape != shape or llrs.dtype.kind not in "fi":
                raise InputError(
                    f"it must return real LLRs of {message} with its priors' shape "
                    f"{shape}, not {llrs.dtype} with the shape {llrs.shape}"
                )
            if np.isnan(llrs).any():
                raise InputError(f"its LLRs of {message} hold NaN")
            return llrs
