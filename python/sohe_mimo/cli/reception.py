# SPDX-License-Identifier: GPL-3.0-or-later
"""What `decode` and `receive` share: the receiver's options, the output files and the totals."""

import argparse
import contextlib
import json
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .._native import InputError
from ..flowgraphs.reception import Reception
from ..recording.output import atomic_output, check_output, same_file
from . import decode_report, options, packets


def add_arguments(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--out", metavar="F.npy", help="write the data symbols, as complex64 [symbols, users]"
    )
    parser.add_argument(
        "--out-bits",
        metavar="F",
        help="write the bits: bits.npy as uint8 [bits, users]; bits.bin packed, as bits.0.bin, "
        "bits.1.bin, ... for the users",
    )
    packets.add_receiving_arguments(parser)
    options.add(parser, *options.FORMAT, *options.ADC)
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
    names = ("frames", "seed", "agc", "estimator", "detector", "refine", "threads")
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


class Outputs:
    """The files that the options ask for, checked against each other and against `inputs`."""

    def __init__(self, args: argparse.Namespace, users: int, inputs: list[Any]) -> None:
        self._symbols = symbols = args.out
        self._bits = _bit_files(args.out_bits, users)
        self._packets = _files_of_users("--out-packets", args.out_packets, users)
        self._endless = args.known_payload
        inputs = [*inputs, args.pilot_matrix, args.grid]
        for path in self._bits + self._packets:
            check_output(path, inputs)
        for path in self._packets:
            if any(same_file(path, other) for other in [*self._bits, *filter(None, [symbols])]):
                raise InputError(f"two options would write {path}; give --out-packets another name")
        if symbols is None:
            return
        check_output(symbols, inputs)
        if Path(symbols).suffix and not _is_npy(symbols):
            raise InputError(
                f"--out writes a NumPy file; name it {Path(symbols).with_suffix('.npy')}"
            )
        if any(same_file(symbols, path) for path in self._bits):
            raise InputError(f"--out and --out-bits both name {symbols}; give each its own file")

    @contextlib.contextmanager
    def connected(self, reception: Reception) -> Iterator[None]:
        """The files appear when the block of code ends without an error."""
        with contextlib.ExitStack() as stack:
            if self._symbols is not None:
                reception.write_symbols(stack.enter_context(atomic_output(self._symbols)))
            partial = [stack.enter_context(atomic_output(path)) for path in self._bits]
            if self._bits and _is_npy(self._bits[0]):
                reception.write_bit_matrix(partial[0])
            elif self._bits:
                reception.write_bytes(partial)
            if self._packets:
                reception.write_packets(
                    [stack.enter_context(atomic_output(path)) for path in self._packets]
                )
            yield

    def exit_status(self, reception: Reception) -> int:
        """After the run: 0, unless a file of packets is not whole, which it then says."""
        if not self._packets:
            return 0
        return packets.check_whole(reception.packets, self._packets, self._endless)


def _is_npy(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".npy"


def _bit_files(name: str | None, users: int) -> list[Path]:
    """One matrix, or a file for each user."""
    if name is not None and _is_npy(name):
        check_output(name)
        return [Path(name)]
    return _files_of_users("--out-bits", name, users)


def _files_of_users(option: str, name: str | None, users: int) -> list[Path]:
    if name is None:
        return []
    check_output(name)
    path = Path(name)
    if path.exists() and not path.is_file():
        raise InputError(f"{option} makes a file for each user, so it cannot write to {name}")
    return [path.with_name(f"{path.stem}.{user}{path.suffix}") for user in range(users)]


def statistics(args: argparse.Namespace, reception: Reception) -> dict[str, Any]:
    """The figures since the start, as --json prints them."""
    record = decode_report.statistics(
        reception.monitor.totals(),
        reception.format,
        reception.frames_lost(),
        reception.antennas,
        args.known_payload,
        reception.findings(),
    )
    return record if reception.packets is None else record | packets.figures(reception.packets)


def print_totals(args: argparse.Namespace, reception: Reception, **more: Any) -> None:
    """The closing table, or line of JSON. That also holds `more`."""
    record = statistics(args, reception)
    findings = list(map(str, reception.findings()))
    if record["frames"] == 0 and not any(text.startswith("no frames") for text in findings):
        findings.insert(
            0, "no frames found" + (": too few samples came to say why" * (not findings))
        )
    for text in findings:
        logging.getLogger("sohe_mimo").warning("%s", text)
    if reception.packets is not None:
        packets.warn_of_silence(reception.packets, args.known_payload)
    print(json.dumps(record | more) if args.json else decode_report.table(record))
