# SPDX-License-Identifier: GPL-3.0-or-later
"""What each resource element of an OFDM frame carries, and the way to and from samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common import Array


@dataclass(frozen=True)
class Grid:
    """The arrays of `ofdm_format.from_grid`."""

    #: [symbols, fft_size, users]
    pilots: Array
    #: [symbols, fft_size]
    data_mask: Array
    #: [symbols]
    prefixes: Array
    modulation: str

    @classmethod
    def of(cls, format: Any) -> Grid:
        """From the blocks' `ofdm_format`."""
        pilots = np.asarray(format.pilot_grid, complex)
        return cls(pilots, format.data_mask, np.asarray(format.prefixes), format.modulation)

    @property
    def fft_size(self) -> int:
        return int(self.data_mask.shape[1])

    @property
    def frequencies(self) -> Array:
        """Of every bin, in bins from DC."""
        return np.fft.fftfreq(self.fft_size, 1 / self.fft_size)

    @property
    def used(self) -> Array:
        """Whether each bin ever carries anything."""
        return np.asarray(self.data_mask.any(0) | self.pilots.any((0, 2)))

    @property
    def has_data(self) -> Array:
        """For each symbol."""
        return np.asarray(self.data_mask.any(1))

    @property
    def longest_delay(self) -> int:
        return int(self.prefixes[self.has_data].min())

    @property
    def windows(self) -> Array:
        """Each symbol's first sample after its prefix."""
        return np.asarray(np.cumsum(self.prefixes + self.fft_size) - self.fft_size)

    def fill(self, data: Array) -> Array:
        """All elements [symbols, fft_size, users], from the data [data elements, users]."""
        elements = self.pilots.copy()
        elements[self.data_mask] = data
        return elements

    def modulate(self, spectra: Array) -> Array:
        """The samples [samples, signals]: the unitary inverse DFT, with the prefixes."""
        symbols = np.fft.ifft(spectra, axis=1, norm="ortho")
        pairs = zip(symbols, self.prefixes, strict=True)
        return np.concatenate([each[np.arange(-prefix, len(each))] for each, prefix in pairs])

    def cut(self, samples: Array) -> Array:
        """The samples without the prefixes, as [symbols, fft_size, signals]."""
        return np.asarray(samples[self.windows[:, None] + np.arange(self.fft_size)])

    def demodulate(self, samples: Array) -> Array:
        """The spectra [symbols, fft_size, signals]."""
        return np.fft.fft(self.cut(samples), axis=1, norm="ortho")
