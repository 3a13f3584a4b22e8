# SPDX-License-Identifier: GPL-3.0-or-later
"""Antennas that give nothing, clip, or hear no user."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import thresholds
from .constellations import labels_of
from .excerpt import Excerpt
from .findings import Finding, named
from .trial import Trial

_LEVEL_SAMPLES = 8192
# With fewer levels it is a coarse converter, or a constellation with no noise.
_FEWEST_LEVELS = 7
_DEAF_SNR = 0.1


def dead_antennas(samples: NDArray[Any]) -> NDArray[np.bool_]:
    """Constant, or hardly ever finite."""
    finite = np.isfinite(samples)
    with np.errstate(invalid="ignore"):  # a file that is read wrongly may hold signalling NaNs
        return np.asarray((samples == samples[0]).all(axis=0) | (finite.mean(axis=0) < 0.5))


def check_dead(excerpt: Excerpt) -> list[Finding]:
    if not (dead := np.flatnonzero(dead_antennas(excerpt.raw))).size:
        return []
    text = f"{named('antenna', dead, 'is', 'are')} dead: the samples are constant, or not finite"
    return [Finding("antenna_dead", text)]


def check_clipping(excerpt: Excerpt) -> list[Finding]:
    shares = clipped_shares(excerpt.raw)
    if not (clipping := np.flatnonzero(shares > thresholds.CLIPPED_SHARE)).size:
        return []
    whole = len(clipping) == len(shares) > 1
    who = "every antenna is" if whole else named("antenna", clipping, "is", "are")
    text = f"{who} clipping: {shares[clipping].mean():.1%} of the values are at the limit"
    return [Finding("clipping", f"{text}; lower the gain")]


def clipped_shares(samples: NDArray[Any], full_scale: float = 0) -> NDArray[Any]:
    """Of each antenna's values: at the radio's `full_scale`, or else piled up at their extreme."""
    if full_scale:
        return np.asarray((np.abs([samples.real, samples.imag]) >= 0.99 * full_scale).mean((0, 1)))
    # At random, as an even spacing could fall in step with the symbols.
    some = samples[np.random.default_rng(0).permutation(len(samples))[:_LEVEL_SAMPLES]]
    return np.array([_clipped(each) for each in some.T])


def overloaded_shares(occupancy: NDArray[Any], adc: Any) -> NDArray[Any]:
    """The same behind a converter, from the shares of its cells as [antenna, cell].

    Its outer cells may be as full as a Gaussian signal 6 dB too strong would make them.
    """
    edges = (-adc.thresholds[0], adc.thresholds[-1])
    allowed = sum(math.erfc(edge / 2 / math.sqrt(2)) / 2 for edge in edges)
    return np.asarray((occupancy[:, 0] + occupancy[:, -1] - allowed) * (adc.cells > 2))


def merges_points(samples: NDArray[Any]) -> bool:
    """Whether a converter of one bit made the samples, or one of two bits on a tiny array."""
    few = samples[:_LEVEL_SAMPLES]
    sizes = max(len(np.unique(np.abs(rail[rail != 0]))) for rail in few.real.T)
    # PSK with no noise has as few levels, but not in every combination.
    return sizes == 1 or (sizes == 2 and few.shape[1] <= 2 and len(np.unique(few[:, 0])) > 8)


def _clipped(samples: NDArray[Any]) -> float:
    """The share of the rails, or of the magnitudes, that pile up at their extreme."""
    samples = samples[np.isfinite(samples)].astype(complex)
    rails = np.r_[samples.real, samples.imag]
    if len(np.unique(rails)) < _FEWEST_LEVELS:
        return 0
    return max(_pile(rails) + _pile(-rails), _pile(np.abs(samples)))


def _pile(values: NDArray[Any]) -> float:
    """The share at the largest value, if that is many times the share at any of the next."""
    top = values.max()
    if top <= 0:
        return 0
    levels, counts = np.unique(np.rint(values / top * 1e5), return_counts=True)
    piled = len(levels) > 3 and counts[-1] > max(5 * counts[-4:-1].max(), 10)
    return float(counts[-1] / len(values)) if piled else 0


def check_hearing(excerpt: Excerpt) -> list[Finding]:
    """Antennas whose samples the decided symbols do not explain."""
    trial = excerpt.trial
    if (measured := _snr(trial)) is None:
        return []
    snr, deviation = measured
    users, antennas = trial.link.format.users, len(snr)
    # A few antennas may be next to a user, and up to three quarters may be deaf.
    typical = np.sort(snr)[(3 * antennas - 1) // 4]
    # The users' summed Rayleigh powers fall below x times their mean with a chance of (U x)^U / U!.
    fade = (thresholds.DEEP_FADE / antennas * math.factorial(users)) ** (1 / users) / users
    highest = np.fmax(snr, 0) + thresholds.deviations() * deviation
    deaf = (highest < min(fade, 0.01) * typical) & (snr < _DEAF_SNR)
    deaf &= ~dead_antennas(trial.frames.reshape(-1, antennas))
    if not deaf.any():
        return []
    text = (
        f"{named('antenna', np.flatnonzero(deaf), 'hears', 'hear')} no user, where the others have "
        f"an SNR of {10 * math.log10(typical):.0f} dB; check the cable, port and tuning, and "
        "that all boards start together"
    )
    return [Finding("antenna_unheard", text)]


def _snr(trial: Trial) -> tuple[NDArray[Any], float] | None:
    """Each antenna's, by least squares on the decisions, and the deviation of one that is 0."""
    received, decided, count = _flat_blocks(trial)
    adjoint = decided.conj().swapaxes(-1, -2)
    gram = adjoint @ decided
    inverse = np.linalg.inv(gram + 1e-3 * np.eye(gram.shape[-1], dtype=np.float32))
    fitted = float(np.einsum("bij,bji->", inverse, gram).real)
    if fitted > 0.75 * count:
        return None
    sums = adjoint @ received
    explained = (sums.conj() * (inverse @ sums)).real.sum(axis=(0, 1))
    energy = (np.abs(received) ** 2).sum(axis=(0, 1))
    noise = np.fmax(energy - explained, 1e-6 * energy + 1e-30) / (count - fitted)
    return (explained / noise - fitted) / count, math.sqrt(fitted / (1 - fitted / count)) / count


def _flat_blocks(trial: Trial) -> tuple[NDArray[Any], NDArray[Any], int]:
    """Samples and decisions as [block, symbol, ...] with one channel a block, and their count."""
    link, format = trial.link, trial.link.format
    decided = link.points[labels_of(trial.symbols, link.points)].astype(np.complex64)
    frames = np.nan_to_num(trial.frames, posinf=0, neginf=0)
    frames = frames / (np.abs(frames).max(axis=(0, 1)) + np.float32(1e-30))
    if not link.ofdm:
        return frames[:, format.data_slice][:, :256], decided[:, :256], decided[:, :256, 0].size

    cycles = np.outer(trial.carrier_offsets, np.arange(format.samples))
    frames = frames * np.exp(-2j * np.pi * cycles).astype(np.complex64)[..., None]
    starts = np.cumsum(format.prefixes + format.fft_size) - format.fft_size
    mask = format.data_mask
    elements = np.fft.fft(frames[:, starts[:, None] + np.arange(format.fft_size)], axis=2)
    grid = np.zeros((*elements.shape[:3], format.users), np.complex64)
    grid[:, mask] = decided

    def by_bin(values: NDArray[Any]) -> NDArray[Any]:
        used = (values * mask[..., None])[:, :, mask.any(axis=0)].swapaxes(1, 2)
        return np.asarray(used.reshape(-1, *used.shape[2:]))

    return by_bin(elements), by_bin(grid), decided[..., 0].size
