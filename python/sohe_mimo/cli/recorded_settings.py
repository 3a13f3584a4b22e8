# SPDX-License-Identifier: GPL-3.0-or-later
"""Fills in the options of `decode` from the settings that a recording carries."""

import argparse
from collections.abc import Mapping
from typing import Any

from .._native import InputError
from ..flowgraphs import formats
from ..recording.samples import log
from ..recording.settings import same_layout, stored_array, stored_grid
from . import options

_SWITCHES = ("ofdm", "sync", "known_payload")
_NAMES = (*formats.SETTINGS, "sync", "sps", "known_payload", "seed", "code", "packet_bytes")
_WITH_DEFAULTS = ("modulation", "sps", "seed")
# All that `transmit` wrote in release 0.1.
_FIRST_RELEASE = {"users", "modulation", "pilots", "frame_length", "sps", "seed"}


def hold_back_defaults(parser: argparse.ArgumentParser) -> None:
    """So that `fill_in` can tell an option that was given from one that was not."""
    held = {name: parser.get_default(name) for name in _WITH_DEFAULTS}
    parser.set_defaults(**dict.fromkeys(held), held_defaults=held)


def fill_in(args: argparse.Namespace, settings: Mapping[str, Any]) -> Any:
    """Completes `args` and gives the format. An option that disagrees wins, with a warning."""
    given = {name: vars(args)[name] for name in _NAMES if formats.is_given(vars(args), name)}
    stored = _valid(settings)
    for name, value in given.items():
        if name in stored and name not in (*formats.LAYOUTS, *_SWITCHES) and stored[name] != value:
            flag = formats.option(name)
            log.warning(
                "the recording says %s %s, but %s %s is used", flag, stored[name], flag, value
            )
    kept = {name: stored[name] for name in stored.keys() - _overruled(stored, given)}
    if settings.keys() == _FIRST_RELEASE:
        kept |= {"sync": True, "known_payload": True}
    chosen = args.held_defaults | kept | given
    # Those two options stay the names of files.
    vars(args).update(
        {name: value for name, value in chosen.items() if name not in formats.LAYOUTS}
    )
    format = formats.make_format(chosen)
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
        formats.make_format(valid)
    except ValueError as error:
        log.warning("the recording's frame settings are ignored: %s", error)
        return {name: value for name, value in valid.items() if name not in formats.SETTINGS}
    return valid


def _parsed(name: str, value: Any) -> Any:
    if name in formats.LAYOUTS:
        return stored_grid(value) if name == "grid" else stored_array(value)
    if name not in _SWITCHES:
        return options.parse(name.replace("_", "-"), str(value))
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {value!r}")
    return value


def _overruled(stored: Mapping[str, Any], given: Mapping[str, Any]) -> set[str]:
    """The stored settings that cannot stand beside the options."""
    names: set[str] = set()
    differing = {
        name for name in given if name in formats.LAYOUTS or given[name] != stored.get(name)
    }
    if given.keys() & formats.OFDM:
        names |= {*formats.SINGLE_CARRIER, "sps"}
    if given.keys() & formats.SINGLE_CARRIER:
        names |= {*formats.OFDM}
    if given.keys() & formats.LAYOUTS:
        names |= {"users", "pilots", *formats.COMB}
    if differing & {"users", "pilots", *formats.COMB}:
        names |= {*formats.LAYOUTS}
    if "users" in differing and stored.get("pilots") == stored.get("users"):
        names.add("pilots")
    return names


def _compare_layouts(format: Any, stored: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    if not stored.keys() & {*formats.SINGLE_CARRIER, *formats.OFDM}:
        return
    recorded = formats.make_format(stored)
    if recorded.waveform != format.waveform:
        waveform = "OFDM" if recorded.waveform == "ofdm" else "a single carrier"
        log.warning("the recording says that it holds %s, but the options overrule it", waveform)
        return
    # Release 0.1 did not keep a pilot matrix. A size that differs has had its own warning.
    is_replaced = "sync" in stored and given.keys() & formats.LAYOUTS
    is_replaced = is_replaced or ("grid" in stored and given.keys() & formats.COMB)
    if is_replaced and not same_layout(format, recorded):
        log.warning("the recording has other pilots than the options give, which are used")
