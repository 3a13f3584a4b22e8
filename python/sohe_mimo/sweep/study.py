# SPDX-License-Identifier: GPL-3.0-or-later
"""From the settings of `simulate`, each a value or several, to the points of a sweep."""

import argparse
import itertools
import logging
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from .. import _native
from .._custom_frame import Detector
from .._custom_stages import UNEVEN_RACE
from .._native import InputError
from .._settings import is_given, option, refuse
from ..flowgraphs.link import Link, Matrix, measured_channels, model_names
from ..flowgraphs.simulation import LocalFunction, OwnFunction, Receiver
from ..model import DETECTORS
from .report import power_figures, record, settings_of
from .runner import Result, Stop, Sweep
from .search import Search
from .settings import SETTINGS, SWEPT, TARGETS, Record

FRAMES = 1000
FRAMES_WITH_ERRORS = 100_000
_MOST_POINTS = 100_000

_KNOW_THE_ERROR = {"e-lmmse", "ep", "ml"}
_ALGORITHMS = ("estimator", "detector")
_OF_RECEIVER = tuple(field.name for field in fields(Receiver))
# The last of them changes fastest from row to row.
_OF_LINK = tuple(name for name in SWEPT if name not in _OF_RECEIVER)


class Study:
    """Every combination of the values in `settings`, where None stands for the default.

    Attributes:
        sweep: what runs them.
        cases: each link with its receivers.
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
        self.stop = stop = Stop(frames or (FRAMES_WITH_ERRORS if errors else FRAMES), errors)
        self.cases = [(link, self.receivers) for link in links]
        self._aims = {
            name: parsed(name, settings[name], SETTINGS[name].parse or str)
            for name in (*TARGETS, "adc_fom")
            if is_given(settings, name)
        }
        target = self._target(coded=next(iter(links)).code is not None)
        self.sweep: Sweep | Search = (
            Search(self.cases, stop, target) if target else Sweep(self.cases, lambda link: stop)
        )
        self.points: list[Record] = [
            settings_of(link, each) | self._aims for link in links for each in self.receivers
        ]
        _warn_of_pitfalls(self.points)
        _warn_of_uneven_races(links, self.receivers)

    def record(self, result: Result) -> Record:
        point = record(result) | self._aims
        return point | power_figures(point) if "adc_fom" in point else point

    def _target(self, coded: bool) -> float | None:
        fitting, other = TARGETS[::-1] if coded else TARGETS
        refuse(self._aims, [other], "is for a link " + ("without" if coded else "with") + " --code")
        if fitting in self._aims:
            reason = f"cannot stand beside {option(fitting)}, which searches over the noise"
            ebn0 = self._values["ebn0"] not in ([None], [SETTINGS["ebn0"].default])
            refuse({**self._settings, "ebn0": ebn0}, ["ebn0", "snr"], reason)
            refuse(self._settings, ["gaussian"], "sends no bits, and so makes no errors")
        return self._aims.get(fitting)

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


def _warn_of_uneven_races(links: Iterable[Link], receivers: list[Receiver]) -> None:
    in_python = [
        each for each in receivers if each.weight_bits or not isinstance(each.detector, str)
    ]
    if any(each.adapts_to(link) for each in in_python for link in links):
        warnings.warn(
            "only built-in detectors without --weight-bits reject interferers and follow motion: "
            "for an even race, give --interference off --motion off",
            stacklevel=4,
        )
    detectors = dict.fromkeys(each.detector for each in receivers if each.estimator != "perfect")
    for own in detectors if detectors.keys() & _KNOW_THE_ERROR else ():
        if not isinstance(own, str) and not Detector(own.function()).knows_error:
            warnings.warn(UNEVEN_RACE.format(own), stacklevel=4)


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
    return _with_functions_named(name, values) if name in _ALGORITHMS else values


def _checked(name: str, value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if value is None or (name == "noise_power" and value in ("true", "auto")):
        return value
    if name in _ALGORITHMS and (callable(value) or isinstance(value, OwnFunction)):
        return value
    if name in _ALGORITHMS and ":" in str(value):
        return OwnFunction.read(value)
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


def _with_functions_named(setting: str, values: list[Any]) -> list[Any]:
    """Functions of one name, such as lambdas, are numbered so that their rows differ."""
    named: dict[str, Any] = {}
    for value in values:
        stem = name = getattr(value, "__name__", "own") if callable(value) else repr(value)
        for number in itertools.count(2):
            if name not in named and name not in _native.choices(setting):
                break
            name = f"{stem}-{number}"
        named[name] = LocalFunction(name, value) if callable(value) else value
    return list(named.values())
