# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether aligned frames hold the pilots where the settings put them, and if not, why."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from . import settings, thresholds
from .corrections import best_trial
from .excerpt import Excerpt
from .findings import Finding
from .pilot_check import check_pilots
from .spectrum import signed
from .trial import Link, Trial, few
from .users import arrivals, check_synchronism

_FEWEST_FRAMES = 3
# OFDM's receiver predicts so little error only where the pilots fit.
_PILOTS_FIT = 0.02
_LIKE_NOISE = "with the samples any more than with noise"


def check_layout(excerpt: Excerpt) -> list[Finding]:
    """The kind "no_pilots" is beyond doubt."""
    link = excerpt.link
    if link.sps is not None or excerpt.trial.is_flawless:
        return []
    kind, where, cause = _ofdm(excerpt) if link.ofdm else _single_carrier(excerpt)
    text = f"the pilots do not correlate {where}: {cause}"
    return [Finding(kind, text, voided=link.users)] if cause else []


def _single_carrier(excerpt: Excerpt) -> tuple[str, str, str]:
    """The kind of finding, where the pilots fail, and the cause, which is empty if they do not."""
    link, evidence = excerpt.link, check_pilots(excerpt.trial)
    share = evidence.contradicting / max(evidence.frames, 1)
    refused = share >= thresholds.REFUSED_SHARE and evidence.contradicting >= _FEWEST_FRAMES
    found = settings.aligned_link(excerpt.samples, link)
    cause = settings.difference(found[0], link, found[1]) if found else ""
    if not evidence.absent and share < thresholds.DOUBTED_SHARE:
        believed = found and (evidence.is_garbled or _is_far_better(excerpt, *found))
        return "settings", "everywhere", cause if believed else ""
    where = f"in {evidence.contradicting} of the {evidence.frames} frames examined"
    cause = _slip(excerpt.trial) or cause or _radio_instead(excerpt)
    cause = cause or "; ".join(map(str, check_synchronism(excerpt)))
    if not cause and (evidence.absent or 2 * evidence.crowded < evidence.contradicting):
        cause = (
            "check --users, --pilots, --pilot-matrix and --frame-length; a radio's samples need "
            "--sync"
        )
    kind = "no_pilots" if refused or evidence.absent else "pilots"
    return kind, _LIKE_NOISE if evidence.absent and not refused else where, cause


def _ofdm(excerpt: Excerpt) -> tuple[str, str, str]:
    """As `_single_carrier`."""
    link, trial, predicted = excerpt.link, excerpt.trial, excerpt.trial.predicted
    first, last = np.median(predicted[:_FEWEST_FRAMES]), np.median(predicted[-_FEWEST_FRAMES:])
    if first < thresholds.USABLE and last > thresholds.LOST and (cause := _slip(trial)):
        return "pilots", "in the later frames", cause
    fitting = trial.clean.all() or np.median(predicted, axis=0).max() < _PILOTS_FIT
    if fitting or excerpt.adaptive.fits or not (found := arrivals(excerpt)):
        return "", "", ""
    times = [each.time for each in found if each.is_significant]
    in_prefix = any(0 <= round(signed(t, link.period)) <= link.format.cyclic_prefix for t in times)
    if in_prefix and np.median(trial.errors) < np.median(predicted) / thresholds.USABLE < 1:
        return "", "", ""
    if not in_prefix and (cause := _radio_instead(excerpt)):
        return "no_pilots", "at the frames' starts", cause
    if other := settings.aligned_ofdm_link(excerpt):
        return "no_pilots", "as set", settings.difference(other, link)
    if not in_prefix and (start := _best_start(excerpt, times)):
        return "no_pilots", "at the frames' starts", settings.difference(link, link, start)
    mend = "check --users and the layout (--fft-size, --used, --cyclic-prefix, --symbols, --grid)"
    return "pilots", _LIKE_NOISE, "" if times or np.median(predicted) < thresholds.LOST else mend


def _is_far_better(excerpt: Excerpt, other: Link, start: int) -> bool:
    if other.format.users < excerpt.link.format.users:
        return False  # That is all that is left if some are not heard.
    tried = excerpt.budget.trial(excerpt.samples[start:], other)
    gain = tried.score - excerpt.trial.score
    return tried.is_flawless or bool(tried.clean.all() and gain > thresholds.SETTINGS_GAIN)


def _slip(trial: Trial) -> str:
    """For frames that decode up to one of them, and hardly ever from there on (a CUSUM)."""
    errors = trial.worst_errors.mean(axis=1)
    levels = np.log(errors + 1e-9)
    good = int(np.cumsum(levels - levels.mean()).argmin()) + 1
    before, after = errors[:good], errors[good:]
    too_few = min(len(before), len(after)) < _FEWEST_FRAMES
    if too_few or np.quantile(after, 0.1) < 2 * np.quantile(before, 0.9):
        return ""
    return (
        f"they do in the first {good}, so samples were lost or the signal ended there; decode that "
        f"far with --frames {good - 1}"
    )


def _radio_instead(excerpt: Excerpt) -> str:
    spectrum = excerpt.spectrum
    line = None if excerpt.link.ofdm else spectrum.samples_a_symbol
    radio = replace(excerpt.link, sps=round(line or 4))
    if not spectrum.is_white_noise:
        with contextlib.suppress(ValueError):  # Not every format can be sent by a radio.
            if best_trial(excerpt.samples, radio, spectrum, excerpt.budget).count:
                more = f" --sps {radio.sps}" * (radio.sps != 4)
                return f"these are a radio's samples, which need --sync{more}"
    return ""


def _best_start(excerpt: Excerpt, times: list[float]) -> int:
    """The frames begin up to a prefix before the middle of their echoes arrives."""
    link, prefix = excerpt.link, excerpt.link.format.cyclic_prefix
    starts = [(round(time) - prefix * n // 4) % link.period for time in times[:3] for n in range(4)]
    scores = {
        start: excerpt.budget.trial(few(excerpt.samples[start:], link), link).score
        + thresholds.SETTINGS_GAIN * (start == 0)
        for start in dict.fromkeys([0, *starts])
    }
    return max(scores, key=scores.__getitem__)
