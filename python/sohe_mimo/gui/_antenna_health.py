# SPDX-License-Identifier: GPL-3.0-or-later
"""What the antenna display measures. The rules that judge it are the diagnosis's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..diagnosis import antennas, thresholds

_SMOOTHING = 0.25


@dataclass(frozen=True)
class Health:
    power: NDArray[Any]
    """Of each antenna, without its DC."""
    occupancy: NDArray[Any]
    """[antenna, cell]: the share of the rails that fell there."""
    clipped: NDArray[Any]
    """Of each antenna: the share of its values that are clipped."""
    dead: NDArray[np.bool_]

    def followed_by(self, new: "Health") -> "Health":
        """A running mean, so that one faded frame raises no alarm. Silence on all shows at once."""
        if new.occupancy.shape != self.occupancy.shape or new.dead.all():
            return new
        pairs = (
            (self.power, new.power),
            (self.occupancy, new.occupancy),
            (self.clipped, new.clipped),
        )
        power, occupancy, clipped = (old + _SMOOTHING * (now - old) for old, now in pairs)
        return Health(power, occupancy, clipped, new.dead)

    @property
    def clipping(self) -> NDArray[np.bool_]:
        return np.asarray((self.clipped > thresholds.CLIPPED_SHARE) & ~self.dead)


def joined(parts: list[Health]) -> Health:
    """Of antennas whose converters differ. A coarse one's cells each span several of the finest."""
    cells = max(part.occupancy.shape[1] for part in parts)

    def spread(shares: NDArray[Any]) -> NDArray[Any]:
        own = shares.shape[1]
        return np.asarray(shares[:, np.arange(cells) * own // cells] * own / cells)

    columns = [(part.power, spread(part.occupancy), part.clipped, part.dead) for part in parts]
    return Health(*map(np.concatenate, zip(*columns, strict=True)))


def rails_of(samples: NDArray[Any]) -> NDArray[Any]:
    """[antenna, I or Q, time] of complex [time, antenna]. What is not finite counts as 0."""
    rails = np.array([samples.real, samples.imag], float).transpose(2, 0, 1)
    return np.asarray(np.nan_to_num(rails, posinf=0, neginf=0))


def of_analogue(rails: NDArray[Any], adc: Any, full_scale: float) -> Health:
    """Before a quantizer: the cells that they would fall in, and whether the radio clips."""
    rms = np.sqrt(np.mean(rails**2, axis=(1, 2), keepdims=True))
    cells = np.searchsorted(adc.thresholds, rails / np.where(rms > 0, rms, 1), "right")
    samples = (rails[:, 0] + 1j * rails[:, 1]).T
    clipped, dead = antennas.clipped_shares(samples, full_scale), antennas.dead_antennas(samples)
    return Health(_power(rails), _occupancy(cells, adc), clipped, dead)


def of_quantized(rails: NDArray[Any], adc: Any, scales: NDArray[Any]) -> Health:
    levels = rails / np.where(scales > 0, scales, 1)[:, None, None]
    between_outputs = (adc.outputs[1:] + adc.outputs[:-1]) / 2
    return of_cells(np.searchsorted(between_outputs, levels, "right"), adc, scales)


def of_cells(cells: NDArray[Any], adc: Any, scales: NDArray[Any]) -> Health:
    cells = np.clip(cells, 0, adc.cells - 1)
    occupancy = _occupancy(cells, adc)
    power = _power(adc.outputs[cells]) * scales**2 / adc.output_power
    dead = antennas.dead_antennas((cells[:, 0] + 1j * cells[:, 1]).T * scales)
    return Health(power, occupancy, antennas.overloaded_shares(occupancy, adc), dead)


def _power(rails: NDArray[Any]) -> NDArray[Any]:
    # From the first sample, so that a stuck rail gives exactly 0.
    return np.asarray((rails - rails[..., :1]).var(axis=2).sum(axis=1))


def _occupancy(cells: NDArray[Any], adc: Any) -> NDArray[Any]:
    places = cells + adc.cells * np.arange(len(cells))[:, None, None]
    counts = np.bincount(places.ravel(), minlength=len(cells) * adc.cells)
    return np.asarray(counts.reshape(len(cells), -1) / cells[0].size)
