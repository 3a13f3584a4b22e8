# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure BER, MSE and spectral efficiency by Monte Carlo, through the blocks.

Every combination of the listed values is one point. All receivers see the same payload, channels
and noise, and the same seed gives the same figures on any number of workers. Unless told otherwise
there are 64 antennas, or as many as --channel has, and the receiver knows the noise power.
"""

from __future__ import annotations

import argparse
import itertools
import json
from collections.abc import Sequence
from pathlib import Path

from ..flowgraphs.simulation import Link, Matrix, OwnDetector, Receiver
from ..model import DETECTORS
from ..recording import load_channels
from ..recording.output import atomic_output, check_output, same_file
from ..sweep.report import Record, Table, as_csv, record
from ..sweep.runner import Stop, Sweep
from . import options, sweeping

_FRAMES = 1000
_FRAMES_WITH_ERRORS = 100_000
_PLOT_TYPES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    numbers = options.list_of(options.number)
    options.add(
        parser,
        *options.FORMAT,
        "antennas",
        "ebn0",
        *options.ADC,
        *options.RECEIVER,
        "seed",
        lists=("bits", "ebn0", "estimator", "detector"),
        antennas=None,
    )
    parser.add_argument(
        "--dither",
        type=numbers,
        default=[0.0],
        metavar="RMS,...",
        help="Gaussian noise added before the ADC, relative to the input's RMS (default: 0)",
    )
    parser.add_argument(
        "--gaussian",
        action="store_true",
        help="send Gaussian symbols, on which spectral efficiency is defined; there is then no BER",
    )

    channel = parser.add_argument_group("channel")
    options.add(channel, "channel")
    for name, parse, default, metavar, text in [
        ("correlation", options.number, 0.0, "C", "of neighbouring antennas' fading"),
        ("rician-factor", options.number, 0.0, "K", "direct over scattered power, not in dB"),
        ("path-loss", numbers, [], "DB,...", "one loss for each user"),
    ]:
        channel.add_argument(f"--{name}", type=parse, default=default, metavar=metavar, help=text)

    stop = parser.add_argument_group(
        "stopping", f"A point runs {_FRAMES} frames, or with --errors up to {_FRAMES_WITH_ERRORS}."
    )
    options.add(stop, "frames")
    stop.add_argument(
        "--errors",
        type=options.whole_number(1, 2**63),
        metavar="N",
        help="stop a point early, once it has this many bit errors",
    )

    output = parser.add_argument_group("output")
    options.add(output, "json")
    output.add_argument("--csv", type=Path, metavar="F.csv", help="write one row for each point")
    output.add_argument(
        "--plot", type=Path, metavar="F.png", help=f"draw the curves: {', '.join(_PLOT_TYPES)}"
    )
    sweeping.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    own = [OwnDetector.read(reference) for reference in args.own_detector]
    _check(args, own)
    detectors = [*args.detector, *own]
    receivers = _receivers(args, detectors)
    stop = Stop(args.frames or (_FRAMES_WITH_ERRORS if args.errors else _FRAMES), args.errors)
    sweep = Sweep([(link, receivers) for link in _links(args)], lambda link: stop)

    table = Table([str(detector) for detector in detectors], dither=any(args.dither))
    records: list[Record] = []
    with sweeping.running(sweep, args) as results:
        for result in results:
            if not records and not args.json:
                sweeping.say(table.header())
            records.append(point := record(result, args.channel))
            sweeping.say(json.dumps(point, allow_nan=False) if args.json else table.row(point))
        _write(records, args)
    return 0


def _check(args: argparse.Namespace, own: Sequence[OwnDetector]) -> None:
    """Refuses now what would otherwise fail after the sweep's work is done."""
    deciding = {*args.detector} - {*DETECTORS}
    if args.gaussian and (args.errors or args.track_phase or args.refine or deciding):
        raise ValueError(
            "Gaussian symbols cannot be decided: drop --gaussian, or else --errors, "
            "--track-phase, --refine and nonlinear detectors"
        )
    if args.plot and args.plot.suffix.lower() not in _PLOT_TYPES:
        raise ValueError(f"--plot needs a name that ends in one of {', '.join(_PLOT_TYPES)}")
    outputs = [path for path in (args.csv, args.plot, args.resume) if path]
    for path in outputs:
        check_output(path, [args.channel, args.pilot_matrix, *(each.path for each in own)])
    for one, other in itertools.combinations(outputs, 2):
        if same_file(one, other):
            raise ValueError(f"{one} is named twice: give --csv, --plot and --resume a file each")


def _links(args: argparse.Namespace) -> list[Link]:
    frames = options.frame_format(args)
    measured, antennas = None, args.antennas or options.DEFAULT_ANTENNAS
    if args.channel.lower() != "rayleigh":
        measured = Matrix.of(load_channels(args.channel, args.antennas))
        antennas = measured.values.shape[1]
    return [
        Link(
            users=frames.users,
            antennas=antennas,
            modulation=frames.modulation,
            pilots=frames.pilots,
            frame_length=frames.length,
            ebn0=ebn0,
            seed=args.seed,
            gaussian=args.gaussian,
            correlation=args.correlation,
            rician_factor=args.rician_factor,
            path_loss=tuple(args.path_loss),
            pilot_matrix=Matrix.of(frames.pilot_matrix) if args.pilot_matrix else None,
            channels=measured,
        )
        for ebn0 in dict.fromkeys(args.ebn0)
    ]


def _receivers(args: argparse.Namespace, detectors: Sequence[str | OwnDetector]) -> list[Receiver]:
    grid = itertools.product(args.bits, args.dither, args.estimator, detectors)
    return [
        Receiver(
            bits=bits,
            levels=args.levels,
            agc=args.agc,
            dither=dither,
            estimator=estimator,
            noise_power="true" if args.noise_power is None else args.noise_power,
            detector=detector,
            track_phase=args.track_phase,
            refine=args.refine,
        )
        for bits, dither, estimator, detector in dict.fromkeys(grid)
    ]


def _write(records: Sequence[Record], args: argparse.Namespace) -> None:
    if args.csv:
        with atomic_output(args.csv) as path:
            path.write_text(as_csv(records), encoding="utf-8", errors="replace")
    if args.plot:
        from ..sweep.plot import sweep_figure  # Matplotlib takes half a second to load.

        with atomic_output(args.plot) as path:
            sweep_figure(records).savefig(path)
