# SPDX-License-Identifier: GPL-3.0-or-later
"""What `transmit` and `receive` share: the radio's options."""

import argparse
from typing import Any

from .._native import InputError
from . import options

#: The options that mean nothing without --device.
SETTINGS = ("gain", "lo_offset", "connector", "subdev", "clock_source", "time_source")


def _positive(text: str) -> float:
    if (value := options.number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"must be above 0, not {text}")
    return value


def add_arguments(parser: argparse.ArgumentParser, *, receiving: bool) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("the radio")
    group.add_argument(
        "--device",
        metavar="ARGS",
        help="UHD's address, such as type=b200 or addr0=192.168.10.2,addr1=192.168.20.2",
    )
    group.add_argument("--frequency", type=options.number, metavar="HZ", help="the centre")
    group.add_argument(
        "--sample-rate",
        type=_positive,
        default=options.RADIO_RATE,
        metavar="HZ",
        help="the same at both ends (default: 1e6, or NR's own)",
    )
    group.add_argument(
        "--gain",
        type=options.list_of(options.number),
        metavar="DB,...",
        help="for all channels, or for each "
        f"(default: the {'middle of the range' if receiving else 'lowest'})",
    )
    group.add_argument(
        "--lo-offset",
        type=options.number,
        metavar="HZ",
        help="beyond half the sample rate, it moves the mixer's DC out of the band (default: 0)",
    )
    group.add_argument(
        "--connector",
        metavar="NAME,...",
        help="what UHD calls the antenna, such as TX/RX, for all channels or for each "
        "(default: UHD's)",
    )
    group.add_argument(
        "--subdev",
        metavar="SPEC,...",
        help="a board's front ends, such as 'A:0 B:0' (default: all)",
    )
    for name, what in (("clock", "10 MHz"), ("time", "PPS")):
        group.add_argument(
            f"--{name}-source",
            metavar="NAME,...",
            help=f"of the {what}: internal, external or gpsdo (default: the radio's own, or "
            "external for several boards)",
        )
    group.add_argument(
        "--duration", type=_positive, metavar="S", help="stop after this long (default: at Ctrl-C)"
    )
    return group


def open_radio(args: argparse.Namespace, channels: int, *, receiving: bool, **more: Any) -> Any:
    """The usrp_array_source or usrp_array_sink that the options describe."""
    if args.frequency is None:
        raise InputError("--device needs --frequency, in Hz")
    try:
        from .._usrp import usrp_array_sink, usrp_array_source
    except ImportError as error:
        raise OSError(f"--device needs a GNU Radio with gr-uhd: {error}") from None

    return (usrp_array_source if receiving else usrp_array_sink)(
        args.device,
        channels,
        args.frequency,
        args.sample_rate,
        gain=args.gain,
        lo_offset=args.lo_offset or 0.0,
        antenna=args.connector or "",
        subdev=args.subdev or "",
        clock_source=args.clock_source or "",
        time_source=args.time_source or "",
        **more,
    )


def state(radio: Any) -> dict[str, Any]:
    """What the radio was really set to. A simulated one has no gain."""
    gain = radio.gain() if hasattr(radio, "gain") else None
    return {"frequency": radio.frequency(), "sample_rate": radio.sample_rate, "gain": gain}


def describe(radio: Any) -> str:
    tuning = f"at {radio.frequency() / 1e6:.9g} MHz, {radio.sample_rate / 1e6:.9g} MS/s"
    if (gains := state(radio)["gain"]) is None:
        return tuning
    low, high = min(gains), max(gains)
    return f"{tuning}, gain {low:g}{f' to {high:g}' * (low != high)} dB"
