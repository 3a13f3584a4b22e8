# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a compiled example as its user would, and prints what each step achieved as JSON.

usage: drive_window.py PROGRAM STEPS [the program's options]
Each step maps the labels of controls to new values, and may give the `frames` to count, and
words that the window `shows` in time. Its figures are those of the monitors' own reports, so they
do not depend on how late the window looks. With the variable PICTURES set, it saves a picture of
the window into that folder.
"""

import json
import os
import runpy
import sys
import time

import numpy as np
import pmt
from companion_support import columns_of
from gnuradio import blocks, sohe_mimo
from gnuradio.sohe_mimo import gui
from PyQt5 import QtCore, QtWidgets

# More than the buffers hold, so that no counted frame had the settings of the step before.
SETTLING_SYMBOLS = 100_000


def operate(window, caption, value):
    labels = window.findChildren(QtWidgets.QLabel)
    control = next(label for label in labels if label.text().startswith(caption)).parent()
    if isinstance(value, str):
        control.findChild(QtWidgets.QComboBox).setCurrentText(value)
    else:
        control.findChild(QtWidgets.QDoubleSpinBox).setValue(value)


def members(window, kind):
    return {name: member for name, member in vars(window).items() if isinstance(member, kind)}


def texts(window):
    labels = [label.text() for label in window.findChildren(QtWidgets.QLabel) if label.isVisible()]
    return [*labels, *users_table(window)]


def users_table(window):
    table = window.findChild(QtWidgets.QTableWidget)
    return columns_of(table) if table else {}


def link_format(window):
    return window.link_format if hasattr(window, "link_format") else window.frame_format


class Listener:
    """Hears a ber_monitor, or the one in a dashboard."""

    def __init__(self, window, block):
        self.monitor = getattr(block, "monitor", block)
        self.store, self.read, self.since = blocks.message_debug(), 0, 0
        window.msg_connect(block, "stats", self.store, "store")

    def reset(self):
        self.since = time.time()
        self.monitor.reset()

    def report(self, frames):
        """Waits for the first that has counted so many since the start or the reset."""
        while True:
            while self.read == self.store.num_messages():
                yield
            report = pmt.to_python(self.store.get_message(self.read))
            self.read += 1
            if report["since"] >= self.since and report["frames"] >= frames:
                return report


def count(listeners, frames, afresh):
    reports = {}
    for listener in listeners.values() if afresh else ():
        listener.reset()
    for name, listener in listeners.items():
        reports[name] = yield from listener.report(frames)
    return reports


def drawn(window, words):
    """Waits for fresh displays with these words, and gives their texts."""
    deadline = time.monotonic() + 100
    while time.monotonic() < deadline:
        shown = "\n".join(texts(window))
        if "no data" not in shown and all(word in shown for word in words):
            return texts(window)
        yield
    raise TimeoutError(f"waited for {words}, but the window shows {texts(window)}")


def script(window, listeners, steps):
    """Yields whenever it has to wait."""
    for step in steps:
        frames, words = step.pop("frames", 400), step.pop("shows", [])
        for caption, value in step.items():
            operate(window, caption, value)
        if step:
            yield from count(listeners, SETTLING_SYMBOLS // link_format(window).length, True)
        reports = yield from count(listeners, frames, afresh=bool(step))
        shown = yield from drawn(window, words)
        for _ in range(4):  # The window may have to grow for what came with the last report.
            yield
        area = window.findChild(QtWidgets.QScrollArea)
        picture = area.widget().grab()
        if window.screen().size().height() >= 900:
            assert area.verticalScrollBar().maximum() == 0, "a part of the window is out of sight"
        if folder := os.environ.get("PICTURES"):
            picture.save(f"{folder}/{type(window).__name__}_window.png")
        assert all(box.isVisible() for box in window.findChildren(QtWidgets.QComboBox)), "no room"
        for box in window.findChildren(QtWidgets.QDoubleSpinBox):
            step = f"{box.singleStep():g}"
            assert box.decimals() == len(step.partition(".")[2]), f"{box.text()} in steps of {step}"
        result = {name: np.mean(report["total_ber"]) for name, report in reports.items()}
        result["mse"] = [np.mean(report["total_mse"]) for report in reports.values()]
        result["lost"] = sum(report["frames_lost"] for report in reports.values())
        print(json.dumps(result | {"texts": shown, "users": users_table(window)}), flush=True)
    window.close()


def main():
    path, steps = sys.argv.pop(1), json.loads(sys.argv.pop(1))
    program = runpy.run_path(path)

    def make(**options):
        window = program[os.path.basename(path)[:-3]](**options)
        if hasattr(window, "throttle"):
            window.throttle.set_sample_rate(4 * window.throttle.sample_rate())
        monitors = members(window, (sohe_mimo.ber_monitor, gui.dashboard))
        listeners = {name: Listener(window, block) for name, block in monitors.items()}
        running = script(window, listeners, steps)
        timer = QtCore.QTimer(window)
        timer.timeout.connect(lambda: next(running, None))
        timer.start(50)
        return window

    def fail(*error):
        sys.__excepthook__(*error)
        os._exit(1)

    sys.excepthook = fail
    program["main"](make)


if __name__ == "__main__":
    main()
