# SPDX-License-Identifier: GPL-3.0-or-later

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo import model
from gnuradio.sohe_mimo.model import near_ml
from near_ml_links import Link, demap, found_and_expected_errors

from support import run, source, tag


def noisy(link, variance):
    sent = run(link.payload()).items
    noise = np.random.default_rng(1).normal(size=(*sent.shape, 2)) @ [1, 1j]
    return sent + np.sqrt(variance / 2) * noise


@pytest.mark.parametrize("modulation", model.MODULATIONS)
def test_llrs_follow_from_the_tagged_gain_and_sinr(modulation):
    link = Link(3, 3, 0, modulation=modulation, length=45)
    gain, sinr = np.array([1, 0.7, 1.3]), np.array([3.0, 10, 40])
    symbols = noisy(link, 1 / sinr)
    tags = [tag(0, "symbol_gain", gain), tag(0, "sinr", sinr)]
    llrs, _ = demap(link.format, "llr", source(gain * symbols, tags))
    expected = near_ml.SoftSymbols(symbols[3:], np.repeat(0.5 / sinr, 2), modulation).llrs()
    assert llrs == pytest.approx(np.clip(expected, -30, 30).swapaxes(0, 1).reshape(3, -1), abs=2e-3)


@pytest.mark.parametrize(
    "sinr", [None, "text", np.ones(5), np.full(2, np.nan), np.full(2, 1e3), np.full(2, 6.0)]
)
def test_a_missing_or_wrong_sinr_is_measured(sinr):
    link = Link(2, 2, 0, length=4000)
    tags = [] if sinr is None else [tag(0, "sinr", sinr)]
    llrs, _ = demap(link.format, "llr", source(noisy(link, 0.05), tags))
    found, expected = found_and_expected_errors(llrs, link.sent_bits())
    assert expected / 1.5 < found < 1.5 * expected


def test_a_degenerate_frame_says_nothing_and_a_wild_one_stays_in_range():
    link = Link(2, 2, 0, frames=4, length=10)
    symbols = noisy(link, 0.01)
    symbols[5, 0], symbols[10:20], symbols[25] = np.nan, 0, 1e38
    llrs, _ = demap(link.format, "llr", source(symbols, [tag(10, "sinr", np.zeros(2))]))
    assert np.abs(llrs[:, :64]).max() < 1e-6
    assert np.abs(llrs).max() <= 30
    assert np.array_equal(llrs[:, 96:] > 0, link.sent_bits()[:, 96:])


@pytest.mark.parametrize("chunk", [None, 1, 37])
def test_tagged_llrs_and_other_tags_reach_their_places(chunk):
    format = sohe_mimo.frame_format(2, 0, 7, "8psk")
    given = np.arange(60.0).reshape(2, 5, 2, 3) / 2
    tags = [tag(0, "llr", given[0]), tag(7, "llr", given[1])]
    tags += [tag(offset, "mark", offset) for offset in (1, 4, 13)]
    llrs, first = demap(format, "llr", source(np.ones((16, 2)), tags), chunk=chunk)
    assert np.array_equal(llrs, np.moveaxis(given, 2, 0).reshape(2, -1))
    assert first.offsets("mark") == [0, 6, 27]
    assert first.offsets("llr") == []


@pytest.mark.statistics
@pytest.mark.parametrize("detector", sohe_mimo.choices("detector"))
@pytest.mark.parametrize(
    ("link", "options"),
    [
        (Link(2, 32, 1, frames=60), {"estimator": "perfect"}),
        (Link(3, 24, 2, frames=60, modulation="8psk", ebn0=3), {}),
        (Link(2, 16, 2, frames=100, ebn0=3), {"refine": 2}),
    ],
)
def test_llrs_predict_their_own_errors(link, options, detector):
    found, expected = found_and_expected_errors(
        link.llrs(detector=detector, **options), link.sent_bits()
    )
    assert found > 100
    assert expected / 2 < found < 2 * expected


@pytest.mark.statistics
@pytest.mark.parametrize("detector", ["e-lmmse", "b-lmmse", "ep"])
def test_llrs_allow_for_what_pilots_cannot_tell_of_like_channels(detector):
    draws = np.random.default_rng(2).normal(size=(41, 64, 2)) @ [1, 1j]
    link = Link(4, 64, 2, frames=40, channels=draws[0] + 0.25 * draws[1:])
    found, expected = found_and_expected_errors(link.llrs(detector=detector), link.sent_bits())
    assert found > 100
    assert expected / 2 < found < 2 * expected


@pytest.mark.statistics
@pytest.mark.parametrize("refine", [1, 3])
@pytest.mark.parametrize(
    "link", [Link(2, 8, 2, -5, frames=60), Link(4, 16, 2, frames=30, modulation="64qam")]
)
def test_refinement_does_not_take_its_own_errors_for_evidence(link, refine):
    llrs = link.llrs(detector="ep", refine=refine)
    found, expected = found_and_expected_errors(llrs, link.sent_bits())
    assert found > 1000
    assert expected / 2 < found < 2 * expected
