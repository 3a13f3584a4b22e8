# SPDX-License-Identifier: GPL-3.0-or-later
"""Where every decision is right, the blocks give what the model does from the true symbols."""

import numpy as np
import pytest
from air_links import flat_link, gauss
from gnuradio import sohe_mimo as sm
from gnuradio.sohe_mimo.model import environment

FORMAT = sm.frame_format(users=3, pilots=8)


def sent(link):
    return np.vstack(
        [np.transpose(FORMAT.pilot_matrix), np.asarray(FORMAT.constellation)[link.labels[0]]]
    )


def test_rejection_is_the_model_s():
    link = flat_link(FORMAT, antennas=16, frames=1, snr=15, interferers=[10, 0])
    received = link.receive(0, noise_power=link.noise_power, motion="off")
    (channel,), residuals = environment.fit_motion(link.samples[0], sent(link), 0)
    directions = environment.interferer_directions(residuals)
    weights = environment.rejecting_weights(channel, directions, link.noise_power)
    assert directions.shape == (16, 2)
    np.testing.assert_allclose(received.csi[0], channel, atol=1e-3)
    expected = link.samples[0, FORMAT.data_slice] @ weights.T
    np.testing.assert_allclose(received.symbols[0], expected, atol=0.01)


def test_motion_is_the_model_s():
    link = flat_link(FORMAT, antennas=16, frames=1, snr=15, shift=1e-3)
    received = link.receive(0)
    terms, _ = environment.fit_motion(link.samples[0], sent(link), 3)
    np.testing.assert_allclose(received.csi[0], terms[0], atol=0.01)
    spreads = environment.doppler_spread(terms, FORMAT.length)
    assert received.doppler_spread[0] == pytest.approx(spreads, rel=0.02)


def test_the_polynomials_are_orthonormal():
    basis = environment.polynomials(200, 3)
    np.testing.assert_allclose(basis.T @ basis / 200, np.eye(4), atol=2e-3)


@pytest.mark.parametrize(("rows", "antennas"), [(14, 32), (200, 4), (200, 64)])
def test_white_noise_has_no_direction(rows, antennas):
    for noise in gauss(np.random.default_rng(0), 100, rows, antennas):
        assert environment.interferer_directions(noise).size == 0
