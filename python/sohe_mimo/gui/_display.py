# SPDX-License-Identifier: GPL-3.0-or-later
"""What ties a widget to the C++ sink that feeds it."""

import logging
import sys
import time
import weakref
from collections.abc import Sequence
from types import TracebackType
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from PyQt5 import sip

from .. import _native
from .._native import InputError
from ..monitoring.reports import Report, duration, from_message, number
from ._qt import Panel, QtCore

_REFRESH_MS = 125
_MESSAGES_KEPT = 256
# Data are stale after this many seconds, or for slow reports after this many of their intervals.
_STALE_SECONDS, _STALE_INTERVALS = 2.0, 3

Tags = dict[str, list[Any]]


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    if isinstance(error, InputError):
        logging.getLogger("sohe_mimo").error("%s", error)
    else:
        sys.__excepthook__(kind, error, trace)


def _stale(age: float | None, allowed: float) -> str:
    if age is None:
        return "no data yet"
    return f"no data for {duration(int(age))}" if age >= allowed else ""


class Feed:
    """The latest report on a port, and how old its figures are."""

    def __init__(self) -> None:
        self.latest: Report = {}
        self._heard: float | None = None
        self._interval = 0.0

    def take(self, report: Report) -> None:
        now = time.monotonic()
        if self._heard is not None:
            # A pause that was a silence says little about the reports' pace.
            self._interval = min(now - self._heard, self._patience)
        self.latest, self._heard = report, now

    @property
    def _patience(self) -> float:
        return max(_STALE_SECONDS, _STALE_INTERVALS * self._interval)

    @property
    def silent(self) -> bool:
        return self._heard is None or time.monotonic() - self._heard >= self._patience

    @property
    def outage(self) -> bool:
        return self.latest.get("outage") is True

    def notice(self) -> str:
        if self._heard is None:
            return _stale(None, 0)
        age = time.monotonic() - self._heard + number(self.latest, "age")
        return _stale(age, 0) if self.outage or self.silent else ""


class _Display:
    """Attribute `widget` is the QWidget to show."""

    def _open(self, title: str) -> None:
        self.widget = Panel(title)
        self.widget.display = self  # it lives as long as it is shown
        _tick_later(weakref.ref(self))
        # Without a hook PyQt aborts when a slot raises, as a slider's does on a refused setting.
        if sys.excepthook is sys.__excepthook__:
            sys.excepthook = _report

    def _tick(self) -> None:
        self.widget.fit_window()  # Qt has laid the last drawing out by now.
        try:
            self._refresh()
        finally:
            self.widget.grey_out(self._notice())

    def _notice(self) -> str:
        """Why what it shows is out of date, if it is."""
        raise NotImplementedError

    def _refresh(self) -> None:
        raise NotImplementedError


def _tick_later(reference: "weakref.ref[_Display]") -> None:
    """The timer starts anew after each drawing, so slow ones cannot pile up.

    It is not the display's own. Python collects a display from any thread, and would empty such a
    timer's function while Qt goes on calling it.
    """

    def tick() -> None:
        if (display := reference()) is not None and not sip.isdeleted(display.widget):
            try:
                display._tick()
            finally:  # A display that stopped at one failure would show old data as current.
                _tick_later(reference)

    QtCore.QTimer.singleShot(_REFRESH_MS, tick)


class StreamDisplay(_native._stream_tap, _Display):
    """Draws runs of `items` items, each from a multiple of `period`."""

    def __init__(
        self,
        title: str,
        width: int,
        items: int,
        period: int,
        ports: int = 1,
        dtype: DTypeLike = np.complex64,
    ) -> None:
        self._dtype, self._shape = np.dtype(dtype), (ports, items, width)
        super().__init__(type(self).__name__, ports, width * self._dtype.itemsize, items, period)
        self._open(title)

    def _notice(self) -> str:
        return _stale(self._age(), _STALE_SECONDS)

    def _refresh(self) -> None:
        if not self.widget.isVisible() or (taken := self._take()) is None:
            return
        data, tags = taken
        by_key: Tags = {}
        for tag in tags:
            by_key.setdefault(str(tag.key), []).append(tag.value)
        self._draw(np.hstack(list(np.frombuffer(data, self._dtype).reshape(self._shape))), by_key)

    def _draw(self, items: NDArray[Any], tags: Tags) -> None:
        """`items` is [item, value], with the ports side by side."""
        raise NotImplementedError


class MessageDisplay(_native._message_tap, _Display):
    """Draws dictionaries. Other messages are ignored."""

    def __init__(self, title: str, ports: Sequence[str]) -> None:
        super().__init__(type(self).__name__, ports, _MESSAGES_KEPT)
        self._feeds = {port: Feed() for port in ports}
        self._open(title)

    def _refresh(self) -> None:
        taken = self._take().items()
        self._draw({port: [from_message(message) for message in queue] for port, queue in taken})

    def _draw(self, messages: dict[str, list[Report]]) -> None:
        """`messages` holds what came to each port since the last call, oldest first."""
        raise NotImplementedError
