# SPDX-License-Identifier: GPL-3.0-or-later
"""Antennas of boards that share no clock: far from the others in time, or on another frequency.

Every antenna hears the same users, so two correlate once the difference is taken out.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..recording import Recording
from . import thresholds
from .excerpt import Excerpt
from .findings import Finding, named
from .skew import references_among
from .spectrum import signed, standardized, vertex
from .trial import Link, Trial

# Samples of all antennas that are searched on each side: a second or two of work.
_SEARCHED_VALUES = 1 << 23
_TEMPLATE_VALUES, _LONGEST_TEMPLATE = 1 << 18, 1 << 14
# A squared correlation over its mean by chance.
_SIGNIFICANT = thresholds.COLOURED * thresholds.power_threshold(_SEARCHED_VALUES)
# In cycles over the whole excerpt.
_LEAST_CYCLES, _LINE_WIDTH = 1.5, 12


def is_split(samples: NDArray[Any], link: Link) -> bool:
    """Whether some antennas correlate with each other, but not with the rest."""
    rows = _centred(samples)
    linked = np.abs(rows @ rows.conj().T) ** 2 > _SIGNIFICANT * link.step * len(samples)
    np.fill_diagonal(linked, False)
    near = linked[linked.sum(axis=1).argmax()]
    rest = ~(near | linked[near].any(axis=0))
    return bool(linked[rest][:, rest].any())


def far_delays(recording: Recording, link: Link, middle: int) -> list[tuple[int, ...]]:
    """Guesses at each antenna's delay, by seeking some antennas' samples at `middle` in all."""
    antennas, period = recording.channels, link.period
    size = min(_TEMPLATE_VALUES // antennas, _LONGEST_TEMPLATE, recording.samples // 4)
    start = middle - size // 2
    if size < 64 or not period <= start <= recording.samples - size - period:
        return []
    before, rows, after = (_centred(recording.read(start + n * period, size)) for n in (-1, 0, 1))
    if not rows.any():
        return []
    references = references_among(np.flatnonzero(rows.any(axis=1)))
    # Preambles and pilots would match in every frame, so what repeats is taken out.
    phasor = np.exp(1j * np.angle(np.vdot(before, rows) + np.vdot(rows, after)))
    rows -= (before * phasor + after / phasor) / 2
    templates = scipy.fft.fft(standardized(rows[references].T), 4 * size).conj()

    reach = _SEARCHED_VALUES // antennas
    lags, heights = np.zeros((2, len(references), antennas))
    stop = min(start + reach, recording.samples - size + 1)
    for at in range(max(start - reach, 0), stop, 3 * size):
        block = _centred(recording.read(at, 4 * size))
        spectra = scipy.fft.fft(block, 4 * size)
        for index, template in enumerate(templates):
            power = np.abs(scipy.fft.ifft(spectra * template)[:, : min(3 * size, stop - at)]) ** 2
            higher = power.max(axis=1) > heights[index]
            lags[index, higher] = at - start + power.argmax(axis=1)[higher]
            heights[index, higher] = power.max(axis=1)[higher]
    echoes = link.format.cyclic_prefix if link.ofdm else link.step // 4
    groups = _groups(lags, heights / (size * link.step), references, echoes)
    delays = np.zeros((len(groups), antennas), int)
    for guess, (origin, _) in zip(delays, groups, strict=True):
        for place, members in groups:
            guess[members] = round(place - origin)
    # Aligned frames begin where one group's do, and that need not be the largest.
    return [tuple(guess.tolist()) for guess in delays[:2] if 2 * np.ptp(guess) > period]


def _centred(samples: NDArray[Any]) -> NDArray[Any]:
    rows = standardized(samples)
    rows -= rows.mean(axis=1, keepdims=True)
    return standardized(np.where(np.abs(rows.T) > 1e-5, rows.T, 0))


def _data_rows(trial: Trial) -> NDArray[Any]:
    """A radio's frames as [antenna, time], with zeros for preambles and pilots."""
    link, format = trial.link, trial.link.format
    if link.ofdm:
        is_data = np.repeat(format.data_mask.any(axis=1), format.prefixes + format.fft_size)
    else:
        is_data = np.isin(range(format.length), range(format.length)[format.data_slice])
    preamble = link.period // link.step - format.samples
    frames = np.pad(trial.frames * is_data[:, None], ((0, 0), (preamble, 0), (0, 0)))
    rows = standardized(frames.reshape(-1, frames.shape[2]))
    # An interferer's bursts would make lines of their own, at the rate at which they come.
    return np.asarray(rows / np.fmax(np.sqrt(np.mean(np.abs(rows) ** 2, axis=0)), 1))


def check_frequencies(excerpt: Excerpt) -> list[Finding]:
    # Aligned frames may each have a channel of their own, which leaves no line to measure.
    if excerpt.link.sps is None:
        return []
    trials = [excerpt.trial]
    if excerpt.corrections.delays:  # They may be false.
        undelayed = replace(excerpt.corrections, delays=())
        trials.insert(0, excerpt.budget.trial(excerpt.raw, excerpt.link, undelayed))
    found = (_frequency_findings(trial, excerpt.sample_rate) for trial in trials if trial.count)
    return next(filter(None, found), [])


def _frequency_findings(trial: Trial, sample_rate: float) -> list[Finding]:
    """The product of two antennas has a line at their offset."""
    rows = _data_rows(trial)
    live, length = np.flatnonzero(rows.any(axis=1)), rows.shape[1]
    if len(live) < 2:
        return []
    references, size = references_among(live), scipy.fft.next_fast_len(2 * length)
    around = np.arange(-2 * _LINE_WIDTH, 2 * _LINE_WIDTH + 1)
    offsets, heights = np.zeros((2, len(references), len(rows)))
    for index, reference in enumerate(references):
        for antenna in live:
            line = np.abs(scipy.fft.fft(rows[antenna] * rows[reference].conj(), size))
            peak = int(line.argmax())
            offsets[index, antenna] = signed(vertex(line, peak) / size, 1)
            # Fading widens the line. With this padding a sharp one has half its power in one bin.
            is_sharp = line[peak] ** 2 > 0.3 * (line.take(peak + around, mode="wrap") ** 2).sum()
            heights[index, antenna] = is_sharp * line[peak] ** 2 / length
    (usual, _), *strays = _groups(offsets, heights, references, _LEAST_CYCLES / length)
    if not strays:
        return []

    def describe(offset: float, members: NDArray[Any]) -> str:
        size = (
            f"{abs(offset) * sample_rate:.4g} Hz"
            if sample_rate
            else f"{abs(offset):.2g} of the sample rate"
        )
        side = "above" if offset > 0 else "below"
        return f"on {named('antenna', members)} the signal is {size} {side} that on the others"

    parts = [
        describe((offset - usual) / trial.link.step, members) for offset, members in strays[:3]
    ]
    text = f"{', and '.join(parts)}; give all boards one reference clock, and tune them alike"
    return [Finding("antenna_frequency", text, voided=trial.link.users)]


def _groups(
    places: NDArray[Any],
    heights: NDArray[Any],
    references: NDArray[Any],
    width: float,
) -> list[tuple[float, NDArray[np.intp]]]:
    """(place, the antennas within `width` of it), the largest group first.

    `places` and `heights` are those of each antenna's peak against each reference, as [reference,
    antenna]. An antenna with no significant peak is in no group.
    """
    others = np.arange(heights.shape[1]) != references[:, None]
    heights = heights * others
    anchor = int(heights.sum(axis=1).argmax())
    heights[anchor, references[anchor]], places[anchor, references[anchor]] = np.inf, 0
    # Two antennas may hear the users in ways that cancel, so each takes its best reference.
    heights[heights[anchor, references] <= _SIGNIFICANT] = 0
    best, antennas = heights.argmax(axis=0), np.arange(heights.shape[1])
    found = places[best, antennas] + places[anchor, references[best]]
    left, groups = np.flatnonzero(heights.max(axis=0) > _SIGNIFICANT), []
    while len(left):
        near = np.abs(found[left, None] - found[left]) <= width
        members = near[near.sum(axis=1).argmax()]
        groups.append((float(np.median(found[left[members]])), left[members]))
        left = left[~members]
    return groups
