# SPDX-License-Identifier: GPL-3.0-or-later
"""Confidence intervals, judged by how often they cover a known truth."""

import functools
import operator

import numpy as np
import pytest
from gnuradio.sohe_mimo.sweep.intervals import ber_interval, error_frames, mse_interval
from gnuradio.sohe_mimo.sweep.tally import Tally
from scipy import special, stats

BITS = 800


def tally(errors, energy=None):
    """Of one user, from each frame's bit errors and error energy."""
    errors = np.asarray(errors)
    energy = np.ones(len(errors)) if energy is None else energy
    frames = len(errors)
    return Tally(
        frames=frames,
        symbols=frames,
        bits=frames * BITS,
        bit_errors=[int(errors.sum())],
        error_energy=[energy.sum()],
        sent_energy=[frames],
        received_energy=[frames],
        correlation_real=[0.0],
        correlation_imag=[0.0],
        bit_errors_squared=float(np.sum(errors**2)),
        error_energy_squared=np.sum(energy**2),
        channel_error=0.0,
        channel_frames=0,
    )


def coverage(intervals, truth):
    return np.mean([low <= truth <= high for low, high in intervals])


def test_ber_interval_covers_clustered_errors_where_one_over_bits_does_not():
    rng = np.random.default_rng(0)
    runs = [tally(errors) for errors in rng.binomial(BITS, rng.beta(0.2, 19.8, (1000, 300)))]
    over_bits = [stats.binom.interval(0.95, run.bits, run.ber) / np.array(run.bits) for run in runs]
    assert 0.92 < coverage([ber_interval(run) for run in runs], 0.01) < 0.98
    assert coverage(over_bits, 0.01) < 0.4


@pytest.mark.parametrize(
    ("diversity", "snr_db", "frames"),
    [(1, 25, 100), (1, 15, 30), (2, 12, 100), (4, 6, 1000), (30, -6, 100)],
)
def test_ber_interval_covers_where_rare_fades_make_the_errors(diversity, snr_db, frames):
    """BPSK with maximum-ratio combining: Proakis, Digital Communications, 4th ed., (14.4-15)."""
    rng, snr = np.random.default_rng(0), 10 ** (snr_db / 10)
    p = (1 - np.sqrt(snr / (1 + snr))) / 2
    truth = stats.nbinom.cdf(diversity - 1, diversity, p)
    bers = special.erfc(np.sqrt(snr * rng.gamma(diversity, size=(1000, frames)))) / 2
    runs = [tally(errors) for errors in rng.binomial(BITS, bers)]
    assert coverage(map(ber_interval, runs), truth) > 0.93


def test_error_frames_counts_equally_bad_frames():
    assert error_frames(tally([5, 0, 5, 5, 0])) == 3
    assert error_frames(tally([0, 0])) == 0


def test_ber_interval_of_errors_that_do_not_cluster_is_clopper_and_pearsons():
    exact = stats.binomtest(150, 50 * BITS).proportion_ci()
    assert ber_interval(tally([3] * 50)) == pytest.approx(tuple(exact))


def test_with_no_errors_the_bound_is_that_on_the_share_of_bad_frames():
    assert ber_interval(tally([0] * 100)) == pytest.approx((0, 1 - 0.025 ** (1 / 100)))


def test_mse_interval_covers():
    energies = np.random.default_rng(1).exponential(0.1, (1000, 80))
    intervals = [mse_interval(tally([0] * 80, energy)) for energy in energies]
    assert 0.92 < coverage(intervals, 0.1) < 0.98


def test_one_frame_claims_next_to_nothing():
    low, high = ber_interval(tally([8]))
    assert low < 1e-6
    assert high > 0.9
    assert mse_interval(tally([8])) == (0, np.inf)


def test_chunks_add_up_to_the_whole():
    parts = [tally([1, 0]), tally([7]), tally([2, 2, 5])]
    assert functools.reduce(operator.add, parts) == tally([1, 0, 7, 2, 2, 5])
