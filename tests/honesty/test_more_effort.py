# SPDX-License-Identifier: GPL-3.0-or-later
"""Over links drawn from the whole range: effort adds no errors, and the LLRs foretell them."""

import numpy as np
import pytest
from gnuradio.sohe_mimo import model
from judged_links import WAVEFORMS, Link

RANGES = {
    "users": range(1, 9),
    "antennas_per_user": (2, 4, 8, 16),
    "modulation": tuple(model.MODULATIONS),
    "bits": (1, 2, 3),
    "ebn0": (-10, -5, 0, 5, 10, 20, 30, 40),
    "noise": ("given", "estimated"),
}
#: Each effort, and those that it builds on.
EFFORTS = {
    ("e-lmmse", 0): [],
    ("e-lmmse", 4): [("e-lmmse", 0)],
    ("ep", 0): [("e-lmmse", 0)],
    ("ep", 4): [("e-lmmse", 4), ("ep", 0)],
}


def latin_hypercube(count):
    """Settings in which each value of each range is about equally frequent."""
    rng = np.random.RandomState(0)  # Its draws are the same in every version of NumPy.
    columns = [
        [values[i % len(values)] for i in rng.permutation(count)] for values in RANGES.values()
    ]
    return list(zip(*columns, strict=True))


def exceeds(errors, bound):
    """Whether by two standard errors and ten bits. Errors clump, so frames are the draws."""
    excess = errors - bound
    return excess.sum() > 2 * excess.std(ddof=1) * np.sqrt(len(excess)) + 10


@pytest.mark.statistics
@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize(list(RANGES), latin_hypercube(24))
def test_effort_adds_no_errors_and_llrs_foretell_them_within_a_factor_of_three(
    waveform, users, antennas_per_user, modulation, bits, ebn0, noise
):
    format = WAVEFORMS[waveform](users, modulation=modulation)
    antennas = min(users * antennas_per_user, 64)
    link = Link(format, antennas, bits, ebn0, 3 if waveform == "ofdm" else 24)
    options = {"noise_power": format.noise_power(ebn0)} if noise == "given" else {}
    errors = {}
    for effort, lesser in EFFORTS.items():
        outcome = link.receive(detector=effort[0], refine=effort[1], **options)
        errors[effort], expected = outcome.frame_errors, outcome.expected_frame_errors
        assert not exceeds(errors[effort], 3 * expected), f"{effort} is too sure"
        assert not exceeds(expected, 3 * errors[effort]), f"{effort} is too unsure"
        for other in lesser:
            assert not exceeds(errors[effort], 1.1 * errors[other]), f"{effort} loses to {other}"
