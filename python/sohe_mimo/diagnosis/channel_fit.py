# SPDX-License-Identifier: GPL-3.0-or-later
"""A least-squares fit of the channel to whole frames, given the symbols that they carry.

What it leaves over is all that the model y = H x + noise lacks. Arrays are [frame, bin, symbol,
antenna or user], and a single carrier is a grid of one bin.
"""

from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from .trial import Trial

# Resource elements of all frames, and of one frame's bins and symbols.
_MOST_ELEMENTS, _MOST_BINS, _MOST_SYMBOLS = 1 << 14, 128, 1024
_FEWEST_FRAMES = 3


def adjoint(matrices: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(matrices.conj().swapaxes(-1, -2))


class Grid:
    """Some of a trial's frames, on the symbols that carry data.

    Attributes:
        received: each antenna at unit power.
        sent: the payload where it is known, else the decisions, with any pilots between.
        symbols: the receiver's, and NaN where there are no data.
        bins: in subcarrier spacings from DC.
        delays: [bin, path], a basis of the channels whose paths lie in or near the prefix.
    """

    def __init__(self, trial: Trial, antennas: int | None = None) -> None:
        format, ofdm = trial.link.format, trial.link.ofdm
        count = max(_MOST_ELEMENTS // format.length, _FEWEST_FRAMES)
        frames = np.nan_to_num(trial.frames[:count, :, :antennas], posinf=0, neginf=0)
        frames = frames / (np.abs(frames).max(axis=(0, 1)) + np.float32(1e-30))
        sent, symbols = trial.sent[:count], trial.symbols[:count]
        if ofdm:
            cycles = np.outer(trial.carrier_offsets[:count], np.arange(format.samples))
            frames = frames * np.exp(-2j * np.pi * cycles).astype(np.complex64)[..., None]
            starts = np.cumsum(format.prefixes + format.fft_size) - format.fft_size
            frames = np.fft.fft(frames[:, starts[:, None] + np.arange(format.fft_size)], axis=2)
            grids = frames, _on_grid(sent, format, format.pilot_grid), _on_grid(symbols, format)
            rows = format.data_mask.any(axis=1)
            frames, sent, symbols = (each[:, rows].swapaxes(1, 2) for each in grids)
            spare = max(format.used - _MOST_BINS, 0) // 2
            self.bins = np.array(format.frequencies[spare:][:_MOST_BINS])
            delays = np.linspace(-0.25, 1.25, 2 * _MOST_BINS) * max(format.cyclic_prefix, 4)
            paths = np.exp(-2j * np.pi * np.outer(self.bins, delays) / format.fft_size)
            vectors, sizes, _ = np.linalg.svd(paths, full_matrices=False)
            self.delays = vectors[:, sizes > 1e-2 * sizes[0]] * np.sqrt(len(self.bins))
        else:
            frames, sent, symbols = (
                frames[:, None, format.data_slice],
                sent[:, None],
                symbols[:, None],
            )
            self.bins, self.delays = np.zeros(1, int), np.ones((1, 1))
        #: On all bins of the FFT.
        self.whole_band = sent[:, :, :_MOST_SYMBOLS]
        self.sent = self.whole_band[:, self.bins]
        self.symbols = symbols[:, self.bins, :_MOST_SYMBOLS]
        received = frames[:, self.bins, :_MOST_SYMBOLS].astype(complex)
        self.received = received / (np.sqrt(np.mean(np.abs(received) ** 2, axis=(0, 1, 2))) + 1e-30)

    def polynomials(self, terms: int) -> NDArray[Any]:
        """[symbol, term]: Legendre's, over the frame."""
        return legvander(np.linspace(-1, 1, self.sent.shape[2]), terms - 1)

    def in_time(self, values: NDArray[Any]) -> NDArray[Any]:
        """[frame, time, antenna or user]: the waveform that has these values on the bins."""
        spectra = np.zeros((len(values), np.ptp(self.bins) + 1, *values.shape[2:]), complex)
        spectra[:, self.bins - self.bins[0]] = values
        samples = np.fft.ifft(spectra, axis=1, norm="ortho").swapaxes(1, 2)
        return samples.reshape(len(values), -1, values.shape[3])

    def load(self, terms: int) -> float:
        """The unknowns of a fit over its equations, which is the share of noise that it absorbs."""
        _, bins, symbols, users = self.sent.shape
        return float(terms * self.delays.shape[1] * users / (bins * symbols))


def _on_grid(data: NDArray[Any], format: Any, others: Any = np.nan) -> NDArray[Any]:
    grid = np.full((len(data), *format.data_mask.shape, format.users), others, data.dtype)
    grid[:, format.data_mask] = data
    return grid


class Fit:
    """Each link's gain is a sum of paths, and each path a polynomial in time of so many `terms`.

    The symbols are first multiplied by `phasors`.

    Attributes:
        channel: [frame, bin, user, antenna], at its mean over the frame.
        residual: what the fit leaves of `grid.received`, scaled so that noise keeps its power.
    """

    def __init__(self, grid: Grid, phasors: Any = 1, terms: int = 1) -> None:
        frames, bins, symbols, users = grid.sent.shape
        timed = (grid.sent * phasors)[:, :, :, None] * grid.polynomials(terms)[..., None]
        timed = timed.reshape(frames, bins, symbols, -1)
        # The normal equations are summed over the symbols first, and then over the bins.
        paths, size = grid.delays, timed.shape[3] * grid.delays.shape[1]
        pairs = paths.conj()[:, :, None] * paths[:, None]
        gram = np.tensordot(adjoint(timed) @ timed, pairs, (1, 0)).transpose(0, 3, 1, 4, 2)
        sums = adjoint(paths) @ (adjoint(timed) @ grid.received).reshape(frames, bins, -1)
        gram = gram.reshape(frames, size, size) + 1e-6 * np.eye(size)
        taps = np.linalg.solve(gram, sums.reshape(frames, size, -1))
        gains = (paths @ taps.reshape(sums.shape)).reshape(frames, bins, terms * users, -1)
        self.channel = gains[:, :, :users]
        self.fitted = timed @ gains
        self.residual = (grid.received - self.fitted) / np.sqrt(1 - grid.load(terms))
