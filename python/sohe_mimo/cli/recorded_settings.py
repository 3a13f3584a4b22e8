# SPDX-License-Identifier: GPL-3.0-or-later
"""Fills in the options of `decode` from the settings that a recording carries."""

import argparse
from collections.abc import Mapping
from typing import Any

from .._formats import FORMAT_SETTINGS, LAYOUTS, WAVEFORMS, make_format, same_layout, selected
from .._native import InputError
from .._settings import SETTINGS, is_given, option
from ..recording.samples import log
from ..recording.settings import stored_layout

_NAMES = (*FORMAT_SETTINGS, "sync", "sps", "known_payload", "seed", "code", "packet_bytes")
# What a pilot matrix or a grid settles.
_IN_LAYOUT = {"users", *(name for each in WAVEFORMS.values() for name in each.sizes)} - {
    "frame_length"
}
_WITH_DEFAULTS = ("modulation", "sps", "seed")
# All that `transmit` wrote in release 0.1.
_FIRST_RELEASE = {"users", "modulation", "pilots", "frame_length", "sps", "seed"}


def hold_back_defaults(parser: argparse.ArgumentParser) -> None:
    """So that `fill_in` can tell an option that was given from one that was not."""
    held = {name: parser.get_default(name) for name in _WITH_DEFAULTS}
    parser.set_defaults(**dict.fromkeys(held), held_defaults=held)


def _given(args: argparse.Namespace) -> dict[str, Any]:
    return {name: vars(args)[name] for name in _NAMES if is_given(vars(args), name)}


def frame_samples(args: argparse.Namespace) -> int | None:
    """Of aligned frames, by the options alone, as an array with an axis of frames has no others."""
    try:
        return None if args.sync else int(make_format(args.held_defaults | _given(args)).samples)
    except InputError:  # The options may yet fit a recording's settings.
        return None


def fill_in(args: argparse.Namespace, settings: Mapping[str, Any]) -> Any:
    """Completes `args` and gives the format. An option that disagrees wins, with a warning."""
    given = _given(args)
    stored = _valid(settings)
    if "nr" in stored and given.get("nr") is True:
        del given["nr"]
    for name, value in given.items():
        if (
            name in stored
            and SETTINGS[name].parse
            and name not in (*LAYOUTS, "nr")
            and stored[name] != value
        ):
            flag = option(name)
            log.warning(
                "the recording says %s %s, but %s %s is used", flag, stored[name], flag, value
            )
    kept = {name: stored[name] for name in stored.keys() - _overruled(stored, given)}
    if settings.keys() == _FIRST_RELEASE:
        kept |= {"sync": True, "known_payload": True}
    chosen = args.held_defaults | kept | given
    # The options for layouts stay the names of files.
    vars(args).update({name: value for name, value in chosen.items() if name not in LAYOUTS})
    format = make_format(chosen)
    _compare_layouts(format, stored, given)
    return format


def _valid(settings: Mapping[str, Any]) -> dict[str, Any]:
    valid = {}
    for name in filter(settings.__contains__, _NAMES):
        try:
            valid[name] = _parsed(name, settings[name])
        except (ValueError, argparse.ArgumentTypeError) as error:
            log.warning("the recording's sohe_mimo:%s is ignored: %.200s", name, error)
    try:
        make_format(valid)
    except ValueError as error:
        log.warning("the recording's frame settings are ignored: %s", error)
        return {name: value for name, value in valid.items() if name not in FORMAT_SETTINGS}
    return valid


def _parsed(name: str, value: Any) -> Any:
    if name in LAYOUTS:
        return stored_layout(value, len(WAVEFORMS[SETTINGS[name].waveform].arrays))
    if name == "nr":
        if not isinstance(value, dict):  # A recording must not name a file to be read.
            raise InputError("must be an object")
        return value
    if parse := SETTINGS[name].parse:
        return parse(str(value))
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {value!r}")
    return value


def _overruled(stored: Mapping[str, Any], given: Mapping[str, Any]) -> set[str]:
    """The stored settings that cannot stand beside the options."""
    names: set[str] = set()
    if waveform := selected(given if "nr" not in stored else {**given, "fft_size": None}):
        names |= {name for name, row in SETTINGS.items() if row.waveform not in ("", waveform.name)}
        names |= set() if waveform.name == "single-carrier" else {"sps"}
        names |= {"users", "modulation", "code", "packet_bytes"} if waveform.name == "nr" else set()
    if given.keys() & LAYOUTS:
        names |= _IN_LAYOUT
    if "grid" in given:
        names.add("spread_pilots")
    differing = {name for name in given.keys() & _IN_LAYOUT if given[name] != stored.get(name)}
    if differing:
        names |= {*LAYOUTS}
    if "users" in differing and stored.get("pilots") == stored.get("users"):
        names.add("pilots")
    return names


def _compare_layouts(format: Any, stored: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    if not (waveform := selected(stored)):
        return
    if waveform.name != format.waveform:
        log.warning(
            "the recording says that it holds %s, but the options overrule it", waveform.title
        )
        return
    # Release 0.1 did not keep a pilot matrix. A size that differs has had its own warning.
    is_replaced = "sync" in stored and given.keys() & LAYOUTS
    is_replaced = is_replaced or ("grid" in stored and given.keys() & waveform.sizes)
    if is_replaced and not same_layout(format, make_format(stored)):
        log.warning("the recording has other pilots than the options give, which are used")
