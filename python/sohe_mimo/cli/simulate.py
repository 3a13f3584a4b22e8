# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures BER, MSE and spectral efficiency by Monte Carlo, through the blocks.

An option shown with ",..." takes a list, in which START:STEP:END is a range with its end included.
Every combination of the values is one point. All receivers see the same payload, channels and
noise, and the same seed gives the same figures on any number of workers. Unless told otherwise
there are 64 antennas, or as many as --channel has, and the receiver knows the noise power.
"""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from .._native import InputError
from ..flowgraphs.simulation import OwnDetector
from ..recording.output import Outputs
from ..sweep.report import as_csv, record
from ..sweep.settings import SWEPT, Record, varying
from ..sweep.study import FRAMES, FRAMES_WITH_ERRORS, Study
from ..sweep.table import Table
from . import options, sweeping

# A channel may be a file, whose name can hold commas and colons. Study splits a list of models.
_LISTS = [name.replace("_", "-") for name in SWEPT if name != "channel"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link = (*options.FORMAT, "antennas", "ebn0", *options.ADC, "dither", *options.RECEIVER, "seed")
    options.add(parser, *link, *options.PACKETS, lists=_LISTS, antennas=None)
    parser.add_argument(
        "--gaussian",
        action="store_true",
        help="send Gaussian symbols in place of a constellation; there is then no BER",
    )
    channel = parser.add_argument_group("channel")
    options.add(
        channel, *options.CHANNEL, "correlation", "rician-factor", "path-loss", lists=_LISTS
    )

    stop = parser.add_argument_group(
        "stopping", f"A point runs {FRAMES} frames, or with --errors up to {FRAMES_WITH_ERRORS}."
    )
    options.add(stop, "frames")
    stop.add_argument(
        "--errors",
        type=options.whole_number(1, 2**63),
        metavar="N",
        help="stop a point early, once it has this many bit errors, or with --code lost packets",
    )

    output = parser.add_argument_group("output")
    options.add(output, "json")
    output.add_argument("--csv", type=Path, metavar="F.csv", help="write one row for each point")
    options.add_plot(output, "the curves")
    output.add_argument(
        "--plot-over",
        type=lambda name: name.lstrip("-").replace("-", "_"),
        metavar="OPTION",
        help="the swept option on the horizontal axis, such as antennas (default: snr, ebn0 or "
        "dither if swept, or else the number with the most values)",
    )
    sweeping.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    own = [OwnDetector.read(reference) for reference in args.own_detector]
    options.check_plot(args)
    outputs = Outputs([args.channel, args.pilot_matrix, args.grid, *(each.path for each in own)])
    outputs.claim(args.csv, args.plot)
    outputs.claim(args.resume, appended=True)
    study = Study(vars(args) | {"detector": [*args.detector, *own]}, args.frames, args.errors)
    _check_axis(args, study.points)

    table = Table(study.points, caption=sys.stdout.isatty())
    records: list[Record] = []
    with sweeping.running(study.sweep, args) as results:
        for result in results:
            if not records and not args.json:
                sweeping.say(table.header())
            records.append(point := record(result))
            sweeping.say(json.dumps(point, allow_nan=False) if args.json else table.row(point))
        with outputs:
            _write(outputs, records, args)
    return 0


def _check_axis(args: argparse.Namespace, points: Sequence[Record]) -> None:
    if args.plot_over is None:
        return
    if not args.plot:
        raise InputError("--plot-over needs a picture to draw: add --plot F.png")
    if args.plot_over not in (swept := varying(points)):
        names = ", ".join(swept).replace("_", "-") or "none is, so give one several values"
        raise InputError(f"--plot-over takes an option that is swept: {names}")


def _write(outputs: Outputs, records: Sequence[Record], args: argparse.Namespace) -> None:
    if args.csv:
        outputs.write(args.csv, as_csv(records))
    if args.plot:
        from ..sweep.plot import sweep_figure  # Matplotlib takes half a second to load.

        outputs.write_figure(args.plot, sweep_figure(records, args.plot_over))
