# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph while the program looks on."""

import threading
import time
from collections.abc import Callable

from gnuradio import gr

from .. import _signals

_TICK_SECONDS = 0.05
# After a signal: the time to work off what the buffers hold, and then for the blocks to stop.
_DRAIN_SECONDS, _STOP_SECONDS = 0.8, 0.3


class Interval:
    """The time between two lines of progress."""

    def __init__(self, seconds: float = 1.0) -> None:
        self._seconds, self._began = seconds, time.monotonic()

    def is_over(self) -> bool:
        if time.monotonic() < self._began + self._seconds:
            return False
        self._began = time.monotonic()
        return True


class Flowgraph(gr.top_block):
    def run_to_end(
        self, tick: Callable[[], object], pause: Callable[[float], object] | None = None
    ) -> None:
        """Runs until the source ends, calling `tick` twenty times a second.

        `pause` passes the seconds between two ticks, for a caller that has a window to draw.
        After a signal to a command, it does not wait for a block that is still at a long frame.
        """
        ended = threading.Event()

        # wait() in this thread would take Ctrl-C for the end of the source.
        def wait() -> None:
            self.wait()
            ended.set()

        waiter = threading.Thread(target=wait, daemon=True)
        try:
            # Blocks that had started with no waiter would run on through the command's clean-up.
            with _signals.postponed():
                self.start()
                waiter.start()
            while not ended.is_set() and _signals.age() < _DRAIN_SECONDS:
                (pause or ended.wait)(_TICK_SECONDS)
                tick()
        finally:
            self.stop()
            while waiter.is_alive():
                waiter.join(_STOP_SECONDS)
                if _signals.age() >= 0:
                    break
