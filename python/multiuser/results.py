# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading back what the commands wrote, as JSON or as CSV, and published curves."""

import csv
import json
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from .multiuser_python import InputError, read_text_file
from .simulation import PathLike
from .simulation.curve import RESULT_FORMAT
from .sweep_charts import PANELS

# Spreadsheets write their errors as #DIV/0!, #N/A, ### and the like.
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$|#+$)")
TYPOGRAPHIC_MINUS = "[\N{MINUS SIGN}\N{HYPHEN}-\N{EN DASH}]"

#: Lists of points, by label. That of the link itself is empty.
Curves = dict[str, list[dict[str, Any]]]

LEVELS = ("snr_db", "ebn0_db", "flip")
RATES = ("fer", "ber", "outage", "fer_low", "fer_high")
#: What tables put where they have no rate.
GAPS = ("nan", "na", "n/a", "-", "--")
#: What a plot can draw.
FIGURES = tuple(field for panel in PANELS.values() for field in panel)

#: The titles of published tables, in lower case and without units or punctuation.
TITLES = {
    **dict.fromkeys(("snr", "snrdb"), "snr_db"),
    **dict.fromkeys(("ebn0", "ebn0db", "ebno", "ebnodb"), "ebn0_db"),
    **dict.fromkeys(("fer", "bler", "wer", "per", "frameerrorrate"), "fer"),
    **dict.fromkeys(("ber", "biterrorrate"), "ber"),
}


def _number(place: str, key: str, point: dict[str, Any]) -> float:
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


def _mapping(place: str, node: Any, what: str) -> dict[str, Any]:
    if not isinstance(node, dict):
        raise InputError(f"{place}: this is not {what}")
    return node


def _figures(place: str, fields: Any) -> dict[str, Any]:
    """Those of a point or of one of its messages. Any may be left out."""
    fields = _mapping(place, fields, "a point of a curve")
    if isinstance(interval := fields.get("fer_interval"), list):
        fields = fields | dict(zip(("fer_low", "fer_high"), interval))
    keys = [k for k in (*LEVELS, *FIGURES, *RATES) if fields.get(k) not in (None, "")]
    numbers: dict[str, Any] = {key: _number(place, key, fields) for key in keys}
    if ends := [numbers.pop(key) for key in ("fer_low", "fer_high") if key in numbers]:
        if not ends[0] <= numbers.get("fer", math.nan) <= ends[-1] or len(ends) < 2:
            raise InputError(f"{place}: fer lies outside its interval")
        numbers["fer_interval"] = ends
    return numbers


def _checked(place: str, point: Any) -> dict[str, Any]:
    found = _figures(place, point)
    if not found.keys() & LEVELS:
        raise InputError(f"{place}: there is no snr_db or ebn0_db")
    if not any(point.get(key, "") != "" for key in FIGURES):  # a limit may be null
        raise InputError(f"{place}: there is no fer or ber")
    messages = _mapping(place, point.get("messages", {}), "a point of a curve")
    users = {name: _figures(f"{place}: {name}", one) for name, one in messages.items()}
    if users and all(one.keys() & FIGURES for one in users.values()):
        found["messages"] = users
    if swept := _mapping(place, point.get("swept", {}), "a point of a curve"):
        found["swept"] = swept
    return found


def _json_curves(path: PathLike, text: str) -> Curves:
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
    beside = _mapping(f"{path}: beside", result.get("beside", {}), "a set of curves")
    if not all(isinstance(points, list) for points in beside.values()):
        raise InputError(f"{path}: beside: this is not a set of curves")
    return {
        label: [
            _checked(f"{path}: point {number}" + f" of {label}" * bool(label), point)
            for number, point in enumerate(points, start=1)
        ]
        for label, points in (beside | {"": result["points"]}).items()
    }


def _header(place: str, cells: list[str]) -> list[str]:
    """Empty unless the cells name a level and a figure."""
    names = [
        TITLES.get(re.sub(r"[\W_]", "", cell.lower()))
        or " ".join([cell.partition(" ")[0].lower(), *cell.split(" ", 1)[1:]])
        for cell in cells
    ]
    if not (set(names) & {*LEVELS} and set(names) & {*FIGURES}):
        return []
    if percent := [
        cell for cell, name in zip(cells, names) if name in RATES and "%" in cell
    ]:
        raise InputError(f"{place}: {percent[0]} is in percent; give rates from 0 to 1")
    for name in {*LEVELS, *FIGURES}:
        if len(twins := [cell for cell, one in zip(cells, names) if one == name]) > 1:
            raise InputError(f"{place}: {' and '.join(twins)} both give the {name}")
    return names


def _swept_value(text: str) -> Any:
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return int(number) if number.is_integer() else number
    return text.removeprefix("'")


def _nested(row: dict[str, str]) -> dict[str, Any]:
    """Undoes the columns "swept KEY" and "FIELD RECEIVER/MESSAGE" of `sim --csv`."""
    point: dict[str, Any] = {**row, "swept": {}, "messages": {}}
    for column, cell in row.items():
        field, _, name = column.partition(" ")
        if field == "swept" and name:
            point["swept"][name] = _swept_value(cell)
        elif field in RATES and "/" in name and cell:
            point["messages"].setdefault(name, {})[field] = cell
    return point


def _csv_curves(path: PathLike, text: str) -> Curves:
    """Spreadsheets add titles, empty rows and other separators."""
    header: list[str] = []
    curves: Curves = {"": []}
    for number, line in enumerate(text.splitlines(), start=1):
        place = f"{path}:{number}"
        if not header:
            separator = max(",;\t", key=line.count)
        try:
            cells = [
                cell.strip() for cell in next(csv.reader([line], delimiter=separator))
            ]
        except csv.Error as error:
            raise InputError(f"{place}: {error}") from None
        if not header:
            header = _header(place, cells)
        elif any(cells) and not COMMENT.match(cells[0]):
            if any(cells[len(header) :]) or len(cells) < len(header) - header.count(""):
                raise InputError(f"{place}: {len(cells)} cells for {len(header)} columns")
            row = {
                name: "" if name in RATES and cell.lower() in GAPS else cell
                for name, cell in zip(header, cells)
            }
            label = row.get("curve", "").removeprefix("'")
            curves.setdefault(label, []).append(_checked(place, _nested(row)))
    if not header:
        raise InputError(
            f"{path}: no line names the columns: SNR or Eb/N0, and BER or FER, between "
            "commas, semicolons or tabs; a file holds one curve"
        )
    return curves


def read_result(path: PathLike) -> dict[str, Any]:
    """The SNRs and error rates of `Curve.to_dict()`, with the file's name as `link`."""
    text = read_text_file(path)
    is_json = text.lstrip().startswith("{")
    if not is_json and Path(path).suffix.lower() == ".json":
        raise InputError(f"{path}: it does not start with {{, as `sim --json` does")
    curves = (_json_curves if is_json else _csv_curves)(path, text)
    if not any(curves.values()):
        raise InputError(f"{path}: it holds no points")
    name = str(Path(path).with_suffix(""))
    return {"link": name, "points": curves.pop(""), "beside": curves}
