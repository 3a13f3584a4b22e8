# SPDX-License-Identifier: GPL-3.0-or-later
"""Antennas that give nothing, clip, or hear no user."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import thresholds
from .channel_fit import Fit, Grid
from .excerpt import Excerpt
from .findings import Finding, named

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


def levels_of(samples: NDArray[Any]) -> int:
    """How many values a rail takes behind a coarse converter, or 0 if there has been none."""
    levels = max(len(np.unique(rail[rail != 0])) for rail in samples[:_LEVEL_SAMPLES, :8].real.T)
    return levels if levels <= 16 else 0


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
    trial, grid = excerpt.trial, Grid(excerpt.trial)
    if (load := grid.load(1)) > 0.75:
        return []
    # Each antenna's SNR by least squares, and the deviation of one that is 0.
    residual = Fit(grid).residual.reshape(-1, grid.received.shape[3])
    noise = np.mean(np.abs(residual) ** 2, axis=0)
    snr = 1 / np.fmax(noise, 1e-6) - 1
    deviation = math.sqrt(load / (1 - load) / grid.sent[..., 0].size)
    users, antennas = trial.link.format.users, len(snr)
    dead = dead_antennas(trial.frames.reshape(-1, antennas))
    snr[dead] = 0
    # A few antennas may be next to a user, and up to three quarters may be deaf.
    typical = np.sort(snr)[(3 * antennas - 1) // 4]
    # The users' summed Rayleigh powers fall below x times their mean with a chance of (U x)^U / U!.
    fade = (thresholds.DEEP_FADE / antennas * math.factorial(users)) ** (1 / users) / users
    highest = np.fmax(snr, 0) + thresholds.deviations() * deviation
    deaf = (highest < min(fade, 0.01) * typical) & (snr < _DEAF_SNR) & ~dead
    # One whose residual correlates with another's is connected, and drowned by an interferer.
    residual /= np.linalg.norm(residual, axis=0) + 1e-30
    shared = np.abs(residual[:, deaf].conj().T @ residual[:, ~deaf]).max(axis=1, initial=0)
    deaf[deaf] = shared < thresholds.RELATED
    if not deaf.any():
        return []
    text = (
        f"{named('antenna', np.flatnonzero(deaf), 'hears', 'hear')} no user, where the others have "
        f"an SNR of {10 * math.log10(typical):.0f} dB; check the cable, port and tuning, and "
        "that all boards start together"
    )
    return [Finding("antenna_unheard", text)]
