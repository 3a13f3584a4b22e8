# SPDX-License-Identifier: GPL-3.0-or-later
"""The scale of e-lmmse on an estimated channel. On a known one it is eq. 63: see tests/model."""

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.flowgraphs.simulation import Link, Receiver
from sweeping import measure

import support

pytestmark = pytest.mark.statistics

ESTIMATORS = [name for name in sohe_mimo.choices("estimator") if name != "perfect"]


def test_the_error_ratio_is_that_of_the_plain_formula_with_its_gain_taken_out():
    """From an independent float64 Monte Carlo at 4 x 64, with 16-QAM, 4 pilots and 5 dB."""
    one, two, three = measure(Link(4, 64), [Receiver(bits) for bits in (1, 2, 3)], 3000)
    assert [one["ber"], two["ber"]] == pytest.approx([6.5e-2, 1.3e-3], rel=0.1)
    assert three["ber_low"] < 1.1 * 2e-6  # too few errors for a ratio


@pytest.mark.parametrize("levels", sohe_mimo.choices("levels"))
@pytest.mark.parametrize("link", [Link(4, 32), Link(2, 12, pilots=6, ebn0=0)], ids=["4x32", "2x12"])
def test_no_estimator_loses_to_least_squares(link, levels):
    for bits in (1,) if levels == "sign" else (1, 2, 3):
        receivers = [Receiver(bits, levels, estimator=name) for name in ESTIMATORS]
        points = dict(zip(ESTIMATORS, measure(link, receivers, 150), strict=True))
        for name, point in points.items():
            assert point["ber_low"] < points["ls"]["ber_high"], (bits, name)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("bits", "levels"), [(1, "sign"), (1, "mid_rise"), (2, "mid_rise"), (2, "outer"), (3, "outer")]
)
def test_the_constellation_lies_on_its_points(bits, levels, estimator):
    """Eq. 63 on the estimate has a gain of 0.66, 0.89 and 0.95 at 1, 2 and 3 bits."""
    frames = sohe_mimo.frame_format(4)
    sent = support.run(sohe_mimo.frame_source(frames, frames=60)).items
    found = support.run(
        sohe_mimo.frame_source(frames, frames=60),
        sohe_mimo.channel_model(frames, 64, 5),
        sohe_mimo.receiver(frames, sohe_mimo.adc(bits, levels), 64, estimator=estimator),
    ).items
    data = np.arange(len(sent)) % frames.length >= frames.pilots
    gain = np.vdot(sent[data], found[data]) / np.vdot(sent[data], sent[data])
    assert gain == pytest.approx(1, abs=0.03)


def test_a_user_who_is_lost_in_noise_is_not_amplified_without_bound():
    frames = sohe_mimo.frame_format(2)
    out = support.run(
        sohe_mimo.frame_source(frames, frames=50),
        sohe_mimo.channel_model(frames, 8, 5, path_loss=[0, 40]),
        sohe_mimo.receiver(frames, sohe_mimo.adc(2), 8),
    )
    assert np.mean(np.abs(out.items[:, 1]) ** 2) < 4.4
    strong, weak = np.transpose(out.values("symbol_gain"))
    # The residuals may show a frame's gain to be less than predicted.
    lowered = np.array(out.offsets("sinr_shortfall"), int) // frames.length
    assert np.delete(strong, lowered) == pytest.approx(1)
    assert np.median(weak) < 1
