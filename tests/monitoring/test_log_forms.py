# SPDX-License-Identifier: GPL-3.0-or-later
"""A BER log that a spreadsheet or pandas saved again gives the same reports."""

import csv

import pandas as pd
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.monitoring.reports import from_log
from live_links import FORMAT

from support import finish


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "link.csv"
    finish(
        sohe_mimo.frame_source(FORMAT, frames=30),
        sohe_mimo.channel_model(FORMAT, 4, ebn0=0),
        sohe_mimo.receiver(FORMAT, sohe_mimo.adc(2), 4),
        sohe_mimo.ber_monitor(FORMAT, window=10, log_file=path),
    )
    return path


@pytest.fixture
def table(log):
    return pd.read_csv(log, float_precision="round_trip")


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"sep": ";", "decimal": ",", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16"},
        {"quoting": csv.QUOTE_ALL, "encoding": "utf-8-sig", "index": False},
    ],
    ids=str,
)
def test_columns_are_found_by_name(log, table, tmp_path, form):
    table = table.astype({"frames": float}).assign(note="door open; cold")
    table[table.columns[::-1]].to_csv(tmp_path / "again.csv", **form)
    reports = list(from_log(tmp_path / "again.csv"))
    assert reports == list(from_log(log))
    assert [report["frames"] for report in reports] == [10, 20, 30]
    assert set(reports[0]) == set(table) - {"note"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table.rename(columns={"bit_errors": "bit errors"}), "named 'bit_errors'"),
        (lambda table: table.sort_values("user"), "sorted by time"),
        (lambda table: table[table.user == 1], "keep all rows"),
        (lambda table: table.assign(bits="1.960"), "line 2: .* thousands separators"),
    ],
)
def test_what_would_be_miscounted_is_refused(table, tmp_path, change, words):
    change(table).to_csv(tmp_path / "again.csv")
    with pytest.raises(ValueError, match=words):
        list(from_log(tmp_path / "again.csv"))


def test_a_row_cut_inside_its_quotes_costs_no_other(log, tmp_path, caplog):
    lines = log.read_text().splitlines()
    lines[2] = lines[2][: lines[2].index('"') + 3]
    (tmp_path / "cut.csv").write_text("\n".join(lines))
    assert [len(report["ber"]) for report in from_log(tmp_path / "cut.csv")] == [1, 2, 2]
    assert "skipped: 1, from line 3" in caplog.text
