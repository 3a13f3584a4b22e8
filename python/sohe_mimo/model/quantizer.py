# SPDX-License-Identifier: GPL-3.0-or-later
"""The converter's staircase and the gain control in front of it."""

from __future__ import annotations

from functools import cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from ._common import Array, normal_density, require_choice

LEVELS = ("mid_rise", "unit_gain", "outer", "sign", "lloyd_max")

# The best uniform step for a unit Gaussian, by bits (J. Max, 1960).
_STEPS = {1: 1.5958, 2: 0.9957, 3: 0.5860, 4: 0.3352, 5: 0.1881, 6: 0.1041, 7: 0.0569, 8: 0.0308}


class Staircase(Protocol):
    """What the model needs of a converter. `Adc` and the blocks' `sohe_mimo.adc` both have it."""

    @property
    def thresholds(self) -> ArrayLike: ...

    @property
    def outputs(self) -> ArrayLike: ...

    @property
    def distortion(self) -> float: ...


class Adc:
    """One rail's staircase, in units of that rail's RMS. `bits=0` is no quantizer at all.

    Attributes:
        thresholds: the M - 1 rising cell edges.
        outputs: the M levels, one for each cell.
        distortion: rho, the share of the output's variance that is not linear in the input. All
            the uniform conventions take that of `mid_rise`, which is Max's distortion.
    """

    def __init__(self, bits: int = 2, levels: str = "mid_rise") -> None:
        require_choice("levels", levels, LEVELS)
        if bits != 0 and bits not in _STEPS:
            raise ValueError(f"bits must be 0 (no quantizer) to 8, not {bits}")
        if levels == "sign" and bits > 1:
            raise ValueError(f"levels 'sign' needs bits=1, not {bits}")
        self.thresholds: Array = np.empty(0)
        self.outputs: Array = np.empty(0)
        self.distortion = 0.0
        if bits and levels == "lloyd_max":
            self._adopt(*_lloyd_max(bits))
        elif bits:
            step, cells = _STEPS[bits], 2**bits
            middles = step * (np.arange(cells) - (cells - 1) / 2)
            self._adopt(step * np.arange(1 - cells // 2, cells // 2), middles)
            self.outputs = {
                "mid_rise": middles,
                "unit_gain": middles / gain(self),
                "outer": middles + np.sign(middles) * step / 2,
                "sign": np.sign(middles),
            }[levels]

    @classmethod
    def custom(cls, thresholds: ArrayLike, outputs: ArrayLike) -> Adc:
        """A staircase of your own, which need be neither uniform nor symmetric."""
        edges, levels = np.array(thresholds, float), np.array(outputs, float)
        if edges.ndim != 1 or edges.size == 0 or levels.shape != (edges.size + 1,):
            raise ValueError("give at least one threshold, and one more output than thresholds")
        if not (np.isfinite(edges).all() and np.isfinite(levels).all()):
            raise ValueError("thresholds and outputs must be finite")
        if np.any(np.diff(edges) <= 0) or np.any(np.diff(levels) <= 0):
            raise ValueError("thresholds and outputs must both rise")
        adc = cls(0)
        adc._adopt(edges, levels)
        return adc

    def shifted(self, offset: float) -> Adc:
        """The same levels with every threshold moved by `offset`, as by a comparator's offset."""
        return Adc.custom(self.thresholds + offset, self.outputs)

    def __call__(self, x: ArrayLike) -> Array:
        """Q(x) for real x."""
        return _staircase(self, np.asarray(x, float))

    def _adopt(self, thresholds: Array, outputs: Array) -> None:
        self.thresholds, self.outputs = thresholds.copy(), outputs.copy()
        variance = output_moment(self, 2) - output_moment(self, 1) ** 2
        self.distortion = 1 - gain(self) ** 2 / variance


def steps(adc: Staircase) -> tuple[Array, Array]:
    """Where the staircase jumps, and by how much. Both are empty with no quantizer."""
    return np.asarray(adc.thresholds, float), np.diff(np.asarray(adc.outputs, float))


def is_ideal(adc: Staircase) -> bool:
    return np.size(adc.thresholds) == 0


def gain(adc: Staircase) -> float:
    """lambda = E[x Q(x)] for a unit Gaussian x: the first Hermite coefficient, Bussgang's gain."""
    thresholds, jumps = steps(adc)
    return 1.0 if is_ideal(adc) else float(jumps @ normal_density(thresholds))


def output_moment(adc: Staircase, order: int) -> float:
    """E[Q(x)^order] for a unit Gaussian x, with order 1 or 2."""
    if is_ideal(adc):
        return float(order == 2)
    probabilities = np.diff(special.ndtr(steps(adc)[0]), prepend=0, append=1)
    return float(probabilities @ np.asarray(adc.outputs, float) ** order)


def frame_scale(samples: ArrayLike) -> Array:
    """AGC `frame`: each antenna's RMS per rail over a frame [..., symbols, antennas]."""
    return np.sqrt(np.mean(np.abs(np.asarray(samples, complex)) ** 2, axis=-2) / 2)


def fixed_scale(input_power: float, antennas: int) -> Array:
    """AGC `fixed`: the RMS per rail that a stated power per complex sample implies."""
    return np.full(antennas, np.sqrt(input_power / 2))


def quantize(samples: ArrayLike, adc: Staircase, scale: ArrayLike | None = None) -> Array:
    """y = sigma_k (Q(Re r / sigma_k) + j Q(Im r / sigma_k)), in the units of the input.

    `scale` holds sigma_k as [..., antennas], and is measured over the frame if left out.
    """
    received = np.asarray(samples, complex)
    sigma = (frame_scale(received) if scale is None else np.asarray(scale, float))[..., None, :]
    unit = received / np.where(sigma > 0, sigma, 1)
    return sigma * (_staircase(adc, unit.real) + 1j * _staircase(adc, unit.imag))


def _staircase(adc: Staircase, x: Array) -> Array:
    if is_ideal(adc):
        return x
    return np.asarray(adc.outputs, float)[np.searchsorted(steps(adc)[0], x, side="right")]


@cache
def _lloyd_max(bits: int) -> tuple[Array, Array]:
    """Levels at their cells' centroids, and thresholds midway between levels."""

    def centroids(inner: Array) -> Array:
        edges = np.concatenate([[0], inner, [np.inf]])
        return np.diff(normal_density(edges)) / np.diff(special.ndtr(-edges))

    def imbalance(inner: Array) -> Array:
        levels = centroids(inner)
        return inner - (levels[:-1] + levels[1:]) / 2

    # The positive half only. At high resolution the edges are the quantiles of N(0, 3).
    half = 2 ** (bits - 1)
    inner = np.sqrt(3) * special.ndtri(0.5 + np.arange(1, half) / (2 * half))
    if inner.size:
        inner = optimize.root(imbalance, inner, tol=1e-12).x
    levels = centroids(inner)
    return np.concatenate([-inner[::-1], [0], inner]), np.concatenate([-levels[::-1], levels])
