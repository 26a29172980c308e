# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_multiuser command. Each of its commands has a module here."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module

from gnuradio import gr

from ..flowgraph import BlockError
from ..multiuser_python import InputError, __version__
from .common import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, LOST, warn

#: In the order of the help.
COMMAND_NAMES = (
    *("demo", "plan", "sim", "limits", "threshold", "design", "code", "trellis"),
    *("check", "tx", "rx", "net", "air", "links", "plot", "reproduce", "bench"),
)
COMMANDS = [import_module(f".{name}", __name__) for name in COMMAND_NAMES]


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gr_multiuser",
        description="Several radios on one channel, with LDPC codes and joint decoding.",
        epilog="Exit status: 0 success, 1 data was lost or a target missed, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.add_parser(commands)
    return parser


def attach_negative_values(words: Sequence[str]) -> list[str]:
    """argparse takes the -3:1:0 of `--snr -3:1:0` for an option, unless = joins them."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


def repeat_source_flag(words: Sequence[str]) -> list[str]:
    """`rx --source A B` takes several sources, and yet LINK may follow the last."""
    repeated: list[str] = []
    for word in words:
        follows_source = repeated[-2:-1] == ["--source"]
        if follows_source and re.match(r"(?i)(file|zmq|uhd|soapy|pluto):", word):
            repeated.append("--source")
        repeated.append(word)
    return repeated


def drop_unwritable_output() -> None:
    """Or Python's last flush would complain again, and change the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    arguments = make_parser().parse_args(
        repeat_source_flag(attach_negative_values(words))
    )
    arguments.words = words
    # GNU Radio would log to standard output, where results and samples go.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    gr.logging().set_default_level(gr.log_levels.warn)
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader has gone, as `head` does
        return BROKEN_PIPE
    except BlockError as error:
        warn(str(error))
        return LOST
    except InputError as error:
        warn(str(error))
    except OSError as error:
        warn(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        warn("there is not enough memory for this")
    except KeyboardInterrupt:
        warn("interrupted")
        return INTERRUPTED
    finally:
        drop_unwritable_output()
    return BAD_INPUT
