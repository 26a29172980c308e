# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser links: the presets."""

import argparse
import json
from pathlib import Path
from typing import Any

from ..multiuser_python import (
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
      m1: {code: {file: FILE}}
channel: {fading: none, snr_db: 0}
"""


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "links", run)
    parser.add_argument(
        "link", type=Path, nargs="?", metavar="LINK", help="print this one's file"
    )


def describe(source: str | Path) -> dict[str, Any]:
    link = Link.load(source)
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
    links = [
        describe(source) for source in ([arguments.link] if arguments.link else presets())
    ]
    if arguments.json:
        common.print_json({"links": links})
    elif arguments.link and names_a_matrix(arguments.link):
        file = json.dumps(links[0]["file"], ensure_ascii=False)
        print(LONE_USER.replace("FILE", file), end="")
    elif arguments.link:
        print(read_text_file(links[0]["file"]), end="")
    else:
        common.print_table(((link["name"], link["description"]) for link in links), "<<")
    return common.SUCCESS
