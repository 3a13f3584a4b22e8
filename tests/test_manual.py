# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's commands and code run, and its links lead somewhere.

A page's samples run in order in one empty folder. A `<!-- not run: reason -->` line before one
leaves it out, but its options are still checked. Figures that a page quotes from a sample are
checked in QUOTES.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.sohe_mimo.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SAMPLE = re.compile(r"(<!-- not run: [^\n]+ -->\n)?```(sh|python)\n(.*?)```", re.DOTALL)
COMMAND = re.compile(rf"(?:\./run|sohe-mimo) ((?:{'|'.join(main.COMMANDS)})\b[^`\n]*)")


def numbers(text):
    return [float(word) for word in re.findall(r"-?\d+(?:\.\d*)?(?:e[-+]\d+)?", text)]


def row_of(text, title):
    """The figures of the last table row that has this title and figures alone."""
    return numbers(re.findall(rf"^\| `{title}` (\|[-.e\d |]+)$", text, re.MULTILINE)[-1])


def check_hermite(text, code, out):
    assert numbers(out) == pytest.approx(numbers(" ".join(re.findall("# (.*)", code))), abs=5e-4)


def check_channel_mse(text, code, out):
    printed = [json.loads(line)["channel_mse"] for line in out.splitlines()]
    assert printed == pytest.approx(row_of(text, "channel_mse"), abs=2e-4)


def check_ml(text, code, out):
    """To the two digits that the page gives, and to the rounding of another SIMD width."""
    rows = [line.split() for line in out.splitlines()[1:]]
    for detector in ("e-lmmse", "ep", "ml"):
        printed = [float(row[5]) for row in rows if row[3] == detector]
        assert printed == pytest.approx(row_of(text, detector), rel=0.06)


#: For each page, words of a sample, and what holds its output against the page.
QUOTES = {
    "maths.md": {"hermite.coefficients": check_hermite},
    "paper.md": {"--pilots 32": check_channel_mse},
    "receivers.md": {"e-lmmse,ep,ml": check_ml},
}


def runnable(page):
    return [(kind, code) for skip, kind, code in SAMPLE.findall(page.read_text()) if not skip]


@pytest.mark.parametrize("page", filter(runnable, PAGES), ids=lambda page: page.name)
def test_samples_run(page, tmp_path):
    for name in ("run", "examples", "LICENSE", "CMakeLists.txt"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "sohe-mimo").symlink_to(ROOT / "run")
    environment = os.environ | {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "XDG_CACHE_HOME": str(tmp_path),
    }
    checks = dict(QUOTES.get(page.name, {}))
    for kind, code in runnable(page):
        program = ["bash", "-e"] if kind == "sh" else [sys.executable]
        result = subprocess.run(
            [*program, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, f"{code}\n{result.stderr}"
        for words in [words for words in checks if words in code]:
            checks.pop(words)(page.read_text(), code, result.stdout)
    assert not checks


def test_every_command_has_valid_options():
    samples = [code for page in PAGES for _, _, code in SAMPLE.findall(page.read_text())]
    lines = COMMAND.findall("".join(samples).replace("\\\n", " "))
    assert len(lines) > 20
    for line in lines:
        words = main._attach_negative_values(shlex.split(line, comments=True))
        assert main._parser(words[0]).parse_args(words).command == words[0]


def test_links_lead_to_files_and_headings():
    links = [
        (page, *link)
        for page in PAGES
        for link in re.findall(r"\]\(([^):#]+)#?([^):]*)\)", page.read_text())
    ]
    assert len(links) > 20
    for page, name, anchor in links:
        target = page.parent / name
        assert target.exists(), f"{page.name} links to {name}"
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
