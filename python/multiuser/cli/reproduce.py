# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_multiuser reproduce: the papers' results beside ours."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ..papers import PAPERS, Experiment, Finding, Reproduction, experiments_named
from . import common


def add_parser(commands: Any) -> None:
    parser = common.add_command(commands, "reproduce", run)
    parser.add_argument(
        "name",
        nargs="?",
        metavar="NAME",
        help="a paper or an experiment; none lists them",
    )
    parser.add_argument(
        "--quick", action="store_true", help="count few errors: about a minute a paper"
    )
    common.add_matrices_option(
        parser,
        "one of 5G's parity-check matrices, for the comparison 5g; may be repeated",
    )
    common.add_seed_option(parser, "the simulations")
    common.add_plot_option(parser, "here rather than into NAME.png")


def list_papers(as_json: bool) -> None:
    papers: dict[str, dict[str, Any]] = {
        name: {
            "citation": paper.citation,
            "experiments": {key: run.__doc__ for key, run in paper.experiments.items()},
        }
        for name, paper in PAPERS.items()
    }
    if as_json:
        common.print_json({"papers": papers})
        return
    for name, paper in papers.items():
        print(f"{name}: {paper['citation']}")
        common.print_table((("", *row) for row in paper["experiments"].items()), "<<<")


def figure(finding: Finding) -> str:
    if finding.ours is None:
        return "not reached"
    if finding.unit == "dB":
        return common.in_db(finding.ours)
    return f"{finding.ours:.4g} {finding.unit}".strip()


def print_findings(experiment: Experiment) -> None:
    rows = [
        (finding.quantity, finding.printed or "-", figure(finding), finding.basis)
        for finding in experiment.findings
    ]
    common.print_table(
        [(experiment.chart.title, "printed", "ours", "basis"), *rows], "<>><"
    )
    print(flush=True)


def run(arguments: argparse.Namespace) -> int:
    """Rerun a paper's experiments, draw them, and print its figures beside ours.

    Ctrl-C keeps the experiments that are done.
    """
    if not arguments.name:
        list_papers(arguments.json)
        return common.SUCCESS
    picture = arguments.plot or Path(f"{Path(arguments.name).name}.png")
    common.check_plot(picture)
    result = Reproduction(arguments.name, arguments.quick, [])
    try:
        for experiment in experiments_named(
            arguments.name,
            arguments.quick,
            arguments.seed,
            sys.stderr.isatty(),
            arguments.matrix,
        ):
            result.experiments.append(experiment)
            if not arguments.json:
                print_findings(experiment)
    finally:
        if result.experiments:
            if arguments.json:
                common.print_json(result.to_dict())
            result.plot(picture)
            common.warn(f"drew {picture}")
    return common.SUCCESS
