# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that mean the same in every command."""

import argparse
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from .. import _native

DEFAULT_ANTENNAS = 64


def whole_number(lowest: int, highest: int = 2**31 - 1) -> Callable[[str], int]:
    """An argparse type for a count."""

    def parse(text: str) -> int:
        try:
            if lowest <= (value := int(text)) <= highest:
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(
            f"must be a whole number from {lowest} to {highest}, not {text!r}"
        )

    return parse


def number(text: str) -> float:
    """An argparse type for a finite number."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a finite number, not {text!r}")


def list_of(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """An argparse type for comma-separated values."""
    return lambda text: [parse(part) for part in text.split(",")]


def _noise_power(text: str) -> float | str:
    if text.lower() == "auto":
        return "auto"
    if (value := number(text)) < 0:
        raise argparse.ArgumentTypeError(f"must be 'auto' or a power of 0 or more, not {text}")
    return value


@dataclass(frozen=True)
class _Option:
    help: str
    parse: Callable[[str], Any] | None = None  # None for a switch
    default: Any = None
    metavar: str = "N"


def _named(setting: str, default: str, what: str) -> _Option:
    def parse(text: str) -> str:
        try:
            return str(_native.canonical_name(setting, text.encode(errors="replace")))
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return _Option(f"{what}: {', '.join(_native.choices(setting))}", parse, default, "NAME")


_LIMITS = _native.limits
_OPTIONS = {
    "users": _Option(
        "single-antenna transmitters (default: 4, or the pilot matrix's rows)",
        whole_number(1, _LIMITS.users),
    ),
    "antennas": _Option("receive antennas", whole_number(1, _LIMITS.antennas), DEFAULT_ANTENNAS),
    "bits": _Option("ADC bits for each rail; 0 for no quantizer", whole_number(0, _LIMITS.bits), 2),
    "levels": _named("levels", "mid_rise", "what each ADC cell gives"),
    "agc": _named("agc", "frame", "how each antenna is scaled"),
    "modulation": _named("modulation", "16qam", "constellation"),
    "pilots": _Option(
        "pilot symbols in a frame (default: as many as users)", whole_number(1, _LIMITS.pilots)
    ),
    "pilot-matrix": _Option("users x pilots, in place of DFT pilots", str, None, "F.npy"),
    "frame-length": _Option(
        "symbols in a frame, pilots included", whole_number(2, _LIMITS.frame_length), 200
    ),
    "estimator": _named("estimator", "sohe", "channel estimator"),
    "detector": _named("detector", "e-lmmse", "detector"),
    "noise-power": _Option(
        "N0 at an antenna in the samples' units, or 'auto' to estimate it", _noise_power, None, "N0"
    ),
    "track-phase": _Option("follow each user's phase and frequency within a frame"),
    "refine": _Option(
        "rounds of estimating the channel again from the decisions", whole_number(0), 0, "R"
    ),
    "threads": _Option("cores that the receiver spreads frames over", whole_number(1), 1),
    "sync": _Option("find the frames in oversampled radio samples"),
    "sps": _Option("samples for each symbol on the air", whole_number(1), 4),
    "known-payload": _Option("count bit errors against the payload that `transmit` sends"),
    "ebn0": _Option("Eb/N0 at one antenna", number, 5.0, "DB"),
    "channel": _Option("'rayleigh', or measured [positions, antennas]", str, "rayleigh", "F.npy"),
    "frames": _Option("number of frames", whole_number(1, 2**63)),
    "seed": _Option("of payload, channel and noise", whole_number(0, 2**64 - 1), 0),
    "json": _Option("print one JSON object a line, and nothing else"),
}

FORMAT = ("users", "modulation", "pilots", "pilot-matrix", "frame-length")
ADC = ("bits", "levels", "agc")
RECEIVER = ("estimator", "detector", "noise-power", "track-phase", "refine")


def add(
    parser: argparse._ActionsContainer, *names: str, lists: Collection[str] = (), **defaults: Any
) -> None:
    """Adds shared options. Those in `lists` take several values; keywords change defaults."""
    for name in names:
        option = _OPTIONS[name]
        if option.parse is None:
            parser.add_argument(f"--{name}", action="store_true", help=option.help)
            continue
        default = defaults.get(name.replace("-", "_"), option.default)
        several = name in lists
        parser.add_argument(
            f"--{name}",
            type=list_of(option.parse) if several else option.parse,
            default=[default] if several and default is not None else default,
            metavar=f"{option.metavar},..." if several else option.metavar,
            help=option.help + ("" if default is None else f" (default: {default})"),
        )


def frame_format(args: argparse.Namespace) -> Any:
    """The `frame_format` that the FORMAT options describe."""
    return _native.frame_format(
        args.users, args.pilots or 0, args.frame_length, args.modulation, args.pilot_matrix
    )
