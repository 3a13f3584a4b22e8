# SPDX-License-Identifier: GPL-3.0-or-later
"""ber_monitor counts exactly what was put in."""

import csv
import json

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, sohe_mimo
from links import score, sent

from support import finish, source, tag

FORMAT = sohe_mimo.frame_format(2, 0, 12, "qpsk")


def test_errors_are_counted_for_their_user_and_pilots_are_not():
    symbols = sent(FORMAT, 3)
    symbols[0] = 9
    symbols[5, 0] *= -1
    symbols[20, 1] = symbols[20, 1].conj()
    symbols[30, 1] *= 1.5
    totals = score(FORMAT, symbols)
    assert (totals.frames, totals.bits, totals.bit_errors) == (3, 60, [2, 1])
    assert totals.ber == [2 / 60, 1 / 60]
    assert totals.mse == pytest.approx([4 / 30, 2.25 / 30])
    assert totals.evm == pytest.approx([0, np.sqrt(0.25 / 30)])


def test_lost_frames_are_counted_and_spoil_nothing():
    numbers = [2, 3, 7, 8, 0, 1, 5]
    symbols = sent(FORMAT, 9).reshape(9, 12, 2)[numbers].reshape(-1, 2)
    totals = score(FORMAT, symbols, [tag(12 * i, "frame", n) for i, n in enumerate(numbers)])
    assert (totals.frames, totals.frames_lost, totals.bit_errors) == (7, 6, [0, 0])


def test_lost_frames_count_past_32_bits():
    totals = score(FORMAT, sent(FORMAT, 2), [tag(12, "frame", pmt.from_uint64(2**40 + 1))])
    assert totals.frames_lost == 2**40


def spoiled_in_third_frame(frames):
    symbols = sent(FORMAT, frames)
    symbols[30, 0] *= -1
    return source(symbols)


def test_messages_hold_the_window_and_the_totals():
    graph, monitor, sink = (
        gr.top_block(),
        sohe_mimo.ber_monitor(FORMAT, window=2),
        blocks.message_debug(),
    )
    graph.connect(spoiled_in_third_frame(7), monitor)
    graph.msg_connect(monitor, "stats", sink, "store")
    graph.run()
    reports = [pmt.to_python(sink.get_message(i)) for i in range(sink.num_messages())]
    assert [r["ber"][0] for r in reports] == [0, 2 / 40, 0]
    assert [r["total_ber"][0] for r in reports] == [0, 2 / 80, 2 / 120]
    assert (monitor.window().frames, monitor.totals().frames) == (2, 7)
    monitor.reset()
    assert monitor.totals().bit_errors == [0, 0]


def test_logs_are_appended_to_and_hold_the_last_partial_window(tmp_path):
    for name in ("log.csv", "log.csv", "log é.jsonl"):
        finish(
            spoiled_in_third_frame(3),
            sohe_mimo.ber_monitor(FORMAT, window=2, log_file=tmp_path / name),
        )
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert [(r["user"], r["frames"], r["bit_errors"]) for r in rows] == 2 * [
        ("0", "2", "0"),
        ("1", "2", "0"),
        ("0", "3", "2"),
        ("1", "3", "0"),
    ]
    lines = [json.loads(line) for line in (tmp_path / "log é.jsonl").read_text().splitlines()]
    assert [line["ber"] for line in lines] == [[0, 0], [0.1, 0]]


def test_a_log_never_goes_into_another_file(tmp_path):
    path = tmp_path / "results.csv"
    path.write_text("mine\n")
    with pytest.raises(ValueError, match="something other"):
        sohe_mimo.ber_monitor(FORMAT, log_file=path)
    assert path.read_text() == "mine\n"
    with pytest.raises(ValueError, match="cannot be written"):
        sohe_mimo.ber_monitor(FORMAT, log_file=tmp_path / "missing" / "log.csv")
