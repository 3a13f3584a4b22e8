# SPDX-License-Identifier: GPL-3.0-or-later
"""Power over direction, for a line of antennas."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._native import InputError
from ._display import StreamDisplay, Tags
from ._qt import FAINT, NEUTRAL, add_plot, colour, pg, set_ticks

_RANGE_DB = (-40, 3)
_MOST_SAMPLES, _MOST_BINS = 512, 32
#: The weight of a new snapshot in the running mean.
_SMOOTHING = 0.25


class direction_sink(StreamDisplay):
    """The power that reaches a line of evenly spaced antennas from each direction.

    This is the delay-and-sum (Bartlett) beamformer's mean |w' y|^2, with w_k = h_k exp(j 2 pi k
    spacing sin(angle)) for antenna k. The Hann window h sums to 1, and keeps side lobes 31 dB down.
    Powers are in dB over that at one antenna, so a lone plane wave peaks at 0 dB. Positive angles
    lean towards the last antenna. The antennas' phases must have been calibrated.

    Input: antenna samples. All that arrives is drawn in grey. Behind a channel_estimator, whose
    `csi` tags it reads, each user is drawn in its colour too.

    Args:
        format: the link's frame_format or ofdm_format.
        antennas: how many the line has.
        spacing: between neighbours, in wavelengths. Above 0.5 a wave shows at several angles.
        title: above the display.
    """

    def __init__(
        self, format: Any, antennas: int, *, spacing: float = 0.5, title: str = "Directions"
    ) -> None:
        format.check_antennas(antennas)
        if not 0 < spacing < math.inf:
            raise InputError(f"spacing must be above 0 wavelengths, not {spacing}")
        self._format = format
        super().__init__(title, antennas, min(format.samples, _MOST_SAMPLES), format.samples)
        # A beam is about 230 / antennas degrees wide, and gets five points or more.
        self._angles = np.linspace(-90, 90, 360 * -(-antennas // 90) + 1)
        window = np.hanning(antennas + 2)[1:-1, None]
        cycles = spacing * np.outer(np.arange(antennas), np.sin(np.radians(self._angles)))
        self._weights = (window / window.sum() * np.exp(-2j * np.pi * cycles)).astype(np.complex64)
        self._powers = np.empty(0)

        plot = add_plot(self.widget.add_canvas(420, 220), "dB", "Degrees from broadside")
        plot.setXRange(-90, 90, padding=0.03)
        plot.setYRange(*_RANGE_DB, padding=0)
        set_ticks(plot, "bottom", range(-90, 91, 30))
        set_ticks(plot, "left", range(_RANGE_DB[0], _RANGE_DB[1], 10))
        self._curves = [pg.PlotCurveItem(pen=NEUTRAL, fillLevel=_RANGE_DB[0], brush=FAINT)]
        self._curves += [
            pg.PlotCurveItem(pen=colour(user), antialias=True) for user in range(format.users)
        ]
        for curve in self._curves:
            plot.addItem(curve)

    def _channels(self, tags: Tags) -> list[NDArray[Any]]:
        """Each user's as [bin, antenna], or none if the tag is missing or another array's."""
        values = np.frombuffer(_native._complex_bytes(tags.get("csi", [None])[0]), np.complex64)
        users, antennas, ofdm = (
            self._format.users,
            len(self._weights),
            self._format.waveform != "single-carrier",
        )
        bins = self._format.used if ofdm else 1
        if len(values) != bins * users * antennas:
            return []
        if not ofdm:
            return list(values.reshape(antennas, users, 1).transpose(1, 2, 0))
        values = values * math.sqrt(bins / self._format.fft_size)  # The other bins are empty.
        return list(values.reshape(bins, users, antennas)[:: -(-bins // _MOST_BINS)].swapaxes(0, 1))

    def _draw(self, items: NDArray[Any], tags: Tags) -> None:
        finite = (
            np.nan_to_num(each, posinf=0, neginf=0) for each in (items, *self._channels(tags))
        )
        senders = [each.astype(complex) for each in finite]
        if not (reference := np.mean(np.abs(senders[0]) ** 2)):
            self.widget.remark.setText("no signal")
            for curve in self._curves:
                curve.setData([], [])
            return
        powers = np.array([np.mean(np.abs(each @ self._weights) ** 2, axis=0) for each in senders])
        powers /= reference
        if powers.shape == self._powers.shape:
            powers = self._powers + _SMOOTHING * (powers - self._powers)
        self._powers = powers
        decibels = np.fmax(10 * np.log10(powers + 1e-30), _RANGE_DB[0])
        for index, curve in enumerate(self._curves):
            curve.setData(*((self._angles, decibels[index]) if index < len(powers) else ([], [])))
        self.widget.remark.setText(f"strongest at {round(self._angles[powers[0].argmax()]):+}°")
