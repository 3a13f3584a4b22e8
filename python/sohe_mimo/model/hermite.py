# SPDX-License-Identifier: GPL-3.0-or-later
"""The Hermite model of a quantizer.

For a unit Gaussian input, Q(x) = sum_l a_l He_l(x) / sqrt(l!). The terms are uncorrelated and term
l has power a_l^2. Every function takes a `model.Adc` or the blocks' own `sohe_mimo.adc`.

Source: L. Liu, Y. Ma and N. Yi, "Hermite Expansion Model and LMMSE Analysis for Low-Resolution
Quantized MIMO Detection", arXiv:2109.05334.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count, islice

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, special

from ._common import Array, diagonal, normal_density
from .quantizer import Staircase, gain, is_ideal, output_moment, steps

__all__ = [
    "approximate",
    "coefficients",
    "distortion_covariance",
    "gain",
    "omega",
    "output_correlation",
    "output_covariance",
    "output_power",
    "sohe",
    "sohe_distortion",
]


def coefficients(adc: Staircase, order: int) -> Array:
    """a_0 to a_order: a_l = sum_m (x_{m+1} - x_m) phi(tau_m) He_{l-1}(tau_m) / sqrt(l!)."""
    if order < 0:
        raise ValueError(f"order must be 0 or more, not {order}")
    if is_ideal(adc):
        return (np.arange(order + 1) == 1).astype(float)
    thresholds, jumps = steps(adc)
    weights = jumps * normal_density(thresholds)
    sums = [weights @ values for values in islice(_polynomials(thresholds), order)]
    return np.append(output_moment(adc, 1), sums / np.sqrt(np.arange(1, order + 1)))


def omega(adc: Staircase, order: int) -> float:
    """The paper's omega_l = a_l / sqrt(2^(l+1) l!), so that lambda = 2 omega_1.

    The paper expands under the weight exp(-x^2): the same staircase, scaled to a rail variance of
    1/2, that is to a complex input of unit power.
    """
    log_norm = (order + 1) * np.log(2) + special.gammaln(order + 1)
    return float(coefficients(adc, order)[order] * np.exp(-log_norm / 2))


def output_power(adc: Staircase) -> float:
    """E[Q(x)^2], the sum of every a_l^2."""
    return output_moment(adc, 2)


def approximate(adc: Staircase, x: ArrayLike, order: int) -> Array:
    """The expansion of Q(x) up to `order`, for real x in units of the rail's RMS."""
    terms = zip(coefficients(adc, order), _polynomials(np.asarray(x, float)), strict=False)
    return np.asarray(sum(coefficient * values for coefficient, values in terms))


def sohe_distortion(adc: Staircase, received: ArrayLike) -> Array:
    """q = omega_2 (4 x^2 - 2) on each rail of `received`, which the AGC holds at unit power.

    It is zero for any symmetric quantizer, whose first distortion term is of third order.
    """
    r = np.asarray(received, complex)
    return omega(adc, 2) * ((4 * r.real**2 - 2) + 1j * (4 * r.imag**2 - 2))


def sohe(adc: Staircase, received: ArrayLike) -> Array:
    """The second-order Hermite expansion y = omega_0 (1 + j) + lambda r + q, at unit power."""
    r = np.asarray(received, complex)
    return omega(adc, 0) * (1 + 1j) + gain(adc) * r + sohe_distortion(adc, r)


def distortion_covariance(adc: Staircase, antennas: int, input_power: float = 1.0) -> Array:
    """C_qq = E[q q^H] of `sohe_distortion`, for independent Gaussian antennas.

    C_qq = 16 omega_2^2 sigma_r^4 I + 8 omega_2^2 (sigma_r^2 - 1)^2 1 1^T, where sigma_r^2 is
    `input_power`, relative to the power that the AGC expects.
    """
    pattern = 16 * input_power**2 * np.eye(antennas) + 8 * (input_power - 1) ** 2
    return omega(adc, 2) ** 2 * pattern


def output_correlation(adc: Staircase, correlation: ArrayLike) -> Array:
    """f(c) = E[Q(x) Q(z)] = sum_l a_l^2 c^l, for unit Gaussians x and z of correlation c.

    At one bit this is the arcsine law. The whole series is summed, in closed form, since a
    truncated one converges slowly near c = +-1.
    """
    c = np.clip(np.asarray(correlation, float), -1, 1)
    if is_ideal(adc):
        return c
    thresholds, jumps = steps(adc)
    integral = _price_integral(tuple(thresholds), tuple(jumps))
    return output_moment(adc, 1) ** 2 + integral(np.arcsin(c)) - integral(0.0)


def output_covariance(adc: Staircase, covariance: ArrayLike) -> Array:
    """C_yy = E[y y^H], exactly, for a circular Gaussian input of `covariance` [..., K, K].

    Each antenna's AGC is matched to its power. The even terms, which only an asymmetric quantizer
    has, cancel between the two cross-rail products of the imaginary part.
    """
    matrix = np.asarray(covariance, complex)
    rms = np.sqrt(diagonal(matrix))
    scale = rms[..., :, None] * rms[..., None, :]
    correlation = matrix / scale
    real = output_correlation(adc, correlation.real)
    imag = output_correlation(adc, correlation.imag) - output_correlation(adc, -correlation.imag)
    on_diagonal = np.eye(matrix.shape[-1], dtype=bool)
    return scale * np.where(on_diagonal, output_power(adc), real + 0.5j * imag)


def _polynomials(x: Array) -> Iterator[Array]:
    """He_l(x) / sqrt(l!) for l = 0, 1, ..., by a recurrence in which no factorial overflows."""
    previous, current = np.zeros_like(x), np.ones_like(x)
    for order in count():
        yield current
        previous, current = current, (x * current - np.sqrt(order) * previous) / np.sqrt(order + 1)


@lru_cache(maxsize=32)
def _price_integral(
    thresholds: tuple[float, ...], jumps: tuple[float, ...]
) -> Callable[[ArrayLike], Array]:
    """An antiderivative of df/dtheta, where c = sin(theta).

    By Price's theorem df/dc is the bivariate normal density summed over all pairs of jumps. The
    substitution removes its poles at c = +-1.
    """
    tau, jump = np.array(thresholds), np.array(jumps)

    def slope(theta: float) -> float:
        mirrored = np.copysign(1, theta) * tau
        apart = np.subtract.outer(tau, mirrored) ** 2 / (2 * np.cos(theta) ** 2)
        along = np.outer(tau, mirrored) / (1 + abs(np.sin(theta)))
        return float(jump @ np.exp(-apart - along) @ jump) / (2 * np.pi)

    # The nodes crowd towards both ends, where close thresholds make the slope change fast.
    nodes = np.pi / 2 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 801))
    spline = interpolate.CubicSpline(nodes, [slope(theta) for theta in nodes])
    antiderivative: Callable[[ArrayLike], Array] = spline.antiderivative()
    return antiderivative
