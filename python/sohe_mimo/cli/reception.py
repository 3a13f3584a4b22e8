# SPDX-License-Identifier: GPL-3.0-or-later
"""What `decode` and `receive` share: the receiver's options and the totals."""

import argparse
import json
import logging
from collections.abc import Callable
from typing import Any

from .._native import InputError
from ..diagnosis import Finding
from ..diagnosis.activity import with_whole_run
from ..flowgraphs.reception import Reception
from . import decode_report, options, packets, result_files


def add_arguments(parser: argparse._ActionsContainer) -> None:
    result_files.add_arguments(parser)
    options.add(parser, *options.PACKETS, *options.FORMAT)
    options.add(parser, *(name for name in options.ADC if name != "bits"))
    parser.add_argument(
        "--input-power",
        type=options.number,
        metavar="P",
        help="mean power at an antenna, for --agc fixed (for a recording: that of its start)",
    )
    options.add(parser, *options.RECEIVER, "threads", "sps", "known-payload", "seed")
    parser.add_argument(
        "--quantize",
        choices=("after", "before"),
        help="a radio's samples: after synchronization (the default), or before it at their rate",
    )
    parser.add_argument(
        "--no-correct",
        action="store_true",
        help="name a wrong rate, swapped I and Q, skew and tones, but do not correct them",
    )
    options.add(parser, "frames", "json")


def payload_seed(args: argparse.Namespace) -> int | None:
    """That of the frame_source whose data the frames hold, if they hold any."""
    coded = args.code is not None or args.packet_bytes is not None
    return args.seed if args.known_payload and not coded else None


def settings(args: argparse.Namespace, input_power: Callable[[], float]) -> dict[str, Any]:
    """The keywords of a Reception. `input_power` stands in for an --input-power that is needed."""
    if args.estimator == "perfect":
        raise InputError(
            "the estimator 'perfect' needs the true channel, which only `simulate` has; "
            "use --estimator sohe"
        )
    if args.input_power is not None and args.agc != "fixed":
        raise InputError("--input-power is for --agc fixed; add that, or leave it out")
    if args.quantize and not args.sync:
        raise InputError("--quantize is for --sync; add that, or leave it out")
    names = ["frames", "seed", "agc", "estimator", "detector", "refine", "threads"]
    names += ["interference", "motion", "turbo", "adc_offset"]
    chosen = {name: getattr(args, name) for name in names}
    chosen["packet_options"] = packets.decoder_options(args)
    chosen["sps"] = args.sps if args.sync else None
    chosen["noise_power"] = None if args.noise_power == "auto" else args.noise_power
    # No oscillator keeps its phase through a frame.
    chosen["track_phase"] = args.track_phase or args.sync
    if args.quantize:
        chosen["quantize"] = args.quantize
    if args.agc == "fixed":
        chosen["input_power"] = input_power() if args.input_power is None else args.input_power
    return chosen


def _findings(reception: Reception) -> list[Finding]:
    status = reception.radio.status() if reception.radio else None
    return with_whole_run(reception.findings(), reception.monitor.totals(), status)


def statistics(args: argparse.Namespace, reception: Reception) -> dict[str, Any]:
    """The figures since the start, as --json prints them."""
    record = decode_report.statistics(
        reception.monitor.totals(),
        reception.format,
        reception.frames_lost(),
        reception.antennas,
        args.known_payload,
        _findings(reception),
    )
    record |= decode_report.air(reception.monitor.totals(), reception.item_rate)
    return record if reception.packets is None else record | packets.figures(reception.packets)


def print_totals(args: argparse.Namespace, reception: Reception, **more: Any) -> None:
    """The closing table, or line of JSON. That also holds `more`."""
    record = statistics(args, reception)
    findings = list(map(str, _findings(reception)))
    if record["frames"] == 0 and not any(text.startswith("no frames") for text in findings):
        findings.insert(
            0, "no frames found" + (": too few samples came to say why" * (not findings))
        )
    for text in findings:
        logging.getLogger("sohe_mimo").warning("%s", text)
    if reception.packets is not None:
        packets.warn_of_silence(
            reception.packets, args.known_payload, reception.format.waveform == "nr"
        )
    print(json.dumps(record | more) if args.json else decode_report.table(record))
