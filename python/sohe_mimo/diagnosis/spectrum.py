# SPDX-License-Identifier: GPL-3.0-or-later
"""What samples show with no lock, at any frequency offset and whatever the settings."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .thresholds import COLOURED, line_threshold, power_threshold

_MOST_ANTENNAS = 8
_MOST_TONES = 4
_SHORTEST_PERIOD = 200


def standardized(samples: NDArray[Any]) -> NDArray[np.complex64]:
    """As [antenna, time], each finite and of unit power or zero."""
    rows = np.ascontiguousarray(samples.T, np.complex64).copy()
    with np.errstate(over="ignore", invalid="ignore"):
        rows[~(np.abs(rows) < 1e30)] = 0

    def divide(scale: NDArray[Any]) -> None:
        rows[...] /= np.where(scale > 1e-30, scale, np.inf)[:, None]

    divide(np.abs(rows).max(axis=1))  # This keeps the squares within range.
    divide(np.sqrt(np.mean(np.abs(rows) ** 2, axis=1)))
    return rows


def vertex(values: NDArray[Any], peak: int) -> float:
    """Where a parabola through a peak and its neighbours has its top. The ends are neighbours."""
    before, top, after = (float(values[(peak + step) % len(values)]) for step in (-1, 0, 1))
    curvature = 2 * top - before - after
    return peak + ((after - before) / (2 * curvature) if curvature > 0 else 0)


def signed(place: Any, size: float) -> Any:
    """A place on a circle, from -size / 2 to size / 2."""
    return (place + size / 2) % size - size / 2


def _over_floor(power: NDArray[Any], bands: int = 64) -> NDArray[Any]:
    """Each bin over the median around it. At a band's edge the higher side counts."""
    parts = np.array_split(power, min(bands, max(len(power) // 32, 1)))
    medians = np.array([np.median(part) for part in parts])
    floors = np.max([np.roll(medians, shift) for shift in (-1, 0, 1)], axis=0)
    return np.asarray(power / (np.repeat(floors, [len(part) for part in parts]) + 1e-30))


class Spectrum:
    """The statistics of one stretch of [time, antenna]."""

    def __init__(self, samples: NDArray[Any]) -> None:
        self._rows = standardized(samples)
        self.length = len(samples)
        #: Of each antenna, in the samples' units.
        self.powers = np.nan_to_num(
            np.mean(np.abs(samples[::7].astype(complex)) ** 2, axis=0), posinf=0
        )

    @cached_property
    def tones(self) -> list[float]:
        """The strongest lines, in cycles a sample. A repeated preamble makes some of its own."""
        size = scipy.fft.next_fast_len(2 * self.length)
        window = np.hanning(self.length).astype(np.float32)
        power = np.zeros(size)
        # A spur may be in one channel only.
        clearest = np.zeros(size)
        for first in range(0, len(self._rows), _MOST_ANTENNAS):
            rows = self._rows[first : first + _MOST_ANTENNAS] * window
            group = (np.abs(scipy.fft.fft(rows, size)) ** 2).sum(axis=0)
            power += group
            clearest = np.fmax(clearest, _over_floor(group))
        power *= clearest > line_threshold(size)
        found: list[float] = []
        strongest = power.max()
        while len(found) < _MOST_TONES and power.max() > 1e-5 * strongest:
            peak = int(power.argmax())
            found.append(signed(vertex(np.log(power + 1e-30), peak) / size, 1))
            power[np.arange(peak - 16, peak + 17) % size] = 0
        return found

    def tone_shares(self, frequency: float) -> NDArray[Any]:
        """The share of each antenna's power that a tone has."""
        return np.asarray(np.abs(self._rows @ self._tone(-frequency) / self.length) ** 2)

    def is_steady(self, frequency: float, period: int) -> bool:
        """Whether a line is there in all parts of the period, and not in the preamble alone."""
        tone = self._tone(-frequency)
        combined = (self._rows @ tone).conj() @ self._rows * tone
        parts = np.arange(self.length) % period * 9 // period
        means = np.bincount(parts, combined.real) / np.fmax(np.bincount(parts), 1)
        return bool(np.sort(means)[1] > 0.55 * combined.real.mean())

    def _tone(self, frequency: float) -> NDArray[np.complex64]:
        return np.exp(2j * np.pi * frequency * np.arange(self.length)).astype(np.complex64)

    @cached_property
    def rows(self) -> NDArray[np.complex64]:
        """The antennas at unit power, without DC and tones, which correlate at every lag."""
        rows = self._rows.copy()
        for frequency in (0, *self.tones):
            tone = self._tone(frequency)
            rows -= np.outer(rows @ tone.conj() / self.length, tone)
        power = np.mean(np.abs(rows) ** 2, axis=1, keepdims=True)
        return np.asarray(rows / np.sqrt(np.where(power > 1e-9, power, np.inf)), np.complex64)

    @cached_property
    def _few_rows(self) -> NDArray[np.complex64]:
        return self.rows[:: math.ceil(len(self.rows) / _MOST_ANTENNAS)]

    @cached_property
    def _power(self) -> NDArray[Any]:
        size = scipy.fft.next_fast_len(2 * self.length)
        return np.asarray(np.abs(scipy.fft.fft(self._few_rows, size)) ** 2)

    @cached_property
    def repetition(self) -> NDArray[Any]:
        """The squared autocorrelation at each lag, over what chance gives it."""
        lags = scipy.fft.ifft(self._power)[:, : 2 * self.length // 3]
        profile = (np.abs(lags) ** 2).sum(axis=0)
        return np.asarray(profile / (np.median(profile) + 1e-30))

    @cached_property
    def period(self) -> float | None:
        """The samples after which preamble and pilots come again."""
        profile = self.repetition * (np.arange(len(self.repetition)) >= _SHORTEST_PERIOD)
        threshold = line_threshold(len(profile))
        if len(profile) <= _SHORTEST_PERIOD or profile.max() < threshold:
            return None
        lag = float(profile.argmax())
        # The highest peak may be a multiple of the period, which falls between two samples.
        for parts in range(min(int(lag) // _SHORTEST_PERIOD, 16), 1, -1):
            near = round(lag / parts)
            if profile[near - 1 : near + 2].max() > profile.max() / 3:
                lag /= parts
                break
        multiple = 1
        while (near := round(multiple * lag)) + 3 < len(profile):
            peak = near - 2 + int(profile[near - 2 : near + 3].argmax())
            if profile[peak] < threshold:
                break
            lag, multiple = vertex(np.sqrt(profile), peak) / multiple, 2 * multiple
        return lag

    @cached_property
    def samples_a_symbol(self) -> float | None:
        """Of a single carrier: its power has a line at the symbol rate (Oerder and Meyr, 1988)."""
        envelope = (np.abs(self.rows) ** 2).sum(axis=0)
        size = scipy.fft.next_fast_len(4 * self.length)
        power = np.abs(scipy.fft.fft(envelope - envelope.mean(), size)) ** 2
        clear = _over_floor(power)[: size // 2 + 1]
        clear[: size // 66] = 0
        peak = int(clear.argmax())
        # A trial confirms this guess, so the line need only be significant at its own place.
        return size / vertex(power, peak) if clear[peak] > line_threshold(1) else None

    @cached_property
    def centre(self) -> float:
        """The middle of the signal's band, in cycles a sample."""
        return float(np.angle(np.vdot(self.rows[:, :-1], self.rows[:, 1:])) / (2 * np.pi))

    @cached_property
    def is_white_noise(self) -> bool:
        """Whether no sample tells anything of the next, nor an antenna of another."""
        rows = self._few_rows
        pairs = np.abs(rows @ rows.conj().T)[~np.eye(len(rows), dtype=bool)]
        neighbours = np.abs((rows[:, 1:] * rows[:, :-1].conj()).sum(axis=1))
        threshold = COLOURED * power_threshold(len(rows) ** 2)
        return bool(max(pairs.max(initial=0), neighbours.max()) ** 2 < threshold * self.length)

    def prefix_of(self, fft_size: int) -> int:
        """OFDM's cyclic prefix: samples match those `fft_size` later once in every symbol."""
        rows = self._few_rows
        products = (rows[:, fft_size:] * rows[:, :-fft_size].conj()).sum(axis=0)
        # Over a few symbols at a time, as a preamble may break their step.
        span = min(12 * fft_size, len(products))
        pieces = products[: len(products) // span * span].reshape(-1, span)
        pieces = pieces - pieces.mean(axis=1, keepdims=True)
        size = scipy.fft.next_fast_len(16 * span)
        power = (np.abs(scipy.fft.fft(pieces[:16], size)) ** 2).sum(axis=0)
        prefixes = np.arange(1, fft_size // 2 + 1)
        bins = np.outer([-4, -3, -2, -1, 1, 2, 3, 4], size / (fft_size + prefixes))
        return int(prefixes[power[np.rint(bins).astype(int)].sum(axis=0).argmax()])

    def used_of(self, fft_size: int) -> int:
        """How many of OFDM's bins are nearer to the level of the signal than to that between."""
        power = self._power.sum(axis=0)
        bins = np.rint(np.arange(len(power)) * fft_size / len(power)).astype(int) % fft_size
        levels = np.bincount(bins, power) / np.bincount(bins)
        threshold = levels.min() + (np.median(levels[levels >= levels.mean()]) - levels.min()) / 8
        return int(np.count_nonzero(levels > threshold)) // 2 * 2
