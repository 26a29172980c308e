# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser demo: two files at once through a flowgraph."""

import argparse
import filecmp
import shutil
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..air.formats.files import Output
from ..multiuser_python import InputError, Link, data_directory, instruction_set
from ..transfer import FileTransfer, Route
from . import common, demo_net
from .air import MARGIN_DB
from .demo_air import receive_file, record_transmitters
from .demo_baselines import taking_turns, treating_others_as_noise, turns_limit_db

DEFAULT_LINK = "ic-hk-2rx"
DEFAULT_AIR_LINK = "ic-qpsk"
DEFAULT_FILES = ("README.md", "LICENSE")

HEADLINE = "\n{link} at {snr_db:g} dB: {bits_per_channel_use:.3f} bits per channel use\n"
TURNS = """
Taking turns at the same mean power needs {turns_limit_snr_db:.2f} dB for these rates, \
even with perfect codes."""
SPEED = """
Throughput: {mbit_per_s:.2f} Mbit/s of payload through the flowgraph, in {seconds:.2f} s
Instruction set: {instruction_set}"""


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "demo", run)
    parser.add_argument(
        "files",
        type=Path,
        nargs="*",
        metavar="FILE",
        help="two files (default: this project's README.md and LICENSE)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="keep what arrives here, under the files' own names",
    )
    parser.add_argument(
        "--link",
        type=Path,
        metavar="LINK",
        help=f"a link with two streams (default {DEFAULT_LINK}, or {DEFAULT_AIR_LINK} "
        "with --air)",
    )
    parser.add_argument(
        "--air",
        action="store_true",
        help="send OFDM bursts from transmitters with no shared clock, which collide",
    )
    parser.add_argument(
        "--net",
        action="store_true",
        help="simulate a network whose stations all send at once",
    )
    common.add_snr_option(
        parser,
        f"in dB (default: the link's, {MARGIN_DB} more with --air, "
        f"or {demo_net.SNR_DB} with --net)",
    )
    common.add_seed_option(parser, "gains and noise")
    common.add_override_option(parser)


def check_files(files: list[Path], out: Path | None) -> None:
    if len(files) != 2:
        raise InputError(f"demo takes two files or none, not {len(files)}")
    for path in files:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a plain file")
        path.open("rb").close()
    if out is None:
        return
    if files[0].name == files[1].name:
        raise InputError(
            f"both files are named {files[0].name}, so {out} could hold only one"
        )
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is not a folder")
    for target in (out / path.name for path in files):
        if target.is_dir():
            raise InputError(f"{target}: cannot be written: it is a folder")
        if target.exists() and any(map(target.samefile, files)):
            raise InputError(
                f"{target}: would overwrite a file being sent; choose another --out"
            )


def first_listeners(link: Link) -> list[int]:
    """For each of the two streams, the first receiver that wants it."""
    if len(link.streams) != 2:
        names = ", ".join(stream.name for stream in link.streams)
        raise InputError(
            f"{link.name}: demo needs two streams, but this link has {names}"
        )
    listeners = []
    for stream in link.streams:
        if not stream.receivers:
            raise InputError(f"{link.name}: no receiver wants {stream.name}")
        listeners.append(stream.receivers[0])
    return listeners


def transfer(
    title: str, link: Link, routes: list[Route], seed: int
) -> tuple[list[Any], float]:
    flowgraph = FileTransfer(link, routes, seed)
    # A log gets a line now and then, rather than an animation.
    pause = 0.1 if sys.stderr.isatty() else 5
    with tqdm(
        desc=title, total=flowgraph.frames, unit=" frames", mininterval=pause
    ) as bar:
        seconds = flowgraph.run(lambda frames: bar.update(frames - bar.n))
    return flowgraph.statistics(), seconds


def counts(statistics: Any) -> dict[str, int]:
    return {
        "frames": statistics.frames,
        "frame_errors": statistics.damaged,
        "bytes_delivered": statistics.bytes,
    }


def describe_file(route: Route, stream: Any, link: Link, joint: Any) -> dict[str, Any]:
    return {
        "name": route.source.name,
        "transmitter": link.transmitters[stream.transmitter].name,
        "receiver": link.receivers[route.receiver].name,
        "bytes": route.source.stat().st_size,
        **counts(joint),
        "identical": joint.complete
        and filecmp.cmp(route.source, route.destination, shallow=False),
    }


#: Each stream's statistics, the seconds that they took, and each stream's baselines.
Outcome = tuple[list[Any], float, list[dict[str, Any]]]


def send_as_symbols(
    link: Link, routes: list[Route], overrides: dict[str, Any], arguments: Any
) -> Outcome:
    baseline = [
        treating_others_as_noise(route, stream, arguments.link, overrides)
        for route, stream in zip(routes, link.streams)
    ]
    joint, seconds = transfer("joint decoding", link, routes, arguments.seed)
    noise, _ = transfer("as noise      ", link, baseline, arguments.seed)
    baselines = [{"as_noise": counts(one), "taking_turns": None} for one in noise]
    for own, turn in zip(baselines, taking_turns(link, routes)):
        (alone,), _ = transfer(
            "taking turns  ", turn.receiver_link, [turn], arguments.seed
        )
        own["taking_turns"] = counts(alone)
    return joint, seconds, baselines


def send_over_the_air(
    link: Link, routes: list[Route], overrides: dict[str, Any], arguments: Any
) -> Outcome:
    drafts = routes[0].destination.parent
    plain = Link.load(arguments.link, overrides | {"air.cancel": False})
    recordings = record_transmitters(link, routes, drafts)
    joint, seconds, baselines = [], 0.0, []
    for route, stream in zip(routes, link.streams):
        receive = partial(
            receive_file, recordings=recordings, stream=stream.name, seed=arguments.seed
        )
        statistics, own_seconds = receive("joint decoding", link, route=route)
        joint.append(statistics)
        seconds += own_seconds
        spare = replace(route, destination=drafts / "baseline")
        statistics, _ = receive("without cancellation", plain, route=spare)
        baselines.append({"without_cancellation": counts(statistics)})
    return joint, seconds, baselines


def send(files: list[Path], arguments: argparse.Namespace) -> dict[str, Any]:
    overrides: dict[str, Any] = dict(arguments.set)
    if arguments.snr is not None:
        overrides["channel.snr_db"] = arguments.snr
    elif arguments.air:
        snr_db = Link.load(arguments.link, overrides).snr_db
        overrides["channel.snr_db"] = snr_db + MARGIN_DB
    link = Link.load(arguments.link, overrides)
    listeners = first_listeners(link)
    rate = sum(message.code.k for message in link.messages) / link.length

    # What arrives may not fit into the system's temporary folder.
    out = arguments.out
    nearest = out and next(
        folder for folder in (out, *out.absolute().parents) if folder.exists()
    )
    with tempfile.TemporaryDirectory(prefix=".multiuser-", dir=nearest) as drafts:
        if shutil.disk_usage(drafts).free < sum(path.stat().st_size for path in files):
            raise InputError(f"{out or drafts}: the disk has no room for the files")
        routes = [
            Route(path, Path(drafts, str(index)), listeners[index], link)
            for index, path in enumerate(files)
        ]
        method = send_over_the_air if arguments.air else send_as_symbols
        joint, seconds, baselines = method(link, routes, overrides, arguments)
        results = [
            describe_file(routes[index], stream, link, joint[index]) | baselines[index]
            for index, stream in enumerate(link.streams)
        ]
        for route, result in zip(routes, results):
            if out and result["identical"]:
                out.mkdir(parents=True, exist_ok=True)
                with route.destination.open("rb") as arrived:
                    with Output(out / route.source.name) as output:
                        shutil.copyfileobj(arrived, output)
                route.destination.unlink()

    return {
        "link": link.name,
        "snr_db": link.snr_db,
        "bits_per_channel_use": rate,
        "turns_limit_snr_db": None if arguments.air else turns_limit_db(link),
        "instruction_set": instruction_set(),
        "seconds": seconds,
        "mbit_per_s": 8
        * sum(result["bytes_delivered"] for result in results)
        / seconds
        / 1e6,
        "files": results,
    }


def print_report(report: dict[str, Any], out: Path | None) -> None:
    rows = [("file", "path", "scheme", "frames", "errors", "bytes delivered", "")]
    for file in report["files"]:
        path = f"{file['transmitter']} > {file['receiver']}"
        verdict = "identical" if file["identical"] else "DAMAGED"
        for start, counted, end in (
            ((file["name"], path, "joint decoding"), file, verdict),
            (("", "", "interference as noise"), file.get("as_noise"), ""),
            (("", "", "taking turns"), file.get("taking_turns"), ""),
            (("", "", "without cancellation"), file.get("without_cancellation"), ""),
        ):
            if counted:
                delivered = f"{counted['bytes_delivered']:,} of {file['bytes']:,}"
                rows.append(
                    (*start, counted["frames"], counted["frame_errors"], delivered, end)
                )

    print(HEADLINE.format_map(report))
    common.print_table(rows, "<<<>>><")
    if report["turns_limit_snr_db"] is not None:
        print(TURNS.format_map(report))
    print(SPEED.format_map(report))
    for file in report["files"]:
        if out and file["identical"]:
            print(f"Wrote {out / file['name']}")


def run(arguments: argparse.Namespace) -> int:
    """Send two files at once through a fading interference channel.

    Two Han-Kobayashi transmitters, the channel and two joint receivers run as a GNU Radio
    flowgraph. Then the same samples go to receivers that treat the interference as noise,
    and last the two users take turns on the same channel. With --air, the files go in
    colliding OFDM bursts instead. With --net, it shows a network.
    """
    if arguments.net:
        return demo_net.run(arguments)
    files = arguments.files or [data_directory() / name for name in DEFAULT_FILES]
    arguments.link = arguments.link or Path(
        DEFAULT_AIR_LINK if arguments.air else DEFAULT_LINK
    )
    check_files(files, arguments.out)
    report = send(files, arguments)
    if arguments.json:
        common.print_json(report)
    else:
        print_report(report, arguments.out)

    damaged = [file["name"] for file in report["files"] if not file["identical"]]
    for name in damaged:
        common.warn(
            f"{name} did not arrive whole"
            + (" and was not written" if arguments.out else "")
        )
    return common.LOST if damaged else common.SUCCESS
