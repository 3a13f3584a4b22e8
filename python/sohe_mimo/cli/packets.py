# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets in the commands that send and receive: what is sent, and what is said of what came."""

import argparse
import logging
import os
from typing import Any

from .. import _native
from .._native import InputError
from ..flowgraphs import formats
from ..monitoring.packets import packet_figures
from . import options

# A header is ten bytes long, and a frame carries one at least.
_LONGEST_PAUSE_FRAMES = 10

_log = logging.getLogger("sohe_mimo")


def add_sending_arguments(parser: argparse._ActionsContainer) -> None:
    files = parser.add_mutually_exclusive_group()
    files.add_argument(
        "--send",
        nargs="+",
        default=[],
        metavar="FILE",
        help="send a file for each user in coded packets, and end after the longest; users "
        "without one are idle",
    )
    files.add_argument(
        "--send-blocks",
        action=options.Blocks,
        dest="send",
        const="sends_blocks",
        nargs="+",
        default=[],
        metavar="FILE",
        help="NR: as --send, but each file holds its user's transport blocks, end to end",
    )


def _settings(args: argparse.Namespace, implied: object, blocks: str) -> tuple[str, int] | None:
    """`blocks` is the flag that says that the files which `implied` stands for hold blocks."""
    if formats.is_nr(vars(args)):
        formats.refuse(vars(args), ["code"], "is not for NR, which has its own code")
        if implied and blocks not in args:
            return formats.packet_settings("packets", args.packet_bytes)
        formats.refuse(
            vars(args), ["packet_bytes"], "is for --send, as NR's test traffic is blocks"
        )
        return formats.BLOCKS
    if blocks in args:
        raise InputError("--send-blocks and --out-blocks are for NR's transport blocks: add --nr")
    code = args.code or (formats.CODES[0] if implied else None)
    return formats.packet_settings(code, args.packet_bytes)


def sent_settings(args: argparse.Namespace) -> dict[str, Any]:
    """For a recording's metadata and the closing line."""
    packets = _settings(args, args.send, "sends_blocks")
    if formats.is_nr(vars(args)):
        return {}
    return dict(zip(("code", "packet_bytes"), packets, strict=True)) if packets else {}


def source(args: argparse.Namespace, format: Any, frames: int, first_frame: int = 0) -> Any:
    """The seeded payload, test packets or files. With 0 `frames` only the files' end stops it."""
    span = {"seed": args.seed, "frames": frames, "first_frame": first_frame}
    if packets := _settings(args, args.send, "sends_blocks"):
        return _native.packet_source(format, *packets, files=_files_of_users(args), **span)
    return _native.frame_source(format, **span)


def _files_of_users(args: argparse.Namespace) -> list[str]:
    if args.user is None or not args.send:
        return list(args.send)
    if len(args.send) > 1:
        raise InputError("--user sends for one user, so give --send only that user's file")
    return [*args.user * [os.devnull], *args.send]


def check_sent(args: argparse.Namespace, source: Any, on_air: int | None = None) -> None:
    """`on_air` is the frames that have left, if a signal cut the transmission short."""
    frames = source.frames_sent() if args.send else 0
    sent = frames if on_air is None else min(on_air, frames)
    if args.send and (sent < frames or not source.files_sent()):
        limited = on_air is None and (args.frames or args.duration)
        raise InputError(
            f"the files were not sent to their end, but only for {sent} frames"
            + ("; drop --frames and --duration" if limited else "")
        )


def decoder_options(args: argparse.Namespace) -> dict[str, Any] | None:
    """The keywords of a packet_decoder, if the options ask for one."""
    if not (packets := _settings(args, args.out_packets, "writes_blocks")):
        return None
    code, size = packets
    return {
        "code": code,
        "test_packet_bytes": size if args.known_payload and code != "packets" else 0,
    }


def figures(decoder: Any) -> dict[str, Any]:
    totals = decoder.totals()
    return packet_figures(totals.delivered, totals.lost, totals.bits, totals.samples)


def warn_of_silence(decoder: Any, known: bool, nr: bool) -> None:
    """Unless the packets are `known`, a loss shows only when a later number is heard."""
    totals, status = decoder.totals(), decoder.status()
    for user, lost in enumerate(totals.lost if nr else ()):
        if lost and not totals.delivered[user]:
            _log.warning(
                "no block of user %d arrived: unless its signal is too weak, check its settings, "
                "and --slot and --start or else --sync",
                user,
            )
    for user, frames in enumerate(status.silent_frames):
        if frames and not (totals.delivered[user] or status.idle[user]):
            _log.warning(
                "no packet of user %d arrived: unless its signal is too weak, check --code and "
                "--modulation, and that the sender sends packets",
                user,
            )
        elif frames > _LONGEST_PAUSE_FRAMES and not known:
            _log.warning(
                "user %d was not heard in the last %d frames; its packets there are not counted",
                user,
                frames,
            )
