# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes the public interface of the module that is imported, and compares two descriptions.

A description maps the name of each public thing to plain data. A later one keeps the promises of
an earlier one if it has every name, with the same data or, for a function or a list, with more.
"""

import argparse
import inspect
import re
from importlib import import_module

import pmt
import yaml
from gnuradio import blocks, gr, sohe_mimo
from gnuradio.sohe_mimo.cli.main import COMMANDS

import support

PACKAGE = sohe_mimo.__name__
PUBLIC_MODULES = (
    *("", ".recording", ".gui"),
    *(".model", ".model.hermite", ".model.near_ml", ".model.ofdm"),
)
PUBLIC_DUNDERS = ("__init__", "__enter__", "__exit__", "__call__", "__len__", "__getstate__")
# How a Python block talks to its base class and to the scheduler, which users never call.
PLUMBING = ("DONE", "finish", "forecast", "general_work", "transfer", "work")
NAMED_SETTINGS = ("levels", "modulation", "agc", "estimator", "detector")


def _split_arguments(text):
    """At the commas that no bracket encloses."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([{<") - (character in ")]}>")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def _signature(arguments):
    """From arguments as Python writes them: "name", "name: type = default" or "*"."""
    signature = {"positional": [], "keyword": [], "defaults": {}}
    kind = "positional"
    for argument in arguments:
        name = re.match(r"[*\w/]+", argument)[0]
        if name.startswith("*"):
            kind = "keyword"
        elif name not in ("self", "/"):
            signature[kind].append(name)
            if "=" in argument:
                signature["defaults"][name] = argument.split("=", 1)[1].strip()
    return signature


def _overloads(function):
    if inspect.isfunction(function) or inspect.ismethod(function):
        parameters = inspect.signature(function).parameters.values()
        bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
        lists = [re.sub(r" at 0x\w+", "", str(bare))[1:-1]]
    else:  # pybind11 gives signatures in the docstring only.
        lists = re.findall(r"^(?:\d+\. )?\w+\((.*)\) -> ", function.__doc__ or "", re.MULTILINE)
    return {"overloads": [_signature(_split_arguments(text)) for text in lists]}


def _is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith(PACKAGE)


def _describe_class(path, cls):
    yield path, "class"
    for base in filter(_is_ours, cls.__mro__):
        for name in [*vars(base), *getattr(base, "__dataclass_fields__", ())]:
            if name in PUBLIC_DUNDERS or not (name.startswith("_") or name in PLUMBING):
                member = getattr(cls, name, None)
                is_method = inspect.isroutine(member) and callable(member)
                yield f"{path}.{name}", _overloads(member) if is_method else "attribute"


def python_names():
    for suffix in PUBLIC_MODULES:
        module = import_module(PACKAGE + suffix)
        for name in getattr(module, "__all__", dir(module)):
            thing, path = getattr(module, name), f"sohe_mimo{suffix}.{name}"
            if name.startswith("_") or inspect.ismodule(thing):
                continue
            if inspect.isclass(thing) and _is_ours(thing):
                yield from _describe_class(path, thing)
            elif callable(thing) and _is_ours(thing):
                yield path, _overloads(thing)
            elif isinstance(thing, tuple | dict):
                yield path, sorted(map(str, thing))
    for name, value in vars(sohe_mimo.limits).items():
        yield f"sohe_mimo.limits.{name}", {"at_least": value}
    for setting in NAMED_SETTINGS:
        yield f"sohe_mimo.choices({setting!r})", sohe_mimo.choices(setting)


def command_flags():
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"{PACKAGE}.cli.{command}").add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"{command} {flag}", {"values": action.nargs, "default": str(action.default)}
                if action.choices:
                    yield f"{command} {flag} choices", sorted(map(str, action.choices))
        required = [(a.option_strings or [a.dest])[0] for a in parser._actions if a.required]
        yield f"{command} requires", {"at_most": required}


def grc_blocks(folder):
    for path in sorted(folder.glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        yield block["id"], "block"
        for field in block.get("parameters", ()):
            name = f"{block['id']}.{field['id']}"
            # A saved flowgraph holds every field's value, so a default is no promise.
            yield name, "field"
            if field.get("dtype") == "enum":
                yield f"{name} options", [str(option) for option in field["options"]]
        for side in ("inputs", "outputs"):
            ports = [port for port in block.get(side, ()) if port.get("domain") == "message"]
            yield f"{block['id']} message {side}", [port["id"] for port in ports]


def _pmt_type(value):
    if pmt.is_dict(value) and not pmt.is_null(value):
        return sorted(map(str, pmt.to_python(value)))
    for kind in ("f32vector", "f64vector", "c32vector", "u8vector"):
        if getattr(pmt, f"is_{kind}")(value):
            return f"{kind} of {pmt.length(value)}"
    kinds = ("symbol", "bool", "uint64", "integer", "real", "tuple")
    return next(kind for kind in kinds if getattr(pmt, f"is_{kind}")(value))


def _chains():
    format, adc = sohe_mimo.frame_format(users=2, length=40), sohe_mimo.adc(2)

    def link(*stages):
        source = sohe_mimo.frame_source(format, frames=2)
        return source, sohe_mimo.channel_model(format, 8, ebn0=10), *stages

    def estimated(*stages):
        quantizer = sohe_mimo.quantizer(format, adc, 8, dither=0.1)
        return link(quantizer, sohe_mimo.channel_estimator(format, adc, 8), *stages)

    yield "channel_model", link()
    yield "channel_estimator", estimated()
    yield "equalizer", estimated(sohe_mimo.equalizer(format, adc, 8))
    yield "equalizer ep", estimated(sohe_mimo.equalizer(format, adc, 8, detector="ep"))
    yield "receiver", link(sohe_mimo.receiver(format, adc, 8))
    radio = (
        sohe_mimo.frame_source(format, frames=12),
        sohe_mimo.transmitter(format, vector_output=True),
        sohe_mimo.radio_simulator(format, 8, ebn0=15, vector_ports=True),
        sohe_mimo.frame_sync(format, 8, vector_input=True),
    )
    yield "frame_sync", radio
    ofdm = sohe_mimo.ofdm_format(2, fft_size=32, used=24, cyclic_prefix=4, symbols=5)

    def ofdm_link(*stages):
        source = sohe_mimo.packet_source(ofdm, "1/2", 5, frames=2)
        channel = sohe_mimo.multipath_channel(ofdm, 8, ebn0=10, taps=2)
        return source, sohe_mimo.ofdm_modulator(ofdm), channel, *stages

    yield "multipath_channel", ofdm_link()
    estimator = sohe_mimo.channel_estimator(ofdm, adc, 8)
    yield "channel_estimator ofdm", ofdm_link(sohe_mimo.quantizer(ofdm, adc, 8), estimator)
    decoder = sohe_mimo.packet_decoder(ofdm, "1/2")
    yield "packet_decoder ofdm", ofdm_link(sohe_mimo.receiver(ofdm, adc, 8), decoder)


def tags():
    """The type and size of each tag behind some typical rows of blocks."""
    for name, chain in _chains():
        for tag in support.run(*chain).tags:
            yield f"{tag.key} behind {name}", _pmt_type(tag.value)


def monitor_report():
    format = sohe_mimo.frame_format(users=2, length=40)
    source = sohe_mimo.frame_source(format, frames=2)
    monitor, reports = sohe_mimo.ber_monitor(format, window=1), blocks.message_debug()
    graph = gr.top_block()
    graph.connect(source, monitor)
    graph.msg_connect(monitor, "stats", reports, "store")
    graph.run()
    yield "fields", _pmt_type(reports.get_message(0))


def describe(source):
    """Every part of the interface that Python can see. `source` is the root of the source tree."""
    return {
        "python": dict(python_names()),
        "flags": dict(command_flags()),
        "grc": dict(grc_blocks(source / "grc")),
        "tags": dict(tags()),
        "report": dict(monitor_report()),
    }


def _accepts_calls_of(old, new):
    names = {*new["positional"], *new["keyword"]}
    old_names = {*old["positional"], *old["keyword"]}
    return (
        new["positional"][: len(old["positional"])] == old["positional"]
        and old_names <= names
        and old["defaults"].items() <= new["defaults"].items()
        and names - old_names <= new["defaults"].keys()
    )


def _keeps(old, new):
    if isinstance(old, list):
        return isinstance(new, list) and set(old) <= set(new)
    if not (isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys()):
        return old == new
    if "overloads" in old:
        offered = new["overloads"]
        return all(any(_accepts_calls_of(o, n) for n in offered) for o in old["overloads"])
    if "default" in old:
        # A flag without a default gets its value later, from the other flags. One that has come to
        # take a list means the same by a list of its old value.
        same = (old["default"], "None", f"[{old['default']}]", str([old["default"]]))
        # `bench` runs all its cases by default, and has more of them than it had.
        grown = "'apply_float'" in old["default"] and all(
            name in new["default"] for name in old["default"].strip("[]").split(", ")
        )
        return new["values"] == old["values"] and (new["default"] in same or grown)
    if "at_least" in old:
        return new["at_least"] >= old["at_least"]
    if "at_most" in old:
        return set(new["at_most"]) <= set(old["at_most"])
    return old == new


def broken_promises(released, present):
    """A line for each entry of one part of a description that is gone or has changed."""
    return [
        f"{name}: was {old}, is {present.get(name, 'gone')}"
        for name, old in released.items()
        if name not in present or not _keeps(old, present[name])
    ]
