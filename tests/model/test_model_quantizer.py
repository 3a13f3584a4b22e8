# SPDX-License-Identifier: GPL-3.0-or-later
"""The model's staircases, gain control, constellations and pilots, against published values."""

import numpy as np
import pytest
from gnuradio.sohe_mimo import model
from gnuradio.sohe_mimo.model import Adc, hermite


def squared_error(adc):
    return 1 - 2 * hermite.gain(adc) + hermite.output_power(adc)


@pytest.mark.parametrize(
    ("bits", "levels", "gain"),
    [(2, "mid_rise", 0.881), (2, "unit_gain", 1), (2, "outer", 1.278), (1, "sign", 0.798)],
)
def test_gain_of_each_level_convention(bits, levels, gain):
    assert hermite.gain(Adc(bits, levels)) == pytest.approx(gain, abs=6e-4)


@pytest.mark.parametrize(
    ("bits", "published"),
    list(enumerate([0.3634, 0.1188, 0.03744, 0.01154, 0.003495, 0.00104, 3.04e-4, 8.77e-5], 1)),
)
def test_distortion_is_maxs(bits, published):
    assert squared_error(Adc(bits)) == pytest.approx(published, rel=2e-3)
    assert Adc(bits, "outer").distortion == pytest.approx(published, rel=2e-3)


def test_lloyd_max_is_maxs_table():
    adc = Adc(3, "lloyd_max")
    assert adc.thresholds[4:] == pytest.approx([0.5006, 1.050, 1.748], abs=5e-4)
    assert adc.outputs[4:] == pytest.approx([0.2451, 0.7560, 1.344, 2.152], abs=5e-4)
    assert adc.distortion == pytest.approx(0.03454, abs=2e-5)


@pytest.mark.parametrize("bits", range(2, 9))
def test_lloyd_max_beats_the_uniform_staircase(bits):
    adc = Adc(bits, "lloyd_max")
    assert adc.thresholds == pytest.approx((adc.outputs[1:] + adc.outputs[:-1]) / 2, abs=1e-9)
    assert squared_error(adc) == pytest.approx(adc.distortion, rel=1e-6)
    assert adc.distortion < Adc(bits).distortion


def test_frame_agc_makes_the_output_scale_with_each_antennas_input():
    samples = np.random.default_rng(0).normal(size=(50, 3, 2)) @ [1, 1j]
    gains = np.array([1e-4, 0, 30])
    expected = gains * model.quantize(samples, Adc())
    assert model.quantize(gains * samples, Adc()) == pytest.approx(expected)


def test_fixed_agc_places_the_thresholds_by_the_stated_power():
    output = model.quantize([[1.9 - 2.1j]], Adc(2), model.fixed_scale(8, 1))
    assert output[0, 0] == pytest.approx(2 * 0.9957 * (0.5 - 1.5j))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Adc(9), "bits"),
        (lambda: Adc(2, "sign"), "bits=1"),
        (lambda: Adc(2, "midrise"), "mid_rise"),
        (lambda: Adc.custom([0], [1, 2, 3]), "one more output"),
        (lambda: Adc.custom([1, 0], [1, 2, 3]), "rise"),
        (lambda: Adc.custom([np.nan], [1, 2]), "finite"),
        (lambda: model.dft_pilots(4, 3), "pilots"),
        (lambda: hermite.coefficients(Adc(), -1), "order"),
    ],
)
def test_impossible_settings_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("modulation", model.MODULATIONS)
def test_constellations_have_unit_energy_and_neighbours_one_bit_apart(modulation):
    points = model.constellation(modulation)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    assert list(model.decide(points, modulation)) == list(range(len(points)))
    distances = np.abs(np.subtract.outer(points, points))
    neighbours = np.argwhere(np.isclose(distances, distances[distances > 0].min()))
    assert {bin(a ^ b).count("1") for a, b in neighbours} == {1}


def test_upper_bits_of_a_qam_label_choose_the_real_rail():
    points = model.constellation("16qam") * np.sqrt(10)
    assert points[[0b0000, 0b0100, 0b1001]] == pytest.approx([-3 - 3j, -1 - 3j, 3 - 1j])


def test_dft_pilots_are_orthogonal():
    pilots = model.dft_pilots(3, 7)
    assert pilots @ pilots.conj().T == pytest.approx(7 * np.eye(3))
