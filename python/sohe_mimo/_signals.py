# SPDX-License-Identifier: GPL-3.0-or-later
"""How Ctrl-C, SIGTERM and a hang-up end a command within two seconds.

The signal raises Interrupted, or in a command that runs until it is stopped, asks it to finish. A
flowgraph that does not stop in time is left behind. If the command is itself stuck in a call, a
native thread ends the process, but never while output files are being written.
"""

import atexit
import contextlib
import math
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator

from . import _native

#: The exit status of a command that did not finish.
INTERRUPTED = 128 + signal.SIGINT
_LAST_RESORT_SECONDS = 1.6
# A hang-up often comes twice, and the second must not cut the clean-up after the first short.
_REPEAT_SECONDS = 1.0


class Interrupted(BaseException):
    """Not a KeyboardInterrupt, which GNU Radio's wait() would take for the end of the source."""


class _Handler:
    #: By time.monotonic(): when the first signal came, and until when no other raises.
    first, quiet_until = math.inf, -math.inf
    listener: Callable[[], object] | None = None

    def __call__(self, number: int, frame: object) -> None:
        now = time.monotonic()
        self.first = min(self.first, now)
        _leave_stalled_readers()
        if self.listener:
            self.quiet_until = math.inf
            self.listener()
        elif now > self.quiet_until:
            self.quiet_until = now + _REPEAT_SECONDS
            raise Interrupted


_handler = _Handler()


def _leave_stalled_readers() -> None:
    """A line for a pipe that nobody reads would wait for ever."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            if not select.select([], [stream], [], 0)[1]:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def age() -> float:
    """The seconds since the first signal. It is negative while none has come."""
    return time.monotonic() - _handler.first


def run(command: Callable[[], int]) -> int:
    """Runs a command under these rules, and gives its exit status."""
    wakeups, waker = os.pipe()
    os.set_blocking(waker, False)
    _native._set_exit_status(INTERRUPTED)
    _native._exit_after_signal(wakeups, _LAST_RESORT_SECONDS)
    earlier_waker = signal.set_wakeup_fd(waker)
    numbers = [signal.SIGINT, signal.SIGTERM]
    # nohup asks for hang-ups to be ignored.
    numbers += [signal.SIGHUP] * (signal.getsignal(signal.SIGHUP) != signal.SIG_IGN)
    earlier = {number: signal.signal(number, _handler) for number in numbers}
    try:
        status = command()
    except Interrupted:
        status = INTERRUPTED
    finally:
        if age() < 0:
            for number, handler in earlier.items():
                signal.signal(number, handler)
            signal.set_wakeup_fd(earlier_waker)
            os.close(waker)
    _native._set_exit_status(status)
    if age() >= 0 and threading.active_count() > 1:
        # A flowgraph still runs, and would crash if the interpreter were taken down under it.
        atexit._run_exitfuncs()
        os._exit(status)
    return status


@contextlib.contextmanager
def stop_requests(listener: Callable[[], object] | None = None) -> Iterator[threading.Event]:
    """A signal then raises nothing. It sets the event, or calls the listener if there is one."""
    requested = threading.Event()
    _handler.listener = listener or requested.set
    try:
        yield requested
    finally:
        _handler.listener = None


@contextlib.contextmanager
def postponed() -> Iterator[None]:
    """A signal that would raise Interrupted within this block raises it at the block's end."""
    if _handler.listener or threading.current_thread() is not threading.main_thread():
        yield
        return
    with stop_requests() as requested:
        yield
    if requested.is_set():
        raise Interrupted
