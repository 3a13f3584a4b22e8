# SPDX-License-Identifier: GPL-3.0-or-later
"""Converters as they are built: a resolution for each antenna, offsets, and sigma-delta.

Each is y = r + a disturbance of known covariance, once the levels are divided by their gain. So one
estimator and one detector serve all, on a single carrier or on one bin.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import hermite
from ._common import Array, diagonal, hermitian
from .quantizer import Adc, Staircase, frame_scale, quantize


def quantize_each(samples: ArrayLike, adcs: Sequence[Staircase], offsets: ArrayLike = 0) -> Array:
    """Each antenna through its own converter, under the AGC `frame`.

    `offsets` are complex, for each antenna: by how much its two rails' thresholds are too high.
    """
    received = np.asarray(samples, complex)
    scale = frame_scale(received)
    lowered = received - (scale * np.asarray(offsets))[..., None, :]
    columns = [quantize(lowered[..., [k]], adc, scale[..., [k]]) for k, adc in enumerate(adcs)]
    return np.concatenate(columns, axis=-1)


def mixed_disturbance(adcs: Sequence[Staircase], input_power: ArrayLike, noise: float) -> Array:
    """The diagonal covariance of noise and distortion, from each antenna's input power."""
    shares = [hermite.output_power(adc) / hermite.gain(adc) ** 2 - 1 for adc in adcs]
    return np.diag(noise + np.asarray(input_power) * shares)


def sigma_delta(samples: ArrayLike, bits: int, scale: float, phase: float = 0) -> Array:
    """y_k = Q(u_k), with u_k = r_k + exp(j phase) (u_(k-1) - y_(k-1)), along the last axis.

    `phase` is 2 pi spacing sin(steering), and `scale` multiplies the staircase of `Adc(bits)`.
    """
    received, adc = np.asarray(samples, complex), Adc(bits)
    output, left = np.empty_like(received), np.zeros(received.shape[:-1], complex)
    for k in range(received.shape[-1]):
        u = received[..., k] + np.exp(1j * phase) * left
        output[..., k] = scale * (adc(u.real / scale) + 1j * adc(u.imag / scale))
        left = u - output[..., k]
    return output


def shaped_disturbance(
    antennas: int, bits: int, scale: float, noise: float, phase: float = 0
) -> Array:
    """N0 I + Q D D^H: y = r + D q, with D the steered difference, and q uniform over a step."""
    step = scale * np.diff(Adc(bits).outputs)[0]
    difference = np.eye(antennas) - np.exp(1j * phase) * np.eye(antennas, k=-1)
    return np.asarray(noise * np.eye(antennas) + step**2 / 6 * difference @ hermitian(difference))


def unbiased_weights(channel: ArrayLike, disturbance: ArrayLike) -> Array:
    """D(G H)^-1 G, with Wiener's G = H^H (H H^H + R)^-1 for a disturbance of the covariance R."""
    gains = np.asarray(channel, complex)
    wiener = hermitian(np.linalg.solve(gains @ hermitian(gains) + np.asarray(disturbance), gains))
    return np.asarray(wiener / diagonal(wiener @ gains)[..., None])


def estimate_dc(data: ArrayLike, channel: ArrayLike, dc_power: float) -> Array:
    """The LMMSE estimate of each antenna's DC d, from T data vectors whose mean is H s + d.

    The symbols' mean s has the variance 1 / T, and `channel` includes the converter's gain.
    """
    vectors, gains = np.asarray(data, complex), np.asarray(channel, complex)
    covariance = gains @ hermitian(gains) / len(vectors) + dc_power * np.eye(len(gains))
    return np.asarray(dc_power * np.linalg.solve(covariance, vectors.mean(axis=0)))
