# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading back what `sim` wrote, as JSON or as CSV."""

import csv
import json
import math
import re
from pathlib import Path
from typing import Any

from .multiuser_python import InputError, read_text_file
from .simulation import RESULT_FORMAT, PathLike

OTHER_AXES = ("ebn0_db", "flip")
# Spreadsheets write their errors as #DIV/0!, #N/A, ### and the like.
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$|#+$)")
TYPOGRAPHIC_MINUS = "[\N{MINUS SIGN}\N{HYPHEN}-\N{EN DASH}]"

RATES = ("fer", "ber", "fer_low", "fer_high")


def _number(place: str, key: str, point: dict[str, Any]) -> float:
    if key not in point:
        raise InputError(f"{place}: there is no {key}")
    try:
        value = float(re.sub(TYPOGRAPHIC_MINUS, "-", str(point[key])))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        hint = "; write a decimal point" if "," in str(point[key]) else ""
        raise InputError(f"{place}: {key} is {point[key]!r}, not a number{hint}")
    if key in RATES and not 0 <= value <= 1:
        raise InputError(f"{place}: {key} is {value:g}, but lies from 0 to 1")
    return value


def _checked(place: str, point: Any) -> dict[str, Any]:
    if not isinstance(point, dict):
        raise InputError(f"{place}: this is not a point of a curve")
    interval = point.get("fer_interval")
    if isinstance(interval, list):
        point = point | dict(zip(("fer_low", "fer_high"), interval))
    axes = [key for key in OTHER_AXES if point.get(key) not in (None, "")]
    numbers = {key: _number(place, key, point) for key in ("snr_db", *axes, *RATES)}
    low, high = numbers.pop("fer_low"), numbers.pop("fer_high")
    if not low <= numbers["fer"] <= high:
        raise InputError(f"{place}: fer lies outside its interval")
    return numbers | {"fer_interval": [low, high]}


def _json_points(path: PathLike, text: str) -> list[dict[str, Any]]:
    try:
        result = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: its lists or numbers are too long or deep") from None
    if not isinstance(result.get("points"), list):
        raise InputError(f"{path}: it has no points, as `sim --json` writes them")
    if _number(str(path), "format", {"format": RESULT_FORMAT} | result) > RESULT_FORMAT:
        raise InputError(f"{path}: format {result['format']} needs a later release")
    return [
        _checked(f"{path}: point {number}", point)
        for number, point in enumerate(result["points"], start=1)
    ]


def _csv_points(path: PathLike, text: str) -> list[dict[str, Any]]:
    """Spreadsheets add titles, empty rows and other separators."""
    header: list[str] = []
    points = []
    for number, line in enumerate(text.splitlines(), start=1):
        if not header:
            separator = max(",;\t", key=line.count)
        try:
            cells = [
                cell.strip() for cell in next(csv.reader([line], delimiter=separator))
            ]
        except csv.Error as error:
            raise InputError(f"{path}:{number}: {error}") from None
        if not header:
            names = [cell.lower() for cell in cells]
            header = names if "snr_db" in names else []
        elif any(cells) and not COMMENT.match(cells[0]):
            if any(cells[len(header) :]) or len(cells) < len(header) - header.count(""):
                raise InputError(
                    f"{path}:{number}: {len(cells)} cells for {len(header)} columns"
                )
            points.append(_checked(f"{path}:{number}", dict(zip(header, cells))))
    if not header:
        raise InputError(f"{path}: no line names a column snr_db, as `sim --csv` does")
    return points


def read_result(path: PathLike) -> dict[str, Any]:
    """The SNRs and error rates of `Curve.to_dict()`, with the file's name as `link`."""
    text = read_text_file(path)
    is_json = text.lstrip().startswith("{")
    if not is_json and Path(path).suffix.lower() == ".json":
        raise InputError(f"{path}: it does not start with {{, as `sim --json` does")
    points = (_json_points if is_json else _csv_points)(path, text)
    if not points:
        raise InputError(f"{path}: it holds no points")
    return {"link": str(Path(path).with_suffix("")), "points": points}
