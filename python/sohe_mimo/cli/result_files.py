# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of symbols, bits and packets that `decode` and `receive` write."""

import argparse
import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._native import InputError
from ..flowgraphs import formats
from ..flowgraphs.reception import Reception
from ..recording.output import Outputs, is_stream
from ..recording.result_sinks import GrowingFile
from . import options

#: The exit status when a file does not hold all that was sent.
INCOMPLETE = 1
# No code rate corrects this BER. So packets that all arrive beside it are not the test packets.
_UNCORRECTABLE_BER = 0.15

log = logging.getLogger("sohe_mimo")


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
    payloads = parser.add_mutually_exclusive_group()
    payloads.add_argument(
        "--out-packets",
        metavar="F",
        help="write the packets' payloads end to end: data.bin as data.0.bin, data.1.bin, ... for "
        f"the users; the exit status is {INCOMPLETE} if any are missing",
    )
    payloads.add_argument(
        "--out-blocks",
        action=options.Blocks,
        dest="out_packets",
        const="writes_blocks",
        metavar="F",
        help="NR: as --out-packets, but write the transport blocks whose CRC passes",
    )


class ResultFiles:
    """Those that the options ask for, checked against each other and against `inputs`.

    Attributes:
        outputs: where a command claims its other files.
    """

    def __init__(self, args: argparse.Namespace, format: Any, inputs: list[Any]) -> None:
        users, self._blocks = formats.senders(format), "writes_blocks" in args
        if format.waveform == "nr":
            formats.refuse(vars(args), ["out_bits"], "is not for NR, which has --out-blocks")
        self.outputs = Outputs([*inputs, *options.input_files(args)])
        self._known_payload = args.known_payload
        self._symbols = [] if args.out is None else [args.out]
        self._bits = [args.out_bits]
        if not _is_npy(args.out_bits or ""):
            self._bits = _files_of_users("--out-bits", args.out_bits, users)
        self._packets = _files_of_users("--out-packets", args.out_packets, users)
        self.outputs.claim(*self._symbols, *self._bits, *self._packets)
        if args.out and Path(args.out).suffix and not _is_npy(args.out):
            raise InputError(
                f"--out writes a NumPy file; name it {Path(args.out).with_suffix('.npy')}"
            )
        self._files: dict[str, GrowingFile] = {}
        self._left: list[str] = []

    @contextlib.contextmanager
    def connected(self, link: Reception, *, live: bool = False) -> Iterator[None]:
        """The files appear when the block of code ends without an error.

        A `live` signal does not come again, so what was heard of it is kept after an error too.
        """
        with self.outputs:
            for names, write in (
                (self._symbols, link.write_symbols),
                (self._bits, link.write_bits),
                (self._packets, link.write_packets),
            ):
                if names:
                    files = write(list(map(self.outputs.partial, names)))
                    for name, file in zip(names, files, strict=True):
                        self._files[name], file.name = file, name
            try:
                yield
            except BaseException:
                if live:
                    self._publish(link, live)
                raise
            self._publish(link, live)

    def exit_status(self, link: Reception) -> int:
        """After the run: 0, unless a file is not whole, which it then says."""
        for name in self._left:
            log.warning("nothing was written, so the earlier %s is left as it was", name)
        faults = {
            name: self._faults(link, user)
            for user, name in enumerate(self._packets)
            if name not in self._left
        }
        for name in filter(faults.get, faults):
            log.warning("%s is not whole: %s", name, "; ".join(faults[name]))
        return INCOMPLETE if self._left or any(faults.values()) else 0

    def _publish(self, link: Reception, live: bool) -> None:
        """An empty file replaces none, unless its user was heard to send nothing."""
        empty = [name for name, file in self._files.items() if not file.pieces]
        for user, name in enumerate(self._packets):
            if name in empty and not self._faults(link, user):
                empty.remove(name)
        self._left = [name for name in empty if Path(name).is_file()]
        for name in self._left:
            self.outputs.discard(name)
        try:
            self.outputs.publish()
        except OSError:
            if live:
                log.warning("what was received is in %s", ", ".join(map(str, self.outputs.keep())))
            raise

    def _faults(self, link: Reception, user: int) -> list[str]:
        """What a user's file of packets lacks."""
        totals, status = link.packets.totals(), link.packets.status()
        unwritten = totals.delivered[user] - self._files[self._packets[user]].pieces
        heard = link.monitor.totals()
        # Test packets have no end.
        endless = self._known_payload and heard.frames and heard.ber[user] < _UNCORRECTABLE_BER
        if self._blocks:  # They have no end either.
            endless = heard.frames
        faults = {
            f"packets sent before it begins: {status.earlier[user]}": status.earlier[user],
            f"{'blocks' if self._blocks else 'packets'} lost: {totals.lost[user]}": totals.lost[
                user
            ],
            f"packets not written: {unwritten}": unwritten > 0,
            "the sender started again": status.restarts[user],
            "its end was not heard": not (status.idle[user] or endless),
        }
        return [text for text, holds in faults.items() if holds]


def _is_npy(name: str) -> bool:
    return Path(name).suffix.lower() == ".npy"


def _files_of_users(option: str, name: str | None, users: int) -> list[str]:
    if name is None:
        return []
    Outputs().claim(name)
    if is_stream(name):
        raise InputError(f"{option} makes a file for each user, so it cannot write to {name}")
    path = Path(name)
    return [str(path.with_name(f"{path.stem}.{user}{path.suffix}")) for user in range(users)]
