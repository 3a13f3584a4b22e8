# SPDX-License-Identifier: GPL-3.0-or-later
"""Gray-coded constellations of unit mean energy."""

import numpy as np
from numpy.typing import ArrayLike

from ._common import Array, require_choice

#: Bits per symbol.
MODULATIONS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}


def constellation(modulation: str) -> Array:
    """The points, indexed by label.

    In square QAM the label's upper half Gray-codes the real rail from its most negative level
    upward, and the lower half the imaginary rail. BPSK maps 0 to -1. 8PSK is Gray-coded
    anticlockwise from angle 0.
    """
    require_choice("modulation", modulation, MODULATIONS)
    if modulation == "bpsk":
        return np.array([-1, 1], complex)
    if modulation == "8psk":
        return np.exp(2j * np.pi * _gray_positions(8) / 8)
    side = 2 ** (MODULATIONS[modulation] // 2)
    rail = 2 * _gray_positions(side) - (side - 1)
    points = np.add.outer(rail, 1j * rail).ravel()
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


def decide(symbols: ArrayLike, modulation: str) -> Array:
    """The label of the point nearest to each symbol."""
    distances = np.abs(np.asarray(symbols)[..., None] - constellation(modulation))
    return np.asarray(np.argmin(distances, axis=-1))


def _gray_positions(size: int) -> Array:
    """The position of each label in the Gray sequence."""
    positions = np.arange(size)
    return np.argsort(positions ^ (positions >> 1))
