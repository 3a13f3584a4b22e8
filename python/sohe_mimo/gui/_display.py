# SPDX-License-Identifier: GPL-3.0-or-later
"""What ties a widget to the C++ sink that feeds it."""

import logging
import sys
from collections.abc import Sequence
from types import TracebackType
from typing import Any

import numpy as np
import pmt
from numpy.typing import DTypeLike, NDArray

from .. import _native
from ._qt import Panel, QtCore

_REFRESH_MS = 125
_MESSAGES_KEPT = 256

Tags = dict[str, list[Any]]
Message = dict[str, Any]


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    if isinstance(error, ValueError):
        logging.getLogger("sohe_mimo").error("%s", error)
    else:
        sys.__excepthook__(kind, error, trace)


class _Display:
    """Attribute `widget` is the QWidget to show."""

    def _open(self, title: str) -> None:
        self.widget = Panel(title)
        # The timer starts anew after each drawing, so slow ones cannot pile up.
        self._timer = QtCore.QTimer(self.widget)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(lambda: self._tick())
        self._timer.start(_REFRESH_MS)
        # Without a hook PyQt aborts when a slot raises, as a slider's does on a refused setting.
        if sys.excepthook is sys.__excepthook__:
            sys.excepthook = _report

    def _tick(self) -> None:
        self._refresh()
        self._timer.start(_REFRESH_MS)

    def _refresh(self) -> None:
        raise NotImplementedError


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
        self._open(title)

    def _refresh(self) -> None:
        taken = self._take().items()
        self._draw({port: [_fields(message) for message in queue] for port, queue in taken})

    def _draw(self, messages: dict[str, list[Message]]) -> None:
        """`messages` holds what came to each port since the last call, oldest first."""
        raise NotImplementedError


def _fields(message: Any) -> Message:
    """A dictionary's entries, still as PMTs."""
    fields = {}
    while pmt.is_pair(message) and pmt.is_pair(entry := pmt.car(message)):
        fields[str(pmt.car(entry))] = pmt.cdr(entry)
        message = pmt.cdr(message)
    return fields


def numbers(value: Any) -> NDArray[np.float64]:
    """A PMT's real numbers. It has none if it is of another type, or None."""
    if value is not None:
        if pmt.is_uint64(value):
            return np.array([pmt.to_uint64(value)], float)
        if pmt.is_integer(value) or pmt.is_real(value):
            return np.array([pmt.to_double(value)])
        for kind in ("f32", "f64", "u64"):
            if getattr(pmt, f"is_{kind}vector")(value):
                return np.array(getattr(pmt, f"{kind}vector_elements")(value), float)
    return np.empty(0)
