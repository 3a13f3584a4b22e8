# SPDX-License-Identifier: GPL-3.0-or-later
"""Following each user's phase through a frame."""

import numpy as np
from scipy import special

from .._common import Array
from ..constellations import constellation
from .grid import Grid

# Standard deviations before the frame is seen, in radians: of the phase at the user's training, of
# its change in a symbol's length, and of its random walk in that time.
_PHASE, _RATE, _WALK = 0.03, 2 * np.pi * 0.015, 0.015
_STEPS = 6


def track_phase(grid: Grid, data: Array, variance: float) -> Array:
    """Each user's phase in each symbol, as [symbols, users], from unbiased data elements.

    A Kalman filter holds the phase and its rate. A symbol's measurement is the turn that best fits
    its soft decisions. The blocks follow the slope of the phase over frequency in the same way.
    """
    elements, points = grid.fill(data), constellation(grid.modulation)
    times = grid.windows / grid.fft_size
    phases = np.zeros((len(times), elements.shape[-1]))
    for user in range(elements.shape[-1]):
        energy = np.sum(np.abs(grid.pilots[:, :, user]) ** 2, axis=1) * ~grid.has_data
        time = np.average(times, weights=energy)
        state, covariance = np.zeros(2), np.diag([_PHASE**2, _RATE**2])
        for symbol in np.flatnonzero(grid.has_data):
            step, time = np.array([[1, times[symbol] - time], [0, 1]]), times[symbol]
            state = step @ state
            covariance = step @ covariance @ step.T + np.diag([_WALK**2 * abs(step[0, 1]), 0])

            seen, phase = elements[symbol, grid.data_mask[symbol], user], state[0]
            for annealing in covariance[0, 0] / 3 ** np.arange(_STEPS):
                misses = np.abs(seen[:, None] * np.exp(-1j * phase) - points) ** 2
                decided = special.softmax(-misses / (variance + annealing), axis=1) @ points
                agreement = np.vdot(decided, seen)
                phase += np.angle(agreement * np.exp(-1j * phase))
            gain = covariance[0] / (covariance[0, 0] + variance / (2 * abs(agreement)))
            state = state + gain * (phase - state[0])
            covariance = covariance - np.outer(gain, covariance[0])
            phases[symbol, user] = state[0]
    return phases
