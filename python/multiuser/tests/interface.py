# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists everything that a user's program or flowgraph can depend on, a line for each.

A release keeps those lines that its manual shows in releases/, and test_promises.py
holds later ones to them.
"""

import argparse
import contextlib
import dataclasses
import hashlib
import importlib
import inspect
import io
import json
import re
import types

import numpy as np
import yaml
from gnuradio import multiuser
from gnuradio.multiuser import cli
from support import ROOT

#: The manual names these, or generated flowgraphs do.
MODULES = ("benchmark", "companion", "plots", "results", "transfer")

#: Between them they print every kind of JSON object. They run in this order.
JSON_COMMANDS = (
    "links",
    "links mac",
    "code make --lambda 3 --rate 0.5 --length 96 -o small.alist",
    "code info small.alist --blocks 2",
    "code convert small.alist -o small.mtx",
    "code export idma-small m_1 -o coupled.alist",
    "trellis design --memory 2 -o trellis.yml",
    "trellis info trellis.yml",
    "sim small.alist --snr 0 --frames 2 --csv curve.csv",
    "sim dmic-or --set length=4096 --flip 0.1 --frames 1",
    "plot curve.csv -o curve.svg",
    "limits bc-awgn",
    "limits root-36",
    "limits dmic-or",
    "threshold small.alist",
    "threshold idma-small",
    "threshold idma-small --users 2",
    "design small.alist --degrees 2,3 -o designed.yml",
    "plan small.alist --effort 0.01 -o planned.yml",
    "demo small.mtx trellis.yml --link ic-sud-half-2k",
    "tx ic-sud-half-2k --transmitter tx1 --in trellis.yml --sink file:a.cf32",
    "air ic-sud-half-2k --source file:a.cf32 file:a.cf32 --receiver rx1 --sink file:b",
    "rx ic-sud-half-2k --receiver rx1 --source file:a.cf32 --out out",
    "reproduce",
)


def split_outside_brackets(text):
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([{<") - (letter in ")]}>")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts if part.strip()]


def signatures(function):
    """The arguments of each overload. One that may be left out ends in =."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # pybind11 has them in the docstring
        lines = re.findall(r"^(?:\d+\. )?\w+\((.*)\) -> ", function.__doc__ or "", re.M)
        return [
            [
                part.partition(":")[0] + "=" * (" = " in part)
                for part in split_outside_brackets(line)
                if part != "**kwargs"
            ]
            for line in lines
        ]
    arguments = []
    for one in parameters:
        if one.kind == one.VAR_KEYWORD:
            continue
        if one.kind == one.KEYWORD_ONLY and "*" not in arguments:
            arguments.append("*")
        arguments.append(one.name + "=" * (one.default is not one.empty))
    return [arguments]


def describe(name, thing):
    if isinstance(thing, types.WrapperDescriptorType):  # a class without a constructor
        return []
    if inspect.isroutine(thing) and callable(thing):
        return [f"{name}({', '.join(one)})" for one in signatures(thing)]
    if not inspect.isclass(thing):
        return [name]
    lines = [name]
    if dataclasses.is_dataclass(thing):
        lines += [f"{name}.{field.name}" for field in dataclasses.fields(thing)]
    for base in thing.__mro__:
        if "multiuser" in base.__module__:
            for member in vars(base):
                if not member.startswith("_") or member == "__init__":
                    lines += describe(f"{name}.{member}", getattr(thing, member))
    return lines


def python_names():
    things = {name: getattr(multiuser, name) for name in multiuser.__all__}
    for name, thing in vars(multiuser.multiuser_python).items():
        if inspect.isclass(thing) and name not in things:  # the types of results
            things[f"multiuser_python.{name}"] = thing
    for module in MODULES:
        members = vars(importlib.import_module(f"gnuradio.multiuser.{module}"))
        for name, thing in members.items():
            is_own = getattr(thing, "__module__", "").endswith(f".{module}")
            if is_own and not name.startswith("_"):
                things[f"{module}.{name}"] = thing
    things["cli.main"] = cli.main
    return {line for name, thing in things.items() for line in describe(name, thing)}


def flags(parser=None, command="gr_multiuser"):
    lines = set()
    for action in (parser or cli.make_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                lines |= flags(child, f"{command} {name}")
            continue
        for flag in action.option_strings or [action.metavar or action.dest]:
            lines.add(f"{command} {flag}")
            lines |= {f"{command} {flag} {choice}" for choice in action.choices or ()}
    return lines


def paths_in(value, path=""):
    if isinstance(value, dict):
        inner = (paths_in(item, f"{path}.{key}") for key, item in value.items())
    elif isinstance(value, list):
        inner = (paths_in(item, f"{path}[]") for item in value)
    else:
        return {path}
    return {path}.union(*inner)


def json_fields():
    """Runs the commands in the working folder."""
    lines = set()
    for command in JSON_COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            cli.main([*command.split(), "--json"])
        name = " ".join(command.split()[:2])
        paths = paths_in(json.loads(printed.getvalue()))
        lines |= {f"{name}: {path}" for path in paths if path}
    return lines


def block_parameters():
    lines = set()
    for path in (ROOT / "grc").glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        for parameter in block.get("parameters", ()):
            line = f"{block['id']} {parameter['id']}"
            lines |= {line, *(f"{line} {one}" for one in parameter.get("options", ()))}
        for side in ("inputs", "outputs"):
            for index, port in enumerate(block.get(side, ())):
                name = port["id"] if port.get("domain") == "message" else index
                lines.add(f"{block['id']} {side} {name}")
    return lines


def headers():
    return {path.name for path in (ROOT / "include/gnuradio/multiuser").glob("*.h")}


LISTS = {
    "python": python_names,
    "flags": flags,
    "json": json_fields,
    "blocks": block_parameters,
    "headers": headers,
}


def manual_code():
    """The code and listings in the manual's pages, the examples and Companion's forms."""
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    code = r"```.*?```|`[^`]+`|^    [^\n]+"
    texts = [" ".join(re.findall(code, page.read_text(), re.S | re.M)) for page in pages]
    for pattern in ("examples/*.py", "examples/*.grc", "examples/cpp/*", "grc/*.yml"):
        texts += [path.read_text() for path in ROOT.glob(pattern)]
    return " ".join(texts)


def promised(kind):
    """The lines of a list that the manual shows. It shows every flag, field and form."""
    lines, code = LISTS[kind](), manual_code()
    words = set(re.findall(r"\w+", code))

    def is_shown(line):
        names = line.partition("(")[0].split(".")
        if names[-1] == "__init__":
            return bool(re.search(rf"\b{names[-2]}\(", code))
        # The type of a result need not be named for its members to be.
        return words.issuperset(names if names[0] in MODULES else names[-1:])

    if kind == "headers":
        return {name for name in lines if name in code}
    return set(filter(is_shown, lines)) if kind == "python" else lines


def checksum(link):
    """Of one frame from every transmitter, which depends on all of the link's codes."""
    digest = hashlib.sha256()
    bits = {}
    for message in link.messages:
        random = hashlib.shake_128(message.name.encode()).digest(message.code.k)
        bits[message.name] = np.frombuffer(random, np.uint8) & 1
        digest.update(message.code.encode(bits[message.name]).tobytes())
    # Rounded, since the last bits of a sine differ between machines.
    symbols = link.transmit(bits).astype(np.complex64).view(np.float32)
    digest.update(np.rint(symbols * 101).astype("<i4").tobytes())
    return digest.hexdigest()[:16]
