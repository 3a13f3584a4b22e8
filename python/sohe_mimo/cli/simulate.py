# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures BER, MSE and spectral efficiency by Monte Carlo, through the blocks.

An option shown with ",..." takes a list, in which START:STEP:END is a range with its end included.
Every combination of the values is one point. All receivers see the same payload, channels and
noise, and the same seed gives the same figures on any number of workers. Unless told otherwise
there are 64 antennas, or as many as --channel has, and the receiver knows the noise power.
"""

from __future__ import annotations

import argparse
import io
import json
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._native import InputError
from .._settings import option
from ..flowgraphs.export import Export, check_export
from ..flowgraphs.simulation import OwnFunction
from ..recording.output import Outputs
from ..sweep.report import as_csv
from ..sweep.settings import QUANTITIES, SWEPT, TARGETS, Record, varying
from ..sweep.study import FRAMES, FRAMES_WITH_ERRORS, Study
from ..sweep.table import Table
from . import options, sweeping

# A channel may be a file, whose name can hold commas and colons. Study splits a list of models.
_LISTS = [name.replace("_", "-") for name in SWEPT if name != "channel"]
# The quantities that only some sweeps have, and the settings that bring them.
_NEEDS = {
    **dict.fromkeys(("per", "goodput"), ("code", "nr")),
    **dict.fromkeys(("required_snr", "required_ebn0"), TARGETS),
    **dict.fromkeys(("adc_power", "bits_per_joule"), ("adc_fom",)),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link = (*options.FORMAT, "antennas", "ebn0", *options.ADC, "dither", *options.RECEIVER, "seed")
    options.add(parser, *link, "weight-bits", *options.PACKETS, lists=_LISTS, antennas=None)
    parser.add_argument(
        "--own-estimator",
        action="append",
        default=[],
        metavar="FILE.py:FUNCTION",
        help="add an estimator of your own, whose function takes (samples, noise_power, adc) and "
        "returns the channel; may be repeated",
    )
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

    study = parser.add_argument_group("studies")
    options.add(study, "target-ber", "target-per", "adc-fom")

    output = parser.add_argument_group("output")
    options.add(output, "json")
    output.add_argument("--csv", type=Path, metavar="F.csv", help="write one row for each point")
    options.add_plot(output, "the curves")
    output.add_argument(
        "--plot-over",
        type=_field,
        metavar="OPTION",
        help="the swept option on the horizontal axis, such as antennas, or adc-power (default: "
        "snr, ebn0 or dither if swept, or else the number with the most values)",
    )
    output.add_argument(
        "--plot-quantity",
        type=_field,
        choices=QUANTITIES,
        metavar="NAME",
        help=f"draw only this, at the width of a journal's column: {', '.join(QUANTITIES)}",
    )
    output.add_argument(
        "--export",
        type=Path,
        metavar="F.npz",
        help="write each frame's codes, scales, channel, weights, symbols and LLRs, of one point",
    )
    sweeping.add_arguments(parser)


def _field(name: str) -> str:
    return name.lstrip("-").replace("-", "_")


def run(args: argparse.Namespace) -> int:
    settings, inputs = dict(vars(args)), [args.channel, *options.input_files(args)]
    for name in ("estimator", "detector"):
        own = [OwnFunction.read(reference) for reference in settings[f"own_{name}"]]
        settings[name] = [*settings[name], *own]
        inputs += [each.path for each in own]
    options.check_plot(args)
    outputs = Outputs(inputs)
    outputs.claim(args.csv, args.plot, args.export)
    outputs.claim(args.resume, appended=True)
    study = Study(settings, args.frames, args.errors)
    _check_axes(args, study.points)
    if args.export:
        if len(study.points) > 1:
            raise InputError(f"--export takes one point, not {len(study.points)}: drop the lists")
        check_export(study.cases[0][0], study.receivers[0], study.stop.frames)

    table = Table(study.points, caption=sys.stdout.isatty())
    records: list[Record] = []
    with sweeping.running(study.sweep, args) as results:
        for result in results:
            if not records and not args.json:
                sweeping.say(table.header())
            records.append(point := study.record(result))
            sweeping.say(json.dumps(point, allow_nan=False) if args.json else table.row(point))
        vectors = io.BytesIO()  # NumPy's writer would meet a full disk with a traceback.
        if args.export:
            arrays = Export(result.link, result.receiver, result.tally.frames).arrays()
            np.savez(vectors, **arrays, settings=json.dumps(point))
        with outputs:
            _write(outputs, records, args)
            if args.export:
                outputs.write(args.export, vectors.getvalue())
    return 0


def _check_axes(args: argparse.Namespace, points: Sequence[Record]) -> None:
    for flag, name in (("--plot-over", args.plot_over), ("--plot-quantity", args.plot_quantity)):
        if name and not args.plot:
            raise InputError(f"{flag} needs a picture to draw: add --plot F.png")
        if name in _NEEDS and not any(points[0].get(each) for each in _NEEDS[name]):
            raise InputError(f"{flag} {name} needs {' or '.join(map(option, _NEEDS[name]))}")
    if args.plot_quantity == "ber" and args.gaussian:
        raise InputError("Gaussian symbols have no BER to plot: drop --gaussian")
    if args.plot_over not in (None, "adc_power", *(swept := varying(points))):
        names = ", ".join(swept).replace("_", "-") or "none is, so give one several values"
        raise InputError(f"--plot-over takes an option that is swept: {names}")


def _write(outputs: Outputs, records: Sequence[Record], args: argparse.Namespace) -> None:
    if args.csv:
        outputs.write(args.csv, as_csv(records))
    if args.plot:
        from ..sweep.plot import sweep_figure  # Matplotlib takes half a second to load.

        outputs.write_figure(args.plot, sweep_figure(records, args.plot_over, args.plot_quantity))
