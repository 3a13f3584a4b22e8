# SPDX-License-Identifier: GPL-3.0-or-later
"""What the detected symbols say of the modulation, the payload and the channel."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from . import thresholds
from .antennas import merges_points
from .constellations import correlation, evenness, likelihood, scatter_error
from .excerpt import Excerpt
from .findings import Finding, named
from .thresholds import EVEN, IDENTICAL, RELATED, UNRELATED
from .trial import Trial

_SEARCHED = 10_000
_COMPARED_SYMBOLS = 96
# In symbols: beyond the echoes that are looked for.
_FAR_LAG = 16


def check_modulation(excerpt: Excerpt) -> list[Finding]:
    """The later hypotheses are tested with the modulation that this one finds."""
    if (other := _likelier_modulation(excerpt)) is None:
        return []
    name, given = other.link.format.modulation, excerpt.link.format.modulation
    excerpt.trial = other
    text = f"the modulation is {name}, not {given}; give --modulation {name}"
    return [Finding("modulation", text, voided=other.link.users)]


def _likelier_modulation(excerpt: Excerpt) -> Trial | None:
    link, trial, samples = excerpt.link, excerpt.trial, excerpt.samples
    strong = np.median(trial.predicted, axis=0) < 0.4
    # OFDM's header has vouched for the modulation.
    if trial.fits or not strong.any() or (link.ofdm and link.sps is not None):
        return None
    names = [name for name in _native.choices("modulation") if name != link.format.modulation]
    links = [link.but(modulation=name) for name in names]
    if link.seed is not None:
        agreement = trial.agreement()[strong].min()
        if agreement > IDENTICAL:
            return None
        for sender in links if agreement < UNRELATED else ():
            if trial.agreement(sender)[strong].min() > RELATED:
                return excerpt.budget.trial(samples, sender)
    # With no noise or other user to dither it, a coarse converter leaves a few points of any.
    if link.format.users == 1 and merges_points(samples):
        links = [other for other in links if not 2 < len(other.points) < len(link.points)]

    def score(other: Trial) -> float:
        return likelihood(other.symbols[..., strong], other.link.points)

    others = [excerpt.budget.trial(samples, other) for other in links]
    scored = [
        (score(other), other)
        for other in others
        if evenness(other.symbols[..., strong], other.link.points) > EVEN
        # Dense points fit any symbols, so they count only where they can be told apart.
        and np.median(other.errors[:, strong]) < 0.7 * scatter_error(other.link.points)
    ]
    best, other = max(scored, key=lambda pair: pair[0], default=(-np.inf, None))
    margin = thresholds.MODULATION_GAIN + thresholds.deviations() / np.sqrt(trial.symbols.size)
    return other if best > score(trial) + margin else None


def check_payload(excerpt: Excerpt) -> list[Finding]:
    """For clean symbols that are not the known payload: the seed or frame number that fits."""
    link, trial = excerpt.link, excerpt.trial
    if link.seed is None or trial.symbols[..., 0].size < 100:
        return []
    decodable = trial.clean | (np.median(trial.predicted, axis=0) < thresholds.USABLE)
    foreign = np.flatnonzero(decodable & (trial.agreement() < UNRELATED))
    if not len(foreign):
        return []
    whose = "" if len(foreign) == link.format.users else f" of {named('user', foreign)}"
    frame = int(trial.errors[:, foreign].sum(axis=1).argmin())
    number, count = trial.numbers[frame], _COMPARED_SYMBOLS
    received = trial.symbols[frame, :count, foreign[0], None]

    def best(tries: list[tuple[int, int]]) -> int | None:
        labels = np.array([link.payload(*each)[:count, foreign[0], None].copy() for each in tries])
        scores = correlation(received, link.points[labels])[:, 0]
        by_chance = thresholds.deviations(len(tries)) / np.sqrt(len(received))
        return int(scores.argmax()) if scores.max() > max(0.8, min(by_chance, IDENTICAL)) else None

    tries = range(min(_SEARCHED, 2**27 // trial.symbols[0].size))
    if (seed := best([(seed, number) for seed in tries])) is not None:
        text = f"the payload{whose} has the seed {seed}, not {link.seed}; give --seed {seed}"
    elif link.sps is None and (sent := best([(link.seed, other) for other in tries])) is not None:
        text = (
            f"the payload{whose} is out of step: frame {number} of the samples is the sender's "
            f"frame {sent}, and without --sync frames are counted from 0"
        )
    elif not trial.clean[foreign].all():
        return []
    else:
        text = (
            f"the symbols{whose} are clean, but not the payload of seed {link.seed}; give the "
            "sender's --seed, --pilots and --code, or leave out --known-payload"
        )
    return [Finding("payload", text)]


def check_leakage(excerpt: Excerpt) -> list[Finding]:
    """On a flat channel, the antennas' covariance R(k) between symbols k apart is 0 for k > 0.

    A filter that all paths share makes R(k) a multiple of R(0). An echo arrives from a direction
    of its own, so only what is left beside that multiple is evidence of one.
    """
    trial = excerpt.trial
    if trial.link.ofdm or trial.symbols.shape[1] < 2 * _FAR_LAG or trial.count < 4:
        return []
    data = np.nan_to_num(trial.frames[:, trial.link.format.data_slice, :16], posinf=0, neginf=0)
    data = data.astype(complex) - data.mean(axis=1, keepdims=True)
    data /= np.sqrt(np.mean(np.abs(data) ** 2, axis=1, keepdims=True)) + 1e-300
    power = (np.abs(data) ** 2).sum(axis=2)
    shape = data.conj().swapaxes(1, 2) @ data
    shape /= np.linalg.norm(shape, axis=(1, 2), keepdims=True) + 1e-300

    def energies(lag: int) -> NDArray[Any]:
        """Each frame's |R(lag)|^2 less what chance adds, and the part of it along R(0)."""
        end = data.shape[1] - lag
        covariance = data[:, lag:].conj().swapaxes(1, 2) @ data[:, :end]
        chance = (power[:, lag:] * power[:, :end]).sum(axis=1)
        whole = (np.abs(covariance) ** 2).sum(axis=(1, 2)) - chance
        return np.array([whole, np.abs((covariance * shape.conj()).sum(axis=(1, 2))) ** 2])

    def matters(shares: NDArray[Any]) -> bool:
        by_chance = thresholds.deviations(1, trial.count) * shares.std() / np.sqrt(trial.count - 1)
        noise = np.median(trial.predicted) / 10
        return bool(shares.mean() > max(thresholds.LEAKAGE, by_chance, noise))

    # A tone, or DC that the carrier's correction has shifted, correlates as much at any lag.
    near = sum(energies(lag) - energies(lag + _FAR_LAG) for lag in range(1, 5))
    whole, shared = near / (energies(0)[0] + 1e-300)
    if not matters(whole):
        return []
    leak = f"symbols leak into their neighbours at {10 * np.log10(whole.mean()):.0f} dB"
    mend = "lower the symbol rate, or use --ofdm"
    if data.shape[2] == 1:
        return [Finding("echoes", f"the channel has echoes, or a radio filters it: {leak}; {mend}")]
    if (whole - shared).mean() > thresholds.LEAKAGE / 3:
        return [Finding("echoes", f"the channel has echoes: {leak}; {mend}")]
    return [Finding("filter", f"{leak}, alike on all antennas, as behind a filter; {mend}")]
