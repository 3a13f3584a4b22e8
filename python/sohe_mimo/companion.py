# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block descriptions call inside GNU Radio Companion, and in the programs that it writes.

Saved flowgraphs hold calls of `shared_format` and `shared_adc`. The rest is for the descriptions.
"""

from __future__ import annotations

import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import _native
from ._native import InputError

_PREFIX = "sohe_mimo_"
_AUTOMATIC_ADC = "sohe_mimo.companion.shared_adc(vars())"
# Stock blocks that hand items and tags on as they are.
_TRANSPARENT = ("blocks_throttle", "blocks_throttle2", "blocks_copy", "blocks_head")
# The blocks that turn bits into symbols or back, and those that must at least find the frames.
_MAPPERS = (
    *("frame_source", "framer", "packet_source", "packet_encoder"),
    *("demapper", "ber_monitor", "dashboard", "packet_decoder"),
)
_FRAMED = (
    *_MAPPERS,
    *("transmitter", "ofdm_modulator", "frame_sync", "radio_receiver"),
    *("channel_estimator", "custom_estimator", "equalizer", "custom_equalizer", "receiver"),
)
# With any other difference a link may still work, so that is only logged when it runs.
_MUST_AGREE = ((_MAPPERS, ("modulation", "pilots")), (_FRAMED, ("users", "length")))
_OFDM_ONLY = ("ofdm_modulator", "multipath_channel", "channel_sink")
_SIMULATORS = ("channel_model", "multipath_channel", "radio_simulator")
# Symbols a second: a small part of one core at 64 antennas. A radio has 4 samples for each.
_PACE, _RADIO_PACE = 200e3, 50e3
_WITHOUT_CSI = ("channel_model", "multipath_channel", "frame_sync")


def shared_format(variables: Mapping[str, Any]) -> Any:
    """The flowgraph's format, or the default one if it has none.

    Args:
        variables: the flowgraph's, by ID. Of several formats, that called `frame_format` counts.
    """
    name = _shared_name(variables, _native.frame_format, "frame_format")
    return variables[name] if name else _native.frame_format()


def shared_adc(variables: Mapping[str, Any]) -> Any:
    """The flowgraph's ADC, or the default one if it has none.

    Args:
        variables: the flowgraph's, by ID. Of several converters, that called `adc` counts.
    """
    name = _shared_name(variables, _native.adc, "adc")
    return variables[name] if name else _native.adc()


def _shared_name(variables: Mapping[str, Any], kind: type, usual: str) -> str | None:
    names = sorted(name for name, value in variables.items() if isinstance(value, kind))
    if usual in names:
        return usual
    if len(names) > 1:
        raise InputError(
            f"the flowgraph has {' and '.join(names)}: type one of them into this field, "
            f"or give one the ID {usual}"
        )
    return names[0] if names else None


def _adc_code(field: Any) -> str:
    """An ADC field's code, with the variable named: GRC calls a setter only for what it names."""
    if str(field) != _AUTOMATIC_ADC:
        return str(field)
    return _shared_name(field._param.parent_flowgraph.namespace, _native.adc, "adc") or str(field)


def _antennas_code(field: Any) -> str:
    """The dashboard's Antennas, or 0 while nothing is wired to that input."""
    samples = field._param.parent_block.sinks[1]
    return str(field) if any(samples.connections(enabled=True)) else "0"


def _pace_code(field: Any) -> str:
    """The dashboard's Pace. Automatic slows a simulation that nothing else does, and no other."""
    block = field._param.parent_block
    others = [each for each in block.parent_flowgraph.get_enabled_blocks() if each is not block]
    paced = any(each.flags.throttle and _kind(each) != "dashboard" for each in others)
    kinds = set(map(_kind, _upstream(block)))
    simulated = kinds & {"frame_source", "packet_source"} and kinds & set(_SIMULATORS)
    pace = _RADIO_PACE if "radio_simulator" in kinds else _PACE
    return repr(pace) if str(field) == "None" and simulated and not paced else str(field)


def _block_scopes() -> Iterator[dict[str, Any]]:
    """The local variables of each method of a GRC block that is calling us, nearest first.

    GRC gives the expressions in a description no other way to their block.
    """
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if hasattr(frame.f_locals.get("self"), "asserts"):
            yield frame.f_locals


def _field(key: str, **former_defaults: str) -> str:
    """The text in the calling block's field `key`.

    GRC asks for a port's multiplicity while its `import_data` reads the block's `parameters` from a
    file. A file that leaves a field out was written for the default of release 0.2, and so is given
    that here.
    """
    scopes = list(_block_scopes())
    fields = scopes[0]["self"].params
    for saved in (scope["parameters"] for scope in scopes if "parameters" in scope):
        for name in former_defaults.keys() & fields.keys() - saved.keys():
            fields[name].set_value(former_defaults[name])
    return str(fields[key].value)


def _is_vector(key: str) -> bool:
    """Whether a radio block's field `key` asks for one vector port, in place of streams."""
    return _field(key, **{key: "False", "antennas": "8"}) == "True"


def _check(build: Callable[[], object] = lambda: None) -> bool:
    """A description's assertion, which explains what is wrong with its block in words.

    GRC shows only an assertion's source, so this adds the message itself. `build` raises what the
    real block would.
    """
    block = next((scope["self"] for scope in _block_scopes()), None)
    if block is None:
        build()
        return True
    if any(field.get_error_messages() for field in block.params.values()):
        return True  # That error is the cause of any other.
    try:
        _check_fields({key: field.get_evaluated() for key, field in block.params.items()})
        _check_waveform(block)
        build()
        _check_wiring(block)
    except (ValueError, OSError) as error:
        block.add_error_message(str(error))
    except TypeError:
        block.add_error_message("a field holds a value of the wrong type, or a number too large")
    return True


def _check_fields(values: Mapping[str, Any]) -> None:
    for key, kind, field, variable in (
        ("format", _native.frame_format, "Format", "a Frame Format or an OFDM Format"),
        ("adc", _native.adc, "ADC", "an ADC"),
    ):
        if key in values and not isinstance(values[key], kind):
            raise InputError(f"{field} must be automatic, or the ID of {variable} variable")
    for setting in ("levels", "modulation", "agc", "estimator", "detector"):
        if setting in values:
            _native.canonical_name(setting, values[setting])
    if "format" in values and "antennas" in values:
        values["format"].check_antennas(values["antennas"])


def _check_wiring(block: Any) -> None:
    if block.is_variable:
        _check_pads(block)
        return
    upstream = list(_upstream(block))
    for kinds, properties in _MUST_AGREE:
        other = next((each for each in upstream if _kind(each) in kinds), None)
        if other is not None and _kind(block) in kinds:
            _check_agreement(block, other, properties)
    if _kind(block) in ("equalizer", "custom_equalizer"):
        first = next(
            (k for k in map(_kind, upstream) if k in _WITHOUT_CSI or k.endswith("estimator")), ""
        )
        if first in _WITHOUT_CSI:
            raise InputError(
                "it needs a Channel Estimator before it, to learn each frame's channel: add one, "
                "or use the Receiver, which holds both"
            )


def _check_waveform(block: Any) -> None:
    kind = _kind(block)
    ofdm = (
        "format" in block.params
        and block.params["format"].get_evaluated().waveform != "single-carrier"
    )
    if kind in _OFDM_ONLY and not ofdm:
        raise InputError("it is for OFDM: use an OFDM Format in place of a Frame Format")
    if kind == "channel_model" and ofdm:
        raise InputError(
            "it is for a single carrier: send OFDM through a Multi-User OFDM Modulator and a "
            "Multipath MIMO Channel"
        )
    if kind == "multipath_channel" and _kind(next(_upstream(block), block)) in _MAPPERS:
        raise InputError("it takes time samples: put a Multi-User OFDM Modulator before it")


def _kind(block: Any) -> str:
    return str(block.key).removeprefix(_PREFIX)


def _upstream(block: Any) -> Iterator[Any]:
    """Our blocks on the way to its first input, nearest first, as far as that way is certain."""
    seen = {block}
    while streams := [port for port in block.active_sinks if port.domain == "stream"]:
        wires = list(streams[0].connections(enabled=True))
        if not wires or (block := wires[0].source_block) in seen:
            return
        seen.add(block)
        if block.get_bypassed() or block.key in _TRANSPARENT:
            continue
        if not block.key.startswith(_PREFIX):
            return
        yield block


def _check_agreement(block: Any, other: Any, properties: tuple[str, ...]) -> None:
    mine, theirs = (each.params["format"].get_evaluated() for each in (block, other))
    for name in properties if isinstance(theirs, _native.frame_format) else ():
        if getattr(mine, name) != getattr(theirs, name):
            raise InputError(
                f"{block.name} has {name} = {getattr(mine, name)}, but {other.name} has "
                f"{getattr(theirs, name)}: set the Format of both to automatic, or to one variable"
            )


def _check_pads(variable: Any) -> None:
    """GRC sizes a hierarchical block's ports before it makes any variable."""
    for pad in variable.parent_flowgraph.get_enabled_blocks():
        is_pad = pad.key in ("pad_source", "pad_sink")
        if is_pad and re.search(rf"\b{re.escape(variable.name)}\b", pad.params["vlen"].value):
            raise InputError(
                f"GRC cannot size the pad {pad.name} by a variable: add a Parameter `users`, and "
                "type that both here, as Users, and as the pad's vector length"
            )
