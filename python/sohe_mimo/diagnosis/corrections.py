# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the corrections that help, and says what they mend."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import thresholds
from .excerpt import Budget, Excerpt
from .findings import Corrections, Finding, named, skew_finding
from .skew import guess_skew
from .spectrum import Spectrum
from .thresholds import CORRECTION_GAIN, LARGEST_RATE_CORRECTED, LEAST_RATE_ERROR
from .trial import Link, Trial


def best_trial(samples: NDArray[Any], link: Link, spectrum: Spectrum, budget: Budget) -> Trial:
    """The trial with every guess that helps, and no other: a greedy search."""

    @cache
    def tried(guesses: frozenset[Corrections]) -> Trial:
        return budget.trial(samples, link, sum(sorted(guesses, key=repr), Corrections()))

    mirror = Corrections(mirrored=tuple(range(samples.shape[1])))
    guesses = [*guess_skew(spectrum.rows, link), *_guess_rates(spectrum, link)]
    guesses += _guess_tones(spectrum, link)
    chosen: frozenset[Corrections] = frozenset()
    if not tried(chosen).count:
        locking = (
            each for each in budget.within(_subsets([mirror, *guesses])) if tried(each).count
        )
        chosen = next(locking, chosen)
    elif link.sps is None and not _is_right(tried(chosen)):
        guesses.append(mirror)

    def helps(guess: Corrections, others: frozenset[Corrections]) -> bool:
        after, before = tried(others | {guess}), tried(others)
        if guess != mirror or not before.count:
            return after.beats(before, _least_gain(guess, link))
        if link.seed is not None:
            # Mirrored, DFT pilots are other users' pilots and the symbols are as clean as before.
            return _is_nearer_the_payload(after, before)
        usable = bool(np.median(after.predicted) < thresholds.LOST)
        return usable and after.beats(before, thresholds.SETTINGS_GAIN)

    def are_rivals(one: Corrections, other: Corrections) -> bool:
        return mirror not in (one, other) and bool(
            (one.rate != 1 and other.rate != 1)
            or (one.delays and other.delays)
            or (one.mirrored and other.mirrored)
        )

    # Of two groups of antennas that differ, either may be the one at fault.
    guesses += [other for guess in guesses if (other := _other_way_round(guess, mirror, link))]
    # Twice, as a large fault hides a small one, and mending it can make others needless.
    for guess in budget.within(2 * guesses if tried(chosen).count else ()):
        others = chosen - {guess}
        if not (rivals := {other for other in others if are_rivals(guess, other)}):
            chosen = others | {guess} if helps(guess, others) else others
        elif _is_preferred(tried(others - rivals | {guess}), tried(chosen)):
            chosen = others - rivals | {guess}
    return tried(chosen)


def _is_nearer_the_payload(one: Trial, other: Trial) -> bool:
    if one.link.seed is None or not (one.count and other.count):
        return False
    return bool(one.agreement().mean() > other.agreement().mean() + 0.1)


def _is_preferred(one: Trial, other: Trial) -> bool:
    """A lone user's symbols can be clean wherever its frames are taken to begin."""
    if _is_nearer_the_payload(other, one):
        return False
    return _is_nearer_the_payload(one, other) or one.beats(other, CORRECTION_GAIN)


def _other_way_round(guess: Corrections, mirror: Corrections, link: Link) -> Corrections | None:
    if guess.mirrored:
        return guess + mirror
    # frame_sync finds the frames wherever they are, but aligned ones begin with one group.
    if guess.delays and link.sps is None:
        usual = statistics.mode(filter(None, guess.delays))
        if 3 * guess.delays.count(usual) >= len(guess.delays):
            return Corrections(delays=tuple(delay - usual for delay in guess.delays))
    return None


def _least_gain(guess: Corrections, link: Link) -> float:
    """The receiver all but ignores an antenna that is out of step, so one of many gains little."""
    if not guess.delays and not guess.mirrored:
        return CORRECTION_GAIN
    # Only echoes could make an antenna correlate at a wrong lag, and they end with the prefix.
    if guess.mirrored or not link.ofdm or max(map(abs, guess.delays)) > link.format.cyclic_prefix:
        return 0.01
    array_gain = 10 * math.log10(len(guess.delays) / max(guess.delays.count(0), 1))
    return min(max(array_gain / 3, 0.1), CORRECTION_GAIN)


def _is_right(trial: Trial) -> bool:
    unknown = trial.link.seed is None
    return bool(trial.clean.all() and (unknown or trial.agreement().min() > thresholds.RELATED))


def _subsets(guesses: list[Corrections]) -> Iterator[frozenset[Corrections]]:
    """The smallest first, with all tones or none, and with one rate at most."""
    tones = [guess for guess in guesses if guess.tones]
    groups = [[guess] for guess in guesses if not guess.tones] + [tones] * bool(tones)
    for size in range(1, len(groups) + 1):
        for subset in itertools.combinations(groups, size):
            chosen = frozenset(itertools.chain(*subset))
            if sum(guess.rate != 1 for guess in chosen) <= 1:
                yield chosen


def _guess_tones(spectrum: Spectrum, link: Link) -> list[Corrections]:
    """Not DC, which frame_sync removes, nor the comb of lines that the frames' own repeats make."""
    tones = [tone for tone in spectrum.tones if link.sps is None or abs(tone) * spectrum.length > 1]
    return [Corrections(tones=(tone,)) for tone in tones if spectrum.is_steady(tone, link.period)]


def _guess_rates(spectrum: Spectrum, link: Link) -> list[Corrections]:
    if link.sps is None:
        return []
    rates = [] if spectrum.period is None else [spectrum.period / link.period]
    if not link.ofdm and (step := spectrum.samples_a_symbol):
        if abs(step / link.step - 1) < LEAST_RATE_ERROR / 3 and link.step > 2:
            return []  # Whatever has changed the period, it is not the rate.
        # Near 2 samples a symbol the line may be an alias.
        rates += [step / link.step] + [step / (step - 1) / link.step] * (step < 2.5)
    distinct = [1.0]
    for rate in rates:
        if 1 / 32 <= rate <= 32 and min(abs(rate / old - 1) for old in distinct) > LEAST_RATE_ERROR:
            distinct.append(rate)
    return [Corrections(rate=rate) for rate in distinct[1:]]


def _true_rate(trial: Trial) -> float:
    """The trial's correction, and what frame_sync has found to be left."""
    rate = trial.corrections.rate
    return 1.0 if rate == 1 else float(rate * (1 - trial.status.clock_offset * 1e-6))


def to_be_made(trial: Trial) -> Corrections:
    rate = _true_rate(trial)
    return replace(trial.corrections, rate=rate if abs(rate - 1) <= LARGEST_RATE_CORRECTED else 1.0)


def check_mirror(excerpt: Excerpt) -> list[Finding]:
    if not (mirrored := excerpt.corrections.mirrored):
        return []
    where = "" if len(mirrored) == excerpt.raw.shape[1] else f" on {named('antenna', mirrored)}"
    return [Finding("mirror", f"I and Q are swapped{where}, which mirrors the spectrum", True)]


def check_skew(excerpt: Excerpt) -> list[Finding]:
    return [skew_finding(excerpt.corrections.delays)] if excerpt.corrections.delays else []


def check_rate(excerpt: Excerpt) -> list[Finding]:
    rate = _true_rate(excerpt.trial)
    return [] if rate == 1 else [_rate_finding(rate, excerpt.link, excerpt.sample_rate)]


def check_tones(excerpt: Excerpt) -> list[Finding]:
    tones = excerpt.corrections.tones
    return [_tone_finding(tone, excerpt.raw_spectrum, excerpt.sample_rate) for tone in tones]


def _rate_finding(rate: float, link: Link, sample_rate: float) -> Finding:
    step, error = rate * link.step, rate - 1
    if not link.ofdm and round(step) != link.step and abs(step / round(step) - 1) < 0.006:
        return Finding(
            "sps",
            f"the signal has {round(step)} samples a symbol, not {link.step}; give --sps "
            f"{round(step)}, or set both ends to one sample rate",
        )
    size = f"{abs(error) * 1e6:.0f} ppm" if abs(error) < 0.01 else f"{abs(error):.2%}"
    text = f"the sample rate is {size} off: {'above' if error > 0 else 'below'} the sender's"
    if sample_rate:
        text += f", which is {sample_rate / rate:.7g} Hz if this one is {sample_rate:.7g} Hz"
    if abs(error) <= LARGEST_RATE_CORRECTED:
        return Finding("sample_rate", text, True)
    if not link.ofdm:
        text += f" ({step:.4g} samples a symbol, where --sps is {link.step})"
    return Finding("sample_rate", f"{text}; set both ends to one sample rate")


def _tone_finding(tone: float, spectrum: Spectrum, sample_rate: float) -> Finding:
    shares = spectrum.tone_shares(tone)
    loud = np.flatnonzero(shares > shares.max() / 100)
    where = f" on {named('antenna', loud)}" if 2 * len(loud) <= len(shares) else ""
    share = min(float(np.average(shares[loud], weights=spectrum.powers[loud] + 1e-300)), 1 - 1e-6)
    level = 10 * math.log10(share / (1 - share))
    place = (
        f"{tone * sample_rate / 1e3:+.5g} kHz" if sample_rate else f"{tone:+.4f} of the sample rate"
    )
    what = "DC" if abs(tone) * spectrum.length < 1 else f"a tone (spur) at {place}"
    side = "above" if level > 0 else "below"
    return Finding("spur", f"there is {what}{where}, {abs(level):.0f} dB {side} the signal", True)
