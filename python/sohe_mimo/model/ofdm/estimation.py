# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel from elements that are known, or nearly known."""

import numpy as np
from numpy.typing import ArrayLike

from .._common import Array, diagonal, hermitian
from .grid import Grid


def delay_responses(grid: Grid) -> Array:
    """The response of a path at each half sample of the prefix, as [fft_size, delays]."""
    delays = np.arange(2 * grid.longest_delay + 1) / 2
    turns = np.outer(grid.frequencies, delays) / grid.fft_size
    return np.asarray(np.exp(-2j * np.pi * turns) * grid.used[:, None])


def fit_channel(
    grid: Grid,
    spectra: Array,
    disturbance: ArrayLike,
    sent: Array,
    variance: ArrayLike = 0,
    rounds: int = 4,
) -> tuple[Array, Array]:
    """The estimator `sohe`: LMMSE over the paths within the prefix, with learnt delay profiles.

    Each antenna's path gains are a draw from the users' delay profiles. These move towards the
    likeliest by MacKay's rule (Tipping, JMLR, 2001). With soft symbols for `sent` this is the
    maximization step of refinement.

    Args:
        spectra: some symbols' spectra over lambda, as [symbols, fft_size, antennas].
        disturbance: each antenna's noise and distortion on them.
        sent: the mean of what was sent on those elements, as [symbols, fft_size, users].
        variance: its variance.

    Returns:
        The channel, and its error variance summed over the users, as [fft_size, antennas].
    """
    paths, users = delay_responses(grid), sent.shape[-1]
    deviation = np.sqrt(np.broadcast_to(disturbance, spectra.shape[-1]))
    # A column for each user's each path.
    design = np.einsum("sfn,fd->sfnd", sent, paths).reshape(-1, users * paths.shape[1])
    spread = np.broadcast_to(variance, sent.shape).sum(0)
    gram = hermitian(design) @ design + np.einsum(
        "fn,fd,fe,nm->ndme", spread, paths.conj(), paths, np.eye(users), optimize=True
    ).reshape(design.shape[1], -1)
    matched = hermitian(design) @ (spectra / deviation).reshape(len(design), -1)

    power = np.mean(np.abs(spectra[:, grid.used] / deviation) ** 2)
    profile = np.full(len(gram), power / len(gram))
    for _ in range(rounds + 1):
        covariance = np.linalg.inv(gram + np.diag(1 / profile))
        gains = covariance @ matched
        freedom = np.maximum(1 - diagonal(covariance) / profile, 1e-12)
        profile = np.maximum(np.mean(np.abs(gains) ** 2, axis=1) / freedom, 1e-12 * power)

    by_user = gains.reshape(users, -1, len(deviation)) * deviation
    own = np.einsum("ndne->de", covariance.reshape(users, -1, users, paths.shape[1]))
    error = np.einsum("fd,de,fe->f", paths, own, paths.conj()).real
    return np.einsum("fd,ndk->fkn", paths, by_user), np.outer(error, deviation**2)


def interpolate_channel(grid: Grid, spectra: Array, pilots: Array) -> Array:
    """The estimator `ls`: least squares on each bin with pilots, and straight lines between.

    It is blind to the quantizer. `spectra` and `pilots` are those of the training symbols.
    """
    solved = np.linalg.pinv(np.swapaxes(pilots, 0, 1)) @ np.swapaxes(spectra, 0, 1)
    channel = np.zeros_like(np.swapaxes(solved, 1, 2))
    rising = np.argsort(grid.frequencies)
    for antenna, user in np.ndindex(channel.shape[1:]):
        known = rising[pilots[:, rising, user].any(0)]
        line = np.interp(grid.frequencies, grid.frequencies[known], solved[known, user, antenna])
        channel[:, antenna, user] = line * grid.used
    return channel
