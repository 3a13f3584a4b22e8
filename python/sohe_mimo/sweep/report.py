# SPDX-License-Identifier: GPL-3.0-or-later
"""A finished point as a record, and records as CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Sequence

from .. import model
from ..flowgraphs.formats import COMB
from ..flowgraphs.link import PROFILES, Link, Ofdm
from ..flowgraphs.simulation import Receiver
from ..monitoring.packets import by_sender, packet_figures
from ..monitoring.text import printable
from .capacity import constellation_capacity
from .intervals import ber_interval, error_frames, mse_interval, per_interval
from .runner import Result
from .settings import Record


def settings_of(link: Link, receiver: Receiver) -> Record:
    air = link.air_settings()
    model_name = "rayleigh" if air["sector"] is None else "sector"
    return {
        "users": link.users,
        "antennas": link.antennas,
        "modulation": link.modulation,
        "gaussian": link.gaussian,
        "pilots": link.format().pilots,
        "frame_length": link.frame_length,
        "spread_pilots": link.spread_pilots,
        "channel": link.channels.name if link.channels else model_name,
        "correlation": link.correlation,
        "rician_factor": link.rician_factor,
        "path_loss": list(link.path_loss),
        "ebn0": link.ebn0,
        **air,
        **vars(receiver),
        "estimator": str(receiver.estimator),
        "detector": str(receiver.detector),
        "seed": link.seed,
        **({"pilot_matrix": link.pilot_matrix.name} if link.pilot_matrix else {}),
        **(_ofdm_settings(link.ofdm) if link.ofdm else {}),
        **({"code": link.code, "packet_bytes": link.packet_bytes} if link.code else {}),
        **(_nr_settings(link.ofdm) if link.ofdm and link.ofdm.format.waveform == "nr" else {}),
    }


def _nr_settings(ofdm: Ofdm) -> Record:
    settings = ofdm.format.settings
    indices = {user["mcs_index"] for user in settings["users"]}
    return {
        "users": len(settings["users"]),
        **dict.fromkeys(
            ["code", "packet_bytes", "ofdm", "grid", "used", "cyclic_prefix", "symbols"]
        ),
        "nr": ofdm.grid_file or True,
        "rbs": settings["carrier_rbs"],
        "mcs": indices.pop() if len(indices) == 1 else None,
        "slot": settings["first_slot"],
    }


def _ofdm_settings(ofdm: Ofdm) -> Record:
    return {
        "pilots": None,
        "frame_length": None,
        **({"channel": ofdm.profile} if ofdm.profile in PROFILES else {}),
        "ofdm": True,
        **{name: getattr(ofdm.format, name, None) for name in COMB},
        "grid": ofdm.grid_file,
        "taps": ofdm.taps,
        "delay_spread": ofdm.delay_spread,
    }


def record(result: Result) -> Record:
    """The point's settings and figures. What is undefined or infinite is None."""
    tally = result.tally
    mse_low, mse_high = mse_interval(tally)
    cross = list(map(math.hypot, tally.correlation_real, tally.correlation_imag))
    sinr = model.sinr_from_moments(cross, tally.received_energy, tally.sent_energy)
    channel_mse = tally.channel_error / tally.channel_frames if tally.channel_frames else None
    return {
        **settings_of(result.link, result.receiver),
        "frames": tally.frames,
        **_bit_figures(result),
        **_packet_figures(result),
        "mse_db": _decibels(tally.mse),
        "mse_db_low": _decibels(mse_low),
        "mse_db_high": _decibels(mse_high),
        "channel_mse": channel_mse,
        "user_sinr_db": [_decibels(each) for each in sinr],
        "sum_se": _spectral_efficiency(result.link, sinr),
        **_required(result),
    }


def _required(result: Result) -> Record:
    """The SNR is a user's, on one subcarrier at one antenna."""
    snr = 10 * math.log10(result.link.format().bits_per_symbol)
    return {
        f"required_{name}{end}": None if ebn0 is None else ebn0 + offset
        for name, offset in (("ebn0", 0), ("snr", snr))
        for end, ebn0 in zip(("", "_low", "_high"), result.found, strict=False)
    }


def power_figures(point: Record) -> Record:
    """By Walden's figure of merit (IEEE JSAC 17, 1999), each rail takes FoM x 2^bits x its rate."""
    rate = point["sample_rate"]
    fine = point["fine_antennas"]
    steps = fine * 2 ** point["fine_bits"] + (point["antennas"] - fine) * 2 ** point["bits"]
    watts = 2 * steps * 1e-15 * point["adc_fom"] * rate
    carried = point.get("goodput", point["sum_se"])
    works = point["bits"] and point.get("required_ebn0", True) is not None
    return {
        "adc_power": watts if point["bits"] else None,
        "bits_per_joule": carried * rate / watts if works else None,
    }


def _spectral_efficiency(link: Link, sinr: Iterable[float]) -> float | None:
    """What the symbols that were sent can carry at these SINRs, less the frame's overhead."""
    format = link.format()
    if format.waveform == "nr":  # Its layers differ in size, and `goodput` says what they carry.
        return None
    carried = sum(
        math.log2(1 + each) if link.gaussian else constellation_capacity(format.constellation, each)
        for each in sinr
    )
    return float(carried * format.data_symbols / format.samples)


def _bit_figures(result: Result) -> Record:
    tally = result.tally
    if result.link.gaussian:
        undefined = dict.fromkeys(["ber", "ber_low", "ber_high", "error_frames", "user_ber"])
        return {"bits_counted": 0, "bit_errors": 0, **undefined}
    low, high = ber_interval(tally)
    return {
        "bits_counted": tally.bits_counted,
        "bit_errors": sum(tally.bit_errors),
        "ber": tally.ber,
        "ber_low": low,
        "ber_high": high,
        "error_frames": error_frames(tally),
        "user_ber": [errors / tally.bits for errors in tally.bit_errors],
    }


def _packet_figures(result: Result) -> Record:
    tally, size = result.tally, result.link.packet_bytes
    if size is None:
        return {}
    format, counts = result.link.format(), (tally.packets_delivered, tally.packets_lost)
    sizes = [size] * format.users
    if format.waveform == "nr":
        sizes = [user.block_bytes for user in format.allocations]
    delivered, lost = (by_sender(format, each) for each in counts)
    bits = [8 * own * count for own, count in zip(sizes, delivered, strict=True)]
    figures = packet_figures(delivered, lost, bits, tally.frames * format.samples)
    low, high = per_interval(tally) if tally.packets else (None, None)
    return figures | {"per_low": low, "per_high": high}


def _decibels(ratio: float) -> float | None:
    return 10 * math.log10(ratio) if 0 < ratio < math.inf else None


def as_csv(records: Sequence[Record]) -> str:
    """One row for each record. A list's entries share a cell, with spaces between them.

    Each user's BER also has a column of its own.
    """
    rows = [
        {name: _cell(value) for name, value in each.items()}
        | {f"user_{user}_ber": ber for user, ber in enumerate(each.get("user_ber") or ())}
        for each in records
    ]
    columns = dict.fromkeys(name for row in rows for name in row)
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, list):
        return " ".join("nan" if entry is None else f"{entry:.6g}" for entry in value)
    if isinstance(value, str):  # A spreadsheet would run some names of files as formulas.
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)
    return value
