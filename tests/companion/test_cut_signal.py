# SPDX-License-Identifier: GPL-3.0-or-later
"""A dead link must not look healthy in the dashboard."""

import re

import pytest
from gnuradio import blocks, gr, sohe_mimo
from gnuradio.sohe_mimo import gui
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest

from support import until

FORMAT = sohe_mimo.frame_format(2, length=100, modulation="qpsk")


@pytest.fixture
def link(application):
    graph = gr.top_block()
    graph.board = gui.dashboard(FORMAT, window=10)
    graph.switch = blocks.multiply_const_vcc([1] * 4)
    graph.receiver = sohe_mimo.radio_receiver(FORMAT, sohe_mimo.adc(3), 4, vector_input=True)
    throttle = blocks.throttle(2 * gr.sizeof_gr_complex, 20e3)
    throttle.set_max_noutput_items(FORMAT.length)
    graph.connect(
        sohe_mimo.frame_source(FORMAT),
        throttle,
        sohe_mimo.transmitter(FORMAT, vector_output=True),
        sohe_mimo.radio_simulator(FORMAT, 4, ebn0=20, vector_ports=True),
        graph.switch,
        graph.receiver,
        graph.board,
    )
    graph.msg_connect(graph.receiver, "status", graph.board, "status")
    graph.until = lambda condition: until(lambda: application.processEvents() or condition())
    graph.board.widget.show()
    graph.start()
    yield graph
    graph.stop()
    graph.wait()
    graph.board.widget.hide()


def test_every_display_greys_out_and_says_for_how_long(link):
    board = link.board
    displays = board._constellations, board._sinr, board._history, board._status

    def notices():
        return [display.widget.notice for display in displays]

    link.until(lambda: not any(notices()) and board._status._lamp.text() == "locked")
    link.switch.set_k([0] * 4)
    link.until(lambda: all(notices()) and "searching" in board._status._lamp.text())
    assert all(re.fullmatch(r"no data for \d+ s", notice) for notice in notices())
    assert all(display.widget._canvas.veil.isVisible() for display in displays[:3])
    link.until(lambda: board._history._feeds["stats"].latest["age"] > 1.5)
    link.switch.set_k([1] * 4)
    link.until(lambda: not any(notices()))
    assert max(end - start for start, end in board._history._spans) > 1.5
    assert int(board._status._cells["outages"][1].text()) >= 1


def test_the_button_and_a_new_setting_each_start_the_totals_again(link):
    status = link.board._status

    def stats():
        return status._feeds["stats"].latest

    earlier = 0
    for action in (
        lambda: QTest.mouseClick(status._button, Qt.LeftButton),
        lambda: link.receiver.set_detector("zf"),
    ):
        link.until(lambda: stats().get("frames", 0) >= 100)
        since, earlier = stats()["since"], earlier + stats()["frames"]
        action()
        link.until(lambda since=since: stats()["since"] != since)
        assert stats()["frames"] <= link.receiver.status().frames - earlier
    assert "detector=zf" in status.widget.remark.text()
