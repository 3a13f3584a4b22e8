# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the figures of Liu, Ma and Yi (arXiv:2109.05334) through the blocks, each with its CSV."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

from ..flowgraphs.simulation import OwnFunction
from ..paper.experiments import Plan, comparison, merged, paper_record
from ..paper.figures import FIGURES
from ..recording.output import Outputs
from ..sweep.report import as_csv
from ..sweep.runner import Sweep
from ..sweep.settings import Record
from . import options, sweeping


def _figure(name: str) -> str:
    if name not in FIGURES:
        raise argparse.ArgumentTypeError(f"no figure {name!r}: choose from {', '.join(FIGURES)}")
    return name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("paper-figures"),
        metavar="DIR",
        help="where the files go (default: %(default)s)",
    )
    parser.add_argument(
        "--figures",
        type=options.list_of(_figure),
        default=list(FIGURES),
        metavar="NAME,...",
        help=f"any of {', '.join(FIGURES)} (default: all)",
    )
    parser.add_argument("--quick", action="store_true", help="fewer frames, and 5 dB steps")
    parser.add_argument(
        "--format", choices=options.PLOT_FORMATS, default="png", help="(default: %(default)s)"
    )
    options.add(parser, "seed")
    sweeping.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    plan = Plan(
        args.quick, args.seed, list(dict.fromkeys(map(OwnFunction.read, args.own_detector)))
    )
    cases = {name: FIGURES[name].cases(plan) for name in args.figures}
    sweep = Sweep(merged([case for each in cases.values() for case in each]), plan.stop)
    args.out.mkdir(parents=True, exist_ok=True)
    inputs = [args.resume, *(each.path for each in plan.own_detectors)]
    Outputs(inputs).claim(*(path for name in cases for path in _files(name, args)))

    with sweeping.running(sweep, args) as results:
        points = {(result.link, result.receiver): paper_record(result) for result in results}
        for name, its_cases in cases.items():
            records = [points[link, each] for link, receivers in its_cases for each in receivers]
            _write(name, records or FIGURES[name].computed(), args)
    for line in comparison(list(points.values())):
        print(line)
    return 0


def _files(name: str, args: argparse.Namespace) -> tuple[Path, Path]:
    return args.out / f"{name}.{args.format}", args.out / f"{name}.csv"


def _write(name: str, records: Sequence[Record], args: argparse.Namespace) -> None:
    picture, table = _files(name, args)
    with Outputs() as outputs:
        outputs.write(table, as_csv(records))
        outputs.write_figure(picture, FIGURES[name].draw(records))
    sweeping.say(f"Wrote {picture} and {table.name}")
