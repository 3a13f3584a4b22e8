# SPDX-License-Identifier: GPL-3.0-or-later
"""How well symbols fit a constellation, whatever was sent."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import vq

_FITTED_SYMBOLS = 1024


def labels_of(symbols: NDArray[Any], points: NDArray[Any]) -> NDArray[np.intp]:
    """The nearest point to each symbol."""
    plane = np.nan_to_num(np.stack([symbols.real, symbols.imag], axis=-1), posinf=0, neginf=0)
    labels, _ = vq(plane.reshape(-1, 2), np.c_[points.real, points.imag].astype(plane.dtype))
    return np.asarray(np.clip(labels, 0, len(points) - 1).reshape(symbols.shape), np.intp)


def decision_errors(symbols: NDArray[Any], points: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.abs(symbols - points[labels_of(symbols, points)]) ** 2)


def correlation(symbols: NDArray[Any], sent: NDArray[Any]) -> NDArray[Any]:
    """Of [..., symbol, user], for each user: 1 if the symbols are those sent, 0 if unrelated."""
    # A frame in a deep fade gives huge symbols, which must not outweigh the others.
    symbols = symbols / np.fmax(np.abs(symbols) / 2, 1)
    energies = (np.abs(symbols) ** 2).sum(axis=-2) * (np.abs(sent) ** 2).sum(axis=-2)
    return np.asarray((symbols * sent.conj()).real.sum(axis=-2) / np.sqrt(energies + 1e-30))


def scatter_error(points: NDArray[Any]) -> float:
    """The mean squared distance to the nearest point, of symbols spread evenly over the plane."""
    return float(np.abs(points[1:] - points[0]).min() ** 2 / 6)


def forcing_errors(frames: NDArray[Any], format: Any, symbols: int = 16) -> NDArray[Any]:
    """[frame, user]: the error of zero forcing on the first data, over `scatter_error`."""
    count = format.data_slice.start
    pilots, points = np.array(format.pilot_matrix)[:, :count], np.array(format.constellation)
    frames = np.nan_to_num(frames[:, : count + symbols], posinf=0, neginf=0).astype(complex)
    channel = np.linalg.pinv(pilots.T) @ frames[:, :count]
    adjoint = channel.conj().transpose(0, 2, 1)
    gram = channel @ adjoint
    gram += np.eye(len(pilots)) * (1e-9 * np.abs(gram).max(axis=(1, 2), keepdims=True) + 1e-300)
    data = frames[:, count:] @ adjoint @ np.linalg.inv(gram)
    return np.asarray(decision_errors(data, points).mean(axis=1) / scatter_error(points))


def true_errors(errors: NDArray[Any], points: NDArray[Any]) -> NDArray[Any]:
    """The power of Gaussian noise that leaves these mean squared distances to the nearest point.

    Noise that carries symbols to other points seems smaller than it is.
    """
    random = np.random.default_rng(0)
    noise = random.normal(size=(4096, 2)) @ [1, 1j]
    noise /= np.sqrt(np.mean(np.abs(noise) ** 2))
    powers = np.geomspace(scatter_error(points) / 30, 100, 48)
    symbols = np.resize(points, len(noise)) + np.sqrt(powers)[:, None] * noise
    seen = decision_errors(symbols, points).mean(axis=1)
    return np.asarray(errors * np.interp(errors, seen, powers / seen))


def evenness(symbols: NDArray[Any], points: NDArray[Any]) -> float:
    """The entropy of the decisions over that of random data. QPSK taken for 16-QAM has 1/2.

    `symbols` is [frame, symbol, user]. A tracker can turn each user's frame onto other points, so
    they are counted apart where they are long enough.
    """
    labels = labels_of(symbols, points).swapaxes(1, 2)
    length = labels.shape[2] if labels.shape[2] >= 8 * len(points) else labels.size
    labels = labels.reshape(-1, length)
    cells = labels + len(points) * np.arange(len(labels))[:, None]
    shares = np.bincount(cells.ravel()) / length
    entropy = -(shares * np.log(shares + 1e-30)).sum() / len(labels)
    return float(entropy / math.log(min(len(points), length + 1)))


def likelihood(symbols: NDArray[Any], points: NDArray[Any]) -> float:
    """Nats a symbol for random points in Gaussian noise, at the likeliest noise power.

    The symbols' own power is the unit, so a receiver gains nothing by scaling them to fit.
    """
    symbols = symbols.ravel()[:: max(symbols.size // _FITTED_SYMBOLS, 1)]
    distances = np.abs(symbols[:, None] - points) ** 2
    nearest = distances.min(axis=1)
    beyond = distances - nearest[:, None]
    best = -math.inf
    for noise in max(float(nearest.mean()), 1e-6) * 2.0 ** np.arange(0, 4, 0.5):
        fit = np.log(np.exp(-beyond / noise).mean(axis=1)) - nearest / noise
        best = max(best, float(fit.mean()) - math.log(math.pi * noise))
    return best + math.log(max(float(np.mean(np.abs(symbols) ** 2)), 1e-12))
