# SPDX-License-Identifier: GPL-3.0-or-later
"""The linear detectors in their plain K x K form, for r = H s + v and y = Q(r).

C = H H^H + N0 I is the covariance of r, and D() keeps a matrix's diagonal. The blocks reach the
same weights by N x N solves wherever the structure allows.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import hermite
from ._common import Array, as_diagonal, diagonal, hermitian, require_choice
from .quantizer import Staircase
from .shrinkage import expected_channel


@dataclass(frozen=True)
class _Link:
    channel: Array
    noise_power: ArrayLike
    adc: Staircase
    scale: Array | None
    error: ArrayLike | None

    @property
    def covariance(self) -> Array:
        antennas = self.channel.shape[-2]
        return self.channel @ hermitian(self.channel) + np.eye(antennas) * np.asarray(
            self.noise_power
        )

    def wiener(self, covariance: Array) -> Array:
        """H^H covariance^-1."""
        return hermitian(np.linalg.solve(covariance, self.channel))

    def unbiased(self, matrix: Array) -> Array:
        """D(G H)^-1 G: each user's own symbol comes through with gain one."""
        return matrix / diagonal(matrix @ self.channel)[..., None]


def _mrc(link: _Link) -> Array:
    """G = D(H^H H)^-1 H^H."""
    return link.unbiased(hermitian(link.channel))


def _zf(link: _Link) -> Array:
    """G = (H^H H)^-1 H^H."""
    return np.linalg.pinv(link.channel)


def _lmmse(link: _Link) -> Array:
    """G = H^H C^-1."""
    return link.wiener(link.covariance)


def _aqnm(link: _Link) -> Array:
    """G = H^H ((1 - rho) C + rho D(C))^-1."""
    rho, covariance = link.adc.distortion, link.covariance
    return link.wiener((1 - rho) * covariance + rho * as_diagonal(diagonal(covariance)))


def _e_lmmse(link: _Link) -> Array:
    """G_e = D(G H)^-1 G / lambda, with G from `aqnm`, and G H as expected given an estimate."""
    matrix = _aqnm(link)
    known = link.error is None or not np.any(link.error)
    channel = link.channel if known else expected_channel(link.channel, np.asarray(link.error))
    return matrix / (hermite.gain(link.adc) * diagonal(matrix @ channel).real[..., None])


def _b_lmmse(link: _Link) -> Array:
    """G = lambda H^H C_yy^-1, with the exact covariance of the quantizer's output."""
    output = hermite.output_covariance(link.adc, link.covariance)
    return hermite.gain(link.adc) * link.wiener(output)


def _sohe_lmmse(link: _Link) -> Array:
    """G = H^H (C + C_qq / lambda^2)^-1 / lambda, with C_qq scaled by each antenna's power."""
    gain, covariance = hermite.gain(link.adc), link.covariance
    power = diagonal(covariance) if link.scale is None else 2 * link.scale**2
    distortion = power[..., None] * hermite.distortion_covariance(link.adc, power.shape[-1])
    return link.wiener(covariance + distortion / gain**2) / gain


# Name: (the weights, whether each output vector is then scaled to norm sqrt(N)).
_DETECTORS: dict[str, tuple[Callable[[_Link], Array], bool]] = {
    "mrc": (_mrc, False),
    "zf": (_zf, False),
    "lmmse": (_lmmse, False),
    "aqnm": (_aqnm, False),
    "n-lmmse": (_aqnm, True),
    "b-lmmse": (_b_lmmse, False),
    "nb-lmmse": (_b_lmmse, True),
    "sohe-lmmse": (_sohe_lmmse, False),
    "e-lmmse": (_e_lmmse, False),
}
DETECTORS = tuple(_DETECTORS)


def weights(
    detector: str,
    channel: ArrayLike,
    noise_power: ArrayLike,
    adc: Staircase,
    scale: ArrayLike | None = None,
    error: ArrayLike | None = None,
) -> Array:
    """The matrix G, [..., users, antennas], for a channel [..., antennas, users].

    `n-lmmse` and `nb-lmmse` give the weights of `aqnm` and `b-lmmse`; `detect` normalizes their
    output. Only `sohe-lmmse` uses `scale`, the AGC's RMS per rail, which by default is the one
    that the channel and the noise imply. Only `e-lmmse` uses `error`, which says that the channel
    is an estimate: see `estimation_error`.
    """
    require_choice("detector", detector, DETECTORS)
    sigma = None if scale is None else np.asarray(scale, float)
    design, _ = _DETECTORS[detector]
    return design(_Link(np.asarray(channel, complex), noise_power, adc, sigma, error))


def detect(
    detector: str,
    samples: ArrayLike,
    channel: ArrayLike,
    noise_power: float,
    adc: Staircase,
    scale: ArrayLike | None = None,
    error: ArrayLike | None = None,
) -> Array:
    """Symbols [..., symbols, users] from quantized samples [..., symbols, antennas]."""
    matrix = weights(detector, channel, noise_power, adc, scale, error)
    symbols: Array = np.asarray(samples, complex) @ np.swapaxes(matrix, -1, -2)
    _, normalized = _DETECTORS[detector]
    if not normalized:
        return symbols
    rms = np.sqrt(np.mean(np.abs(symbols) ** 2, axis=-1, keepdims=True))
    return symbols / np.where(rms > 0, rms, 1)
