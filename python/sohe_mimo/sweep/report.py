# SPDX-License-Identifier: GPL-3.0-or-later
"""A finished point as a record, and records as a table or CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Callable, Sequence
from typing import Any

from .. import model
from .intervals import ber_interval, mse_interval
from .runner import Result

Record = dict[str, Any]


def record(result: Result, channel: str = "rayleigh") -> Record:
    """The point's settings and figures. What is undefined or infinite is None."""
    link, receiver, tally = result.link, result.receiver, result.tally
    pilots = link.format().pilots
    mse_low, mse_high = mse_interval(tally)
    cross = list(map(math.hypot, tally.correlation_real, tally.correlation_imag))
    sinr = model.sinr_from_moments(cross, tally.received_energy, tally.sent_energy)
    channel_mse = tally.channel_error / tally.channel_frames if tally.channel_frames else None
    return {
        "users": link.users,
        "antennas": link.antennas,
        "modulation": link.modulation,
        "gaussian": link.gaussian,
        "pilots": pilots,
        "frame_length": link.frame_length,
        "channel": channel,
        "correlation": link.correlation,
        "rician_factor": link.rician_factor,
        "path_loss": list(link.path_loss),
        "ebn0": link.ebn0,
        **vars(receiver),
        "detector": str(receiver.detector),
        "seed": link.seed,
        "frames": tally.frames,
        **_bit_figures(result),
        "mse_db": _decibels(tally.mse),
        "mse_db_low": _decibels(mse_low),
        "mse_db_high": _decibels(mse_high),
        "channel_mse": channel_mse,
        "user_sinr_db": [_decibels(each) for each in sinr],
        "sum_se": model.spectral_efficiency(sinr, pilots, link.frame_length),
    }


def _bit_figures(result: Result) -> Record:
    tally = result.tally
    if result.link.gaussian:
        undefined = dict.fromkeys(["ber", "ber_low", "ber_high", "user_ber"])
        return {"bits_counted": 0, "bit_errors": 0, **undefined}
    low, high = ber_interval(tally)
    return {
        "bits_counted": tally.bits_counted,
        "bit_errors": sum(tally.bit_errors),
        "ber": tally.ber,
        "ber_low": low,
        "ber_high": high,
        "user_ber": [errors / tally.bits for errors in tally.bit_errors],
    }


def _decibels(ratio: float) -> float | None:
    return 10 * math.log10(ratio) if 0 < ratio < math.inf else None


def as_csv(records: Sequence[Record]) -> str:
    """One row for each record. A list's entries share a cell, with spaces between them."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in each.items()} for each in records)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, list):
        return " ".join("nan" if entry is None else f"{entry:.6g}" for entry in value)
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"  # A spreadsheet would run a file name like this as a formula.
    return value


def _number(name: str, style: str) -> Callable[[Record], str]:
    return lambda point: "-" if point[name] is None else format(point[name], style)


def _ber_interval(point: Record) -> str:
    return "-" if point["ber"] is None else f"{point['ber_low']:.2e} to {point['ber_high']:.2e}"


def _mse_margin(point: Record) -> str:
    return "-" if point["mse_db_high"] is None else f"{point['mse_db_high'] - point['mse_db']:.2f}"


class Table:
    """Rows of fixed width, so that each can be printed as soon as its point is finished."""

    def __init__(self, detectors: Sequence[str], dither: bool) -> None:
        self._columns: list[tuple[str, int, Callable[[Record], str]]] = [
            ("Eb/N0", 5, _number("ebn0", "g")),
            ("bits", 4, _number("bits", "d")),
            *([("dither", 6, _number("dither", "g"))] if dither else []),
            ("estimator", 9, _number("estimator", "s")),
            ("detector", max(8, *map(len, detectors)), _number("detector", "s")),
            ("frames", 7, _number("frames", "d")),
            ("BER", 8, _number("ber", ".2e")),
            ("95% interval", 20, _ber_interval),
            ("MSE dB", 6, _number("mse_db", ".2f")),
            ("+-", 4, _mse_margin),
            ("sum SE", 6, _number("sum_se", ".2f")),
        ]

    def header(self) -> str:
        return "  ".join(title.rjust(width) for title, width, _ in self._columns)

    def row(self, point: Record) -> str:
        return "  ".join(show(point).rjust(width) for _, width, show in self._columns)
