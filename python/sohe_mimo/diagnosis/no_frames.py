# SPDX-License-Identifier: GPL-3.0-or-later
"""Why frame_sync finds no frames in a radio's samples, or loses some."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from . import settings, thresholds
from .excerpt import Excerpt
from .findings import Finding
from .trial import few

# Fewer symbols fit a constellation by chance.
_FEWEST_SYMBOLS = 64


def _no_frames(kind: str, cause: str) -> list[Finding]:
    return [Finding(kind, f"no frames found: {cause}")]


def check_gaps(excerpt: Excerpt) -> list[Finding]:
    """Headers of frames that never come whole: more than a fade explains, on a strong link."""
    trial, status, period = excerpt.trial, excerpt.trial.status, excerpt.link.period
    if status is None or not status.frames_lost:
        return []
    if trial.count and (
        excerpt.overflows
        or status.frames_lost < max(3, trial.count / 4)
        or np.median(trial.predicted) >= thresholds.STRONG
    ):
        return []
    sent = status.frames + status.frames_lost
    missing = 1 - status.samples / (sent * period)
    share = f"about {missing:.0%} of the samples are" if missing > 0.1 else "samples are"
    text = (
        f"{share} missing: {status.frames_lost} of {sent} frames are cut or gone, though their "
        f"headers are read; a frame needs {period} samples and the next preamble without a gap, so "
        "stream continuously, or use longer buffers or shorter frames"
    )
    return [Finding("gaps", text)]


def check_aligned(excerpt: Excerpt) -> list[Finding]:
    link = replace(excerpt.link, sps=None)
    trial = excerpt.budget.trial(few(excerpt.samples, link), link)
    if trial.symbols.size < _FEWEST_SYMBOLS or not trial.fits:
        return []
    return _no_frames("settings", "the samples are aligned frames with no preamble; drop --sync")


def check_noise(excerpt: Excerpt) -> list[Finding]:
    if excerpt.trial.status.bad_headers or not excerpt.spectrum.is_white_noise:
        return []
    cause = "the samples are noise alone; check the transmitter, and both ends' frequency"
    return _no_frames("no_signal", cause)


def check_tuning(excerpt: Excerpt) -> list[Finding]:
    """Whether frames are found once the signal's band is moved to the centre."""
    link, centre = excerpt.link, excerpt.spectrum.centre
    part = few(excerpt.samples, link)
    phasors = np.exp(-2j * np.pi * centre * np.arange(len(part)))[:, None]
    shifted = excerpt.budget.trial((part * phasors).astype(np.complex64), link)
    if not shifted.count:
        return []
    offset = centre + shifted.status.frequency_offset / link.symbol_samples
    cause = f"the signal is {offset:+.4f} of the sample rate from the centre; retune by that much"
    return _no_frames("frequency", cause)


def check_settings(excerpt: Excerpt) -> list[Finding]:
    other = settings.locking_link(excerpt)
    return _no_frames("settings", settings.difference(other, excerpt.link)) if other else []


def unexplained(excerpt: Excerpt) -> list[Finding]:
    if (headers := excerpt.trial.status.bad_headers) > 1:
        cause = (
            f"{headers} preambles had no valid header; the signal is too weak, the "
            "users are out of step, or --users and the frame's layout are not the sender's"
        )
    else:
        cause = (
            "there is a signal, but no preamble in it; it is too weak or someone else's, or the "
            "sample rate, --sps or --ofdm is not the sender's"
        )
    if excerpt.budget.left <= 0:
        cause += " (the search ran out of time)"
    return _no_frames("no_frames", cause)
