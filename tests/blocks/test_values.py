# SPDX-License-Identifier: GPL-3.0-or-later
"""The value objects, against published tables and the definitions."""

import pickle

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo import adc, frame_format

# J. Max, "Quantizing for minimum distortion", 1960, and its extension to 8 bits.
UNIFORM_DISTORTION = [0.3634, 0.1188, 0.03744, 0.01154, 0.003495, 0.00104, 3.04e-4, 8.77e-5]


@pytest.mark.parametrize("bits", range(1, 9))
def test_uniform_converters_have_max_distortion(bits):
    rho = UNIFORM_DISTORTION[bits - 1]
    assert adc(bits).gain == pytest.approx(1 - rho, abs=1e-4)
    assert adc(bits, "unit_gain").gain == pytest.approx(1)
    assert adc(bits, "outer").gain > 1
    for levels in ("mid_rise", "unit_gain", "outer"):
        assert adc(bits, levels).distortion == pytest.approx(rho, rel=2e-3)


def test_gains_of_the_other_conventions():
    assert adc(2, "outer").gain == pytest.approx(1.278, abs=1e-3)
    assert adc(1, "sign").gain == pytest.approx(np.sqrt(2 / np.pi))


def test_lloyd_max_matches_max_table():
    np.testing.assert_allclose(
        adc(3, "lloyd_max").outputs[4:], [0.2451, 0.756, 1.344, 2.152], atol=1e-3
    )
    assert adc(4, "lloyd_max").distortion == pytest.approx(0.009497, rel=1e-3)
    # Panter and Dite's limit for many cells.
    assert adc(8, "lloyd_max").distortion == pytest.approx(np.sqrt(3) * np.pi / 2 / 4**8, rel=0.02)


@pytest.mark.parametrize("modulation", sohe_mimo.choices("modulation"))
def test_constellations_have_unit_energy_and_gray_labels(modulation):
    points = frame_format(modulation=modulation).constellation
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    distance = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    neighbours = np.argwhere(distance < 1.001 * distance.min())
    assert len(neighbours) >= len(points)
    assert all(int(a ^ b).bit_count() == 1 for a, b in neighbours)


def test_default_pilots_are_rows_of_the_dft():
    np.testing.assert_allclose(
        frame_format(3, 5).pilot_matrix, np.fft.fft(np.eye(5))[:3], atol=1e-6
    )


def test_a_pilot_matrix_sets_users_and_pilots(tmp_path):
    np.save(tmp_path / "pilots.npy", np.eye(2, 3))
    for matrix in (np.eye(2, 3), tmp_path / "pilots.npy"):
        format = frame_format(pilot_matrix=matrix)
        assert (format.users, format.pilots, format.data_symbols) == (2, 3, 197)


def test_values_survive_pickling():
    for converter in (adc(3, "outer"), adc(0), adc.custom([-1, 0.2], [-2, 0, 1])):
        assert pickle.loads(pickle.dumps(converter)) == converter
    format = frame_format(2, 3, 40, "8psk")
    copy = pickle.loads(pickle.dumps(format))
    assert repr(copy) == repr(format)
    np.testing.assert_array_equal(copy.pilot_matrix, format.pilot_matrix)


@pytest.mark.parametrize(
    ("setting", "text", "name"),
    [
        ("modulation", "16QAM", "16qam"),
        ("modulation", "16-qam", "16qam"),
        ("detector", "eLMMSE", "e-lmmse"),
        ("levels", "Mid-Rise", "mid_rise"),
    ],
)
def test_names_are_accepted_in_any_style(setting, text, name):
    assert sohe_mimo.canonical_name(setting, text) == name
