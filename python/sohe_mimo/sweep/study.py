# SPDX-License-Identifier: GPL-3.0-or-later
"""From the settings of `simulate`, each a value or several, to the points of a sweep."""

import argparse
import itertools
import logging
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from .. import _native
from .._native import InputError
from ..flowgraphs.link import Link, Matrix, measured_channels, model_names
from ..flowgraphs.simulation import LocalDetector, OwnDetector, Receiver
from ..model import DETECTORS
from .report import settings_of
from .runner import Stop, Sweep
from .settings import SETTINGS, SWEPT, Record

FRAMES = 1000
FRAMES_WITH_ERRORS = 100_000
_MOST_POINTS = 100_000

_OF_RECEIVER = tuple(field.name for field in fields(Receiver))
# The last of them changes fastest from row to row.
_OF_LINK = tuple(name for name in SWEPT if name not in _OF_RECEIVER)


class Study:
    """Every combination of the values in `settings`, where None stands for the default.

    Attributes:
        sweep: what runs them.
        points: the settings of each, in the order of the results.
        receivers: those that listen to each link.
    """

    def __init__(
        self, settings: Mapping[str, Any], frames: int | None = None, errors: int | None = None
    ) -> None:
        self._settings = settings
        for name, setting in SETTINGS.items():
            if not (setting.parse or setting.axis) and isinstance(settings.get(name), Iterable):
                raise InputError(f"{name} must be True or False: run a sweep for each")
        self._values = {name: _values(name, settings.get(name)) for name in SWEPT}
        self._channels: dict[int | None, Matrix | None] = {}
        if (count := math.prod(map(len, self._values.values()))) > _MOST_POINTS:
            raise InputError(f"these lists give {count} points: keep to {_MOST_POINTS}")

        self.receivers = list(
            dict.fromkeys(Receiver(**each) for each in self._combinations(_OF_RECEIVER))
        )
        if settings.get("gaussian"):
            self._check_gaussian(errors)
        links = dict.fromkeys(map(self._link, self._combinations(_OF_LINK)))
        stop = Stop(frames or (FRAMES_WITH_ERRORS if errors else FRAMES), errors)
        self.sweep = Sweep([(link, self.receivers) for link in links], lambda link: stop)
        self.points: list[Record] = [
            settings_of(link, receiver) for link in links for receiver in self.receivers
        ]
        _warn_of_pitfalls(self.points)

    def _combinations(self, names: tuple[str, ...]) -> Iterator[dict[str, Any]]:
        """Each without the settings that are left to their defaults."""
        for values in itertools.product(*(self._values[name] for name in names)):
            pairs = zip(names, values, strict=True)
            yield {name: value for name, value in pairs if value is not None}

    def _check_gaussian(self, errors: int | None) -> None:
        deciding = any(
            each.track_phase
            or each.refine
            or (isinstance(each.detector, str) and each.detector not in DETECTORS)
            for each in self.receivers
        )
        if errors or deciding:
            raise InputError(
                "Gaussian symbols cannot be decided: drop --gaussian, or else --errors, "
                "--track-phase, --refine and nonlinear detectors"
            )

    def _link(self, point: dict[str, Any]) -> Link:
        settings = {name: value for name, value in self._settings.items() if name not in SWEPT}
        settings |= {"channel": self._settings.get("channel")} | point
        if (antennas := point.get("antennas")) not in self._channels:
            self._channels[antennas] = measured_channels(settings)
        return Link.of(settings, self._channels[antennas])


def _warn_of_pitfalls(points: list[Record]) -> None:
    warn = logging.getLogger("sohe_mimo").warning
    # Zero forcing's noise gain is then inverse gamma of order 1 or 2, whose variance is infinite.
    if any(point["antennas"] < point["users"] + 2 for point in points):
        warn("with under 2 antennas to spare, rare fades rule the MSE: do not trust its interval")
    shares = {(point["fft_size"], point["used"]) for point in points if point.get("ofdm")}
    if len(dict(shares)) > 1 and len({used / size for size, used in shares}) > 1:
        listed = ", ".join(f"{used} of {size}" for size, used in sorted(shares))
        warn(f"the share of used bins changes with the FFT size ({listed}), and oversampling too")


def _values(name: str, given: Any) -> list[Any]:
    """A setting's distinct values, as plain Python ones."""
    if name == "channel":  # Measured ones are not swept.
        return [*model_names(given)] or [None]
    several = isinstance(given, Iterable) and not isinstance(given, str)
    several = several and getattr(given, "ndim", 1) > 0
    listed = list(itertools.islice(given, _MOST_POINTS + 1)) if several else [given]
    if len(listed) > _MOST_POINTS:
        raise InputError(f"{name} has over {_MOST_POINTS} values: keep to that many points")
    values = list(dict.fromkeys(_checked(name, each) for each in listed))
    if not values:
        raise InputError(f"{name} is an empty list: give it a value, or leave it out")
    return _with_functions_named(values) if name == "detector" else values


def _checked(name: str, value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if value is None or (name == "noise_power" and value in ("true", "auto")):
        return value
    if name == "detector" and (callable(value) or isinstance(value, OwnDetector)):
        return value
    if name == "detector" and ":" in str(value):
        return OwnDetector.read(value)
    parse = SETTINGS[name].parse
    return parsed(name, value, parse) if parse else bool(value)


def parsed(name: str, value: Any, parse: Callable[[str], Any]) -> Any:
    """A value from Python, checked as its option's text would be."""
    is_whole = isinstance(value, bool | float) and float(value).is_integer()
    try:
        return parse(str(int(value) if is_whole else value))
    except argparse.ArgumentTypeError as error:
        raise InputError(
            f"{name} {error}" if str(error).startswith("must") else str(error)
        ) from None


def _with_functions_named(detectors: list[Any]) -> list[Any]:
    """Functions of one name, such as lambdas, are numbered so that their rows differ."""
    named: dict[str, Any] = {}
    for detector in detectors:
        stem = name = getattr(detector, "__name__", "own") if callable(detector) else repr(detector)
        for number in itertools.count(2):
            if name not in named and name not in _native.choices("detector"):
                break
            name = f"{stem}-{number}"
        named[name] = LocalDetector(name, detector) if callable(detector) else detector
    return list(named.values())
