# SPDX-License-Identifier: GPL-3.0-or-later
"""What the demo compares its link with: interference as noise, and taking turns."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..analysis import limits
from ..multiuser_python import InputError, Link
from ..simulation.turns import coded_turns
from ..transfer import Route
from . import common


def treating_others_as_noise(
    route: Route, stream: Any, source: Path, overrides: dict[str, Any]
) -> Route:
    """The same route to a receiver that decodes its own stream and nothing else."""
    link = route.receiver_link
    own = [link.messages[index].name for index in stream.messages]
    key = f"receivers.{link.receivers[route.receiver].name}"
    alone = Link.load(source, overrides | {f"{key}.wants": own, f"{key}.decodes": own})
    return replace(route, destination=Path(os.devnull), receiver_link=alone)


def turns_limit_db(link: Link) -> float | None:
    return None if link.is_discrete else limits(link).least_snr_db("turns")


def taking_turns(link: Link, routes: list[Route]) -> list[Route]:
    """Each file on a link of its own, with the power, rate and code for its turn."""
    if turns_limit_db(link) is None:
        return []
    try:
        alone = coded_turns(link)
    except InputError as error:
        common.warn(f"taking turns is left out: {error}")
        return []
    return [
        Route(route.source, Path(os.devnull), 0, one) for route, one in zip(routes, alone)
    ]
