# SPDX-License-Identifier: GPL-3.0-or-later
"""`sohe-mimo paper`: every figure from a thinned plan, and one figure as a user draws it."""

import csv

import numpy as np
import pytest
from gnuradio.sohe_mimo.paper.experiments import Plan, paper_record
from gnuradio.sohe_mimo.paper.figures import FIGURES
from gnuradio.sohe_mimo.sweep.journal import Journal
from gnuradio.sohe_mimo.sweep.runner import Stop, Sweep
from gnuradio.sohe_mimo.sweep.workers import ThisProcess
from matplotlib import image

import support


@pytest.mark.parametrize(
    ("name", "curves_in_each_panel"),
    [
        ("mse-1-bit", [15, 15]),
        ("mse-2-3-bits", [12] * 4),
        ("ber-2-users", [10, 8, 8] * 2),
        ("ber-4-users", [10, 8, 8] * 2),
        ("ber-8-users", [10, 8, 8] * 2),
        ("sum-se", [8] * 6),
        ("constructive-noise", [8, 4]),
        ("hermite", [6] * 4),
    ],
)
def test_each_figure_has_all_its_curves(name, curves_in_each_panel):
    recipe = FIGURES[name]
    cases = [case for case in recipe.cases(Plan(quick=True, seed=0)) if case[0].ebn0 in (-15, 30)]
    results = Sweep(cases, lambda link: Stop(2)).run(ThisProcess(), Journal())
    figure = recipe.draw([paper_record(result) for result in results] or recipe.computed())
    assert [len(axes.lines) for axes in figure.axes] == curves_in_each_panel


@pytest.mark.statistics
def test_a_figure_comes_with_its_csv_and_the_papers_numbers(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    out = tmp_path / "new" / "figures"
    result = support.command("paper", "--quick", "--figures", "sum-se,hermite", "--out", out)
    assert result.returncode == 0, result.stderr
    assert {path.name for path in out.iterdir()} == {
        f"{name}.{kind}" for name in ("sum-se", "hermite") for kind in ("png", "csv")
    }
    assert image.imread(out / "sum-se.png").std() > 0.05
    with open(out / "sum-se.csv", newline="") as file:
        assert len(list(csv.DictReader(file))) == 2 * 8 * 2 * 3 * 4

    quoted, nearest = np.array([row.split()[-3:-1] for row in result.stdout.splitlines()[-2:]]).T
    assert list(quoted) == ["16.0", "20.0"]
    assert nearest.astype(float) == pytest.approx([16.9, 19.9], abs=0.5)


def test_an_unknown_figure_is_answered_with_the_names():
    result = support.command("paper", "--figures", "7")
    assert result.returncode == 2
    assert "mse-1-bit" in result.stderr
