# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that mean the same in every command."""

import argparse
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from .. import _native
from .._native import InputError
from ..flowgraphs import formats
from ..flowgraphs.formats import CODES

PLOT_FORMATS = ("png", "svg", "pdf")
_PLOT_TYPES = ", ".join(f".{name}" for name in PLOT_FORMATS)
_MOST_IN_RANGE = 10_000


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


def _noise_power(text: str) -> float | str:
    if text.lower() == "auto":
        return "auto"
    if (value := number(text)) < 0:
        raise argparse.ArgumentTypeError(f"must be 'auto' or a power of 0 or more, not {text}")
    return value


def _code(text: str) -> str:
    if text not in CODES:
        raise argparse.ArgumentTypeError(f"must be one of {', '.join(CODES)}, not {text!r}")
    return text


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
        "single-antenna transmitters (default: 4, or as the pilot matrix or the grid has)",
        whole_number(1, _LIMITS.users),
    ),
    "antennas": _Option("receive antennas", whole_number(1, _LIMITS.antennas), 64),
    "bits": _Option("ADC bits for each rail; 0 for no quantizer", whole_number(0, _LIMITS.bits), 2),
    "levels": _named("levels", "mid_rise", "what each ADC cell gives"),
    "agc": _named("agc", "frame", "how each antenna is scaled"),
    "modulation": _named("modulation", "16qam", "constellation"),
    "pilots": _Option(
        "pilot symbols in a frame (default: as many as users)", whole_number(1, _LIMITS.pilots)
    ),
    "pilot-matrix": _Option("users x pilots, in place of DFT pilots", str, None, "F.npy"),
    "frame-length": _Option(
        "symbols in a frame, pilots included (default: 200)", whole_number(2, _LIMITS.frame_length)
    ),
    "ofdm": _Option("OFDM in place of a single carrier; any of the next six selects it too"),
    "fft-size": _Option("OFDM: bins (default: 256)", whole_number(1, _LIMITS.fft_size)),
    "used": _Option(
        "OFDM: bins in use (default: 192, or 3/4 of a smaller FFT)",
        whole_number(1, _LIMITS.fft_size),
    ),
    "cyclic-prefix": _Option(
        "OFDM: samples before each symbol (default: 16)", whole_number(0, _LIMITS.fft_size)
    ),
    "symbols": _Option(
        "OFDM: symbols in a frame (default: 14)", whole_number(1, _LIMITS.ofdm_symbols)
    ),
    "pilot-symbols": _Option(
        "OFDM: how many of them are pilots (default: 2)", whole_number(1, _LIMITS.ofdm_symbols)
    ),
    "grid": _Option(
        "OFDM: any other layout, as the arrays pilots, data_mask and cyclic_prefix",
        str,
        None,
        "F.npz",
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
    "channel": _Option(
        "'rayleigh', or measured [positions, antennas]; for OFDM also 'tdl-a' or 'tdl-c', and "
        "measured [positions, antennas, subcarriers]",
        str,
        "rayleigh",
        "F.npy",
    ),
    "taps": _Option(
        "OFDM: Rayleigh taps of equal power, a sample apart (default: 8)",
        whole_number(1),
        None,
        "L",
    ),
    "delay-spread": _Option("OFDM: RMS, of tdl-a or tdl-c (default: 1)", number, None, "SAMPLES"),
    "dither": _Option(
        "Gaussian noise added before the ADC, relative to the input's RMS", number, 0.0, "RMS"
    ),
    "correlation": _Option("of neighbouring antennas' fading", number, 0.0, "C"),
    "rician-factor": _Option("direct over scattered power, not in dB", number, 0.0, "K"),
    "path-loss": _Option("one loss for each user", list_of(number), None, "DB,..."),
    "code": _Option(
        f"send coded packets at this rate: {', '.join(CODES)} (default with --packet-bytes: 1/2)",
        _code,
        None,
        "RATE",
    ),
    "packet-bytes": _Option(
        "send coded packets of this size (default with --code: 200)",
        whole_number(1, 65535),
        None,
        "B",
    ),
    "frames": _Option("number of frames", whole_number(1, 2**63)),
    "seed": _Option("of payload, channel and noise", whole_number(0, 2**64 - 1), 0),
    "json": _Option("print one JSON object a line, and nothing else"),
}

FORMAT = tuple(name.replace("_", "-") for name in formats.SETTINGS)
ADC = ("bits", "levels", "agc")
RECEIVER = ("estimator", "detector", "noise-power", "track-phase", "refine")
CHANNEL = ("channel", "taps", "delay-spread")
PACKETS = ("code", "packet-bytes")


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
            type=values_of(option.parse) if several else option.parse,
            default=[default] if several and default is not None else default,
            metavar=f"{option.metavar},..." if several else option.metavar,
            help=option.help + ("" if default is None else f" (default: {default})"),
        )


def add_plot(parser: argparse._ActionsContainer, what: str) -> None:
    parser.add_argument("--plot", type=Path, metavar="F.png", help=f"draw {what}: {_PLOT_TYPES}")


def check_plot(args: argparse.Namespace) -> None:
    if args.plot and args.plot.suffix.lower()[1:] not in PLOT_FORMATS:
        raise InputError(f"--plot needs a name that ends in one of {_PLOT_TYPES}")


def parse(name: str, text: str) -> Any:
    """The value of `--name text`. Raises argparse.ArgumentTypeError."""
    return (_OPTIONS[name].parse or str)(text)


def frame_format(args: argparse.Namespace) -> Any:
    """The format that the FORMAT options describe."""
    return formats.make_format(vars(args))


def packets(args: argparse.Namespace) -> tuple[str, int] | None:
    """The code rate and the bytes in a packet, if a PACKETS option asks for packets."""
    return formats.packet_settings(args.code, args.packet_bytes)
