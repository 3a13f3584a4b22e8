# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated link up to the antennas, as a value that can be compared, stored and sent."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native, _nr_settings
from .._formats import layout_of
from .._native import InputError
from .._settings import AIR, SETTINGS
from . import formats

PROFILES = ("tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e")
# The settings that go into a Link as they are.
_PLAIN = ("antennas", "ebn0", "seed", "gaussian", "correlation", "rician_factor")


@dataclass(frozen=True)
class Matrix:
    """An array that compares, hashes and prints by its content."""

    values: NDArray[np.complex64] = field(compare=False, repr=False)
    content: tuple[tuple[int, ...], str]
    #: What a report calls it.
    name: str = field(compare=False, repr=False)

    @classmethod
    def of(cls, array: ArrayLike, name: str = "array") -> Matrix:
        values = np.ascontiguousarray(array, np.complex64)
        return cls(values, (values.shape, hashlib.sha256(values.data).hexdigest()), name)


@dataclass(frozen=True)
class Ofdm:
    """An OFDM link's format, which compares by its content, and its multipath channel."""

    format: Any = field(compare=False, repr=False)
    content: tuple[Matrix, ...] | str
    #: That of its grid, or of its NR settings.
    grid_file: str | None = field(compare=False, repr=False)
    #: "equal" with `taps`, one of PROFILES with `delay_spread`, or None for measured responses.
    profile: str | None
    taps: int | None
    delay_spread: float | None


@dataclass(frozen=True)
class Link:
    """What is sent, and what lies between the users and the array."""

    users: int = 4
    antennas: int = 64
    modulation: str = "16qam"
    pilots: int = 0
    frame_length: int = 200
    ebn0: float = 5.0
    seed: int = 0
    gaussian: bool = False
    correlation: float = 0.0
    rician_factor: float = 0.0
    path_loss: tuple[float, ...] = ()
    pilot_matrix: Matrix | None = None
    channels: Matrix | None = None
    ofdm: Ofdm | None = None
    #: With both, the users send coded test packets.
    code: str | None = None
    packet_bytes: int | None = None
    spread_pilots: bool = False
    #: The keywords of `air`, with their values.
    conditions: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, settings: Mapping[str, Any], channels: Matrix | None) -> Link:
        """From one value of each setting of `simulate`, and what `measured_channels` gave."""
        format = formats.make_format(settings)
        if format.waveform == "nr":
            format, settings = _at_sample_rate(format, settings)
        given = {name: settings[name] for name in _PLAIN if formats.is_given(settings, name)}
        if (losses := settings.get("path_loss")) is not None:
            given["path_loss"] = tuple(map(float, np.atleast_1d(losses)))
        if (pilots := settings.get("pilot_matrix")) is not None:
            given["pilot_matrix"] = Matrix.of(format.pilot_matrix, _name_of(pilots))
        if channels:
            given |= {"channels": channels, "antennas": channels.values.shape[1]}
        if format.waveform != "single-carrier":
            given["ofdm"] = _ofdm(format, settings, measured=channels is not None)
        else:
            _refuse_echoes(settings)
        if format.waveform == "nr":
            formats.refuse(settings, ["code", "gaussian"], "is not for NR, which has its own code")
            given["code"], given["packet_bytes"] = formats.BLOCKS
        elif packets := formats.packet_settings(settings.get("code"), settings.get("packet_bytes")):
            formats.refuse(settings, ["gaussian"], "sends no bits, and so no packets")
            given["code"], given["packet_bytes"] = packets
        given["conditions"] = tuple(_conditions(settings).items())
        if formats.is_given(settings, "snr"):
            given["ebn0"] = settings["snr"] - 10 * math.log10(format.bits_per_symbol)
        sizes = {"users": format.users, "pilots": format.pilots, "frame_length": format.length}
        return cls(
            modulation=format.modulation, spread_pilots=format.spread_pilots, **sizes, **given
        )

    def format(self) -> Any:
        if self.ofdm:
            return self.ofdm.format
        matrix = self.pilot_matrix.values if self.pilot_matrix else None
        return _native.frame_format(
            self.users, self.pilots, self.frame_length, self.modulation, matrix, self.spread_pilots
        )

    def frame_samples(self) -> int:
        """Of all antennas."""
        return self.antennas * int(self.ofdm.format.samples if self.ofdm else self.frame_length)

    def noise_power(self) -> float:
        return float(self.format().noise_power(self.ebn0))

    def input_power(self) -> float:
        """The mean power at an antenna, which AGC `fixed` is told."""
        air, noise = self.air_settings(), self.noise_power()
        gains = [10 ** (-loss / 10) for loss in self.path_loss or (0.0,) * self.users]
        gains[0] *= 10 ** (air["near_far"] / 10)
        if air["interferers"]:
            gains += [noise * 10 ** (air["inr"] / 10) * air["interferer_duty"]] * air["interferers"]
        occupied = self.ofdm.format.used / self.ofdm.format.fft_size if self.ofdm else 1
        return float(occupied * sum(gains) + noise)

    def air_settings(self) -> dict[str, Any]:
        """Every setting of the air, with None for those that do not apply."""
        return _conditions({}) | dict(self.conditions)

    def air(self, independent_frames: bool = True) -> list[Any]:
        """The blocks in a row from the users' symbols to the antennas' samples."""
        format, measured = self.format(), self.channels.values if self.channels else None
        air = {name: value for name, value in self.conditions if value is not None}
        shared = {
            "ebn0": self.ebn0,
            "seed": self.seed,
            "correlation": self.correlation,
            "path_loss": list(self.path_loss),
            "air": _native.air(independent_frames=independent_frames, **air),
        }
        if not self.ofdm:
            flat = {"channels": measured, "rician_factor": self.rician_factor}
            return [_native.channel_model(format, self.antennas, **shared, **flat)]
        echoes = {name: getattr(self.ofdm, name) for name in ("profile", "taps", "delay_spread")}
        echoes = {name: value for name, value in echoes.items() if value is not None}
        return [
            _native.ofdm_modulator(format),
            _native.multipath_channel(
                format, self.antennas, responses=measured, **shared, **echoes
            ),
        ]


def measured_channels(settings: Mapping[str, Any]) -> Matrix | None:
    """The array or file that the setting `channel` gives, unless it names a model."""
    channel: Any = settings.get("channel")
    antennas = settings.get("antennas")
    if _model_name(settings):
        return None
    wideband = any(formats.is_given(settings, name) for name in (*formats.OFDM, *formats.NR))
    if not _is_path(channel):
        values = np.asarray(channel)
    else:
        from ..recording import load_channels, load_responses

        values = (load_responses if wideband else load_channels)(channel, antennas)
    if values.ndim != 2 + wideband or antennas not in (None, values.shape[1]):
        raise InputError(
            f"the channel {_name_of(channel)} has the shape {list(values.shape)}, but must be "
            f"[positions, {f'{antennas} ' if antennas else ''}antennas{', subcarriers' * wideband}]"
        )
    return Matrix.of(values, _name_of(channel))


def model_names(channel: Any) -> list[str]:
    """The models that `channel` lists, with commas or in a sequence. A file or array has none."""
    if channel is None:
        return ["rayleigh"]
    names = channel.split(",") if isinstance(channel, str) else channel
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        return []
    names = [name.lower() for name in names]
    return list(dict.fromkeys(names)) if set(names) <= {"rayleigh", "sector", *PROFILES} else []


def _model_name(settings: Mapping[str, Any]) -> str | None:
    names = model_names(settings.get("channel"))
    if len(names) > 1:
        raise InputError(
            f"only `simulate` takes several channels: choose one of {', '.join(names)}"
        )
    return names[0] if names else None


def _at_sample_rate(format: Any, settings: Mapping[str, Any]) -> tuple[Any, Mapping[str, Any]]:
    """NR has a rate of its own, unless the settings ask for another."""
    if settings.get("sample_rate") not in (None, SETTINGS["sample_rate"].default):
        size = _nr_settings.fft_size_at(format, settings["sample_rate"], settings.get("fft_size"))
        format = _native.nr_format(format, fft_size=size)
    return format, {**settings, "sample_rate": format.sample_rate}


def _conditions(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of the air, with the defaults of those that apply."""
    air = {name: SETTINGS[name].initial for name in AIR}
    air |= {name: settings[name] for name in AIR if formats.is_given(settings, name)}
    if air["snr"] is not None and settings.get("ebn0") not in (None, SETTINGS["ebn0"].default):
        raise InputError("--snr and --ebn0 both set the noise: drop one")
    bursts, line = ("inr", "interferer_duty"), ("sector", "spacing")
    if air["interferers"] is None:
        air["interferers"] = int(any(air[name] is not None for name in bursts))
    if not (in_sector := _model_name(settings) == "sector"):
        formats.refuse(settings, line, "is for --channel sector")
    for name in bursts + line * in_sector:
        air[name] = SETTINGS[name].default if air[name] is None else air[name]
    return air


def _refuse_echoes(settings: Mapping[str, Any]) -> None:
    asked = [
        formats.option(name)
        for name in ("taps", "delay_spread", "delay_spread_ns")
        if formats.is_given(settings, name)
    ]
    asked += [f"--channel {name}" for name in PROFILES if name == _model_name(settings)]
    if asked:
        raise InputError(f"{asked[0]} gives echoes, which a single carrier cannot take: add --ofdm")


def _ofdm(format: Any, settings: Mapping[str, Any], measured: bool) -> Ofdm:
    if settings.get("rician_factor"):
        raise InputError("--rician-factor is for a single carrier: drop it, or the OFDM options")
    profile = None if measured else _model_name(settings)
    if not measured and profile not in PROFILES:
        profile = "equal"
    taps, spread = settings.get("taps"), settings.get("delay_spread")
    if profile == "equal":
        taps = SETTINGS["taps"].default if taps is None else taps
    else:
        formats.refuse(settings, ["taps"], "is for --channel rayleigh or sector")
    if profile not in PROFILES:
        spreads = ["delay_spread", "delay_spread_ns"]
        formats.refuse(settings, spreads, "is for --channel tdl-a to tdl-e")
    elif formats.is_given(settings, "delay_spread_ns"):
        formats.refuse(settings, ["delay_spread"], "cannot stand beside --delay-spread-ns")
    elif spread is None:
        spread = SETTINGS["delay_spread"].default
    if format.waveform == "nr":
        file = os.fspath(settings["nr"]) if _is_path(settings.get("nr")) else None
        return Ofdm(format, repr(format), file, profile, taps, spread)
    content = tuple(map(Matrix.of, layout_of(format)))
    grid = _name_of(settings["grid"]) if formats.is_given(settings, "grid") else None
    return Ofdm(format, content, grid, profile, taps, spread)


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _name_of(array_or_path: Any) -> str:
    return os.fspath(array_or_path) if _is_path(array_or_path) else "array"
