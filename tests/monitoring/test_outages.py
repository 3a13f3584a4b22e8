# SPDX-License-Identifier: GPL-3.0-or-later
"""A link that loses its signal says so, in its messages and in its log."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, sohe_mimo
from live_links import FORMAT, LiveLink, running, unlocked

from support import until


def cut_and_mend(link):
    """The reports before, at the start of, later in, and after an outage."""
    with running(link):
        before = link.next_report()
        link.cut()
        first = link.outage_report()
        later = link.next_report(lambda report: report["age"] > first["age"] + 0.3)
        link.mend()
        return before, first, later, link.next_report()


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def test_messages_and_log_go_on_through_an_outage(tmp_path):
    log = tmp_path / "link.jsonl"
    before, first, later, after = cut_and_mend(LiveLink(log_file=log))
    assert (before["state"], before["outage"], list(before["ber"])) == ("locked", False, [0, 0])
    assert unlocked(later) and later["window_frames"] == later["bits"] == 0
    assert all(np.isnan(later[name]).all() for name in ("ber", "sinr", "evm", "mse"))
    assert later["frames"] == first["frames"] > 0
    assert later["age"] - first["age"] == pytest.approx(later["time"] - first["time"], abs=0.1)
    assert (after["outage"], after["since"]) == (False, before["since"])
    assert after["outages"] >= 1 and after["outage_time"] >= later["age"]
    assert after["frames_lost"] > 0

    rows = [json.loads(line, parse_constant=refuse) for line in log.read_text().splitlines()]
    [row] = [row for row in rows if abs(row["time"] - later["time"]) < 2e-6]
    assert (row["outage"], row["state"], row["ber"]) == (True, "searching", [None, None])
    wanted = {"bits": 3, "detector": "e-lmmse", "ebn0": 20, "track_phase": True}
    assert wanted.items() <= row["settings"].items()


@pytest.mark.parametrize("earlier", [False, True], ids=["new", "of version 0.1"])
def test_a_csv_log_has_whole_rows_with_no_ber_for_an_outage(tmp_path, earlier):
    log = tmp_path / "link.csv"
    if earlier:
        shutil.copy(Path(__file__).parents[1] / "release/0.1.0/ber.csv", log)
    cut_and_mend(LiveLink(log_file=log))
    header, *cells = csv.reader(log.read_text().splitlines())
    assert ("state" in header) != earlier
    rows = [dict(zip(header, row, strict=True)) for row in cells]
    empty = [row for row in rows if row["window_frames"] == "0"]
    assert len(empty) >= 4 and {row["ber"] for row in empty} == {""}
    if not earlier:
        assert ("true", "searching") in {(row["outage"], row["state"]) for row in empty}
        assert "bits=3 detector=e-lmmse" in empty[0]["settings"]


def test_overflows_are_counted_until_a_reset():
    with running(LiveLink()) as link:
        link.next_report()
        link.radio.overflow(3000)
        counted = link.next_report(lambda report: report["overflows"])
        link.monitor.reset()
        cleared = link.next_report(lambda report: report["since"] > counted["since"])
    assert (counted["overflows"], cleared["overflows"]) == (1, 0)


def test_a_setting_that_changes_in_an_outage_is_reported_at_once():
    with running(LiveLink()) as link:
        link.next_report()
        link.cut()
        link.outage_report()
        link.receiver.set_detector("zf")
        report = link.next_report(lambda report: report["settings"]["detector"] == "zf")
    assert (report["outage"], report["outages"], report["frames"]) == (True, 1, 0)


def test_the_simulated_radios_ebn0_restarts_the_totals_behind_the_synchronizer():
    with running(LiveLink()) as link:
        before = link.next_report()
        link.radio.set_ebn0(15)
        after = link.next_report(lambda r: r["settings"]["ebn0"] == 15 and r["window_frames"])
    assert after["frames"] == after["window_frames"] and after["since"] > before["since"]


def test_frames_of_zeros_are_an_outage_with_no_synchronizer(tmp_path):
    graph, log = gr.top_block(), tmp_path / "link.jsonl"
    graph.connect(
        blocks.null_source(32),
        blocks.throttle(32, 1e5),
        sohe_mimo.receiver(FORMAT, sohe_mimo.adc(2), 4),
        sohe_mimo.ber_monitor(FORMAT, window=10, log_file=log, outage_timeout=0.05),
    )
    with running(graph):
        until(
            lambda: log.read_text().count('"window_frames":10,') > 50 and "true" in log.read_text()
        )
    last = json.loads(log.read_text().splitlines()[-1])
    assert (last["outage"], last["outages"], last["state"]) == (True, 1, "no signal")


def test_a_source_that_never_sends_is_an_outage_with_the_status_that_was_told(tmp_path):
    text = '=HYPERLINK("x"),\n\\ é'
    graph, logs = gr.top_block(), [tmp_path / "link.csv", tmp_path / "link.jsonl"]
    valve = blocks.copy(FORMAT.users * gr.sizeof_gr_complex)
    valve.set_enabled(False)
    graph.connect(sohe_mimo.frame_source(FORMAT), blocks.throttle(16, 1e5), valve)
    status = {"diagnosis": text, "state": "stalled", "settings": {"gain": 30.5}}
    for log in logs:
        monitor = sohe_mimo.ber_monitor(
            FORMAT, log_file=log, outage_timeout=0.05, settings={"site": "roof", "gain": 20}
        )
        graph.connect(valve, monitor)
        monitor.to_basic_block()._post(pmt.intern("status"), pmt.to_pmt(status))
    with running(graph):
        until(lambda: all("stalled" in log.read_text() for log in logs))
    row = list(csv.DictReader(logs[0].read_text().splitlines()))[-1]
    assert row["diagnosis"] == "'" + text.replace("\n", " ")
    assert (row["outage"], row["total_ber"]) == ("true", "")
    report = json.loads(logs[1].read_text().splitlines()[-1])
    assert (report["diagnosis"], report["state"]) == (text, "stalled")
    assert report["settings"] == {"gain": 30.5, "seed": 0, "site": "roof"}
