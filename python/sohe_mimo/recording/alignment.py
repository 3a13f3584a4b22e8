# SPDX-License-Identifier: GPL-3.0-or-later
"""Several files as one array: the stretches of time that all of them hold."""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._native import InputError
from .samples import Capture, Part, Track, log
from .timestamps import Time, advance, seconds_between

_PROBE_SAMPLES = 8192
_PROBE_CHANNELS = 4


@dataclass(frozen=True)
class _Run:
    """Samples that follow one another in every file: from `tick` on, and from `starts` in each."""

    tick: int
    length: int
    starts: tuple[int, ...]


class _Excerpts(Track):
    """Runs of another track, end to end."""

    def __init__(self, track: Track, runs: Sequence[_Run], index: int) -> None:
        self._track, self._starts = track, [run.starts[index] for run in runs]
        self._places = [0, *np.cumsum([run.length for run in runs]).tolist()]
        super().__init__(track.member, track.channels, self._places[-1])
        self.datatype = track.datatype

    def read_into(self, start: int, out: np.ndarray) -> None:
        while len(out):
            run = bisect.bisect_right(self._places, start) - 1
            count = self._places[run + 1] - start
            self._track.read_into(self._starts[run] + start - self._places[run], out[:count])
            start, out = start + count, out[count:]


def side_by_side(parts: Sequence[Part]) -> list[Part]:
    """The parts, cut so that each sample stands beside those of the same instant."""
    rate = _common_rate(parts)
    _compare_frequencies(parts)
    reference = max(parts, key=lambda part: sum(c.time is not None for c in part.captures))
    timings = {tuple((c.start, c.time) for c in part.captures if c.time) for part in parts}
    runs = _by_time(parts, rate) if len(timings) > 1 else None
    if runs is None:
        _compare_lengths(parts)
        reference = (
            reference
            if reference.captures
            else next((part for part in parts if part.captures), reference)
        )
        return [replace(part, sample_rate=rate, captures=reference.captures) for part in parts]
    captures = _captures(parts[0], runs, rate or 1)
    return [
        replace(part, track=_Excerpts(part.track, runs, n), sample_rate=rate, captures=captures)
        for n, part in enumerate(parts)
    ]


def _name(part: Part) -> str:
    return part.track.member.name


def _common_rate(parts: Sequence[Part]) -> float | None:
    rates = [(part.sample_rate, _name(part)) for part in parts if part.sample_rate]
    for rate, name in rates[1:]:
        # Some formats keep whole hertz, and some single precision.
        if not math.isclose(rate, rates[0][0], rel_tol=1e-7, abs_tol=0.5):
            raise InputError(
                f"channels of unequal sample rate: {rates[0][1]} has {rates[0][0]:.10g} Hz, but "
                f"{name} has {rate:.10g} Hz; name the channels of one recording"
            )
    return rates[0][0] if rates else None


def _compare_frequencies(parts: Sequence[Part]) -> None:
    tunings = [
        (list(dict.fromkeys(round(c.frequency) for c in part.captures if c.frequency)), _name(part))
        for part in parts
    ]
    tunings = [tuning for tuning in tunings if tuning[0]]
    for hertz, name in tunings[1:]:
        if hertz != tunings[0][0]:
            log.warning(
                "the centre frequencies differ: %s has %s Hz, but %s has %s Hz; "
                "the antennas of one array must be tuned alike",
                tunings[0][1],
                ", ".join(map(str, tunings[0][0][:4])),
                name,
                ", ".join(map(str, hertz[:4])),
            )
            return


def _compare_lengths(parts: Sequence[Part]) -> None:
    shortest, *_, longest = sorted([*parts, parts[0]], key=lambda part: part.track.samples)
    if shortest.track.samples == longest.track.samples:
        return
    lengths = (
        f"channels of unequal length: {_name(longest)} has {longest.track.samples} samples, but "
        f"{_name(shortest)} has {shortest.track.samples}"
    )
    if not shortest.track.samples:
        raise InputError(f"{lengths}; leave that file out")
    log.warning("%s; they are taken to start together, and the common part is used", lengths)


def _start_time(part: Part, rate: float) -> Time | None:
    timed = (advance(c.time, -c.start / rate) for c in part.captures if c.time is not None)
    return next(timed, None)


def _gapless_runs(part: Part, origin: Time, rate: float) -> list[_Run]:
    """One file's runs without a gap. Ticks count samples from `origin`.

    A time that goes back means that the clock was set, and is not taken for a gap.
    """
    offsets = [
        (capture.start, round(seconds_between(origin, capture.time) * rate) - capture.start)
        for capture in part.captures
        if capture.time is not None and capture.start < part.track.samples
    ]
    breaks = [(0, offsets[0][1] if offsets else 0)]
    for (_, before), (start, offset) in itertools.pairwise(offsets):
        if offset > before:
            breaks.append((start, breaks[-1][1] + offset - before))
    stops = [start for start, _ in breaks[1:]] + [part.track.samples]
    return [
        _Run(start + offset, stop - start, (start,))
        for (start, offset), stop in zip(breaks, stops, strict=True)
    ]


def _overlap(ones: list[_Run], others: list[_Run]) -> list[_Run]:
    common, i, j = [], 0, 0
    while i < len(ones) and j < len(others):
        pair = ones[i], others[j]
        tick, ends = max(run.tick for run in pair), [run.tick + run.length for run in pair]
        if tick < min(ends):
            starts = tuple(start + tick - run.tick for run in pair for start in run.starts)
            common.append(_Run(tick, min(ends) - tick, starts))
        i, j = (i + 1, j) if ends[0] < ends[1] else (i, j + 1)
    return common


def _common_runs(parts: Sequence[Part], origins: Sequence[Time], rate: float) -> list[_Run]:
    runs = _gapless_runs(parts[0], origins[0], rate)
    for part, origin in zip(parts[1:], origins[1:], strict=True):
        runs = _overlap(runs, _gapless_runs(part, origin, rate))
    return runs


def _coherence(parts: Sequence[Part], runs: list[_Run]) -> float:
    """The mean squared correlation of each file with the first, early and late in the runs."""
    if not runs:
        return -1.0
    squares = []
    for run, share in ((runs[0], 0.25), (runs[-1], 0.75)):
        count = min(run.length, _PROBE_SAMPLES)
        probes = []
        for part, start in zip(parts, run.starts, strict=True):
            probe = np.empty((count, part.track.channels), np.complex64)
            part.track.read_into(start + int(share * (run.length - count)), probe)
            probe = np.nan_to_num(probe[:, :_PROBE_CHANNELS].astype(complex), posinf=0, neginf=0)
            probe -= probe.mean(axis=0)
            probes.append(probe / np.maximum(np.linalg.norm(probe, axis=0), 1e-300))
        # Unrelated signals of up to 16 samples a symbol give this much, which is subtracted.
        chance = 16 / count
        squares += [np.mean(np.abs(probes[0].conj().T @ p) ** 2) - chance for p in probes[1:]]
    return max(float(np.mean(squares)), 0.0)


def _by_time(parts: Sequence[Part], rate: float | None) -> list[_Run] | None:
    """The runs that the metadata's times give, or None if the files are better left as they are."""
    starts = [_start_time(part, rate or 1) for part in parts]
    times = [start for start in starts if start is not None]
    if rate is None or len(times) < len(parts):
        has_gaps = rate and any(
            start and len(_gapless_runs(part, start, rate)) > 1
            for part, start in zip(parts, starts, strict=True)
        )
        if has_gaps or len(set(times)) > 1:
            log.warning(
                "the files' start times or gaps differ, but cannot be aligned unless each gives "
                "its time and sample rate; they are taken to start together"
            )
        return None

    shortest = min(part.track.samples for part in parts)
    unmoved = [_Run(0, shortest, (0,) * len(parts))] if shortest else []
    runs = _common_runs(parts, [times[0]] * len(parts), rate)
    if runs and all(len(set(run.starts)) == 1 for run in runs):
        return None
    spread = seconds_between(min(times), max(times))
    first, last = (_name(parts[times.index(pick(times))]) for pick in (min, max))
    fault = f"{last} starts {spread:.9g} s ({spread * rate:.0f} samples) after {first}"
    fault = f"start times differ: {fault}" if round(spread * rate) else "gaps differ"

    # Many programs store the host's time, which is too coarse to align samples by. So compare
    # with the files as they are, and with each file's gaps alone applied.
    alternatives = [unmoved, _common_runs(parts, times, rate)]
    fits = [_coherence(parts, each) for each in alternatives]
    if not runs or max(fits) > 1.2 * _coherence(parts, runs) + 0.01:
        reason = "the samples correlate better without" if runs else "no time would be left by"
        log.warning("the files' %s; %s aligning them, so that is not done", fault, reason)
        return alternatives[1] if fits[1] > 1.2 * fits[0] + 0.01 else None
    kept = sum(run.length for run in runs)
    log.warning("the files' %s; they are aligned, and %d common samples are used", fault, kept)
    return runs


def _captures(part: Part, runs: list[_Run], rate: float) -> list[Capture]:
    origin, place, captures = _start_time(part, rate) or (0, 0.0), 0, []
    tuned = [capture for capture in part.captures if capture.frequency is not None]
    tuned_at = [capture.start for capture in tuned]
    for run in runs:
        tuning = bisect.bisect_right(tuned_at, run.starts[0])
        frequency = tuned[tuning - 1].frequency if tuning else None
        captures.append(Capture(place, advance(origin, run.tick / rate), frequency))
        place += run.length
    return captures
