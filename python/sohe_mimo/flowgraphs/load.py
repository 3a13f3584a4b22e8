# SPDX-License-Identifier: GPL-3.0-or-later
"""How hard the host works for a live reception, and what to give up when it falls behind."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

#: The stage's name when the cores are too few for all the stages together.
ALL_CORES = "all cores"
#: The stage that the receiver's `threads` share.
RECEIVER = "receiver"
_THREADS = Path("/proc/self/task")
# Linux keeps so much of a thread's name, which GNU Radio makes of its block's name and number.
# It shortens the name, and keeps the number.
_NAME_LETTERS = 15
# Threads that did less of the work, such as a driver's helpers, may end unnoticed.
_ENDED_SHARE = 0.1

# How full the radio's buffer is when the host is behind, and when it has no time left to recover.
_BEHIND, _NEARLY_FULL = 0.25, 0.7
# Seconds until what was dropped is tried again. They double after each try that fails.
_FIRST_PATIENCE, _LONGEST_PATIENCE = 5.0, 320.0


def _thread_ids() -> set[int]:
    return set(map(int, os.listdir(_THREADS)))


def _processor_seconds(thread: int) -> float:
    """By the thread's own clock, whose number is Linux's MAKE_THREAD_CPUCLOCK(thread, SCHED)."""
    return time.clock_gettime(~thread << 3 | 6)


@dataclass(frozen=True)
class Load:
    """The processor time that the busiest stage needs for each second of the radio's samples.

    Above 1 the host cannot keep up. The work grows with the samples, so 1 / share is the factor by
    which their rate could rise.
    """

    share: float
    stage: str


@dataclass(frozen=True)
class Work:
    """The processor's seconds in each stage so far, and the seconds of samples that they did."""

    stages: dict[str, float]
    air_time: float


class LoadMeter:
    """Times the threads that begin between its construction and its first reading.

    Those are a flowgraph's blocks, the receiver's workers and the radio's driver. Time spent
    waiting for a core does not count, so the figures are those of a host with nothing else to do.

    Args:
        workers: the receiver's `threads`.
    """

    def __init__(self, workers: int) -> None:
        self._cores = len(os.sched_getaffinity(0))
        self._workers = min(workers, self._cores)
        self._earlier = _thread_ids()
        self._ignored: set[str] = set()
        self._stages: dict[int, str] = {}
        self._seconds: dict[int, float] = {}

    def ignore(self, blocks: Iterable[Any]) -> None:
        for block in blocks:
            number = str(block.unique_id())
            self._ignored.add(f"{block.name()[: _NAME_LETTERS - len(number)]}{number}\n")

    def read(self, air_time: float) -> Work | None:
        """None once the flowgraph is ending, as a thread's clock goes with it."""
        self._stages = self._stages or self._find_stages()
        stages, ended = dict.fromkeys(self._stages.values(), 0.0), 0.0
        for thread, stage in self._stages.items():
            try:
                self._seconds[thread] = _processor_seconds(thread)
            except OSError:
                ended += self._seconds.get(thread, 0)
            stages[stage] += self._seconds.get(thread, 0)
        return Work(stages, air_time) if ended <= _ENDED_SHARE * sum(stages.values()) else None

    def load(self, before: Work, after: Work) -> Load | None:
        """None if nothing was done between the two readings."""
        if (air_time := after.air_time - before.air_time) <= 0:
            return None
        spent = {stage: seconds - before.stages[stage] for stage, seconds in after.stages.items()}
        together = sum(spent.values()) / self._cores
        spent[RECEIVER] = spent.get(RECEIVER, 0) / self._workers
        spent[ALL_CORES] = together
        stage = max(spent, key=spent.__getitem__)
        return Load(spent[stage] / air_time, stage) if together else None

    def _find_stages(self) -> dict[int, str]:
        # Python's own threads draw and diagnose, and do no more when the samples come faster.
        threads = _thread_ids() - self._earlier - {each.native_id for each in threading.enumerate()}
        program, stages = (_THREADS / str(os.getpid()) / "comm").read_text(), {}
        for thread in threads:
            with contextlib.suppress(OSError):
                name = (_THREADS / str(thread) / "comm").read_text()
                if name not in self._ignored:
                    # The receiver's workers are given no name.
                    stages[thread] = RECEIVER if name == program else name.rstrip("0123456789\n")
        return stages


class Shedder:
    """Drops turbo rounds, refinement and the near-ML detector in turn, to lose no samples.

    It goes by the radio's buffer, which fills whatever takes the cores away.

    Args:
        receiver: has a setter for each of `turbo`, `refine` and `detector`, and starts with them.

    Attributes:
        dropped: the names of what is dropped now.
    """

    def __init__(self, receiver: Any, turbo: int, refine: int, detector: str) -> None:
        # Each step's name and setter, the value that was chosen, and the cheaper one.
        self._steps: list[tuple[str, Any, object, object]] = []
        if turbo:
            self._steps.append(("turbo", receiver.set_turbo, turbo, 0))
        if refine:
            self._steps.append(("refinement", receiver.set_refine, refine, 0))
        if detector in ("ep", "ml"):
            self._steps.append((detector, receiver.set_detector, detector, "e-lmmse"))
        self.dropped: list[str] = []
        self._fullness, self._patience = 0.0, _FIRST_PATIENCE
        self._calm_since, self._restored = 0.0, -math.inf

    @property
    def can_shed(self) -> bool:
        return bool(self._steps)

    def update(self, fullness: float, now: float) -> bool:
        """Takes the share of the radio's buffer that is full, and says whether it changed a step.

        Args:
            now: in seconds, on any clock.
        """
        before, self._fullness = self._fullness, fullness
        if fullness > _BEHIND:
            self._calm_since = now
            is_recovering = fullness < min(before, _NEARLY_FULL)
            return not is_recovering and self._drop(now)
        return now - self._calm_since >= self._patience and self._restore(now)

    def _drop(self, now: float) -> bool:
        if len(self.dropped) == len(self._steps):
            return False
        if now - self._restored < self._patience:
            self._patience, self._restored = min(2 * self._patience, _LONGEST_PATIENCE), -math.inf
        name, setter, _, cheaper = self._steps[len(self.dropped)]
        setter(cheaper)
        self.dropped.append(name)
        return True

    def _restore(self, now: float) -> bool:
        if not self.dropped:
            self._patience = _FIRST_PATIENCE
            return False
        self.dropped.pop()
        _, setter, chosen, _ = self._steps[len(self.dropped)]
        setter(chosen)
        self._calm_since = self._restored = now
        return True
