# SPDX-License-Identifier: GPL-3.0-or-later
"""The look that the displays share."""

from collections.abc import Sequence

from PyQt5 import QtCore, QtGui, QtWidgets

# isort: split
# pyqtgraph takes the Qt that is already imported, and GNU Radio's windows need PyQt5.
import pyqtgraph as pg

__all__ = ["QtCore", "QtGui", "QtWidgets", "pg"]

INK = "#333333"
FAINT = "#d0d0d0"
GOOD, WARNING, BAD, NEUTRAL = "#00795a", "#b36b00", "#c1272d", "#6b7785"
# Okabe and Ito's colours, which colour-blind readers can tell apart, with brown for their yellow.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c6d31", "#555555")


def colour(index: int) -> str:
    """Of a user, the same in every display."""
    return _COLOURS[index % len(_COLOURS)]


def label(text: str = "", style: str = "") -> QtWidgets.QLabel:
    """A label that never takes its text for HTML."""
    result = QtWidgets.QLabel()
    result.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    result.setText(text)
    result.setStyleSheet(f"color: {INK}; {style}")
    return result


class Panel(QtWidgets.QFrame):
    """A white card: a title, a remark beside it, and a body."""

    def __init__(self, title: str) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError("a display needs a QApplication: make one before the flowgraph")
        super().__init__()
        self.setObjectName("panel")
        self.setStyleSheet(f"#panel {{ background: white; border: 1px solid {FAINT}; }}")
        self.remark = label()
        self.remark.setAlignment(QtCore.Qt.AlignmentFlag.AlignRight)
        # A long remark must not widen the window.
        self.remark.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
        heading = QtWidgets.QHBoxLayout()
        heading.addWidget(label(title, "font-weight: bold"))
        heading.addWidget(self.remark, 1)
        self.body = QtWidgets.QVBoxLayout(self)
        self.body.setSpacing(2)
        self.body.addLayout(heading)

    def add_canvas(self) -> pg.GraphicsLayoutWidget:
        canvas = pg.GraphicsLayoutWidget()
        canvas.setBackground("w")
        canvas.setMinimumSize(180, 150)
        canvas.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        canvas.ci.setContentsMargins(1, 8, 6, 2)
        self.body.addWidget(canvas, 1)
        return canvas


def add_plot(
    canvas: pg.GraphicsLayoutWidget, left: str, bottom: str = "", row: int = 0
) -> pg.PlotItem:
    """Axes whose range the display sets."""
    plot = canvas.addPlot(row=row, col=0, enableMenu=False)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.disableAutoRange()
    for side, text in (("left", left), ("bottom", bottom)):
        axis = plot.getAxis(side)
        axis.setPen(NEUTRAL)
        axis.setTextPen(INK)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(maxTickLevel=1, hideOverlappingLabels=False, tickLength=3)
        if text:
            axis.setLabel(text, color=INK)
    plot.getAxis("left").setWidth(56)
    return plot


def set_ticks(plot: pg.PlotItem, side: str, values: Sequence[int], form: str = "{}") -> None:
    plot.getAxis(side).setTicks([[(value, form.format(value)) for value in values]])


def number_columns(plot: pg.PlotItem, count: int) -> None:
    """Lays the horizontal axis out for a bar at each of 0 to count - 1."""
    plot.setXRange(-0.6, count - 0.4, padding=0)
    set_ticks(plot, "bottom", range(0, count, 1 if count <= 8 else -(-count // 4)))
