# SPDX-License-Identifier: GPL-3.0-or-later
"""Each user's OFDM channel, over frequency and over delay."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._native import InputError
from ._display import StreamDisplay, Tags
from ._qt import NEUTRAL, QtCore, add_plot, colour, pg, set_ticks

_GAIN_RANGE_DB, _DELAY_RANGE_DB = (-25, 12), (-35, 2)
_DELAY_POINTS = 200
#: Enough for a steady delay profile. More would only slow the window.
_MOST_ANTENNAS = 16


def _decibels(power: NDArray[Any], reference: float) -> NDArray[Any]:
    return np.asarray(10 * np.log10(np.maximum(power / reference, 1e-6)))


class channel_sink(StreamDisplay):
    """Each user's channel in an OFDM link, as the receiver has estimated it for one frame.

    Above is the gain on each bin at one antenna, in dB over the mean of all users and antennas.
    Below is the power at each delay, averaged over up to 16 antennas, in dB over the strongest
    path. A dashed line marks the end of the cyclic prefix.

    Input: user symbols, with their `csi` tags.

    Args:
        format: an ofdm_format.
        antenna: the one whose gains are drawn, from 0.
        title: above the display.
    """

    def __init__(self, format: Any, *, antenna: int = 0, title: str = "Channel") -> None:
        if format.waveform == "single-carrier":
            raise InputError(
                "a single carrier's channel is flat: channel_sink needs an ofdm_format"
            )
        if not 0 <= antenna < _native.limits.antennas:
            raise InputError(
                f"antenna must be from 0 to {_native.limits.antennas - 1}, not {antenna}"
            )
        self._users, self._antenna, self._bins = format.users, antenna, format.frequencies
        super().__init__(title, format.users, 1, format.length)

        margin = max(format.cyclic_prefix / 4, 4)
        self._delays = np.linspace(-margin, format.cyclic_prefix + margin, _DELAY_POINTS)
        # Under a Hann window a path's side lobes are 31 dB down, and not 13.
        window = np.hanning(np.ptp(self._bins) + 3)[self._bins - self._bins.min() + 1]
        cycles = np.outer(self._delays, self._bins) / format.fft_size
        self._to_delays = (window * np.exp(2j * np.pi * cycles)).astype(np.complex64)

        canvas = self.widget.add_canvas(380, 250)
        plot = add_plot(canvas, "dB", "Bin")
        edges = self._bins[[0, -1]].tolist()
        set_ticks(plot, "bottom", [edges[0], sum(edges) // 2, edges[1]])
        self._gains = self._add_curves(plot, self._bins, _GAIN_RANGE_DB)
        plot = add_plot(canvas, "dB", "Delay, samples", row=1)
        self._profiles = self._add_curves(plot, self._delays, _DELAY_RANGE_DB)
        plot.addLine(
            x=format.cyclic_prefix, pen=pg.mkPen(NEUTRAL, style=QtCore.Qt.PenStyle.DashLine)
        )

    def _add_curves(
        self, plot: pg.PlotItem, places: NDArray[Any], decibels: tuple[int, int]
    ) -> list[pg.PlotCurveItem]:
        plot.setXRange(places.min(), places.max(), padding=0.04)
        plot.setYRange(*decibels, padding=0)
        set_ticks(plot, "left", range(decibels[0] + 5, decibels[1], 10))
        curves = [pg.PlotCurveItem(pen=colour(user), antialias=True) for user in range(self._users)]
        for curve in curves:
            plot.addItem(curve)
        return curves

    def _draw(self, items: NDArray[Any], tags: Tags) -> None:
        values = np.frombuffer(_native._complex_bytes(tags.get("csi", [None])[-1]), np.complex64)
        antennas, odd = divmod(len(values), len(self._bins) * self._users)
        scale = np.abs(values).max(initial=0)
        if odd or not 0 < scale < np.inf:
            self._clear("no channel estimate")
            return
        if self._antenna >= antennas:
            self._clear(f"there is no antenna {self._antenna}")
            return
        channel = values.reshape(len(self._bins), self._users, antennas) / scale
        power = np.abs(channel) ** 2
        gains = _decibels(power[:, :, self._antenna], power.mean())
        some = channel[:, :, :: -(-antennas // _MOST_ANTENNAS)]
        profiles = np.mean(np.abs(np.tensordot(self._to_delays, some, 1)) ** 2, axis=2)
        profiles = _decibels(profiles, profiles.max() or 1)
        for user in range(self._users):
            self._gains[user].setData(self._bins, gains[:, user])
            self._profiles[user].setData(self._delays, profiles[:, user])
        self.widget.remark.setText(f"gains at antenna {self._antenna}")

    def _clear(self, reason: str) -> None:
        self.widget.remark.setText(reason)
        for curve in (*self._gains, *self._profiles):
            curve.setData([], [])
