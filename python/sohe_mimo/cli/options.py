# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that mean the same in every command."""

import argparse
from collections.abc import Callable, Collection
from decimal import Decimal
from pathlib import Path
from typing import Any

from .._formats import FORMAT_SETTINGS, make_format
from .._native import InputError
from .._settings import AIR, SETTINGS, list_of, number, whole_number
from ..flowgraphs.formats import packet_settings

__all__ = ["list_of", "number", "whole_number"]

PLOT_FORMATS = ("png", "svg", "pdf")
_PLOT_TYPES = ", ".join(f".{name}" for name in PLOT_FORMATS)
_MOST_IN_RANGE = 10_000


def values_of(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """An argparse type for comma-separated values and ranges."""
    return lambda text: [parse(each) for part in text.split(",") for each in _expand(part)]


def _expand(text: str) -> list[str]:
    """The values of START:STEP:END or START:END, with the end included. Decimals stay exact."""
    if ":" not in text:
        return [text]

    def refuse(reason: str) -> argparse.ArgumentTypeError:
        return argparse.ArgumentTypeError(
            f"{text!r} {reason}: a range is START:STEP:END, such as 0:2:10"
        )

    try:
        start, *steps, end = (Decimal(repr(number(part))) for part in text.split(":"))
        [step] = steps or [Decimal(1)]
    except (ValueError, argparse.ArgumentTypeError):
        raise refuse("is not two or three numbers") from None
    if not step or (start != end and (end - start) / step < 1):
        raise refuse("takes no step towards its end")
    if (count := int((end - start) / step) + 1) > _MOST_IN_RANGE:
        raise refuse(f"has more than {_MOST_IN_RANGE} values")
    return [f"{(start + index * step).normalize():f}" for index in range(count)]


FORMAT = tuple(name.replace("_", "-") for name in FORMAT_SETTINGS)
ADC = ("bits", "levels", "agc")
RECEIVER = (
    "estimator",
    "detector",
    "noise-power",
    "track-phase",
    "refine",
    "interference",
    "motion",
)
CHANNEL = ("channel", "taps", "delay-spread", *(name.replace("_", "-") for name in AIR))
PACKETS = ("code", "packet-bytes")


def add(
    parser: argparse._ActionsContainer, *names: str, lists: Collection[str] = (), **defaults: Any
) -> None:
    """Adds shared options. Those in `lists` take several values; keywords change defaults."""
    for name in names:
        option = SETTINGS[key := name.replace("-", "_")]
        if option.parse is None:
            parser.add_argument(f"--{name}", action="store_true", help=option.help)
            continue
        default, shown = defaults.get(key, option.initial), defaults.get(key, option.default)
        several = name in lists
        parser.add_argument(
            f"--{name}",
            type=values_of(option.parse) if several else option.parse,
            default=[default] if several and default is not None else default,
            metavar=f"{option.metavar},..." if several else option.metavar,
            help=option.help + ("" if shown is None else f" (default: {shown})"),
        )


def add_plot(parser: argparse._ActionsContainer, what: str) -> None:
    parser.add_argument("--plot", type=Path, metavar="F.png", help=f"draw {what}: {_PLOT_TYPES}")


def check_plot(args: argparse.Namespace) -> None:
    if args.plot and args.plot.suffix.lower()[1:] not in PLOT_FORMATS:
        raise InputError(f"--plot needs a name that ends in one of {_PLOT_TYPES}")


def frame_format(args: argparse.Namespace) -> Any:
    """The format that the FORMAT options describe."""
    return make_format(vars(args))


def packets(args: argparse.Namespace) -> tuple[str, int] | None:
    """The code rate and the bytes in a packet, if a PACKETS option asks for packets."""
    return packet_settings(args.code, args.packet_bytes)
