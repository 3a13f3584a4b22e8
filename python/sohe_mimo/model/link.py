# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's figures: noise from Eb/N0, SINR and spectral efficiency."""

import numpy as np
from numpy.typing import ArrayLike

from ._common import Array, require_choice
from .constellations import MODULATIONS


def noise_power(ebn0_db: float, modulation: str) -> float:
    """N0 = 1 / (bits per symbol x Eb/N0), for symbols and channel entries of unit energy."""
    require_choice("modulation", modulation, MODULATIONS)
    return float(10 ** (-ebn0_db / 10) / MODULATIONS[modulation])


def sinr_from_moments(cross: ArrayLike, estimated: ArrayLike, sent: ArrayLike) -> Array:
    """SINR = c / (1 - c), with c = |E[s_hat s*]|^2 / (E|s_hat|^2 E|s|^2).

    The arguments are those three moments, as means or as sums over the same symbols.
    """
    energy = np.multiply(estimated, sent)
    share = np.abs(cross) ** 2 / np.where(energy > 0, energy, 1)
    return np.asarray(share / np.maximum(1 - share, np.finfo(float).eps))


def spectral_efficiency(sinr: ArrayLike, pilots: int, length: int) -> float:
    """(T - P) / T x sum_n log2(1 + SINR_n), in bit/s/Hz."""
    return float((length - pilots) / length * np.sum(np.log2(1 + np.asarray(sinr))))
