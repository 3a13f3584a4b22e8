# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard of `receive --window`."""

import argparse
import threading
from collections.abc import Callable
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ..flowgraphs.reception import Reception
from ..gui import dashboard


class Window:
    """It watches beside the command's own monitor, so its button resets no total and no log.

    Args:
        diagnosis: the link's diagnoser, or None.
    """

    def __init__(self, args: argparse.Namespace, link: Reception, adc: Any, diagnosis: Any) -> None:
        self._application = QtWidgets.QApplication(["sohe-mimo"])
        self._dashboard = board = dashboard(
            link.format, adc, link.antennas, seed=args.seed, known_payload=args.known_payload
        )
        link.connect(link.symbols if link.packets is None else link.packets, board)
        link.connect(link.source, (board, 1))
        for sender in filter(None, (link.radio, diagnosis)):
            link.msg_connect(sender, "status", board, "status")
        board.widget.show()

    def pause(self, title: Callable[[], str], stop: threading.Event, seconds: float) -> None:
        """Lets Qt work for so long, and sets `stop` once the window has been closed."""
        self._dashboard.widget.setWindowTitle(title())
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(round(1000 * seconds), loop.quit)
        loop.exec_()
        if not self._dashboard.widget.isVisible():
            stop.set()
