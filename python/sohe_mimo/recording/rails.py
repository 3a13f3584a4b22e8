# SPDX-License-Identifier: GPL-3.0-or-later
"""Pairs I with Q where a file stores them as separate real arrays or columns."""

import re
from collections.abc import Sequence

import numpy as np

from .variables import IMAGINARY_NAMES, REAL_NAMES, Variable, of_rails

_PARTNERS = [*zip(REAL_NAMES, IMAGINARY_NAMES, strict=True), ("real", "imaginary")]
# Words, cut at changes of case too: rxI0 is rx, I, 0.
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z](?![a-z])|\d+")
# How much is looked at to pair I with Q, and how much better one pairing must then fit.
_PROBED_VALUES, _PROBED_CHANNELS = 1 << 16, 128
_MARGIN = 3


def pair_names(names: Sequence[str]) -> list[tuple[int, int]]:
    """Indices of names that differ only as I and Q do, such as rx_re and rx_im, or I0 and Q0."""
    words = [
        tuple(word.lower() for word in _WORD.findall(re.sub("(?i)in.?phase", "inphase", name)))
        for name in names
    ]
    free: dict[tuple[str, ...], list[int]] = {}
    for place, name in enumerate(words):
        free.setdefault(name, []).append(place)
    pairs = []
    for place, name in enumerate(words):
        partners = (
            (*name[:index], word.removesuffix(real) + imaginary, *name[index + 1 :])
            for index, word in enumerate(name)
            for real, imaginary in _PARTNERS
            if word == real or (word.endswith(real) and real != "r")
        )
        if place in free[name] and (partner := next(filter(free.get, partners), None)):
            free[name].remove(place)
            pairs.append((place, free[partner].pop(0)))
    return pairs


def numbers_in(name: str) -> list[int]:
    """A sort key that puts rx2 before rx10."""
    return [int(digits[:18]) for digits in re.findall(r"[0-9]+", name)]


def alternating(rails: Variable) -> Variable:
    """Complex [samples, channels] from the columns I, Q, I, Q, ..."""
    return of_rails(rails.columns(slice(0, None, 2)), rails.columns(slice(1, None, 2)))


def halves(rails: Variable) -> Variable:
    """The same from the columns I, I, ..., Q, Q, ..."""
    half = rails.shape[1] // 2
    return of_rails(rails.columns(slice(half)), rails.columns(slice(half, None)))


def paired_by_values(rails: Variable) -> Variable | None:
    """Real [time, columns] as complex [samples, channels], if the values leave no doubt how."""
    columns = rails.shape[1]
    readings = [] if columns % 2 else [alternating(rails)] + [halves(rails)] * (columns > 2)
    in_turn = rails.with_rails_in_turn()
    if columns > 1 and _has_phases(in_turn):
        readings.append(in_turn)
    found = most_proper(readings) if readings else None
    return found or (readings[0] if columns == 2 else None)


def most_proper(readings: Sequence[Variable]) -> Variable | None:
    """The pairing of I and Q whose impropriety is clearly the lowest, if there is one."""
    scores = [_impropriety(_probe(reading)) for reading in readings]
    best, *others = np.argsort(scores)
    is_clear = all(_MARGIN * scores[best] < scores[other] for other in others)
    return readings[best] if is_clear else None


def _probe(reading: Variable) -> np.ndarray:
    """[samples, channels] from the middle, without their mean."""
    reading = reading if reading.shape[0] >= reading.shape[1] else reading.transposed()
    rows, columns = reading.shape
    count = min(rows, max(_PROBED_VALUES // columns, 1024))
    first = (rows - count) // 2
    samples = reading.read((slice(first, first + count), slice(0, min(columns, _PROBED_CHANNELS))))
    samples = np.nan_to_num(samples.astype(complex), posinf=0, neginf=0)
    return np.asarray(samples - samples.mean(axis=0))


def _impropriety(samples: np.ndarray) -> float:
    """Near 0 for the samples of a radio, and well above where I and Q are wrongly paired.

    It is |E[y y^T]| / |E[y y^H]|, the pseudo-covariance over the covariance. A signal whose phase
    is uniform is proper: its pseudo-covariance is 0, however its antennas correlate.
    """
    proper = np.linalg.norm(samples.T @ samples.conj())
    return float(np.linalg.norm(samples.T @ samples) / proper) if proper else 0.0


def _has_phases(reading: Variable) -> bool:
    """Whether the covariance has a significant imaginary part, which real samples cannot give."""
    if reading.shape[0] < reading.shape[1]:
        return False
    samples = _probe(reading)
    covariance = samples.T @ samples.conj()
    # The pseudo-covariance has the same sampling error, and is large if the supposed I and Q are
    # only successive real samples.
    chance = max(np.linalg.norm(samples.T @ samples), covariance.real.trace() / len(samples) ** 0.5)
    return bool(np.linalg.norm(covariance.imag) > _MARGIN * chance)
