# SPDX-License-Identifier: GPL-3.0-or-later
"""Users that are out of step with the others, or not heard."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from . import thresholds
from .excerpt import Excerpt
from .findings import Finding, late_by, named
from .spectrum import signed, vertex
from .trial import Link, sent_waveforms

_PERIODS = 6
_SHORTEST_PERIOD, _LONGEST_PERIOD = 32, 1 << 16
# In dB. From here on, one preamble gives a user's delay to a twentieth of a symbol.
_TIMED_SNR = 12


@dataclass(frozen=True)
class Arrival:
    """Where a user's known samples match best.

    `time` is within the period, and `frequency` in cycles a sample. `strength` is the peak's
    height, and `clarity` that over the next peak's. `is_significant` is of the strongest path.
    """

    time: float
    frequency: float
    strength: float
    is_significant: bool
    clarity: float


def _known_samples(link: Link) -> NDArray[Any]:
    """[time, user]: what each user sends in every period, or in the first of aligned frames."""
    format = link.format
    frames = np.zeros((1 if link.sps is None else 8, format.length, format.users), np.complex64)
    if not link.ofdm:
        frames[:, np.delete(range(format.length), format.data_slice)] = np.transpose(
            format.pilot_matrix
        )
    if not link.ofdm and link.sps is None:
        frames[:, format.data_slice] = link.points[link.payload(link.seed or 0, 0)]
    known = sent_waveforms(link, frames).reshape(len(frames), -1, format.users).mean(axis=0)
    if link.ofdm:  # Its pilots are long enough without the preamble.
        known[: link.period - format.samples] = 0
    return np.asarray(known)


def arrivals(excerpt: Excerpt) -> list[Arrival]:
    """Each user's, by a matched filter. Empty if nothing known is long enough to look for."""
    link, trial, rows = excerpt.link, excerpt.trial, excerpt.spectrum.rows
    period = link.period
    periods = min(_PERIODS, rows.shape[1] // period)
    if link.sps is None and not link.ofdm:
        periods = 0 if link.seed is None else min(periods, 1)
    if not periods or not _SHORTEST_PERIOD <= period <= _LONGEST_PERIOD:
        return []

    size, known = periods * period, _known_samples(link)
    spectra = scipy.fft.fft(
        _whitened(rows[:, :size], 2 * link.format.users if link.ofdm else link.format.users)
    )
    # What all users send alike matches wherever any of them is, and what a user sends alone is
    # short enough to match by chance. Scaled to peaks of one height, both match only at the user.
    own = known * (
        np.abs(known - known[:, :1]).max(axis=1, keepdims=True) > 0.01 * np.abs(known).max()
    )
    parts = [known, own] if link.step > 1 and own.any() else [known]
    templates = np.stack(
        [
            scipy.fft.fft(part.T, size).conj() / (np.abs(part.T) ** 2).sum(axis=1, keepdims=True)
            for part in parts
        ],
        axis=1,
    ).astype(np.complex64)
    # A step of frequency turns the known samples by a quarter of a cycle.
    energy = np.cumsum((np.abs(known) ** 2).sum(axis=1))
    extent = max(int(np.ptp(np.searchsorted(energy, [0.05 * energy[-1], 0.95 * energy[-1]]))), 8)
    stride = max(round(size / extent / 4), 1)
    reach = max(int(link.format.cyclic_prefix), 1) if link.ofdm else 0

    def match(template: NDArray[Any], shift: int, directions: int | None = None) -> NDArray[Any]:
        lags = scipy.fft.ifft(np.roll(spectra[:directions], -shift, axis=1) * template[:, None])
        power = (lags.real**2 + lags.imag**2).reshape(len(template), -1, period).sum(axis=1)
        return np.asarray((power - np.median(power, axis=1, keepdims=True)).min(axis=0))

    def spread(profile: NDArray[Any]) -> NDArray[Any]:
        """Gathers a user's echoes into one peak."""
        weights = 1 - (np.arange(-reach, reach + 1) / (reach + 1)) ** 2
        return np.convolve(np.pad(profile, reach, "wrap"), weights, "valid")

    shifts = [0]
    if link.sps is not None:
        unit = link.symbol_samples
        widest = round(size * (12 if link.ofdm else 0.12) / unit)
        tried = range(-widest, widest + 1, 2 * stride)
        if trial.count:
            common = round(size * trial.status.frequency_offset / unit)
        else:
            common = max(
                tried, key=lambda shift: match(templates[:, :1].sum(axis=0), shift, 2).max()
            )
        shifts = list(range(common - 10 * stride, common + 11 * stride, stride))
    found = []
    for template in templates:
        sharp = np.array([match(template, shift) for shift in shifts])
        profiles = np.array([spread(each) for each in sharp])
        row, time = map(int, np.unravel_index(profiles.argmax(), profiles.shape))
        profile = profiles[row] - np.median(profiles[row])
        far = np.abs(signed(np.arange(period) - time, period)) > 2 * (link.step + reach)
        shift = shifts[0] + stride * vertex(profiles[:, time], row)
        clarity = profile[time] / (profile[far].max(initial=0) + 1e-30)
        paths = sharp[row] - np.median(sharp[row])
        significance = paths[~far].max() / (1.48 * np.median(np.abs(paths)) + 1e-30)
        significant = significance > thresholds.COLOURED * thresholds.deviations(period)
        found.append(
            Arrival(vertex(profile, time), shift / size, profile[time], significant, clarity)
        )
    return found


def _whitened(rows: NDArray[Any], directions: int) -> NDArray[Any]:
    """The strongest directions of the array at equal power, so that no user drowns another."""
    rows = rows[:: math.ceil(len(rows) / 64)]
    powers, vectors = np.linalg.eigh(rows @ rows.conj().T)
    powers, vectors = powers[::-1][:directions], vectors[:, ::-1][:, :directions]
    return np.asarray(
        (vectors / np.sqrt(np.fmax(powers, 1e-4 * powers[0] + 1e-30))).conj().T @ rows
    )


def check_synchronism(excerpt: Excerpt) -> list[Finding]:
    """Users whose time or frequency is further from the others' than the receiver can bear."""
    link, trial = excerpt.link, excerpt.trial
    if link.format.users == 1:
        return []
    found, failing = arrivals(excerpt), tuple(np.flatnonzero(~trial.clean).tolist())
    strongest = max((each.strength for each in found), default=0)
    # An absent user matches somewhere by chance.
    clear = {u: a for u, a in enumerate(found) if a.clarity > 1.5 and a.strength > strongest / 3}
    first = next((each.time for each in clear.values()), 0)
    times = {user: signed(each.time - first, link.period) for user, each in clear.items()}
    if (
        trial.count
        and trial.status
        and not link.ofdm
        and all(abs(t) < 0.7 * link.step for t in times.values())
    ):
        # frame_sync measures small delays more finely.
        fitted = enumerate(zip(trial.status.user_delays, trial.status.snr, strict=True))
        times = {user: delay * link.step for user, (delay, snr) in fitted if snr > _TIMED_SNR}
    bearable = (
        max(link.format.cyclic_prefix / 2, 1) if link.ofdm else thresholds.USER_DELAY * link.step
    )
    findings = [
        Finding(
            "user_delay",
            f"user {user} is {late_by(round(delay) or int(np.sign(delay)))} against user {other}; "
            "start all users at one time, on one clock",
            voided=failing,
        )
        for user, other, delay in _outliers(times, bearable)
    ]
    offsets = {user: each.frequency * link.symbol_samples for user, each in clear.items()}
    for user, other, offset in _outliers(
        offsets, thresholds.USER_OFFSET_OFDM if link.ofdm else thresholds.USER_OFFSET
    ):
        size = f"{abs(offset):.2f} bins" if link.ofdm else f"{abs(offset):.1%} of the symbol rate"
        text = (
            f"the frequency of user {user} is {size} {'above' if offset > 0 else 'below'} that of "
            f"user {other}; give all users one reference clock"
        )
        findings.append(Finding("user_frequency", text, voided=failing))
    return findings


def _outliers(values: dict[int, float], bearable: float) -> list[tuple[int, int, float]]:
    """(user, the user that most are near to, the difference), where that is too large."""

    def support(user: int) -> tuple[int, float]:
        return sum(abs(v - values[user]) < bearable for v in values.values()), -values[user]

    usual = max(values, key=support, default=0)
    apart = {user: value - values[usual] for user, value in values.items()}
    return [(user, usual, value) for user, value in apart.items() if abs(value) > bearable]


def check_presence(excerpt: Excerpt) -> list[Finding]:
    """Users that are lost in the noise, beside one that is not."""
    trial = excerpt.trial
    sinr = 1 / np.median(trial.predicted, axis=0) - 1
    lost = (sinr < 1) & (sinr < sinr.max() / 20) & ~trial.clean
    if not lost.any() or excerpt.adaptive.clean[lost].all():
        return []
    users = np.flatnonzero(lost).tolist()
    text = (
        f"{named('user', users, 'is', 'are')} not heard, where user {sinr.argmax()} has an SINR of "
        f"{10 * math.log10(sinr.max()):.0f} dB; check that transmitter and its cable, and --users"
    )
    return [Finding("user_unheard", text, voided=tuple(users))]
