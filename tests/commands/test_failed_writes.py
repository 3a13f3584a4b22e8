# SPDX-License-Identifier: GPL-3.0-or-later
"""Every command that writes files, with each of its writes, syncs and renames failing in turn."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from support import COMMAND, command

HERE = Path(__file__).parent
EARLIER = b"earlier"
PAIR = ["up.sigmf-data", "up.sigmf-meta"]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    subprocess.run(
        ["c++", "-shared", "-fPIC", HERE / "failing_disk.cc", "-o", folder / "disk.so", "-ldl"],
        check=True,
    )
    (folder / "sent").write_bytes(bytes(range(250)))
    command(*["transmit", "--out", "air", "--users", 2, "--send", "sent", "sent"], cwd=folder)
    report = {"frames": 1, "window_frames": 1, "bits": 10, "bit_errors": [1], "ber": [0.1]}
    lines = [json.dumps({"time": 1e9 + second} | report) + "\n" for second in range(2)]
    (folder / "log.jsonl").write_text("".join(lines))
    return folder


@pytest.fixture
def fail_each_write(tmp_path, inputs):
    """Gives each failed run as (status, messages, files), and the files of the one that worked."""

    def run(words, names):
        (tmp_path / "earlier").mkdir()
        for name in names:
            (tmp_path / "earlier" / name).write_bytes(EARLIER)
        preloaded = f"{os.environ.get('LD_PRELOAD', '')} {inputs / 'disk.so'}"
        subprocess.run(
            [sys.executable, HERE / "fail_each_write.py", *words.format(inputs).split()],
            cwd=tmp_path,
            env=os.environ | {"LD_PRELOAD": preloaded, "XDG_CACHE_HOME": str(tmp_path)},
            stdout=subprocess.DEVNULL,
            check=True,
        )
        *failed, (status, messages, files) = pickle.loads((tmp_path / "runs.pickle").read_bytes())
        assert (status, sorted(files)) == (0, sorted(names)), messages
        assert EARLIER not in files.values()
        # Each file is at least written, synced and renamed.
        assert len(failed) >= 3 * len(names)
        return failed, files

    return run


@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("transmit --out out/up --frames 1", PAIR),
        ("transmit --out out/up.sigmf --frames 1 --users 1", ["up.sigmf"]),
        (
            "decode {}/air --bits 0 --out out/s.npy --out-bits out/b.npy --out-packets out/p",
            ["s.npy", "b.npy", "p.0", "p.1"],
        ),
        ("decode {}/air --bits 0 --frames 1 --out-bits out/b", ["b.0", "b.1"]),
        ("simulate --frames 1 --jobs 1 --csv out/t.csv --plot out/p.pdf", ["t.csv", "p.pdf"]),
        ("paper --figures hermite --jobs 1 --out out", ["hermite.csv", "hermite.png"]),
        ("monitor {}/log.jsonl --plot out/p.png", ["p.png"]),
    ],
    ids=["transmit", "archive", "decode", "bytes", "simulate", "paper", "monitor"],
)
def test_a_failed_write_is_named_and_leaves_the_earlier_files(fail_each_write, words, names):
    failed, whole = fail_each_write(words, names)
    for status, messages, files in failed:
        if (status, files) == (0, whole):  # A file that could not be moved was copied.
            continue
        assert (status, files) == (2, dict.fromkeys(names, EARLIER)), messages
        assert messages.splitlines()[-1].startswith("sohe-mimo: error: out/"), messages
        assert messages.endswith(": No space left on device\n")


@pytest.mark.parametrize(
    ("redirection", "status"), [(">&-", 0), ("<&- >&- 2>&-", 0), (">/dev/full", 2)]
)
def test_a_standard_output_that_is_closed_or_full(tmp_path, redirection, status):
    words = [*COMMAND, "transmit", "--out", "up", "--frames", "1"]
    shell = ["sh", "-c", f'"$@" {redirection}', "sh", *words]
    result = subprocess.run(shell, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (status, bool(status))
    assert sorted(os.listdir(tmp_path)) == PAIR
