# SPDX-License-Identifier: GPL-3.0-or-later
"""What `decode` prints."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..diagnosis import Finding
from ..diagnosis.figures import errors_and_sinr
from ..monitoring.text import user_notes

_COLUMNS = {
    "evm_db": ("EVM dB", ".1f"),
    "sinr_db": ("SINR dB", ".1f"),
    "mse_db": ("MSE dB", ".1f"),
    "ber": ("BER", ".2e"),
    "packets": ("packets", "d"),
    "per": ("PER", ".2e"),
    "goodput": ("goodput", ".3f"),
}


def _decibels(power: float) -> float:
    """Bounded, as JSON has no infinity."""
    return 10 * math.log10(min(max(power, 1e-20), 1e20))


def statistics(
    totals: Any,
    format: Any,
    frames_lost: int,
    antennas: int,
    known_payload: bool,
    findings: Sequence[Finding],
) -> dict[str, Any]:
    """Each figure over all users, and as user_NAME for each. With no frames they are None."""
    users = len(totals.evm)
    record = {
        "frames": totals.frames,
        "frames_lost": frames_lost,
        "users": users,
        "antennas": antennas,
        "symbols": totals.symbols,
        "user_frames": totals.user_frames,
        "user_joined": totals.joined,
        "user_left": totals.left,
    }
    if format.waveform == "nr":
        record["first_layers"] = [user.first_layer for user in format.allocations]
    errors, sinr = errors_and_sinr(totals, format, known_payload, findings)
    figures = {"evm_db": errors, "sinr_db": sinr}
    if known_payload:
        record |= {"bits_counted": sum(totals.user_bits), "bit_errors": sum(totals.bit_errors)}
        figures |= {"mse_db": totals.mse, "ber": totals.ber}
    # In a mean of SINRs the users that work would hide one that fails.
    is_failing = any(each.voided or each.kind == "unexplained" for each in findings)
    for name, values in figures.items():
        shown = _decibels if name.endswith("_db") else float
        mean = np.average(values, weights=totals.user_frames) if totals.frames else 0
        overall = min(values) if is_failing and name == "sinr_db" else mean
        record[name] = shown(overall) if totals.frames else None
        record[f"user_{name}"] = [shown(value) if totals.frames else None for value in values]
    record["diagnosis"] = [
        {"kind": each.kind, "text": each.text, "corrected": each.corrected} for each in findings
    ]
    return record


def air(totals: Any, item_rate: float) -> dict[str, Any]:
    """Interferers and motion. A list is empty if there is none, or no rate to give Hz by."""
    spreads = totals.air.doppler_spread
    return {
        "inr_db": [level if math.isfinite(level) else None for level in totals.air.inr_db],
        "interfered": totals.air.interfered,
        "user_doppler_spread": spreads,
        "user_doppler_spread_hz": [spread * item_rate for spread in spreads if item_rate],
        "user_shortfall_db": list(map(_decibels, totals.shortfall)),
    }


def _cell(name: str, value: float | None) -> str:
    return ("-" if value is None else format(value, _COLUMNS[name][1])).rjust(10)


def _rows(record: dict[str, Any], name: str) -> list[Any]:
    """The table has a row for each of NR's layers. A user's blocks stand with its first."""
    if len(values := record[f"user_{name}"]) == record["users"]:
        return list(values)
    by_layer = dict(zip(record["first_layers"], values, strict=True))
    return [by_layer.get(layer) for layer in range(record["users"])]


def table(record: dict[str, Any]) -> str:
    lines = [
        f"{record['frames']} frames ({record['frames_lost']} lost) on {record['antennas']} "
        f"antennas: {record['symbols']} data symbols for each user"
    ]
    if record["frames"] == 0:
        return lines[0]
    names = [name for name in _COLUMNS if name in record]
    lines.append("user" + "".join(f"{_COLUMNS[name][0]:>10}" for name in names))
    columns = [[*_rows(record, name), record[name]] for name in names]
    for label, *values in zip([*range(record["users"]), "all"], *columns, strict=True):
        cells = map(_cell, names, values)
        lines.append(f"{label:>4}{''.join(cells)}")
    if "bit_errors" in record:
        lines.append(f"{record['bit_errors']} errors in {record['bits_counted']} bits")
    for level, share in zip(record["inr_db"], record["interfered"], strict=True):
        power = "" if level is None else f" {level:+.1f} dB over the noise"
        lines.append(f"interferer:{power} in {share:.0%} of the frames")
    return "\n".join(
        lines + user_notes({name.removeprefix("user_"): record[name] for name in record})
    )
