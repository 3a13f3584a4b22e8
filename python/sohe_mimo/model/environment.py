# SPDX-License-Identifier: GPL-3.0-or-later
"""Motion and interference on one coherence block.

At the time t the antennas hear y = (H_0 + p_1(t) H_1 + ...) x + G s + noise, where the p_j are
Legendre polynomials and s holds the interferers' Gaussian symbols. These functions take one frame.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._common import Array, diagonal, hermitian

# A complex Tracy-Widom variable exceeds this about once in a million times.
_TRACY_WIDOM_LIMIT = 3


def polynomials(length: int, degree: int) -> Array:
    """p_j(t) for a frame's symbols, as [symbols, degree + 1]. Each has a mean square of 1."""
    times = (2 * np.arange(length) + 1) / length - 1
    scales = np.sqrt(2 * np.arange(degree + 1) + 1)
    return np.asarray(np.polynomial.legendre.legvander(times, degree) * scales)


def fit_motion(samples: ArrayLike, symbols: ArrayLike, degree: int) -> tuple[Array, Array]:
    """The least-squares H_j, as [degree + 1, antennas, users], and what they leave of the samples.

    `symbols` are the pilots and the decisions. Times each polynomial they count as further users.
    """
    heard, sent = np.asarray(samples, complex), np.asarray(symbols, complex)
    length, users = sent.shape
    regressors = (polynomials(length, degree)[:, :, None] * sent[:, None]).reshape(length, -1)
    gains = np.linalg.pinv(regressors) @ heard
    return gains.reshape(degree + 1, users, -1).swapaxes(1, 2), heard - regressors @ gains


def doppler_spread(terms: ArrayLike, length: int) -> Array:
    """Each user's RMS Doppler spread in cycles a symbol, from the first two H_j.

    The channel's slope is 2 sqrt(3) H_1 / length, and its RMS is 2 pi x spread x that of the
    channel. The part of H_1 along H_0 is a carrier offset or a change of gain, and is left out.
    """
    mean, slope = np.asarray(terms, complex)[:2]
    power = np.sum(np.abs(mean) ** 2, axis=0)
    across = slope - mean * np.sum(slope * np.conj(mean), axis=0) / power
    return np.asarray(
        np.sqrt(12 * np.sum(np.abs(across) ** 2, axis=0) / power) / (2 * np.pi * length)
    )


def interferer_directions(residuals: ArrayLike) -> Array:
    """G, as [antennas, directions], from residuals whose noise is white.

    For n rows of K values of unit noise, the largest eigenvalue of Y^H Y is near the
    Marchenko-Pastur edge (sqrt n + sqrt K)^2. Each eigenvalue that plainly exceeds it is a
    direction, with the power that is left of it without the noise of one row and one column.
    """
    rows = np.asarray(residuals, complex)
    _, values, vectors = np.linalg.svd(rows, full_matrices=False)
    energies, found = values**2, []
    for i, energy in enumerate(energies[:-1]):
        n, k = len(rows) - i, rows.shape[1] - i
        noise = energies[i + 1 :].sum() / ((n - 1) * (k - 1))
        root = np.sqrt(n) + np.sqrt(k)
        if energy <= noise * root * (root + _TRACY_WIDOM_LIMIT * np.cbrt(root / np.sqrt(n * k))):
            break
        found.append(vectors[i] * np.sqrt((energy - noise * (n + k)) / n))
    return np.reshape(found, (-1, rows.shape[1])).T


def rejecting_weights(channel: ArrayLike, directions: ArrayLike, disturbance: ArrayLike) -> Array:
    """The unbiased Wiener filter [users, antennas] against G, and each antenna's disturbance."""
    gains, others = np.asarray(channel, complex), np.asarray(directions, complex)
    covariance = gains @ hermitian(gains) + others @ hermitian(others)
    covariance += np.diag(np.broadcast_to(disturbance, len(gains)))
    weights = hermitian(np.linalg.solve(covariance, gains))
    return np.asarray(weights / diagonal(weights @ gains)[:, None])
