# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that mean the same in every command."""

import argparse
from collections.abc import Callable, Collection
from decimal import Decimal
from pathlib import Path
from typing import Any

from .. import _native, _nr_settings
from .._formats import FORMAT_SETTINGS, is_nr, make_format
from .._native import InputError
from .._settings import AIR, SETTINGS, list_of, number, whole_number
from ..flowgraphs.formats import packet_settings

__all__ = ["list_of", "number", "whole_number"]

#: That of `transmit` and `receive`, in Hz, unless given.
RADIO_RATE = 1e6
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
ADC = (
    *("bits", "levels", "agc", "fine-antennas", "fine-bits"),
    *("sigma-delta", "steering", "adc-offset"),
)
RECEIVER = (
    "estimator",
    "detector",
    "noise-power",
    "track-phase",
    "refine",
    "turbo",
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
            **({"nargs": "?", "const": True} if option.optional_value else {}),  # type: ignore[arg-type]
            help=option.help + ("" if shown is None else f" (default: {shown})"),
        )


def add_plot(parser: argparse._ActionsContainer, what: str) -> None:
    parser.add_argument("--plot", type=Path, metavar="F.png", help=f"draw {what}: {_PLOT_TYPES}")


def check_plot(args: argparse.Namespace) -> None:
    if args.plot and args.plot.suffix.lower()[1:] not in PLOT_FORMATS:
        raise InputError(f"--plot needs a name that ends in one of {_PLOT_TYPES}")


def frame_format(args: argparse.Namespace) -> Any:
    """The format that the FORMAT options describe, for the radio that the others do.

    NR has a sample rate of its own, which becomes the radio's unless another is asked for.
    """
    if not is_nr(vars(args)):
        return make_format(vars(args))
    if args.sample_rate != RADIO_RATE:
        args.fft_size = _nr_settings.fft_size_at(
            make_format(vars(args)), args.sample_rate, args.fft_size
        )
    format = make_format(vars(args))
    args.sample_rate = format.sample_rate
    if args.device is None or args.frequency is None:
        return format
    carrier = format.settings["carrier_frequency_hz"] or args.frequency
    return _native.nr_format(format, carrier_frequency_hz=carrier)


def input_files(args: argparse.Namespace) -> list[Any]:
    """Those that the FORMAT options name, which no output may replace."""
    return [args.pilot_matrix, args.grid, args.nr if isinstance(args.nr, str) else None]


class Blocks(argparse.Action):
    """An option for NR's transport blocks: it sets that for packets, and the flag `const`."""

    def __call__(
        self, parser: Any, args: argparse.Namespace, values: Any, name: Any = None
    ) -> None:
        vars(args).update({self.dest: values, self.const: True})


def packets(args: argparse.Namespace) -> tuple[str, int] | None:
    """The code rate and the bytes in a packet, if a PACKETS option asks for packets."""
    return packet_settings(args.code, args.packet_bytes)
