# SPDX-License-Identifier: GPL-3.0-or-later
"""Each user's equalized symbols."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import InputError
from ._display import StreamDisplay, Tags
from ._qt import FAINT, INK, QtGui, colour, pg

_MOST_POINTS = 100_000
_CLOUD_PIXELS, _CANVAS_PIXELS = 220, 640


class constellation_sink(StreamDisplay):
    """A constellation for each user, without the pilots, and with the ideal points as crosses.

    Input: user symbols.

    Args:
        format: the link's frame_format or ofdm_format.
        users: the ones to show, from 0. None or empty for all.
        points: symbols drawn for each user.
        columns: plots side by side; 0 for a square.
        axis_limit: how far each axis reaches from the centre; 0 to fit the constellation.
        title: above the display.
    """

    def __init__(
        self,
        format: Any,
        *,
        users: Sequence[int] | None = None,
        points: int = 600,
        columns: int = 0,
        axis_limit: float = 0.0,
        title: str = "Constellations",
    ) -> None:
        shown = list(users or range(format.users))
        if not all(0 <= user < format.users for user in shown):
            raise InputError(f"users must be from 0 to {format.users - 1}, not {shown}")
        if not 1 <= points <= _MOST_POINTS:
            raise InputError(f"points must be from 1 to {_MOST_POINTS}, not {points}")
        if columns < 0:
            raise InputError(f"columns must be 0 or more, not {columns}")
        if not 0 <= axis_limit < math.inf:
            raise InputError(f"axis_limit must be 0 or more, not {axis_limit}")
        frames, symbols = np.divmod(np.arange(points), format.data_symbols)
        self._data = frames * format.length + format.data_slice.start + symbols
        super().__init__(title, format.users, int(self._data[-1]) + 1, format.length)

        columns = columns or math.ceil(math.sqrt(len(shown)))
        rows = -(-len(shown) // columns)
        side = min(_CLOUD_PIXELS, _CANVAS_PIXELS // max(rows, columns))
        canvas = self.widget.add_canvas(side * columns, side * rows)
        ideal = format.constellation
        reach = axis_limit or ideal.real.max() + 0.5
        self._clouds = {
            user: _add_cloud(canvas.addViewBox(*divmod(place, columns)), user, ideal, reach)
            for place, user in enumerate(shown)
        }
        self.widget.remark.setText(format.modulation.upper())

    def _draw(self, items: NDArray[Any], tags: Tags) -> None:
        for user, cloud in self._clouds.items():
            symbols = items[self._data, user]
            symbols = symbols[np.isfinite(symbols)]
            cloud.setData(symbols.real, symbols.imag)


def _add_cloud(
    view: pg.ViewBox, user: int, ideal: NDArray[Any], reach: float
) -> pg.ScatterPlotItem:
    view.setBorder(FAINT)
    view.setMenuEnabled(False)
    view.setAspectLocked()
    view.setMouseEnabled(False, False)
    view.setRange(xRange=(-reach, reach), yRange=(-reach, reach), padding=0)

    tint = QtGui.QColor(colour(user))
    tint.setAlpha(170)
    cloud = pg.ScatterPlotItem(size=3.5, pen=None, brush=tint)
    view.addItem(cloud)
    size = 9 if len(ideal) <= 16 else 5
    view.addItem(
        pg.ScatterPlotItem(ideal.real, ideal.imag, symbol="+", size=size, pen=None, brush="k")
    )
    pg.TextItem(f"User {user}", INK, fill="#ffffffc0").setParentItem(view)
    return cloud
