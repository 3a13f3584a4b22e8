# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether aligned frames of a single carrier hold the pilots that the settings say they do.

With as many pilots as users, any symbols fit some channel, so a plain correlation proves nothing.
But the data behind the pilots give the channel too, up to a rotation: whitened by the data's
covariance, true pilots are a rotation of the pilot matrix. That test needs a strong signal.
Others tell a recording that holds no frames from a weak one. Whatever is in doubt passes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import thresholds
from .constellations import forcing_errors, scatter_error
from .trial import Trial

_MAX_FRAMES = 128
_MAX_DATA_SYMBOLS = 512
_ANTENNAS = 64
# Few enough that a drifting phase has not turned them far.
_DECODED_SYMBOLS = 16
# Below this SNR of one user over the whole array, QPSK gets three bits in ten wrong.
_USELESS_SNR = 0.3


@dataclass
class PilotEvidence:
    """What the frames show."""

    frames: int = 0
    # Frames with a strong signal, but other symbols where the pilots should be.
    contradicting: int = 0
    # Frames with a signal clean enough to decode, in which no user meets the constellation.
    garbled: int = 0
    # Frames with more senders than users. An interferer makes true pilots contradict.
    crowded: int = 0
    # Taken together, the frames rule out pilots of any useful strength.
    absent: bool = False

    @property
    def is_garbled(self) -> bool:
        return 2 * self.garbled > self.frames


def check_pilots(trial: Trial) -> PilotEvidence:
    format, frames = trial.link.format, trial.frames
    pilots, constellation = format.pilot_matrix[:, : format.data_slice.start], trial.link.points
    users, count = pilots.shape
    evidence, presence = PilotEvidence(), _Presence(pilots)
    any_decodes = False
    for frame in _starts(frames, users, count):
        evidence.frames += 1
        levelled = frame / np.sqrt(np.mean(np.abs(frame) ** 2, axis=0))
        presence.add(levelled)
        # Antennas may differ in signal or in gain, so a fault must show under both scalings.
        scalings = levelled, frame / np.sqrt(np.mean(np.abs(frame) ** 2))
        if any(_decodes(scaled, format) for scaled in scalings):
            any_decodes = True
            continue
        fits = [_rotation_fit(scaled, pilots) for scaled in scalings]
        evidence.contradicting += all(fit.contradicts for fit in fits)
        evidence.crowded += any(fit.crowded for fit in fits)
        evidence.garbled += all(8 * fit.noise < scatter_error(constellation) for fit in fits)
    evidence.absent = presence.is_ruled_out() and not any_decodes
    return evidence


def _starts(frames: np.ndarray, users: int, pilots: int) -> Iterator[np.ndarray]:
    """The starts of some frames, [symbols, antennas], without dead or non-finite antennas."""
    for frame in frames[:_MAX_FRAMES, : pilots + _MAX_DATA_SYMBOLS]:
        sound = np.isfinite(frame).all(axis=0) & (frame != frame[0]).any(axis=0)
        if sound.sum() >= users:
            yield frame[:, np.flatnonzero(sound)[: max(_ANTENNAS, 2 * users)]].astype(complex)


def _decodes(frame: np.ndarray, format: Any) -> bool:
    """Whether zero forcing puts some user's data on the constellation, whatever the payload."""
    if len(frame) < format.pilots + _DECODED_SYMBOLS:
        return False
    return bool(forcing_errors(frame[None], format, _DECODED_SYMBOLS).min() < thresholds.CLEAN)


@dataclass(frozen=True)
class _Fit:
    """`noise` is the noise and distortion beside a unit symbol; infinite if no signal shows."""

    contradicts: bool = False
    noise: float = math.inf
    crowded: bool = False


def _rotation_fit(frame: np.ndarray, pilots: np.ndarray) -> _Fit:
    """Whitens the received pilots, and fits the nearest rotation of the true ones (Procrustes)."""
    users, count = pilots.shape
    # A short window: a wrong frame length then seldom puts two channels in it.
    data = frame[count : count + max(32, 8 * users)]
    _, singular, directions = np.linalg.svd(data, full_matrices=False)
    distortion = _distortion(data)
    rank, noise_power = _signal_rank(singular**2, len(data), data.shape[1], distortion)
    rank, crowded = min(rank, users), rank > users
    if rank == 0 or len(data) < max(_DECODED_SYMBOLS, 4 * users):
        return _Fit()
    whitened = (frame[:count] @ directions[:rank].conj().T / singular[:rank]).T
    left, _, right = np.linalg.svd(whitened @ pilots.conj().T, full_matrices=False)
    nearest = left @ right @ pilots
    energy = np.vdot(whitened, whitened).real * np.vdot(nearest, nearest).real
    misfit = 1 - abs(np.vdot(nearest, whitened)) ** 2 / energy if energy else 1

    noise = np.mean(noise_power * len(data) / singular[:rank] ** 2)
    noise = noise / min(np.mean(np.abs(pilots) ** 2), 1) + distortion
    covariance_error = rank / (4 * len(data))
    return _Fit(bool(misfit > 2 * (noise + covariance_error) + 0.04), noise, crowded)


def _signal_rank(
    energies: np.ndarray, symbols: int, antennas: int, distortion: float
) -> tuple[int, float]:
    """How many squared singular values stand clear of the noise, and the power of that noise."""
    for rank in range(min(len(energies) - 1, symbols // 2), 0, -1):
        rows, columns = symbols - rank, antennas - rank
        noise = max(energies[rank:].sum() / (rows * columns), distortion)
        largest_of_noise = noise * (math.sqrt(rows) + math.sqrt(columns)) ** 2
        # Of one loud user, the distortion lies in few directions and looks like another user.
        if energies[rank - 1] > 2 * max(largest_of_noise, distortion * energies[0]):
            return rank, noise
    return 0, 1.0


def _distortion(data: np.ndarray) -> float:
    """Allows for samples that a coarse converter has been over, by counting their levels."""
    levels = 1 + np.count_nonzero(np.diff(np.sort(data.real, axis=0), axis=0), axis=0)
    return float(0.4 / max(np.median(levels), 2) ** 2)


class _Presence:
    """Three signs of weak frames, each with an estimate for each frame that noise makes zero."""

    def __init__(self, pilots: np.ndarray) -> None:
        self._users, self._count = pilots.shape
        self._span = np.linalg.qr(pilots.T)[0].conj().T
        self._pilot_snrs: list[float] = []
        self._squared_array_snrs: list[float] = []
        self._repeats: list[float] = []
        self._last_head = np.empty(0)

    def add(self, frame: np.ndarray) -> None:
        """Takes a frame whose antennas each have unit power."""
        head = frame[: self._count]
        if self._count > self._users:
            self._pilot_snrs.append(self._pilot_snr(head))
        if frame.shape[1] > self._users:
            self._squared_array_snrs.append(self._squared_array_snr(frame))
        # Cables from each user to one antenna show in neither of those, but never change.
        if head.shape == self._last_head.shape:
            self._repeats.append(np.vdot(head, self._last_head).real)
        self._last_head = head

    def is_ruled_out(self) -> bool:
        """Whether no sign shows, though a useful signal would have shown one."""
        signs = self._pilot_snrs, self._squared_array_snrs, self._repeats
        pilot, array, repeat = (_interval(estimates) for estimates in signs)
        if pilot[0] > 0 or repeat[0] > 0:
            return False
        # A signal that the array sees, but the pilots' span does not, is someone else's.
        if pilot[1] < _USELESS_SNR / 3:
            return True
        # A large array's estimate scatters more, but so little SNR is then -20 dB at an antenna.
        useless = max(_USELESS_SNR, self._last_head.shape[-1] / 100)
        return array[0] <= 0 and array[1] < useless**2

    def _pilot_snr(self, head: np.ndarray) -> float:
        """From the pilots' span holding more of the energy than chance gives it."""
        by_chance = np.linalg.norm(head) ** 2 * self._users / self._count
        excess = np.linalg.norm(self._span @ head) ** 2 - by_chance
        return float(excess / ((self._count - self._users) * self._users))

    def _squared_array_snr(self, frame: np.ndarray) -> float:
        """From the antennas correlating more than chance makes them."""
        power = np.abs(frame) ** 2
        products = np.abs(frame.conj().T @ frame) ** 2 - power.T @ power
        np.fill_diagonal(products, 0)
        return float(products.sum() / (len(frame) * (len(frame) - 1) * self._users))


def _interval(estimates: Sequence[float]) -> tuple[float, float]:
    """Bounds that the mean surely lies within."""
    if len(estimates) < 4:
        return -math.inf, math.inf
    mean = float(np.mean(estimates))
    margin = thresholds.deviations() * float(np.std(estimates, ddof=1)) / math.sqrt(len(estimates))
    return mean - margin, mean + margin
