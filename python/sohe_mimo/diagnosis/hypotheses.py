# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of all that a diagnosis can name, and the loop that tests it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import InputError
from . import (
    aligned,
    antennas,
    corrections,
    impairments,
    no_frames,
    settings,
    strays,
    symbols,
    thresholds,
    users,
)
from .excerpt import Budget, Excerpt, excerpt_length
from .findings import Diagnosis, Finding
from .spectrum import Spectrum
from .trial import Link

_FEWEST_SAMPLES = 32


class Hypothesis(NamedTuple):
    """A cause that is tested where its symptom shows. A conclusive finding ends the diagnosis."""

    symptom: Callable[[Excerpt], bool]
    test: Callable[[Excerpt], list[Finding]]
    conclusive: bool = False


def _always(excerpt: Excerpt) -> bool:
    return True


def _no_lock(excerpt: Excerpt) -> bool:
    return not excerpt.trial.count


def _frames(excerpt: Excerpt) -> bool:
    return excerpt.trial.count > 0


def _scattered(excerpt: Excerpt) -> bool:
    return not excerpt.trial.clean.all()


def _users_apart(excerpt: Excerpt) -> bool:
    """Aligning users by offsets this large may have left lines in the antennas' samples."""
    status = excerpt.trial.status
    if not status or excerpt.link.ofdm:
        return False
    return _scattered(excerpt) and bool(np.ptp(status.user_offsets) > thresholds.USER_OFFSET)


def _spoilt(excerpt: Excerpt) -> bool:
    return _scattered(excerpt) or not excerpt.trial.is_flawless


#: Causes stand before their symptoms. A new cause is a row here, and a row in the manual.
HYPOTHESES = (
    Hypothesis(_always, antennas.check_dead),
    Hypothesis(_always, antennas.check_clipping),
    Hypothesis(_no_lock, no_frames.check_gaps, conclusive=True),
    Hypothesis(_no_lock, no_frames.check_aligned, conclusive=True),
    Hypothesis(_no_lock, no_frames.check_noise, conclusive=True),
    Hypothesis(_no_lock, no_frames.check_tuning, conclusive=True),
    Hypothesis(_no_lock, no_frames.check_settings, conclusive=True),
    Hypothesis(_no_lock, users.check_synchronism, conclusive=True),
    Hypothesis(_no_lock, no_frames.unexplained, conclusive=True),
    Hypothesis(_frames, corrections.check_mirror),
    Hypothesis(_frames, corrections.check_rate),
    Hypothesis(_frames, corrections.check_skew),
    Hypothesis(_frames, corrections.check_tones),
    Hypothesis(_frames, no_frames.check_gaps),
    Hypothesis(_users_apart, users.check_synchronism, conclusive=True),
    Hypothesis(_frames, strays.check_frequencies, conclusive=True),
    Hypothesis(_frames, symbols.check_modulation),
    Hypothesis(_frames, aligned.check_layout, conclusive=True),
    Hypothesis(_frames, antennas.check_hearing),
    Hypothesis(_frames, symbols.check_payload),
    Hypothesis(_scattered, users.check_synchronism, conclusive=True),
    Hypothesis(_scattered, settings.check_pilot_count, conclusive=True),
    Hypothesis(_scattered, users.check_presence, conclusive=True),
    Hypothesis(_scattered, symbols.check_leakage, conclusive=True),
    Hypothesis(_spoilt, impairments.check_shortfall),
)


def diagnose(
    samples: ArrayLike,
    format: Any,
    *,
    sps: int | None = None,
    seed: int | None = None,
    sample_rate: float = 0.0,
    overflows: bool = False,
    interference: str = "auto",
    motion: str = "auto",
) -> Diagnosis:
    """Names what is wrong with a link, from the first two dozen frames or so of its samples.

    Args:
        samples: complex, as [time, antennas].
        format: what the receiver takes the users to send.
        sps: of a radio's samples, as for frame_sync. None for aligned frames.
        seed: of the frame_source that made the payload, if one did.
        sample_rate: in Hz, if known. Figures are then given in Hz too.
        overflows: whether the samples are known to have gaps, which are then no finding.
        interference, motion: the receiver's. What it copes with is no finding.

    Raises:
        ValueError: if the samples are no such array, or the settings cannot work.
    """
    array = np.asarray(samples)
    if array.ndim != 2 or not np.iscomplexobj(array):
        raise InputError(
            f"samples must be complex [time, antennas], not {array.dtype} {list(array.shape)}"
        )
    format.check_antennas(array.shape[1])
    link = Link(format, sps, seed, interference, motion)
    return examine(array, link, Budget(), sample_rate, overflows)


@np.errstate(all="ignore")
def examine(
    samples: NDArray[Any], link: Link, budget: Budget, sample_rate: float, overflows: bool
) -> Diagnosis:
    """Finds the corrections that help, then tests each hypothesis in turn."""
    samples = np.asarray(samples[: excerpt_length(link, samples.shape[1])], np.complex64)
    if len(samples) < max(link.period, _FEWEST_SAMPLES):
        return Diagnosis()
    if antennas.dead_antennas(samples).all():
        text = "no signal: the samples are constant, or not finite"
        return Diagnosis((Finding("no_signal", text),))

    spectrum = Spectrum(samples)
    trial = corrections.best_trial(samples, link, spectrum, budget)
    excerpt = Excerpt(samples, spectrum, trial, trial.corrections, budget, sample_rate, overflows)
    for symptom, test, conclusive in HYPOTHESES:
        if symptom(excerpt) and (found := test(excerpt)):
            excerpt.findings += found
            if conclusive:
                break

    diagnosis = Diagnosis(tuple(excerpt.findings), corrections.to_be_made(trial))
    # Echoes move each antenna's strongest path by up to a symbol, which then passes for a skew.
    # An antenna on another frequency correlates best at any lag.
    small = max(map(abs, trial.corrections.delays), default=0) <= link.step
    if diagnosis.has("antenna_frequency") or (small and diagnosis.has("echoes")):
        return diagnosis.with_delays(())
    return diagnosis
