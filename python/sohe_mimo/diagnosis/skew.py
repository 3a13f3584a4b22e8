# SPDX-License-Identifier: GPL-3.0-or-later
"""Antennas that are out of step with the others, or mirrored against them."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from . import thresholds
from .findings import Corrections
from .spectrum import signed, vertex
from .trial import Link

_REFERENCES = 4
_LEAST_DELAY = 0.6


def guess_skew(rows: NDArray[Any], link: Link) -> list[Corrections]:
    """From the antennas' correlations with a few of them. `rows` is [antenna, time].

    Every antenna hears the same users, so two correlate at the lag by which they are apart.
    """
    antennas = len(rows)
    # Aligned frames may each have a channel of their own.
    span = rows.shape[1] if link.sps is not None else min(link.period, rows.shape[1])
    blocks = rows[:, : rows.shape[1] // span * span].reshape(antennas, -1, span)
    blocks = blocks - blocks.mean(axis=2, keepdims=True)
    live = np.flatnonzero(blocks.any(axis=(1, 2)))
    if len(live) < 2 or span < 16:
        return []
    references = references_among(live)
    spectra = scipy.fft.fft(blocks, scipy.fft.next_fast_len(span))
    profiles = _profiles(spectra, references)

    mirrored = _mirrored(profiles, blocks, spectra, references)
    if mirrored.any():
        spectra[mirrored] = scipy.fft.fft(blocks[mirrored].conj(), spectra.shape[-1])
        profiles = _profiles(spectra, references)
    delays = _delays(profiles, references, link)
    guesses = (
        Corrections(mirrored=tuple(np.flatnonzero(mirrored).tolist())),
        Corrections(delays=tuple(delays.tolist()) if delays.any() else ()),
    )
    return [guess for guess in guesses if guess]


def references_among(antennas: NDArray[Any]) -> NDArray[Any]:
    """A few, spread over the array, to correlate the others with."""
    return np.unique(antennas[np.linspace(0, len(antennas) - 1, _REFERENCES).round().astype(int)])


def _profiles(
    spectra: NDArray[Any], references: NDArray[Any], of: NDArray[Any] | None = None
) -> NDArray[Any]:
    """[reference, antenna, lag]: how far the squared correlation stands out. Chance gives 1."""
    profiles = np.empty((len(references), len(spectra), spectra.shape[-1]), np.float32)
    for profile, reference in zip(profiles, references, strict=True):
        lags = scipy.fft.ifft((spectra if of is None else of) * spectra[reference].conj())
        power = (lags.real**2 + lags.imag**2).sum(axis=1)
        mean = power.mean(axis=1, keepdims=True) + 1e-30
        profile[:] = 1 + (power / mean - 1) * np.sqrt(spectra.shape[1])
        profile[reference] = 1
    return profiles


def _mirrored(
    profiles: NDArray[Any], blocks: NDArray[Any], spectra: NDArray[Any], references: NDArray[Any]
) -> NDArray[np.bool_]:
    """The smaller of two groups that correlate with each other only when one is conjugated."""
    threshold = thresholds.power_threshold(profiles.size)
    straight = profiles.max(axis=2)
    others = np.arange(len(spectra)) != references[:, None]
    if (straight[others] > threshold).all():
        return np.zeros(len(spectra), bool)
    conjugates = scipy.fft.fft(blocks.conj(), spectra.shape[-1])
    crossed = _profiles(spectra, references, conjugates).max(axis=2)
    preference = straight - crossed
    # Each reference votes, by the side that it is on itself.
    first = int(np.abs(preference).sum(axis=1).argmax())
    sides = np.where(preference[first, references] < -threshold, -1, 1)
    votes = sides @ preference
    mirrored = votes < -threshold
    return ~mirrored if 2 * mirrored.sum() > len(mirrored) else mirrored


def _delays(profiles: NDArray[Any], references: NDArray[Any], link: Link) -> NDArray[Any]:
    """Whole samples after the majority, or 0 where there is no clear sign."""
    size, threshold = profiles.shape[2], thresholds.power_threshold(profiles.size)
    # Bring the references into step with the best of them, then add their profiles.
    anchor = int(profiles.max(axis=2).sum(axis=1).argmax())
    total = profiles[anchor] - 1
    for index, reference in enumerate(references):
        shift = int(total[reference].argmax())
        if index != anchor and total[reference, shift] > threshold:
            total = total + np.roll(profiles[index] - 1, shift, axis=1)
    total[references[anchor], 0] = max(total[references[anchor], 0], 0)
    strength = total.max(axis=1)
    heard = strength > threshold * np.sqrt(len(references))

    places = np.zeros(len(total))
    # Echoes spread a peak. Smoothed over the prefix, it lies at their mean delay.
    reach = max(int(link.format.cyclic_prefix), 1) if link.ofdm else 0
    for antenna in np.flatnonzero(heard):
        peak = int(total[antenna].argmax())
        near = np.take(
            total[antenna], range(peak - 2 * reach - 1, peak + 2 * reach + 2), mode="wrap"
        )
        near = np.convolve(near, np.hanning(2 * reach + 3), "same")
        places[antenna] = signed(peak + vertex(near, int(near.argmax())) - 2 * reach - 1, size)
    heard[references[anchor]] |= heard.any()
    if heard.sum() < 2:
        return np.zeros(len(total), int)

    known = np.sort(places[heard])
    neighbours = (np.abs(known[:, None] - known) < max(0.5, reach / 2)).sum(axis=1)
    majority = known[np.abs(known - known[neighbours.argmax()]) < max(0.5, reach / 2)]
    places -= np.median(majority)
    # A peak's place scatters by its width over its height, and by the differences of the echoes.
    scatter = 0.4 * link.step / np.sqrt(np.fmax(strength, 1))
    scatter += 1.5 * np.median(np.abs(majority - np.median(majority)))
    clear = heard & (np.abs(places) > np.fmax(_LEAST_DELAY, 4 * scatter))
    return np.asarray(np.rint(places * clear).astype(int))
