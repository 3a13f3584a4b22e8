# SPDX-License-Identifier: GPL-3.0-or-later
"""The Hermite model against quadrature and sampling, and the paper's theorems in numbers."""

import itertools
import math

import numpy as np
import pytest
from gnuradio.sohe_mimo import model
from gnuradio.sohe_mimo.model import Adc, hermite
from scipy import integrate, special

OFFSET = Adc(1, "sign").shifted(0.6)
LOPSIDED = Adc.custom([-0.9, 0.2, 0.7], [-1.2, -0.3, 0.5, 1.9])
STAIRCASES = [Adc(1, "sign"), Adc(2), Adc(3, "outer"), Adc(3, "lloyd_max"), OFFSET, LOPSIDED]


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def second_moment(a, b):
    return a.T @ b.conj() / len(a)


@pytest.mark.parametrize("adc", STAIRCASES)
@pytest.mark.parametrize("order", range(6))
def test_omega_is_the_papers_hermite_transform(adc, order):
    def integrand(x):
        return adc(np.sqrt(2) * x) / np.sqrt(2) * np.exp(-(x**2)) * special.eval_hermite(order, x)

    integral, _ = integrate.quad(integrand, -8, 8, points=adc.thresholds / np.sqrt(2))
    expected = integral / (np.sqrt(np.pi) * 2**order * math.factorial(order))
    assert hermite.omega(adc, order) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("adc", STAIRCASES)
def test_the_error_of_an_approximation_is_the_power_of_the_terms_left_out(adc):
    x = np.linspace(-12, 12, 200_000)
    density = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi) * (x[1] - x[0])
    error = density @ (adc(x) - hermite.approximate(adc, x, 15)) ** 2
    left_out = hermite.output_power(adc) - np.sum(hermite.coefficients(adc, 15) ** 2)
    assert error == pytest.approx(left_out, rel=2e-3)


@pytest.mark.parametrize("adc", [*STAIRCASES, Adc(0), Adc(6)])
def test_output_correlation_sums_the_series(adc):
    c = np.linspace(-0.99, 0.99, 41)
    series = np.polynomial.polynomial.polyval(c, hermite.coefficients(adc, 3000) ** 2)
    assert hermite.output_correlation(adc, c) == pytest.approx(series, abs=1e-8)
    assert hermite.output_correlation(adc, 1) == pytest.approx(hermite.output_power(adc), abs=1e-8)


def test_one_bit_follows_the_arcsine_law():
    c = np.linspace(-1, 1, 41)
    assert hermite.output_correlation(Adc(1, "sign"), c) == pytest.approx(2 / np.pi * np.arcsin(c))


@pytest.mark.parametrize("adc", STAIRCASES)
def test_output_covariance_is_that_of_quantized_samples(adc):
    mixing = gaussian(1, 3, 2) * [[1], [0.5], [1.2]]
    covariance = mixing @ mixing.conj().T
    output = model.quantize(gaussian(2, 200_000, 2) @ mixing.T, adc)
    expected = hermite.output_covariance(adc, covariance)
    assert second_moment(output, output) == pytest.approx(expected, abs=0.01 * abs(expected).max())


def test_sohe_is_the_expansion_to_second_order_on_each_rail():
    r = gaussian(3, 20)
    rails = hermite.approximate(LOPSIDED, np.sqrt(2) * np.stack([r.real, r.imag], axis=-1), 2)
    assert hermite.sohe(LOPSIDED, r) == pytest.approx(rails @ [1, 1j] / np.sqrt(2))


@pytest.mark.parametrize("levels", ["mid_rise", "unit_gain", "outer", "lloyd_max"])
def test_a_symmetric_quantizer_has_no_second_order_term(levels):
    adc = Adc(2, levels)
    assert hermite.coefficients(adc, 8)[::2] == pytest.approx(0, abs=1e-15)
    assert abs(hermite.omega(adc, 3)) > 1e-3


def test_theorem_1_outer_levels_amplify_and_the_gain_falls_to_one():
    gains = [hermite.gain(Adc(bits, "outer")) for bits in range(1, 9)]
    assert min(gains) >= 1
    assert np.all(np.diff(gains[1:]) < 0)
    assert gains[-1] == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("bits", range(1, 9))
def test_theorem_1_fails_for_mid_rise_levels_whose_gain_is_one_minus_rho(bits):
    adc = Adc(bits)
    assert hermite.gain(adc) < 1
    assert hermite.gain(adc) == pytest.approx(1 - adc.distortion, abs=1e-4)


def test_theorem_2_distortion_correlates_with_the_input_through_its_third_moment():
    skewed = np.array([-0.5, -0.5, 1.0])
    correlation = np.mean(skewed * hermite.sohe_distortion(OFFSET, skewed).real)
    assert correlation == pytest.approx(4 * hermite.omega(OFFSET, 2) * np.mean(skewed**3))
    assert correlation > 0.05

    x, weight = np.polynomial.hermite.hermgauss(10)
    assert weight @ (x * hermite.sohe_distortion(OFFSET, x).real) == pytest.approx(0, abs=1e-12)


def test_theorem_2_distortion_vanishes_with_resolution():
    omegas = [abs(hermite.omega(Adc(bits).shifted(0.3), 2)) for bits in range(1, 9)]
    assert np.all(np.diff(omegas) < 0)
    assert omegas[-1] < 0.01 * omegas[0]


@pytest.fixture(scope="module")
def many_users():
    """Received vectors of unit power and their noise, with a new channel for every vector."""
    vectors, antennas, users, noise_power = 50_000, 2, 32, 0.2
    symbols = np.random.default_rng(4).choice(model.constellation("qpsk"), (vectors, users, 1))
    signal = (gaussian(5, vectors, antennas, users) @ symbols)[..., 0]
    noise = np.sqrt(noise_power) * gaussian(6, vectors, antennas)
    return np.sqrt((1 - noise_power) / users) * signal + noise, noise


def test_corollary_1_distortion_is_uncorrelated_with_the_noise(many_users):
    received, noise = many_users
    distortion = hermite.sohe_distortion(OFFSET, received)
    correlation = second_moment(distortion, noise) / (np.std(distortion) * np.std(noise))
    assert abs(correlation).max() < 4 / np.sqrt(len(noise))


@pytest.mark.parametrize("power", [0.4, 1, 2.5])
def test_corollary_2_covariance_of_the_distortion(many_users, power):
    distortion = hermite.sohe_distortion(OFFSET, np.sqrt(power) * many_users[0])
    expected = hermite.distortion_covariance(OFFSET, 2, power)
    assert second_moment(distortion, distortion) == pytest.approx(
        expected, abs=0.05 * expected.max()
    )


def error_correlation_with_symbols(alphabet):
    """The largest entry of C_es, over every pair of symbols and a noise of zero mean."""
    cases = np.array(list(itertools.product(alphabet, alphabet, [0.3, -0.3, 0.3j, -0.3j])))
    symbols, noise = cases[:, :2], cases[:, 2:]
    received = symbols @ gaussian(7, 2, 3) + noise
    error = hermite.gain(OFFSET) * noise + hermite.sohe_distortion(OFFSET, received)
    return abs(second_moment(error, symbols)).max()


@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "16qam"])
def test_theorem_3_error_is_uncorrelated_with_symbols_that_have_no_third_moment(modulation):
    assert error_correlation_with_symbols(model.constellation(modulation)) < 1e-12


def test_theorem_3_needs_its_condition():
    assert error_correlation_with_symbols(np.exp(2j * np.pi * np.arange(3) / 3)) > 0.01
