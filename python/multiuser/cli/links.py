# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser links: the presets."""

import argparse
from pathlib import Path
from typing import Any

from ..multiuser_python import (
    InputError,
    Link,
    find_link_file,
    names_a_matrix,
    presets,
    read_text_file,
)
from . import common

LONE_USER = """\
format: 1
transmitters:
  tx1:
    messages:
      m1:
        code:
SETTINGS
channel: {fading: none, snr_db: 0}
"""


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "links", run)
    parser.add_argument(
        "link", type=Path, nargs="?", metavar="LINK", help="print this one's file"
    )
    common.add_matrix_options(parser)


def describe(source: str | Path, overrides: dict[str, str]) -> dict[str, Any]:
    link = Link.load(source, overrides)
    return {
        "name": link.name,
        "description": link.description,
        "file": str(find_link_file(source).resolve()),
        "length": link.length,
        "fading": link.fading,
        "discrete": link.is_discrete,
        "snr_db": link.snr_db,
        "rates": {message.name: message.rate for message in link.messages},
    }


def run(arguments: argparse.Namespace) -> int:
    """List the presets, or print one to start a link file from."""
    overrides = common.matrix_overrides(arguments)
    is_matrix = arguments.link and names_a_matrix(arguments.link)
    if overrides and not is_matrix:
        raise InputError(
            "--transposed, --variable, --punctured and the like go with a matrix file"
        )
    sources = [arguments.link] if arguments.link else presets()
    links = [describe(source, overrides) for source in sources]
    if arguments.json:
        common.print_json({"links": links})
    elif is_matrix:
        settings = {"file": common.quoted(links[0]["file"])}
        settings |= common.matrix_settings(arguments)
        lines = (f"{'':10}{key}: {value}" for key, value in settings.items())
        print(LONE_USER.replace("SETTINGS", "\n".join(lines)), end="")
    elif arguments.link:
        print(read_text_file(links[0]["file"]), end="")
    else:
        common.print_table(((link["name"], link["description"]) for link in links), "<<")
    return common.SUCCESS
