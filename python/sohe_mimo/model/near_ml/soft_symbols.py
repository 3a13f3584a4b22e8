# SPDX-License-Identifier: GPL-3.0-or-later
"""From symbols with a known error variance to soft decisions and soft bits."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._common import Array
from ..constellations import MODULATIONS, constellation
from .cells import rails


def bit_llrs(log_weights: Array, bits: int) -> Array:
    """log P(1) / P(0) of each bit, highest first, from log-probabilities along the last axis."""
    is_one = np.arange(2**bits) >> np.arange(bits)[::-1, None] & 1 == 1
    ones, zeros = (
        special.logsumexp(np.where(chosen, log_weights[..., None, :], -np.inf), axis=-1)
        for chosen in (is_one, ~is_one)
    )
    return np.asarray(ones - zeros)


@dataclass(frozen=True)
class SoftSymbols:
    """Symbols [symbols, users], each rail of which is what was sent plus Gaussian error."""

    symbols: Array
    #: Of each rail: [symbols, rails], or what broadcasts to that.
    variance: Array
    modulation: str

    def llrs(self) -> Array:
        """log P(1) / P(0), as [symbols, users, bits]."""
        return bit_llrs(self._log_weights(), MODULATIONS[self.modulation])

    def expect(self) -> tuple[Array, Array]:
        """The mean and the variance of each rail that was sent, as [symbols, rails]."""
        weights = special.softmax(self._log_weights(), axis=-1)
        points = rails(constellation(self.modulation)[:, None])
        mean, square = ((weights @ points**n).reshape(len(weights), -1) for n in (1, 2))
        return mean, np.maximum(square - mean**2, 0)

    def _log_weights(self) -> Array:
        miss = self.symbols[..., None] - constellation(self.modulation)
        variance = np.broadcast_to(self.variance, rails(self.symbols).shape)[..., None]
        return np.asarray(-(miss.real**2 / variance[:, ::2] + miss.imag**2 / variance[:, 1::2]) / 2)
