# SPDX-License-Identifier: GPL-3.0-or-later
"""What it says about a rail z that z + Gaussian noise fell into a cell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._common import Array, as_diagonal
from ..quantizer import Staircase, is_ideal

_FAR = 1e6


def rails(values: ArrayLike) -> Array:
    return np.ascontiguousarray(values, complex).view(float)


def from_rails(values: Array) -> Array:
    return np.ascontiguousarray(values, float).view(complex)


def real_form(matrix: Array) -> Array:
    """The real matrix A for which rails(matrix @ x) = A @ rails(x)."""
    return np.asarray(np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]]))


def cut_gaussian(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """The log of the mass of a unit Gaussian in [a, b], and its mean and variance there.

    Where a = b, the first is the log of the density.
    """
    point = a == b
    # Mirrored into the lower tail, where log_ndtr is accurate.
    low, high = np.minimum(a, -b), np.minimum(b, -a) + point
    log_high = special.log_ndtr(high)
    log_mass = log_high + np.log1p(-np.exp(special.log_ndtr(low) - log_high))
    log_a, log_b = (-(edge**2 + np.log(2 * np.pi)) / 2 for edge in (a, b))
    at_a, at_b = (np.exp(np.where(point, 0, density - log_mass)) for density in (log_a, log_b))
    variance = 1 + a * at_a - b * at_b - (at_a - at_b) ** 2
    return np.where(point, log_a, log_mass), np.where(point, a, at_a - at_b), variance * ~point


@dataclass(frozen=True)
class Cells:
    """The edges of the cell that each rail fell into: [symbols, rails], in the input's units."""

    lower: Array
    upper: Array

    @classmethod
    def of(cls, samples: ArrayLike, adc: Staircase, scale: ArrayLike) -> Cells:
        """From quantized samples [symbols, antennas] and each antenna's RMS per rail."""
        values, sigma = rails(samples), np.repeat(np.asarray(scale, float), 2)
        if is_ideal(adc):
            return cls(values, values)
        cell = np.argmin(np.abs((values / sigma)[..., None] - np.asarray(adc.outputs)), axis=-1)
        edges = np.concatenate([[-_FAR], np.asarray(adc.thresholds, float), [_FAR]])
        return cls(sigma * edges[cell], sigma * edges[cell + 1])

    def by_antenna(self) -> Cells:
        """The same cells as [antennas, rails of the symbols]."""
        return Cells(rails(from_rails(self.lower).T), rails(from_rails(self.upper).T))


class CellRegression:
    """Expectation propagation for x, where each rail of A x + noise lies in a cell.

    Each cell has a Gaussian site exp(shift z - precision z^2 / 2). Each row of the cells is a
    problem of its own. It starts from a guess at the mean and the variance of each rail of x.
    """

    def __init__(self, matrix: Array, cells: Cells, mean: Array, variance: Array) -> None:
        self._matrix, self._cells = real_form(matrix), cells
        self.mean, self.covariance = mean, as_diagonal(variance)
        self._precision = self._shift = np.zeros_like(cells.lower)
        self.has_sites = False

    def update_cells(self, noise: Array, step: float = 1.0) -> tuple[Array, Array]:
        """Moves each site a `step` towards the one that shifts and narrows z as its cell does.

        Returns the squared error found at each rail and the one expected, both over the total
        variance squared. Their sums are equal where `noise`, a rail's variance, is likeliest.
        """
        mean = self.mean @ self._matrix.T
        variance = np.sum(self._matrix @ self.covariance * self._matrix, axis=-1)
        widening = 1 / (1 - self._precision * variance)
        mean, variance = (mean - variance * self._shift) * widening, variance * widening

        spread = np.sqrt(variance + noise)
        _, pull, remaining = cut_gaussian(
            (self._cells.lower - mean) / spread, (self._cells.upper - mean) / spread
        )
        narrowing, rest = 1 - remaining, noise + remaining * variance
        step = step if self.has_sites else 1.0
        shift = (narrowing * mean + pull * spread) / rest
        self._precision = self._precision + step * (narrowing / rest - self._precision)
        self._shift = self._shift + step * (shift - self._shift)
        self.has_sites = True
        return (pull / spread) ** 2, narrowing / spread**2

    def solve(self, precision: Array, shift: Array) -> None:
        """Renews mean and covariance from the cells' sites and these sites on the rails of x."""
        gram = self._matrix.T * self._precision[:, None, :] @ self._matrix
        self.covariance = np.linalg.inv(gram + as_diagonal(precision))
        self.mean = np.einsum("tij,tj->ti", self.covariance, self._shift @ self._matrix + shift)
