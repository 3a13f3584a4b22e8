# SPDX-License-Identifier: GPL-3.0-or-later
"""A stretch of samples under examination, and the budget of the searches in it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from numpy.typing import NDArray

from .findings import Corrections, Finding
from .spectrum import Spectrum
from .trial import UNCORRECTED, Link, Trial, corrected

_Candidate = TypeVar("_Candidate")
# Complex values in an excerpt: what it aims for, and beyond which nothing is examined.
_USUAL_VALUES, _MOST_VALUES = 1 << 20, 1 << 24
# Setting up a trial's flowgraph takes about as long as running it on so many values.
_SETUP_VALUES = 1 << 17


def excerpt_length(link: Link, antennas: int) -> int:
    """The samples that are examined: whole periods, or none if even a few would be too many."""
    fewest = 1 if link.sps is None else 4
    wanted = max(24, (1 << 15) // link.period)
    periods = max(min(wanted, _USUAL_VALUES // (antennas * link.period)), fewest)
    return periods * link.period if periods * link.period * antennas <= _MOST_VALUES else 0


@dataclass
class Budget:
    """The time that searches may take. It is counted in work, so every host gives one result.

    Attributes:
        left: in trials of a full excerpt.
        progress: is called after each trial.
    """

    left: float = 64
    progress: Callable[[], object] = lambda: None

    def trial(
        self, samples: NDArray[Any], link: Link, corrections: Corrections = UNCORRECTED
    ) -> Trial:
        self.left -= min((samples.size + _SETUP_VALUES) / _USUAL_VALUES, 1)
        self.progress()
        return Trial(samples, link, corrections)

    def within(self, candidates: Iterable[_Candidate]) -> Iterator[_Candidate]:
        """The candidates, until the budget is spent."""
        return itertools.takewhile(lambda _: self.left > 0, candidates)


@dataclass
class Excerpt:
    """What every hypothesis is tested on.

    Attributes:
        raw, raw_spectrum: the samples as they came, as [time, antenna], and their statistics.
        trial: the best run of the receiver so far. A test that finds a better one puts it here.
        corrections: those under which the receiver does best.
        sample_rate, overflows: as for `diagnose`.
        findings: those of the hypotheses tested so far.
    """

    raw: NDArray[Any]
    raw_spectrum: Spectrum
    trial: Trial
    corrections: Corrections
    budget: Budget
    sample_rate: float
    overflows: bool
    findings: list[Finding] = field(default_factory=list)

    @property
    def link(self) -> Link:
        return self.trial.link

    @cached_property
    def adaptive(self) -> Trial:
        """The trial again, with interferers rejected and motion followed if the link is so set."""
        return Trial(self.raw, self.link, self.corrections, adaptive=True)

    @cached_property
    def samples(self) -> NDArray[Any]:
        """With the corrections made."""
        return corrected(self.raw, self.corrections)

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.samples) if self.corrections else self.raw_spectrum
