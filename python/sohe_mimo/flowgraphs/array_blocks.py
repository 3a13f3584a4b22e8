# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a flowgraph that works on NumPy arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from numpy.typing import DTypeLike, NDArray

from .._python_block import PythonBlock, release


class ArraySource(PythonBlock):
    """Plays [frames, time, antennas], and tags each frame with its channel as `true_csi`."""

    def __init__(self, frames: NDArray[Any], channels: NDArray[Any] | None = None) -> None:
        _, self._length, antennas = frames.shape
        super().__init__("array_source", [], [(np.complex64, (antennas,))])
        # GNU Radio's default buffer holds few wide vectors, and it warns about odd widths.
        self.set_min_output_buffer(0, 512 * max(256 // antennas, 1))
        self._items, self._channels = frames.reshape(-1, antennas), channels
        release(self)

    def transfer(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        first = self.nitems_written(0)
        items = self._items[first : first + len(outputs[0])]
        outputs[0][: len(items)] = items
        if self._channels is not None:
            for start in range(first + -first % self._length, first + len(items), self._length):
                channel = self._channels[start // self._length].ravel().tolist()
                value = pmt.init_c32vector(len(channel), channel)
                self.add_item_tag(0, start, pmt.intern("true_csi"), value)
        return len(items) or self.DONE


class ArraySink(PythonBlock):
    """Keeps up to `items` items of each port, side by side, and the tags with these `keys`."""

    def __init__(
        self, dtype: DTypeLike, ports: int, width: int, items: int, keys: Sequence[str] = ()
    ) -> None:
        super().__init__("array_sink", [(dtype, (width,))] * ports, [])
        self._items = np.empty((items, ports * width), dtype)
        self._filled = 0
        self.tags: dict[str, list[tuple[int, Any]]] = {key: [] for key in keys}
        release(self)

    def transfer(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        count = len(inputs[0])
        self._items[self._filled : self._filled + count] = np.hstack(inputs)
        self._filled += count
        for tag in self.get_tags_in_window(0, 0, count) if self.tags else ():
            if (key := str(tag.key)) in self.tags:
                self.tags[key].append((tag.offset, pmt.to_python(tag.value)))
        return count

    def items(self) -> NDArray[Any]:
        self.check()
        return self._items[: self._filled]

    def frames(self, count: int) -> NDArray[Any]:
        self.check()
        if self._filled < len(self._items):  # Ctrl-C ends a flowgraph without an error.
            raise RuntimeError("the receiver stopped before the last frame")
        return self._items.reshape(count, -1, self._items.shape[1])
