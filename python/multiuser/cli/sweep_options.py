# SPDX-License-Identifier: GPL-3.0-or-later
"""The options and the tables that sim, limits and threshold share for their sweeps."""

import argparse
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from ..analysis.sweeps import Swept
from ..multiuser_python import InputError
from ..simulation.sweeps import MAX_POINTS, Condition, Loader, Sweep, loader_of
from ..sweep_charts import PANELS, has_user_curves, short_key
from . import common


def number_range(number: Callable[[str], float], text: str) -> list[float]:
    """A, A:B in steps of 1, A:STEP:B, or a list A,B,C."""
    if "," in text and ":" in text:
        raise argparse.ArgumentTypeError(
            f"{text!r} has a comma; write a decimal point, and a range as A:STEP:B"
        )
    if "," in text:
        return [number(part) for part in text.strip("[]() ").split(",")]
    numbers = [number(part) for part in text.split(":")]
    if len(numbers) > 3:
        raise argparse.ArgumentTypeError(f"{text!r} is neither A nor A:STEP:B")
    first, last = numbers[0], numbers[-1]
    step = numbers[1] if len(numbers) == 3 else 1
    steps = (last - first) / step if step else -1
    if not (steps == 0 or 1 - 1e-9 <= steps < MAX_POINTS):
        raise argparse.ArgumentTypeError(
            f"steps of {step:g} do not lead from {first:g} to {last:g} within "
            f"{MAX_POINTS} points; the order is A:STEP:B"
        )
    return [
        round(first + index * step, 9) for index in range(math.floor(steps + 1e-9) + 1)
    ]


def _finite(text: str) -> float:
    return common.checked_number(text, common.fraction, math.isfinite, "a number")


def _value(given: Any) -> Any:
    """Numbers become numbers, for an axis. All else stays as the link will read it."""
    if isinstance(given, list):
        return [_value(item) for item in given]
    if isinstance(given, dict):
        return {key: _value(item) for key, item in given.items()}
    with suppress(ValueError):
        if math.isfinite(number := float(str(given).replace("\N{MINUS SIGN}", "-"))):
            return int(number) if number.is_integer() else number
    return given


def swept_key(text: str) -> tuple[str, list[Any]]:
    """KEY=A:STEP:B, or KEY=a,b,c with values as in YAML."""
    import yaml  # which is slow to load

    key, values = common.setting(text)
    if ":" in values and not any(map(str.isalpha, values.lower().replace("e", ""))):
        return key, _value(number_range(_finite, values))
    try:
        return key, _value(yaml.load(f"[{values}]", yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError):
        raise argparse.ArgumentTypeError(
            f"{values!r} is neither A:STEP:B nor a list a,b,c"
        ) from None


def add_sweep_options(parser: argparse.ArgumentParser, has_turns: bool = True) -> None:
    several = partial(parser.add_argument, action="append", default=[])
    several(
        "--sweep",
        type=swept_key,
        metavar="KEY=VALUES",
        help="sweep a key of the link over A:STEP:B or a,b,c; several move together",
    )
    several(
        "--versus",
        type=common.setting,
        metavar="KEY=VALUE",
        help="add a curve for the link with this override",
    )
    if has_turns:
        turns = parser.add_mutually_exclusive_group()
        for flag, shares in ("--turns", "best"), ("--equal-turns", "equal"):
            turns.add_argument(
                flag,
                dest="turns",
                action="store_const",
                const=shares,
                help=f"add a curve for taking turns with {shares} shares of the time",
            )
    add_view_options(parser)


def add_view_options(parser: argparse.ArgumentParser) -> None:
    option = parser.add_argument
    option("--only", choices=PANELS, help="the one quantity to draw")
    option("--whole", action="store_true", help="draw the link's errors, not each user's")
    option("--against", metavar="KEY", help="the swept key along the plot's axis")


def view_of(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("only", "whole", "against")}


def loader(arguments: argparse.Namespace) -> Loader:
    return loader_of(common.load_link(arguments), partial(common.load_link, arguments))


def sweep_of(arguments: argparse.Namespace, **levels: Any) -> Sweep:
    keys = dict(arguments.sweep)
    if len(keys) < len(arguments.sweep):
        raise InputError("--sweep names a key twice")
    if arguments.against not in (None, *keys, *map(short_key, keys)):
        raise InputError(f"--against takes a swept key, and {arguments.against} is none")
    versus = [{key: value} for key, value in arguments.versus]
    return Sweep(keys=keys, versus=versus, **levels)


def is_sweep(arguments: argparse.Namespace) -> bool:
    """For a command whose single result has a report and a plot of its own."""
    if arguments.sweep or arguments.versus or vars(arguments).get("turns"):
        return True
    if len(vars(arguments).get("snrs") or []) > 1:
        return True
    if any(view_of(arguments).values()):
        raise InputError("--only, --whole and --against go with a sweep")
    return False


def _cells(point: dict[str, Any], columns: dict[str, str]) -> dict[str, str]:
    cells = {short_key(key): str(value) for key, value in point["swept"].items()}
    for name, title in columns.items():
        if name in point:
            is_level = name.endswith("_db")
            cells[title] = common.in_db(point[name]) if is_level else f"{point[name]:.4g}"
    if has_user_curves(len(messages := point.get("messages", {}))):
        cells |= {name: f"{one['outage']:.4g}" for name, one in messages.items()}
    for name, one in point.get("precoding", {}).items():
        cells[name] = f"{one['sum_rate']:.2f}"
    return cells


def analyse(
    arguments: argparse.Namespace,
    add: Callable[[Swept, list[Condition]], None],
    columns: dict[str, str],
    **levels: Any,
) -> Swept:
    """Reports the finished points after Ctrl-C or an error too."""
    load = loader(arguments)
    common.check_plot(arguments.plot)
    found = Swept(load({}))
    try:
        add(found, sweep_of(arguments, **levels).conditions(load))
    finally:
        if found.points:
            _report(found, columns, arguments)
    return found


def _report(found: Swept, columns: dict[str, str], arguments: argparse.Namespace) -> None:
    """`columns` has the titles of the points' fields."""
    if arguments.json:
        common.print_json(found.to_dict())
    else:
        for label, points in {"": found.points, **found.beside}.items():
            print(f"\n{label}:\n" * bool(label), end="")
            rows = [_cells(point, columns) for point in points]
            titles = list(dict.fromkeys(title for row in rows for title in row))
            cells = [[row.get(title, "-") for title in titles] for row in rows]
            common.print_table([titles, *cells], ">" * len(titles))
    if arguments.plot:
        found.plot(arguments.plot, **view_of(arguments))
