# SPDX-License-Identifier: GPL-3.0-or-later
"""Each user's SINR."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..monitoring.reports import number, numbers
from ._display import Feed, StreamDisplay, Tags
from ._qt import INK, add_plot, colour, number_columns, pg, set_ticks

_SYMBOLS_AVERAGED = 4096
_CAPTION_PIXELS = 32
_RANGE_DB = (-30, 90)
# A prediction this many times the measured SINR is no longer believed.
_REFUTED_RATIO = 4


class sinr_sink(StreamDisplay):
    """A bar for each user: the `sinr` tags of a few frames, averaged as error powers.

    It needs no known payload, and so cannot know of a fault such as a wrong modulation. In a
    dashboard, the measured SINR takes its place where that is far lower.

    Input: user symbols.

    Args:
        format: the link's frame_format or ofdm_format.
        title: above the display.
    """

    def __init__(self, format: Any, *, title: str = "SINR") -> None:
        self._users = users = format.users
        #: The reports of a monitor on the same symbols, if there is one.
        self._feed = Feed()
        last_frame = _SYMBOLS_AVERAGED // format.length
        super().__init__(title, users, last_frame * format.length + 1, format.length)
        self._plot = add_plot(self.widget.add_canvas(260, 190), "dB", "User")
        self._plot.setYRange(0, 20, padding=0)
        number_columns(self._plot, users)
        self._bars = pg.BarGraphItem(
            x=np.arange(users),
            height=np.zeros(users),
            width=0.7,
            pen=pg.mkPen(None),
            brushes=[colour(user) for user in range(users)],
        )
        self._plot.addItem(self._bars)
        self._captions = [pg.TextItem("", INK, anchor=(0.5, 1)) for _ in range(users)]
        for caption in self._captions:
            self._plot.addItem(caption)

    def _error_powers(self, predicted: NDArray[Any]) -> NDArray[Any]:
        """As predicted, or as the monitor measured them where the prediction is far too good."""
        report = self._feed.latest
        claimed, measured = numbers(report.get("sinr")), numbers(report.get("measured_sinr"))
        if not number(report, "window_frames") or len(measured) != self._users:
            return predicted
        refuted = np.isnan(claimed) | (claimed > _REFUTED_RATIO * measured)
        return np.where(refuted, 1 / (1 + np.fmax(measured, 0)), predicted)

    def _draw(self, items: NDArray[Any], tags: Tags) -> None:
        frames = [sinr for sinr in map(numbers, tags.get("sinr", [])) if len(sinr) == self._users]
        if not frames:
            self.widget.remark.setText("no sinr tags")
            return
        predicted = np.mean(1 / (1 + np.fmax(frames, 0)), axis=0)
        error = self._error_powers(predicted)
        self.widget.remark.setText("predicted" if (error == predicted).all() else "as measured")
        with np.errstate(divide="ignore"):
            decibels = np.clip(10 * np.log10(1 / error - 1), *_RANGE_DB)
        self._bars.setOpts(height=decibels)
        roomy = self._plot.getViewBox().width() >= _CAPTION_PIXELS * self._users
        for user, caption in enumerate(self._captions):
            caption.setVisible(roomy)
            caption.setText(f"{decibels[user]:.1f}" if error[user] < 1 else "none")
            caption.setPos(user, max(decibels[user], 0))
        # In steps of 10 dB, so that the axis stands still.
        bottom = 10 * math.floor(min(decibels.min(), 0) / 10)
        top = 10 * math.ceil(max(decibels.max(), 20) / 10)
        self._plot.setYRange(bottom, top + (top - bottom) / 8, padding=0)
        set_ticks(self._plot, "left", range(bottom, top + 1, 10 if top - bottom > 30 else 5))
