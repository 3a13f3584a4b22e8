# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure our speed beside a peer's: in the same run, in turns, on one core, outputs checked.

Frames have 200 symbols, 2 bits and a new channel each. `--users 2,4 --antennas 32,64` measures
2 x 32 and 4 x 64. `--case headline` gives each receiver's BER and rate, at 1 bit.
"""

import argparse
import dataclasses
import json
import platform
import re
from pathlib import Path

from .. import _native
from .._native import InputError
from ..bench import tables
from ..bench.case import Row
from ..bench.runner import CASES, measure
from . import options


def _case(text: str) -> str:
    if (name := text.lower().replace("-", "_")) not in CASES:
        raise argparse.ArgumentTypeError(f"unknown case {text!r}: choose from {', '.join(CASES)}")
    return name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add(parser, "users", "antennas", "json", lists=("users", "antennas"), users=4)
    parser.add_argument(
        "--case",
        type=options.list_of(_case),
        default=list(CASES),
        metavar="NAME,...",
        help=f"{', '.join(CASES)} (default: all)",
    )
    parser.add_argument(
        "--seconds",
        type=options.number,
        default=0.6,
        help="about how long to time each case (default: %(default)s)",
    )


def _sizes(users: list[int], antennas: list[int]) -> list[tuple[int, int]]:
    if len(users) == 1:
        users = users * len(antennas)
    if len(antennas) == 1:
        antennas = antennas * len(users)
    if len(users) != len(antennas):
        raise InputError("--users and --antennas go in pairs: give as many of each, or one")
    sizes = list(zip(users, antennas, strict=True))
    for user_count, antenna_count in sizes:
        _native.frame_format(user_count).check_antennas(antenna_count)
    return sizes


def _processor() -> str:
    name = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return name[1] if name else platform.machine()


def _as_json(row: Row) -> str:
    fields = dataclasses.asdict(row)
    extras = fields.pop("extras")
    return json.dumps({**fields, "ratio": row.ratio, "simd": _native.simd_target(), **extras})


def run(args: argparse.Namespace) -> int:
    sizes = _sizes(args.users, args.antennas)
    rows = (row for size in sizes for row in measure(args.case, *size, args.seconds))
    if not args.json:
        print(f"{_processor()}, {_native.simd_target()}")
    for line in map(_as_json, rows) if args.json else tables.lines(rows):
        print(line, flush=True)
    return 0
