# SPDX-License-Identifier: GPL-3.0-or-later
"""The diagnosis of a recording: where to look, and what only a file can have wrong."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from ..recording import Recording
from .excerpt import Budget, excerpt_length
from .findings import Corrections, Diagnosis, Finding
from .hypotheses import examine
from .raw_files import check_reading
from .strays import far_delays, is_split
from .trial import Link, corrected, few

_PROBES, _PROBED_SAMPLES = 48, 256
# A wrong reading of a raw file explains none of these.
_OF_THE_SIGNAL = ("modulation", "payload", "gaps")
# What antennas look like that are further apart than an excerpt is long.
_OF_FAR_SKEW = (
    "antenna_unheard",
    "antenna_dead",
    "unexplained",
    "no_pilots",
    "pilots",
    "no_frames",
)
_FEWEST_PERIODS = 6
_LONG_DELAY = 256
_LINKED_SAMPLES = 8192


def diagnose_recording(
    recording: Recording,
    format: Any,
    *,
    sps: int | None,
    seed: int | None,
    frames: int | None,
    correct: bool,
    **switches: str,
) -> Diagnosis:
    """Examines the first stretch that holds the signal, and the last for what has changed since.

    `frames` is how many will be decoded, and `correct` whether with the corrections. The other
    keywords are those of `diagnose`.
    """
    link = Link(format, sps, seed, **switches)
    end = recording.samples
    if frames is not None and sps is None:
        end = min(end, frames * link.period)
    # Progress shows on a terminal, once the diagnosis has lasted a second.
    progress = tqdm(desc="diagnosing", unit=" trials", delay=1, leave=False, disable=None)
    with progress, np.errstate(all="ignore"):
        excerpts = _Excerpts(recording, link, end, Budget(progress=progress.update))
        first, stop = _signal_span(recording, link, excerpts.length, end)
        first, diagnosis = excerpts.first_with_a_signal(first)
        suspected = not all(f.corrected or f.kind in _OF_THE_SIGNAL for f in diagnosis.findings)
        # A wrong reading is what sends the other searches astray, so it has a budget of its own.
        budget = Budget(progress=progress.update)
        if misread := check_reading(recording, link, first, suspected, budget):
            # Aligned frames that lack their pilots are refused, whatever the cause.
            refused = diagnosis.has("no_pilots")
            return Diagnosis((replace(misread, kind="no_pilots") if refused else misread,))
        diagnosis = excerpts.without_far_skew(diagnosis, first, stop)
        if not correct:
            return diagnosis.uncorrected()
        hopeless = diagnosis.is_silent or any(finding.voided for finding in diagnosis.findings)
        later = () if hopeless or frames is not None else excerpts.news(diagnosis, first, stop)
        return replace(diagnosis, findings=diagnosis.findings + later)


def with_corrections(recording: Recording, corrections: Corrections) -> tuple[Recording, Any]:
    """The recording to play, and the block to put behind it if one is needed.

    Long delays are undone in reading, which needs no memory and reaches a longer file's end.
    """
    if max(map(abs, corrections.delays), default=0) > _LONG_DELAY:
        recording = recording.without_delays(corrections.delays)
        corrections = replace(corrections, delays=())
    return recording, corrections.block(recording.channels) if corrections else None


class _Excerpts:
    """Diagnoses of stretches of a recording, up to the sample `end`."""

    def __init__(self, recording: Recording, link: Link, end: int, budget: Budget) -> None:
        self._recording, self._link, self._end, self._budget = recording, link, end, budget
        self.length = excerpt_length(link, recording.channels)
        self._unit = link.period if link.sps is None else 1

    def first_with_a_signal(self, first: int) -> tuple[int, Diagnosis]:
        diagnosis = self._examine(first, self.length, Corrections())
        if self._link.sps is not None and diagnosis.is_silent:
            # The loudest stretch may be someone else's, or the signal no louder than the noise.
            stride = max((self._end - self.length) // 4, self.length, 1)
            for start in range(stride, self._end - self.length + 1, stride):
                # A search that has failed on a signal is not made again, unless frames are found.
                if diagnosis.has("no_frames") and not self._locks(start):
                    continue
                if not (other := self._examine(start, self.length, Corrections())).is_silent:
                    return start, other
                diagnosis = other if other.has("no_frames") else diagnosis
        return first, diagnosis

    def _locks(self, start: int) -> bool:
        samples = few(self._recording.read(start, self.length), self._link, 24)
        return self._budget.trial(samples, self._link).count > 0

    def without_far_skew(self, known: Diagnosis, first: int, stop: int) -> Diagnosis:
        """With delays too long for an excerpt to show, if some bring all antennas into step."""
        link, middle = self._link, (first + stop) // 2
        mended = self._recording.without_delays(known.corrections.delays)
        probe = mended.read(middle, min(self.length, _LINKED_SAMPLES))
        if not len(probe) or not (known.has(*_OF_FAR_SKEW) or is_split(probe, link)):
            return known
        for delays in far_delays(self._recording, link, middle):
            start = -(-max(first, -min(delays)) // self._unit) * self._unit
            if min(self._end - max(delays), stop) - start < _FEWEST_PERIODS * link.period:
                continue
            found = self._examine(start, self.length, Corrections(delays=delays))
            if not found.is_silent and not found.has(*_OF_FAR_SKEW):
                finer = found.corrections.delays or 0
                return found.with_delays(tuple(np.add(delays, finer).tolist()))
        return known

    def news(self, known: Diagnosis, first: int, stop: int) -> tuple[Finding, ...]:
        """What the last stretch shows, and the first did not. It is a third of a short signal."""
        stop = min(stop, self._end - max(known.corrections.delays, default=0))
        length = min(self.length, (stop - first) // 3)
        if length < min(self.length, _FEWEST_PERIODS * self._link.period):
            return ()
        start = (stop - length) // self._unit * self._unit
        kinds = {finding.kind for finding in known.findings if not finding.corrected}
        return tuple(
            Finding(
                "later",
                f"by sample {start}, and not at the start: {finding.text}",
                voided=finding.voided,
            )
            for finding in self._examine(start, length, known.corrections).findings
            if finding.kind not in kinds and not finding.is_silent
        )

    def _examine(self, start: int, length: int, corrections: Corrections) -> Diagnosis:
        link, recording = self._link, self._recording
        length = min(length, self._end - start - max(corrections.delays, default=0))
        samples = recording.without_delays(corrections.delays).read(start, max(length, 0))
        return examine(
            corrected(samples, replace(corrections, delays=())),
            # Aligned frames have no numbers but their places.
            link if link.sps is not None or start == 0 else replace(link, seed=None),
            self._budget,
            sample_rate=recording.sample_rate or 0.0,
            overflows=any(start < capture.start < start + length for capture in recording.captures),
        )


def _signal_span(recording: Recording, link: Link, length: int, end: int) -> tuple[int, int]:
    """Where the first excerpt begins, and the last ends. Silence on either side is left out."""
    unit = link.period if link.sps is None else 1
    spare = max(end - length, 0)
    if not length or end < _PROBED_SAMPLES:
        return 0, end
    places = np.linspace(0, max(end - _PROBED_SAMPLES, 0), _PROBES).astype(np.int64)
    with np.errstate(all="ignore"):
        powers = [
            np.var(recording.read(int(at), _PROBED_SAMPLES).astype(complex), axis=0)
            for at in places
        ]
        levels = np.nan_to_num(np.median(powers, axis=1), posinf=0)
    # Aligned frames fade from one to the next, so only nothing at all is silence there.
    loud = places[levels > (0 if link.sps is None else np.sort(levels)[-2] / 2)]
    if not len(loud):
        return 0, end
    return min(int(loud[0]), spare) // unit * unit, int(loud[-1]) + _PROBED_SAMPLES
