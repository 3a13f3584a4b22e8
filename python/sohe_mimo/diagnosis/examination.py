# SPDX-License-Identifier: GPL-3.0-or-later
"""The order in which a diagnosis asks its questions."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import InputError
from . import antennas, corrections, figures, no_frames, settings, strays, symbols, users
from .constellations import cloud_error
from .findings import Diagnosis, Finding
from .spectrum import Spectrum
from .trial import Link, Trial, corrected

# Complex values in an excerpt: what it aims for, and beyond which nothing is examined.
_BUDGET, _LIMIT = 1 << 20, 1 << 24
_SHORTEST = 32
_ECHO_SYMBOLS = 1


def diagnose(
    samples: ArrayLike,
    format: Any,
    *,
    sps: int | None = None,
    seed: int | None = None,
    sample_rate: float = 0.0,
    overflows: bool = False,
) -> Diagnosis:
    """Names what is wrong with a link, from the first two dozen frames or so of its samples.

    Args:
        samples: complex, as [time, antennas].
        format: what the receiver takes the users to send.
        sps: of a radio's samples, as for frame_sync. None for aligned frames.
        seed: of the frame_source that made the payload, if one did.
        sample_rate: in Hz, if known. Figures are then given in Hz too.
        overflows: whether the samples are known to have gaps, which are then no finding.

    Raises:
        ValueError: if the samples are no such array, or the settings cannot work.
    """
    array = np.asarray(samples)
    if array.ndim != 2 or not np.iscomplexobj(array):
        raise InputError(
            f"samples must be complex [time, antennas], not {array.dtype} {list(array.shape)}"
        )
    format.check_antennas(array.shape[1])
    link = Link(format, sps, seed)
    array = np.asarray(array[: excerpt_length(link, array.shape[1])], np.complex64)
    if len(array) < max(link.period, _SHORTEST):
        return Diagnosis()
    if antennas.dead_antennas(array).all():
        return Diagnosis(
            (Finding("no_signal", "no signal: the samples are constant, or not finite"),)
        )

    with np.errstate(all="ignore"):
        findings, spectrum = antennas.check_levels(array), Spectrum(array)
        trial = corrections.best_trial(array, link, spectrum)
        if not trial.count:
            return Diagnosis((*findings, *no_frames.why_no_lock(array, trial, spectrum)))
        mended, kept = corrections.explain(trial, spectrum, sample_rate)
        apart = _check_frequencies(array, trial, sample_rate)
        if trial.corrections:
            array = corrected(array, trial.corrections)
            spectrum = Spectrum(array)
        findings += mended + (apart or _check_frames(array, trial, spectrum, bool(findings)))
    if not overflows and _loses_frames(trial):
        findings.append(no_frames.missing_samples(trial))
    diagnosis = Diagnosis(tuple(findings), kept)
    return diagnosis.with_delays(()) if _is_false_skew(diagnosis, link) else diagnosis


def _check_frequencies(samples: NDArray[Any], trial: Trial, sample_rate: float) -> list[Finding]:
    # Aligned frames may each have a channel of their own, which leaves no line to measure.
    if trial.link.sps is None:
        return []
    trials = [trial]
    if trial.corrections.delays:  # They may be false.
        trials.append(Trial(samples, trial.link, replace(trial.corrections, delays=())))
    found = (strays.check_frequencies(each, sample_rate) for each in trials[::-1] if each.count)
    return next(filter(None, found), [])


def _is_false_skew(diagnosis: Diagnosis, link: Link) -> bool:
    reach = max(map(abs, diagnosis.corrections.delays), default=0)
    # Echoes move each antenna's strongest path, which then passes for a skew.
    if diagnosis.has("echoes"):
        return reach <= _ECHO_SYMBOLS * link.step
    # An antenna on another frequency correlates best at any lag.
    return diagnosis.has("antenna_frequency")


def excerpt_length(link: Link, antennas: int) -> int:
    """The samples that are examined: whole periods, or none if even a few would be too many."""
    fewest = 1 if link.sps is None else 4
    wanted = max(24, (1 << 15) // link.period)
    periods = max(min(wanted, _BUDGET // (antennas * link.period)), fewest)
    return periods * link.period if periods * link.period * antennas <= _LIMIT else 0


def _check_frames(
    samples: NDArray[Any], trial: Trial, spectrum: Spectrum, explained: bool
) -> list[Finding]:
    """`samples` are corrected. Each step goes on with what the one before has found out."""
    link, findings = trial.link, []
    if other := symbols.likelier_modulation(samples, trial):
        findings.append(symbols.modulation_finding(other.link, link))
        trial = other
    doubtful = link.sps is None and not symbols.is_flawless(trial)
    if doubtful and (layout := no_frames.check_layout(samples, trial, spectrum)):
        return findings + layout
    if not trial.crisp.all():
        findings += _check_users(samples, trial, spectrum, explained)
    return findings + antennas.check_hearing(trial) + symbols.check_payload(trial)


def _check_users(
    samples: NDArray[Any], trial: Trial, spectrum: Spectrum, explained: bool
) -> list[Finding]:
    link = trial.link
    if link.format.users > 1 and (
        steps := users.check_steps(users.arrivals(spectrum.rows, trial), trial)
    ):
        return steps
    if link.sps is not None and not link.ofdm and (other := symbols.likelier_pilots(trial)):
        aligned = replace(other, sps=None), replace(link, sps=None)
        finding = settings.difference(*aligned)
        text = finding.text or "the sender uses the default pilots; drop --pilot-matrix"
        return [replace(finding, kind="pilots", text=text)]
    if found := users.check_presence(trial) or symbols.check_echoes(trial):
        return found
    missed = _misses(trial)
    # Without frame_sync to balance them, antennas of unequal gain make the prediction too good.
    if missed and link.sps is None and not link.ofdm:
        missed = no_frames.pilot_evidence(trial).is_garbled or _misses(Trial(spectrum.rows.T, link))
    return [figures.unexplained(link.format)] if missed and not explained else []


def _misses(trial: Trial) -> bool:
    """Whether some user's symbols are a cloud, though the signal allows far better."""
    errors, predicted = np.median(trial.errors, axis=0), np.median(trial.predicted, axis=0)
    return bool(((errors > cloud_error(trial.link.points) / 2) & (errors > 6 * predicted)).any())


def _loses_frames(trial: Trial) -> bool:
    """More than a fade explains, on a link that is far from losing its lock."""
    if trial.status is None or trial.status.frames_lost < max(3, trial.count / 4):
        return False
    return bool(np.median(trial.predicted) < 0.1)
