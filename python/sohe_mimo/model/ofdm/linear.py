# SPDX-License-Identifier: GPL-3.0-or-later
"""The linear detectors on each bin."""

import numpy as np
from numpy.typing import ArrayLike

from .. import hermite
from .._common import Array, as_diagonal, diagonal, hermitian, require_choice
from ..quantizer import Staircase
from .distortion import distortion_spectrum, output_spectrum
from .grid import Grid

#: The blocks have all but `b-lmmse`, which needs a K x K solve on each bin and gains little.
DETECTORS = ("mrc", "zf", "lmmse", "aqnm", "e-lmmse", "b-lmmse")


def weights(
    detector: str, adc: Staircase, channel: Array, noise_power: ArrayLike, error: ArrayLike = 0
) -> Array:
    """G for each bin, as [fft_size, users, antennas]. It is zero where the channel is.

    `aqnm` and `e-lmmse` are the single-carrier formulas, with each antenna's disturbance on the
    diagonal: its noise, its mean distortion over the used bins, and the `error` of its channel.

    Args:
        error: the error variance of the channel, summed over the users, as [fft_size, antennas].
    """
    require_choice("OFDM detector", detector, DETECTORS)
    used = channel.any((1, 2))
    gains, gain, users = channel[used], hermite.gain(adc), channel.shape[-1]
    noise = np.broadcast_to(noise_power, channel.shape[1])
    if detector == "mrc":
        found = hermitian(gains) / diagonal(hermitian(gains) @ gains)[..., None]
    elif detector == "zf":
        found = np.linalg.pinv(gains)
    elif detector == "lmmse":
        found = hermitian(np.linalg.solve(gains @ hermitian(gains) + as_diagonal(noise), gains))
    elif detector == "b-lmmse":
        found = gain * hermitian(np.linalg.solve(output_spectrum(adc, channel, noise)[used], gains))
    else:
        distortion = distortion_spectrum(adc, channel, noise)[used].mean(0)
        disturbance = noise + distortion + np.broadcast_to(error, channel.shape[:2])[used]
        matched = hermitian(gains / disturbance[..., None])
        found = np.linalg.solve(matched @ gains + np.eye(users), matched) / (1 - adc.distortion)
        if detector == "e-lmmse":
            found /= gain * diagonal(found @ gains)[..., None]
    result = np.zeros_like(hermitian(channel))
    result[used] = found
    return result


def detect(grid: Grid, filters: Array, samples: Array) -> Array:
    """The data [data elements, users] that the `weights` give of a frame's quantized samples."""
    return np.asarray(np.einsum("fnk,sfk->sfn", filters, grid.demodulate(samples))[grid.data_mask])
