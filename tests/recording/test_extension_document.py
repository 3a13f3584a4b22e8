# SPDX-License-Identifier: GPL-3.0-or-later
"""The SigMF extension's document defines the fields that are written, and no others."""

import json
import re
from pathlib import Path

import numpy as np
import pmt
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.cli import main

from support import finish, source, tag

ROOT = Path(__file__).parents[2]
DOCUMENT = (ROOT / "docs/sohe_mimo.sigmf-ext.md").read_text()
TYPES = {
    **{"integer": int, "string": str, "boolean": bool, "object": dict},
    **{"array": dict, "three arrays": list, "[integer, number]": list},
}


def defined(section):
    """The type and the first version of each field in a section's table."""
    table = DOCUMENT.split(f"## {section}")[1].split("##")[0]
    rows = re.findall(r"^\| (`.*?) \| (.*?) \| (.*?) \|", table, re.MULTILINE)
    return {
        f"sohe_mimo:{name}": (TYPES[kind], since)
        for names, kind, since in rows
        for name in re.findall(r"\w+", names)
    }


def checked_fields(path):
    meta = json.loads(path.read_text())
    names = set()
    for section, objects in (("Global", [meta["global"]]), ("Captures", meta["captures"])):
        for name, value in (item for each in objects for item in each.items()):
            if name.startswith("sohe_mimo:"):
                kind, since = defined(section)[name]
                assert type(value) is kind, name
                assert since <= meta["global"]["core:extensions"][0]["version"], name
                names.add(name)
    return names


def test_the_document_has_the_fields_that_are_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    comb = sohe_mimo.ofdm_format(2, 64, 48, 8, 5, 1)
    np.savez("grid.npz", pilots=-comb.pilot_grid, data_mask=comb.data_mask, cyclic_prefix=8)
    np.save("pilots.npy", np.eye(2, 4, dtype=complex))
    links = (
        "--pilot-matrix pilots.npy --code 1/2",
        "--ofdm --spread-pilots",
        "--grid grid.npz",
        "--nr",
    )
    for number, link in enumerate(links):
        words = f"transmit --frames 1 --out take{number} {link}".split()
        args = main._parser("transmit").parse_args(words)
        assert args.run(args) == 0
    time = tag(0, "rx_time", pmt.make_tuple(pmt.from_uint64(3), pmt.from_double(0.5)))
    finish(source(np.ones((4, 1)), [time]), sohe_mimo.recording_sink("timed", 1))
    codes = sohe_mimo.recording_sink("codes", 1, input="codes", adc=sohe_mimo.adc(1))
    finish(source(np.zeros((4, 2), np.int8)), codes)

    written = set().union(*map(checked_fields, tmp_path.glob("*.sigmf-meta")))
    assert written == {*defined("Global"), *defined("Captures")}
    [declared] = json.loads(Path("timed.sigmf-meta").read_text())["global"]["core:extensions"]
    assert DOCUMENT.splitlines()[0].endswith(f"version {declared['version']}")


def test_it_has_those_of_every_release():
    fields = set().union(*map(checked_fields, ROOT.glob("tests/release/*/*.sigmf-meta")))
    assert len(fields) > 6
