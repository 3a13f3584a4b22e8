# SPDX-License-Identifier: GPL-3.0-or-later
"""The notebook's cells run in order, and show what its text says."""

import json
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from gnuradio.sohe_mimo import model

NOTEBOOK = Path(__file__).parents[2] / "examples" / "hermite_to_ber.ipynb"


def test_the_notebook_runs_and_its_detector_beats_zero_forcing(monkeypatch):
    matplotlib.use("agg")
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: matplotlib.pyplot.close())
    names = {}
    for cell in json.loads(NOTEBOOK.read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), cell["id"], "exec"), names)

    # Max's uniform quantizer of 4 levels has a mean squared error of 0.1188.
    assert names["gain"] == pytest.approx(1 - 0.1188, abs=1e-3)
    ber = {row["detector"]: row["ber"] for row in names["rows"] if row["ebn0"] == 10}
    assert ber["ep"] < ber["hermite_zf"] < ber["zf"] / 2
    for built_in, weights, whole in np.reshape([row["ber"] for row in names["race"]], (2, 3)):
        assert weights == pytest.approx(built_in, rel=0.1)
        assert whole < built_in / 2
    decided, sent = (model.decide(s, "qpsk") for s in (names["got"].symbols[0], names["data"]))
    assert np.array_equal(decided, sent)
