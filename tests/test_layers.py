# SPDX-License-Identifier: GPL-3.0-or-later
"""C++ includes and Python imports point one way, as docs/architecture.md draws."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "python" / "sohe_mimo"
LIB = Path(__file__).parents[1] / "lib"
LAYERS = [
    {"kernels"},
    {"dsp/grid"},
    {"dsp/converter", "dsp/coding"},
    {"dsp/formats"},
    {"dsp/front_end"},
    {"dsp/detection"},
    {"dsp/estimation"},
    {"dsp/sync", "dsp/air"},
    {"dsp/receiver"},
    {"blocks"},
]
HEIGHT = {folder: height for height, folders in enumerate(LAYERS) for folder in folders}


def folder_of(path):
    """None for the few files directly in dsp/, which any folder of it may use."""
    parts = Path(path).parts
    return parts[0] if parts[0] != "dsp" else "/".join(parts[:2]) if len(parts) > 2 else None


def test_includes_point_downwards():
    uses = {
        (folder_of(file.relative_to(LIB)), folder_of(included))
        for file in [*LIB.rglob("*.h"), *LIB.rglob("*.cc")]
        for included in re.findall(r'#include "(.+)"', file.read_text())
    }
    assert ("dsp/receiver", "dsp/detection") in uses
    assert ("kernels", None) not in uses
    for user, used in uses:
        if used is not None and user != used:
            assert HEIGHT[used] < HEIGHT.get(user, 1), f"{user} includes {used}"


def import_graph(root):
    """For each package or module directly in `root`, the others that it imports."""
    graph = {path.stem: set() for path in root.iterdir()}
    for file in root.rglob("*.py"):
        parts = file.relative_to(root).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module.split(".")[0]] if node.module else [a.name for a in node.names]
                graph[parts[0]] |= (graph.keys() & names) - {parts[0]}
    return graph


def test_no_packages_import_each_other():
    graph = import_graph(PACKAGE)
    assert {"flowgraphs", "recording"} <= graph["cli"]
    graphlib.TopologicalSorter(graph).prepare()


def test_a_cycle_is_found(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "inner.py").write_text("def f():\n    from .. import b")
    (tmp_path / "b.py").write_text("from .a.inner import f")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(import_graph(tmp_path)).prepare()
