# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's settings as tables, titles and axes name them."""

from collections.abc import Sequence
from typing import Any

from .. import _settings
from .._formats import default_used
from ..monitoring.text import printable

#: A point's settings under their options' names, and once it has run, its figures.
Record = dict[str, Any]

#: Those of `simulate`.
SETTINGS = {name: setting for name, setting in _settings.SETTINGS.items() if setting.phrase}
#: Those that take several values.
SWEPT = tuple(name for name, setting in SETTINGS.items() if setting.axis)

#: The figures that can be plotted, with their axes' labels.
QUANTITIES = {
    "ber": "Bit error rate",
    "per": "Packet error ratio after decoding",
    "goodput": "Goodput (bits a sample)",
    "mse_db": "MSE per complex symbol (dB)",
    "channel_mse": "MSE of the channel's estimate",
    "sum_se": "Sum spectral efficiency (bit/s/Hz)",
    "required_snr": "Required SNR (dB)",
    "required_ebn0": "Required Eb/N0 (dB)",
    "adc_power": "Power of all ADCs (W)",
    "bits_per_joule": "Bits a joule of the ADCs",
}
#: Those that make a sweep search for the Eb/N0.
TARGETS = ("target_ber", "target_per")

_OWN_PHRASES = {
    ("bits", "0"): "no quantizer",
    ("bits", "1"): "1 bit",
    ("dither", "0"): "no dither",
    ("adc_offset", "0"): "no ADC offsets",
    ("fine_antennas", "0"): "no fine antenna",
    ("fine_antennas", "1"): "1 fine antenna",
    ("sigma_delta", "no"): "no sigma-delta",
    ("interferers", "0"): "no interferer",
    ("interferers", "1"): "1 interferer",
    ("pilots", "1"): "1 pilot",
    ("pilot_symbols", "1"): "1 pilot symbol",
    ("taps", "1"): "1 tap",
    ("refine", "0"): "no refinement",
    ("turbo", "0"): "no turbo",
    ("nr", "yes"): "NR",
    ("track_phase", "no"): "phase not tracked",
    ("users", "1"): "1 user",
    ("weight_bits", "0"): "float weights",
}


def as_text(value: Any) -> str:
    """One word, for a table's cell."""
    if isinstance(value, list):
        return ",".join(map(as_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else printable(value)


def describe(setting: str, value: Any) -> str:
    """A few words. The setting "size" is a pair of users and antennas."""
    if setting == "size":
        return f"{describe('users', value[0])} x {describe('antennas', value[1])}"
    text = as_text(value)
    return _OWN_PHRASES.get((setting, text)) or SETTINGS[setting].phrase.format(text)


def varying(points: Sequence[Record]) -> list[str]:
    """The settings that are swept, but for those that only follow another, as pilots do users."""
    changed = unusual(points)
    return [name for name in SWEPT if name in changed and len(values_of(points, name)) > 1]


def unusual(points: Sequence[Record]) -> list[str]:
    """The settings that are not the default at some point."""
    return [name for name in SETTINGS if not all(_is_default(point, name) for point in points)]


def values_of(points: Sequence[Record], setting: str) -> list[Any]:
    return list(dict.fromkeys(point.get(setting) for point in points))


def is_searched(point: Record) -> bool:
    """Whether its Eb/N0 is a result, and not a setting."""
    return any(point.get(name) for name in TARGETS)


def _is_default(point: Record, setting: str) -> bool:
    defaults = {"pilots": point["users"], "noise_power": "true", "path_loss": [], "interferers": 0}
    if is_searched(point) or point.get("snr") is not None:
        defaults["ebn0"] = point["ebn0"]
    if point.get("interferers"):  # Their power is always worth stating.
        defaults["inr"] = None
    defaults["used"] = default_used(point["fft_size"]) if "fft_size" in point else None
    if point.get("nr"):  # These follow from the carrier and the MCS.
        defaults |= {name: point[name] for name in ("modulation", "fft_size", "sample_rate")}
        defaults["slot"] = 0
    default = defaults.get(setting, SETTINGS[setting].default)
    return (value := point.get(setting)) is None or value is False or value == default
