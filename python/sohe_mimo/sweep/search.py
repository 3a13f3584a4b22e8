# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the Eb/N0 at which a receiver first reaches a target error ratio.

At one bit the errors can grow again with the SNR, so the search climbs from below in coarse steps,
and only then bisects. Every Eb/N0 has the same payload, channels and noise, which keeps the curve
smooth.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from typing import Any

from .._native import InputError
from ..flowgraphs.packet_range import packets_in_a_frame
from ..flowgraphs.simulation import Link, Receiver
from .intervals import ber_interval, per_interval
from .journal import Journal, fingerprint
from .runner import Case, Result, Stop, Sweep
from .workers import Workers

# In dB. Every Eb/N0 that is tried is a multiple of the fine step, so a journal can be reused.
_COARSE, _FINE, _HIGHEST = 4.0, 0.25, 40.0
# With this Eb/N0 over the whole array, even BPSK has a BER of 0.36.
_HOPELESS = -12.0
_LEAST_ERRORS = 20
# A point with this many times the errors that the target allows in all frames can stop.
_CLEARLY_ABOVE = 4

#: It yields an Eb/N0 and is sent that point, until it returns its answer.
_Steps = Generator[float, Result, Any]


class Search:
    """Stands in for a Sweep. Each result is that of the first Eb/N0 that met the target.

    Its `found` is the Eb/N0 of the crossing, and those at which the ends of the 95% interval cross.
    Where the target is never met they are None, and the result is that with the fewest errors.
    """

    def __init__(self, cases: Sequence[Case], stop: Stop, target: float) -> None:
        self._stop, self._target = stop, target
        Sweep(cases, self._stop_for)  # It refuses what cannot work.
        self._points = [(link, receiver) for link, receivers in cases for receiver in receivers]
        self._results: dict[int, Result] = {}

    @property
    def names(self) -> list[str]:
        return [
            fingerprint(replace(link, ebn0=_FINE * step), receiver)
            for link, receiver in self._points
            for step in range(round(_lowest(link) / _FINE), round(_HIGHEST / _FINE) + 1)
        ]

    def progress(self) -> float:
        return len(self._results) / len(self._points)

    def run(
        self, workers: Workers, journal: Journal, on_progress: Callable[[], None] = lambda: None
    ) -> Iterator[Result]:
        """In rounds, each a sweep over the next Eb/N0 of every search that goes on."""
        searches = [_Curve(self._target).search(_lowest(link)) for link, _ in self._points]
        wanted, reported = dict(enumerate(map(next, searches))), 0
        while wanted:
            listeners: dict[Link, dict[Receiver, int]] = defaultdict(dict)
            for index, ebn0 in wanted.items():
                link, receiver = self._points[index]
                listeners[replace(link, ebn0=ebn0)][receiver] = index
            sweep = Sweep([(link, list(each)) for link, each in listeners.items()], self._stop_for)
            for result in sweep.run(workers, journal, on_progress):
                index = listeners[result.link][result.receiver]
                try:
                    wanted[index] = searches[index].send(result)
                except StopIteration as end:
                    self._results[index] = end.value
                    del wanted[index]
            while reported in self._results:
                yield self._results[reported]
                reported += 1

    def _stop_for(self, link: Link) -> Stop:
        format = link.format()
        bits = format.data_symbols * format.bits_per_symbol
        at_target = self._target * link.users * (packets_in_a_frame(link) if link.code else bits)
        if at_target * self._stop.frames < _LEAST_ERRORS:
            raise InputError(
                f"{self._stop.frames} frames hold under {_LEAST_ERRORS} errors at a ratio of "
                f"{self._target:g}: give --frames {math.ceil(_LEAST_ERRORS / at_target)} or more"
            )
        enough = math.ceil(_CLEARLY_ABOVE * at_target * self._stop.frames)
        return Stop(self._stop.frames, self._stop.errors or enough)


def _lowest(link: Link) -> float:
    return _COARSE * math.floor((_HOPELESS - 10 * math.log10(link.antennas)) / _COARSE)


class _Curve:
    """One receiver's error ratio and the ends of its interval, as far as they are measured."""

    def __init__(self, target: float) -> None:
        self._target = target
        self._results: dict[float, Result] = {}
        self._ratios: dict[float, dict[str, float]] = {}

    def search(self, lowest: float) -> _Steps:
        good = lowest
        while (yield from self._misses(good)) and good < _HIGHEST:
            good += _COARSE
        if good == lowest or (yield from self._misses(good)):
            best = min(self._ratios, key=lambda ebn0: self._ratios[ebn0]["ratio"])
            return replace(self._results[best], found=(None, None, None))
        bad = good - _COARSE
        while good - bad > _FINE:
            middle = (good + bad) / 2
            bad, good = (middle, good) if (yield from self._misses(middle)) else (bad, middle)
        low = yield from self._bound("low", good, -_FINE, lowest)
        high = yield from self._bound("high", bad, _FINE, _HIGHEST)
        return replace(self._results[good], found=(self._crossing("ratio", bad, good), low, high))

    def _misses(self, ebn0: float, which: str = "ratio") -> _Steps:
        if ebn0 not in self._results:
            result = self._results[ebn0] = yield ebn0
            tally, coded = result.tally, result.link.code is not None
            low, high = per_interval(tally) if coded else ber_interval(tally)
            ratio = sum(tally.packets_lost) / tally.packets if coded else tally.ber
            self._ratios[ebn0] = {"ratio": ratio, "low": low, "high": high}
        return self._ratios[ebn0][which] > self._target

    def _bound(self, which: str, start: float, step: float, limit: float) -> _Steps:
        """Goes outwards in growing steps, until this end of the interval crosses the target."""
        inner = start
        while (limit - (outer := start + step)) * step >= 0:
            if (yield from self._misses(outer, which)) == (step < 0):
                return self._crossing(which, *sorted((inner, outer)))
            if step > 0 and not self._ratios[outer]["ratio"]:
                break  # With no errors left, only more frames could narrow the interval.
            inner, step = outer, 2 * step
        return None

    def _crossing(self, which: str, bad: float, good: float) -> float:
        """On the straight line through the logarithms of the two ratios."""
        above, below = self._ratios[bad][which], self._ratios[good][which]
        if not below:
            return good
        return bad + (good - bad) * math.log(above / self._target) / math.log(above / below)
