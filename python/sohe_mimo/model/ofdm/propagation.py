# SPDX-License-Identifier: GPL-3.0-or-later
"""Expectation propagation between the ADC cells in time and the constellation on each bin."""

import numpy as np
from numpy.typing import ArrayLike

from .._common import Array, as_diagonal, diagonal, hermitian
from ..near_ml.cells import Cells, cut_gaussian, from_rails, rails
from ..near_ml.soft_symbols import SoftSymbols
from ..quantizer import Staircase
from .estimation import fit_channel
from .grid import Grid

_STEP = 0.8
_MOST_HARDENING = 10


class ExpectationPropagation:
    """The detector `ep` on one frame (generalized VAMP: Schniter, Rangan and Fletcher, 2016).

    A message between the two steps is a spectrum with one variance for each symbol and antenna. It
    holds only what is new to the step that takes it. The blocks also learn the noise as they go,
    and give each rail of a symbol a site of its own.

    Args:
        samples: quantized, as [samples, antennas].
        scale: each antenna's RMS per rail, as the AGC took it.
        noise_power: what the channel does not explain at each antenna, its own error included.
    """

    def __init__(
        self,
        grid: Grid,
        adc: Staircase,
        samples: Array,
        scale: ArrayLike,
        channel: Array,
        noise_power: ArrayLike,
    ) -> None:
        self._grid, self.channel = grid, channel
        self._noise = np.broadcast_to(noise_power, samples.shape[1])
        cells = Cells.of(samples, adc, scale)
        self._lower, self._upper = grid.cut(cells.lower), grid.cut(cells.upper)
        shape = (*grid.data_mask.shape, samples.shape[1])
        # To the cells: at first, the antennas' powers alone.
        self._mean = np.zeros(shape, complex)
        power = np.mean(np.sum(np.abs(channel) ** 2, axis=-1), axis=0) + self._noise
        self._variance = np.broadcast_to(power, (shape[0], 1, shape[2]))
        # From the cells.
        self._said, self._precision = np.zeros(shape, complex), np.zeros_like(self._variance)
        # The sites of the data elements. A symbol has unit energy.
        self._site_precision = np.ones((grid.data_mask.sum(), channel.shape[-1]))
        self._site_shift = np.zeros_like(self._site_precision, complex)
        self._sent, self._sent_variance = grid.pilots, np.zeros(grid.pilots.shape)

    def run(self, rounds: int = 5, refinements: int = 0) -> SoftSymbols:
        """Some rounds, and then one more for each refinement. Gives the data elements' cavities."""
        for index in range(rounds + refinements):
            self._step_in_time(_STEP if index else 1)
            if index >= rounds:
                disturbance = 1 / np.mean(self._weights(), axis=(0, 1))
                self.channel, _ = fit_channel(
                    self._grid, self._said, disturbance, self._sent, self._sent_variance
                )
            seen = self._step_on_bins()
        return seen

    def _weights(self) -> Array:
        return np.asarray(1 / (self._noise + 1 / self._precision))

    def _step_in_time(self, step: float) -> None:
        """Cuts each rail's belief to its cell, and takes the belief out again."""
        mean = np.fft.ifft(self._mean, axis=1, norm="ortho")
        deviation = np.repeat(np.sqrt(self._variance / 2), 2, axis=-1)
        edges = ((edge - rails(mean)) / deviation for edge in (self._lower, self._upper))
        _, pull, remaining = cut_gaussian(*edges)
        narrowing = 1 - remaining.reshape(*mean.shape, 2).mean(-1).mean(1, keepdims=True)
        narrowing = np.clip(narrowing, 1e-3, 1 - 1e-6)
        said = np.fft.fft(mean + from_rails(pull * deviation) / narrowing, axis=1, norm="ortho")
        fresh = step * narrowing / (self._variance * (1 - narrowing))
        self._precision = fresh + (1 - step) * self._precision
        self._said = self._said + fresh / self._precision * (said - self._said)

    def _step_on_bins(self) -> SoftSymbols:
        """Joins r = H x + white noise with the constellation, and takes r out again."""
        grid, weights = self._grid, self._weights()
        symbols, bins = np.nonzero(grid.data_mask)
        gains = self.channel[bins]
        matched = hermitian(gains) * weights[symbols]
        gram, shift = matched @ gains, np.einsum("cnk,ck->cn", matched, self._said[symbols, bins])

        def posterior() -> tuple[Array, Array]:
            covariance = np.linalg.inv(gram + as_diagonal(self._site_precision))
            return np.einsum("cnm,cm->cn", covariance, shift + self._site_shift), covariance

        mean, covariance = posterior()
        outside = 1 / diagonal(covariance) - self._site_precision
        cavity = (mean / diagonal(covariance) - self._site_shift) / outside
        seen = SoftSymbols(cavity, np.repeat(0.5 / outside, 2, axis=-1), grid.modulation)
        decided, spread = seen.expect()
        target = _STEP * from_rails(decided) + (1 - _STEP) * mean
        width = _STEP * (spread[:, ::2] + spread[:, 1::2]) + (1 - _STEP) * diagonal(covariance)
        self._site_precision = np.maximum(
            np.minimum(1 / width - outside, _MOST_HARDENING * outside), 0.25
        )
        self._site_shift = target * self._site_precision + (target - cavity) * outside

        mean, covariance = posterior()
        self._sent = grid.fill(mean)
        self._sent_variance[grid.data_mask] = diagonal(covariance)
        uncertain = np.zeros(self._said.shape)
        uncertain[grid.data_mask] = diagonal(gains @ covariance @ hermitian(gains))
        slope = np.mean(weights * (1 - weights * uncertain), axis=1, keepdims=True)
        residual = self._said - np.einsum("fkn,sfn->sfk", self.channel, self._sent)
        self._mean = self._said - weights / slope * residual
        self._variance = 1 / slope - 1 / self._precision
        return seen
