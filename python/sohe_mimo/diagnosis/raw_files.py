# SPDX-License-Identifier: GPL-3.0-or-later
"""Other ways to read a raw file, which does not say what it holds."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..recording import Recording
from ..recording.datatypes import Datatype
from . import thresholds
from .excerpt import Budget
from .findings import Finding
from .spectrum import standardized
from .trial import Link, Trial, few

_FORMATS = ("cf32", "ci16", "ci8", "cu8", "cf64", "ci32", "cf32_be", "ci16_be")
_PROBED = 1 << 16
_MOST_CHANNELS = 256
_MOST_BYTES = 1 << 25


@dataclass(frozen=True)
class _Reading:
    datatype: Datatype
    #: In each file.
    channels: int
    #: Bytes to skip.
    offset: int = 0
    planar: bool = False

    def samples(self, files: Sequence[Path], place: float, count: int) -> NDArray[Any]:
        """[time, channel], from this share of the way through the files."""
        stride = self.channels * self.datatype.size
        size = min(file.stat().st_size for file in files) - self.offset
        count = max(min(count, size // stride, _MOST_BYTES // stride), 0)
        first = self.offset + min(int(place * size) // stride, size // stride - count) * stride
        if self.planar:
            one, each = replace(self, channels=1, planar=False), size // self.channels
            starts = range(first // self.channels, size, each)[: self.channels]
            return np.hstack(
                [replace(one, offset=at).samples([f], 0, count) for f in files for at in starts]
            )
        rails = [
            np.fromfile(file, self.datatype.rail, 2 * count * self.channels, offset=first)
            for file in files
        ]
        return np.hstack(
            [self.datatype.decode(each).reshape(count, self.channels) for each in rails]
        )


def check_reading(
    recording: Recording, link: Link, start: int, suspected: bool, budget: Budget
) -> Finding | None:
    """A reading of raw files that the receiver does far better on.

    The signal is at the sample `start`. `suspected` is whether the diagnosis has found a fault.
    """
    if recording.raw_format is None or not recording.samples:
        return None
    channels, files = recording.channels // len(recording.files), recording.files[:16]
    given = _Reading(recording.raw_format, channels, planar=recording.planar)
    # Aligned frames are counted from the start.
    place = 0 if link.sps is None else start / recording.samples

    def tried(reading: _Reading) -> Trial:
        return budget.trial(few(reading.samples(files, place, 6 * link.period), link, 6), link)

    if given.datatype.rail.kind != "f":
        # Signed integers taken for unsigned ones, or the reverse, still lock but lie at the limits.
        suspected |= bool(np.median(np.abs(recording.read(start, 1024).real)) > 0.6)
    if link.sps is not None and not suspected:
        return None
    best = given
    best_trial = given_trial = tried(given)

    def works(trial: Trial) -> bool:
        if not trial.count or (link.sps is not None and not given_trial.count):
            return bool(trial.count)
        # OFDM's receiver predicts little error only where the pilots fit.
        return bool(trial.fits or (link.ofdm and np.median(trial.predicted) < 0.05))

    if link.sps is None and given_trial.fits:
        return None
    # With no lock to vouch for the reading, garbage passes for a weak link.
    any_type = (
        suspected or not given_trial.count or np.median(given_trial.predicted) > thresholds.LOST
    )
    formats = map(Datatype.parse, _FORMATS) if any_type else [given.datatype]
    for reading in budget.within(_readings(files, given, place, formats)):
        with contextlib.suppress(ValueError):
            margin = thresholds.SETTINGS_GAIN if best == given else thresholds.CORRECTION_GAIN
            if works(trial := tried(reading)) and trial.beats(best_trial, margin):
                best, best_trial = reading, trial
                if trial.clean.all():
                    break
    if best == given:
        return None
    return Finding("raw_layout", _describe(best, given, len(recording.files)), voided=link.users)


def _readings(
    files: Sequence[Path], given: _Reading, place: float, formats: Iterable[Datatype]
) -> Iterator[_Reading]:
    """The few under which the samples are likeliest to be a signal."""
    scored = []
    for datatype in formats:
        for offset in range(datatype.size):
            stream = _Reading(datatype, 1, offset).samples(files[:1], place, _PROBED)[:, 0]
            if not _is_plausible(stream):
                continue
            row = standardized((stream - stream.mean())[:, None])[0]
            # A channel's next sample correlates best, and lies as many on as there are channels.
            correlation = _correlation(row)
            counts = [*np.argsort(-correlation)[:3], given.channels, 1]
            # At one sample a symbol it is not, but the phase between two antennas comes again.
            phasors = _correlation(row[1:] * row[:-1].conj())
            counts.append(int(np.argmax(phasors > 0.8 * phasors.max())))
            correlation[counts[-1]] = max(correlation[counts[-1]], phasors.max())
            counts = [1] if len(files) > 1 else counts
            scored += [
                (correlation[count] + (offset == 0), _Reading(datatype, int(count), offset))
                for count in dict.fromkeys(counts)
                if 0 < count < len(correlation)
            ]
    ranked = [
        reading for _, reading in sorted(scored, key=lambda pair: -pair[0]) if reading != given
    ]
    aligned = [reading for reading in ranked if reading.offset == 0]
    size = files[0].stat().st_size
    for datatype in dict.fromkeys(reading.datatype for reading in [given, *aligned]):
        turned = _Reading(datatype, given.channels, planar=True)
        if given.channels > 1 and turned != given and size % (given.channels * datatype.size) == 0:
            yield turned
    yield from aligned[:24] + [reading for reading in ranked if reading.offset][:8]


def _correlation(row: NDArray[Any]) -> NDArray[Any]:
    """The size of the autocorrelation at each lag that could be a number of channels."""
    lags = np.abs(np.fft.ifft(np.abs(np.fft.fft(row - row.mean())) ** 2))[: _MOST_CHANNELS + 1]
    return np.r_[0, lags[1:] / (lags[0] + 1e-30)]


def _is_plausible(stream: NDArray[Any]) -> bool:
    """Read as the wrong type, values span every magnitude, or fill their range evenly."""
    size = np.abs(stream[len(stream) // 8 :].view(np.float32).astype(float))
    if len(size) < 64 or not np.isfinite(size).all() or not size.any():
        return False
    low, high = np.quantile(size, [0.5, 0.99])
    return bool(high < 1e3 * low and not (high > 0.97 and 0.4 < low < 0.6 and size.max() <= 1))


def _describe(found: _Reading, given: _Reading, files: int) -> str:
    name, old = (each.datatype.name.removesuffix("_le") for each in (found, given))
    options = [f"--format {name}"] * (name != old)
    facts = [f"holds {name}, not {old}"] * (name != old)
    if found.planar and not given.planar:
        facts.append("holds one channel after another")
        options = [f"--planar with --format {name} --antennas {found.channels * files}"]
    elif given.planar and not found.planar and found.channels > 1:
        facts.append("interleaves its channels, so --planar is wrong")
    if found.channels == 1 < given.channels:
        facts.append(
            "holds one channel, or one after another, not interleaved ones as --antennas takes "
            "it to; for those, cut off any header, and give --planar and their number"
        )
    elif found.channels != given.channels:
        facts.append(f"interleaves {found.channels} channels, not {given.channels}")
        options.append(f"--antennas {found.channels}")
    if found.offset:
        facts.append(
            f"begins with a header whose length is {found.offset} more than a multiple of "
            f"{found.datatype.size} bytes; cut that off"
        )
    mend = f"; give {' '.join(options)}" if options else ""
    return f"{'the' if files == 1 else 'each'} raw file {', and '.join(facts)}{mend}"
