# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a sweep into chunks of frames, hands them out, and adds them up in order.

The cuts depend on the link alone, and a point takes its chunks strictly in order until its stop
rule is met. So its figures do not depend on the number of workers, on the sweep's other points,
or on an interruption.
"""

from asyncio import CancelledError
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass

from .._native import limits
from ..flowgraphs.simulation import Link, Receiver, Simulation
from .journal import Journal, fingerprint
from .tally import Tally
from .workers import Job, Workers

#: A link and the receivers that listen to it.
Case = tuple[Link, Sequence[Receiver]]

# Chunks double between these sizes, in antenna samples: small at first so that an error count is
# not overshot by much, then large enough to hide the start of a flowgraph.
_FIRST_CHUNK = 2**20
_LARGEST_CHUNK = 2**24
_FEWEST_FRAMES = 16

# Each receiver brings threads and buffers of several frames, which these limits keep in bounds.
_MOST_RECEIVERS = 32
_MOST_FRAME_SAMPLES = limits.frame_samples


@dataclass(frozen=True)
class Stop:
    """A point ends after `frames`, or after the chunk in which it reaches `errors` bit errors.

    On a link with packets, the errors are lost packets.
    """

    frames: int
    errors: int | None = None

    def reached(self, tally: Tally, coded: bool = False) -> bool:
        errors = sum(tally.packets_lost if coded else tally.bit_errors)
        enough_errors = self.errors is not None and errors >= self.errors
        return enough_errors or tally.frames >= self.frames


@dataclass(frozen=True)
class Result:
    link: Link
    receiver: Receiver
    tally: Tally
    #: From a Search: the Eb/N0 that meets its target, and the ends of that figure's interval.
    found: tuple[float | None, ...] = ()


class _Point:
    def __init__(self, link: Link, receiver: Receiver, stop: Stop) -> None:
        self.link, self.receiver, self._stop = link, receiver, stop
        self.name = fingerprint(link, receiver)
        self.result: Result | None = None
        self.frames = 0
        self._sum: Tally | None = None
        self._early: dict[int, Tally] = {}

    def take(self, frames: range, tally: Tally) -> None:
        self._early[frames.start] = tally
        while self.result is None and self.frames in self._early:
            following = self._early.pop(self.frames)
            self._sum = following if self._sum is None else self._sum + following
            self.frames = self._sum.frames
            if self._stop.reached(self._sum, coded=self.link.code is not None):
                self.result = Result(self.link, self.receiver, self._sum)


@dataclass
class _Group:
    """Points that share a flowgraph."""

    link: Link
    points: list[_Point]
    chunks: Iterator[range]
    under_way: int = 0


@dataclass(frozen=True)
class _Chunk:
    group: _Group
    points: list[_Point]
    frames: range


class Sweep:
    """Refuses impossible settings when made, before any frame is run."""

    def __init__(self, cases: Sequence[Case], stop: Callable[[Link], Stop]) -> None:
        self._open: list[_Group] = []
        self._planned: dict[_Point, int] = {}
        for link, receivers in cases:
            link.format().check_antennas(link.antennas)
            rule = stop(link)
            size = min(_MOST_RECEIVERS, _MOST_FRAME_SAMPLES // link.frame_samples())
            for first in range(0, len(receivers), size):
                together = receivers[first : first + size]
                Simulation(link, together, range(1))  # The blocks check their own settings.
                points = [_Point(link, receiver, rule) for receiver in together]
                self._open.append(_Group(link, points, _chunks(link, rule.frames)))
                self._planned.update(dict.fromkeys(points, rule.frames))

    @property
    def names(self) -> list[str]:
        return [point.name for point in self._planned]

    def progress(self) -> float:
        """From 0 to 1, with each point weighted by its antenna samples."""
        done = total = 0
        for point, frames in self._planned.items():
            done += point.link.frame_samples() * (frames if point.result else point.frames)
            total += point.link.frame_samples() * frames
        return done / total

    def run(
        self, workers: Workers, journal: Journal, on_progress: Callable[[], None] = lambda: None
    ) -> Iterator[Result]:
        """Gives the points in the order of the cases, each as soon as it is finished."""
        unreported = deque(self._planned)
        jobs: dict[Job, _Chunk] = {}
        while unreported:
            capacity = workers.capacity()
            while len(jobs) < capacity and (chunk := self._next_chunk(journal)):
                receivers = [point.receiver for point in chunk.points]
                jobs[workers.submit(chunk.group.link, receivers, chunk.frames)] = chunk
                chunk.group.under_way += 1
            on_progress()
            while unreported and (result := unreported[0].result):
                unreported.popleft()
                yield result
            if unreported:
                # The time-out lets workers that join a cluster be noticed.
                for job in wait(jobs, timeout=1, return_when=FIRST_COMPLETED).done:
                    _collect(jobs.pop(job), job, journal)

    def _next_chunk(self, journal: Journal) -> _Chunk | None:
        """From the least busy group, as a chunk run ahead is wasted if an earlier one suffices."""
        while self._open:
            group = min(self._open, key=lambda each: each.under_way)
            unfinished = [point for point in group.points if point.result is None]
            frames = next(group.chunks, None)
            if frames is None or not unfinished:
                self._open.remove(group)
                continue
            missing = []
            for point in unfinished:
                if tally := journal.find(point.name, frames):
                    point.take(frames, tally)
                else:
                    missing.append(point)
            if missing:
                return _Chunk(group, missing, frames)
        return None


def _collect(chunk: _Chunk, job: Job, journal: Journal) -> None:
    try:
        tallies = job.result()
    except ValueError:
        raise
    except (Exception, CancelledError) as error:  # The cluster's own exceptions, among others.
        raise OSError(
            f"a worker failed with {error!r}. Check that the workers and any scheduler are up, "
            "with this module and enough memory, then run the same command to resume"
        ) from error
    chunk.group.under_way -= 1
    for point, tally in zip(chunk.points, tallies, strict=True):
        journal.record(point.name, chunk.frames, tally)
        point.take(chunk.frames, tally)


def _chunks(link: Link, frames: int) -> Iterator[range]:
    smallest = max(_FEWEST_FRAMES, _FIRST_CHUNK // link.frame_samples())
    largest = max(_FEWEST_FRAMES, _LARGEST_CHUNK // link.frame_samples())
    first = 0
    while first < frames:
        size = min(max(first, smallest), largest)
        yield range(first, min(first + size, frames))
        first += size
