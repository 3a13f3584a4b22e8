# SPDX-License-Identifier: GPL-3.0-or-later
"""The mathematics of the receiver in float64 NumPy, written to be read.

The blocks are tested against this package. Arrays are laid out as the streams are: samples are
[..., symbols, antennas], channels [..., antennas, users] and weights [..., users, antennas].
Leading axes, such as frames, broadcast.
"""

from . import converters, environment, hermite, near_ml, ofdm
from .constellations import MODULATIONS, constellation, decide
from .detectors import DETECTORS, detect, weights
from .estimators import ESTIMATORS, dft_pilots, estimate_channel, estimation_error
from .link import noise_power, sinr_from_moments, spectral_efficiency
from .quantizer import LEVELS, Adc, fixed_scale, frame_scale, quantize
from .shrinkage import expected_channel

__all__ = [
    "DETECTORS",
    "ESTIMATORS",
    "LEVELS",
    "MODULATIONS",
    "Adc",
    "constellation",
    "converters",
    "decide",
    "detect",
    "dft_pilots",
    "environment",
    "estimate_channel",
    "estimation_error",
    "expected_channel",
    "fixed_scale",
    "frame_scale",
    "hermite",
    "near_ml",
    "noise_power",
    "ofdm",
    "quantize",
    "sinr_from_moments",
    "spectral_efficiency",
    "weights",
]
