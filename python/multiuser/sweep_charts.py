# SPDX-License-Identifier: GPL-3.0-or-later
"""The charts of a sweep's results, with a panel for each quantity.

A result is a dict as the commands print it with --json. Each of its curves has a line
for each user, and for each value of what is swept but does not lie along the axis.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .chart import Chart, Line
from .multiuser_python import InputError

Result = dict[str, Any]
Fields = dict[str, Any]

#: More messages than this would make too many lines.
MOST_USERS = 6

AXIS_TITLES = {"snr_db": "SNR (dB)", "ebn0_db": "Eb/N0 (dB)", "flip": "flip probability"}

#: The fields of a point that each panel draws, with their titles.
PANELS = {
    "fer": {"fer": "FER", "outage": "outage probability"},
    "ber": {"ber": "BER"},
    "throughput": {"throughput": "throughput (bits per channel use)"},
    "rate": {"sum_rate": "largest sum rate (bits per channel use)"},
    "snr": {"threshold_snr_db": "threshold (dB)", "limit_snr_db": "limit (dB)"},
}
ERROR_PANELS = ["fer", "ber"]

DASHES = ("-", "--", ":", "-.")
MARKERS = "os^Dx+*"


def short_key(key: str) -> str:
    """Such as "near.power" for "transmitters.bs.messages.near.power"."""
    own = key.rpartition(".messages.")[2].removeprefix("channel.")
    return re.sub(r"^(transmitters|receivers)\.(?!\*)|\*\.", "", own) or key


def label_of(overrides: Any) -> str:
    return ", ".join(f"{short_key(key)}={value}" for key, value in overrides.items())


def joined(*labels: str) -> str:
    return ", ".join(filter(None, labels))


def has_user_curves(messages: int) -> bool:
    return 2 <= messages <= MOST_USERS


@dataclass
class Family:
    """Points that differ only along the axis, by their place on it."""

    label: str
    points: list[tuple[Any, Fields]]


def _curves(results: list[Result]) -> Iterator[tuple[str, list[Fields]]]:
    names = [Path(result["link"]).name for result in results]
    if len(set(names)) < len(names):
        names = [result["link"] for result in results]
    if len(set(names)) < len(names):
        names = [f"{name} ({number})" for number, name in enumerate(names, start=1)]
    for name, result in zip(names, results):
        for label, points in {"": result["points"], **result.get("beside", {})}.items():
            yield joined(name * (len(results) > 1), label), points


def _level_of(results: list[Result], ebn0: bool) -> str:
    """Which of the SNR, Eb/N0 and the flip probability all points have."""
    points = [
        (one["link"], p) for one in results for _, own in _curves([one]) for p in own
    ]
    wishes = ["ebn0_db"] if ebn0 else ["snr_db", "ebn0_db"]
    if not ebn0 and any(point.get("flip") is not None for _, point in points):
        wishes = ["flip"]
    for level in wishes:
        if all(point.get(level) is not None for _, point in points):
            return level
    name = next(name for name, point in points if point.get(wishes[0]) is None)
    raise InputError(f"{name}: it has no {wishes[0]}, and all results need the same axis")


def _has_several_levels(points: list[Fields], level: str) -> bool:
    steps = {(label_of(point.get("swept", {})), point[level]) for point in points}
    return len(steps) > len({step for step, _ in steps})


def _axis_of(results: list[Result], level: str, against: str | None) -> str:
    """By default the SNR, unless only keys are swept."""
    curves = [points for _, points in _curves(results)]
    swept = [point.get("swept", {}) for points in curves for point in points]
    keys = [key for key in (swept or [{}])[0] if all(key in one for one in swept)]
    if against is None:
        is_level = any(_has_several_levels(points, level) for points in curves)
        return level if is_level or not keys else keys[0]
    for key in keys:
        if against in (key, short_key(key)):
            return str(key)
    raise InputError(
        f"{against} is not swept; the results share {joined(*keys) or 'no key'}"
    )


def _families(results: list[Result], level: str, axis: str) -> list[Family]:
    families: dict[str, Family] = {}
    for curve, points in _curves(results):
        names_level = axis != level and _has_several_levels(points, level)
        for point in points:
            if axis == level:
                x, rest = point[level], label_of(point.get("swept", {}))
            else:
                x, rest = point["swept"][axis], f"{level}={point[level]:g}" * names_level
            label = joined(curve, rest)
            families.setdefault(label, Family(label, [])).points.append((x, point))
    places = [x for family in families.values() for x, _ in family.points]
    for family in families.values():
        if all(isinstance(x, int | float) for x in places):
            family.points.sort(key=lambda entry: entry[0])
        else:
            family.points = [(str(x), point) for x, point in family.points]
    return list(families.values())


def _by_user(family: Family, field: str, whole: bool) -> dict[str, list[Any]]:
    """The points that have the field. The whole link is a user without a name."""
    if field == "throughput":  # that of turns is the sum of theirs
        shares: dict[Any, dict[Any, float]] = {}
        for x, point in family.points:
            if field in point:
                shares.setdefault(x, {})[tuple(point.get("messages", ()))] = point[field]
        sums = [(x, {field: sum(own.values())}) for x, own in shares.items()]
        return {"": sums} if sums else {}
    if field == "sum_rate" and all("precoding" in point for _, point in family.points):
        schemes = family.points[0][1]["precoding"]
        return {
            s: [(x, one["precoding"][s]) for x, one in family.points] for s in schemes
        }
    names = {name for _, point in family.points for name in point.get("messages", {})}
    is_split = (
        has_user_curves(len(names)) and not whole and field in ("fer", "ber", "outage")
    )
    users: dict[str, list[Any]] = {}
    for x, point in family.points:
        messages = point.get("messages", {})
        is_turn = len(messages) < len(names)
        own = messages if is_split else {"+".join(messages) * is_turn: point}
        for name, fields in own.items():
            if fields.get(field) is not None:
                users.setdefault(name, []).append((x, fields))
    return users


def _draw(chart: Chart, label: str, points: list[Any], field: str, style: str) -> None:
    """An error rate of 0 has no logarithm, so its upper bound stands in for it."""
    seen = [(x, one) for x, one in points if one[field] > 0 or not chart.is_logarithmic]
    line = Line(label, [x for x, _ in seen], [one[field] for _, one in seen], style)
    chart.lines.append(line)
    if field == "fer" and all("fer_interval" in one for _, one in points):
        line.intervals = [one["fer_interval"] for _, one in seen]
        if bounds := [(x, one["fer_interval"][1]) for x, one in points if not one["fer"]]:
            across, up = [x for x, _ in bounds], [y for _, y in bounds]
            chart.lines.append(Line("", across, up, "v" + style[-2:], is_hollow=True))


def _style(kind: int, colour: str, has_dashes: bool, has_marker: bool) -> str:
    marker = MARKERS[kind % len(MARKERS)] if has_marker else ""
    return marker + DASHES[kind % len(DASHES) if has_dashes else 0] + colour


def _panel(name: str, families: list[Family], axis: str, whole: bool) -> Chart:
    """Several users differ in colour, and their kinds of curves in dashes and markers."""
    found = {
        (family.label, field): users
        for family in families
        for field in PANELS[name]
        if (users := _by_user(family, field, whole))
    }
    titles = {field: PANELS[name][field] for _, field in found}
    names = list(dict.fromkeys(user for users in found.values() for user in users))
    axes = AXIS_TITLES.get(axis, short_key(axis)), " and ".join(titles.values())
    chart = Chart("", axes, is_logarithmic=name in ERROR_PANELS)

    has_users = len(names) > 1
    for kind, ((curve, field), users) in enumerate(found.items()):
        label = joined(curve, titles[field] * (len(titles) > 1))
        label = label or "this link" * (len(found) > 1)
        has_marker = field != "outage" or min(map(len, users.values())) == 1
        for user, points in users.items():
            colour = f"C{(names.index(user) if has_users else kind) % 10}"
            style = _style(kind, colour, has_users, has_marker)
            _draw(chart, "" if has_users else label, points, field, style)
        if has_users and label:
            chart.draw(label, [], _style(kind, "k", True, has_marker))
    for number, user in enumerate(names if has_users else []):
        chart.draw(user or "the whole link", [], f"-C{number % 10}")
    return chart


def sweep_charts(
    results: list[Result],
    ebn0: bool = False,
    only: str | None = None,
    whole: bool = False,
    against: str | None = None,
) -> list[Chart]:
    """By default the error rates, or all else if the results have none.

    `only` names one panel. `whole` draws the frames in which any user fails, and the
    worst BER, in place of each user's. `against` is the swept key along the axis.
    """
    if only is not None and only not in PANELS:
        raise InputError(f"a plot shows one of {joined(*PANELS)}, not {only!r}")
    level = _level_of(results, ebn0)
    axis = _axis_of(results, level, against)
    families = _families(results, level, axis)
    for names in [[only]] if only else [ERROR_PANELS, list(PANELS)]:
        panels = (_panel(name, families, axis, whole) for name in names)
        if charts := [chart for chart in panels if any(line.x for line in chart.lines)]:
            charts[0].title = Path(results[0]["link"]).name * (len(results) == 1)
            return charts
    raise InputError(f"{results[0]['link']}: it has no {only or 'points'} to draw")
