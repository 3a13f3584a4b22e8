# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports between the Python packages point one way, those inside functions too."""

import ast
import graphlib
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "python" / "sohe_mimo"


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
