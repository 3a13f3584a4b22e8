# SPDX-License-Identifier: GPL-3.0-or-later
"""The look that the displays share."""

from collections.abc import Sequence

from PyQt5 import QtCore, QtGui, QtWidgets

# isort: split
# pyqtgraph takes the Qt that is already imported, and GNU Radio's windows need PyQt5.
import pyqtgraph as pg

__all__ = ["QtCore", "QtGui", "QtWidgets", "pg"]

INK = "#333333"
FADED = "#a8a8a8"
FAINT = "#d0d0d0"
GOOD, WARNING, BAD, NEUTRAL = "#00795a", "#b36b00", "#c1272d", "#6b7785"
# Okabe and Ito's colours, which colour-blind readers can tell apart, with brown for their yellow.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c6d31", "#555555")
_TALLEST_CONTROL = 100
_WINDOW_MARGINS = QtCore.QSize(24, 24)
_RIGHT = QtCore.Qt.AlignmentFlag.AlignRight | QtCore.Qt.AlignmentFlag.AlignVCenter
_SIZED, _TO_GROW = "sohe_mimo_sized", "sohe_mimo_to_grow"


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


class _Remark(QtWidgets.QLabel):
    """Takes what room is left, and shortens its text to that."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.setStyleSheet(f"color: {INK}")
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)

    def paintEvent(self, event: QtGui.QPaintEvent | None) -> None:
        text = self.fontMetrics().elidedText(
            self.text(), QtCore.Qt.TextElideMode.ElideRight, self.width()
        )
        QtGui.QPainter(self).drawText(self.rect(), _RIGHT, text)


class _Canvas(pg.GraphicsLayoutWidget):
    """Plots that ask for their room, and can be greyed out behind a notice."""

    def __init__(self, width: int, height: int) -> None:
        super().__init__()
        self._wanted = QtCore.QSize(width, height)
        self.setBackground("w")
        self.setMinimumSize(max(width // 2, 180), max(height * 4 // 5, 150))
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self.ci.setContentsMargins(1, 8, 6, 2)
        self.veil = label("", "background: rgba(222, 222, 222, 205); font-weight: bold")
        self.veil.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        self.veil.setParent(self)
        self.veil.hide()

    def sizeHint(self) -> QtCore.QSize:
        return self._wanted

    def resizeEvent(self, event: QtGui.QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if "veil" in vars(self):  # pyqtgraph calls this from its constructor.
            self.veil.resize(self.size())


class Panel(QtWidgets.QFrame):
    """A white card: a title, a remark beside it, and a body."""

    def __init__(self, title: str) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError("a display needs a QApplication: make one before the flowgraph")
        super().__init__()
        self.setObjectName("panel")
        self.setStyleSheet(f"#panel {{ background: white; border: 1px solid {FAINT}; }}")
        self.remark = _Remark()
        self.heading = QtWidgets.QHBoxLayout()
        self.heading.addWidget(label(title, "font-weight: bold"))
        self.heading.addWidget(self.remark, 1)
        self.body = QtWidgets.QVBoxLayout(self)
        self.body.setSpacing(2)
        self.body.addLayout(self.heading)
        #: Why what the card shows is out of date; empty while it is current.
        self.notice = ""
        self._canvas: _Canvas | None = None
        self._needed = QtCore.QSize()

    def add_canvas(self, width: int, height: int) -> pg.GraphicsLayoutWidget:
        """With the size in pixels that it reads well at."""
        self._canvas = _Canvas(width, height)
        self.body.addWidget(self._canvas, 1)
        return self._canvas

    def grey_out(self, notice: str) -> None:
        """An empty notice ends it."""
        if notice == self.notice:
            return
        self.notice = notice
        if self._canvas is not None:
            self._canvas.veil.setText(notice)
            self._canvas.veil.setVisible(bool(notice))
            self.remark.setHidden(bool(notice))

    def showEvent(self, event: QtGui.QShowEvent | None) -> None:
        _make_room(self)

    def fit_window(self) -> None:
        """Grows a window of GRC's if the card has come to need more room, as for a table."""
        needed = self.minimumSizeHint()
        if self.window().property(_SIZED) and self._needed.expandedTo(needed) != self._needed:
            self._needed = self._needed.expandedTo(needed)
            if self.window().property(_TO_GROW) is None:
                self.window().setProperty(_TO_GROW, True)
            QtCore.QTimer.singleShot(0, _grow_again)


def _make_room(panel: QtWidgets.QWidget) -> None:
    """Grows a window of GRC's, whose scroll area hides from it how much room the displays need.

    A size that someone chose, which GRC restores from the last run, grows only to the minimum.
    """
    window = panel.window()
    area = window.findChild(QtWidgets.QScrollArea)
    if (
        not isinstance(area, QtWidgets.QScrollArea)
        or not area.isAncestorOf(panel)
        or window.property(_SIZED)
    ):
        return
    window.setProperty(_SIZED, True)
    content = area.widget()
    for grid in content.layout().findChildren(QtWidgets.QGridLayout):
        if isinstance(grid, QtWidgets.QGridLayout) and grid.parentWidget() is content:
            _keep_controls_low(grid)
    for box in content.findChildren(QtWidgets.QDoubleSpinBox):
        if isinstance(box, QtWidgets.QDoubleSpinBox) and hasattr(box, "rangeType"):
            _drop_idle_decimals(box)
    chosen = window.testAttribute(QtCore.Qt.WidgetAttribute.WA_Resized)
    _grow(window, chosen)
    # A tab widget knows its size only once all of the window has been shown. The timer holds no
    # window: Python could collect one, and the timer's function with it, while Qt still calls that.
    window.setProperty(_TO_GROW, chosen)
    QtCore.QTimer.singleShot(0, _grow_again)


def _drop_idle_decimals(box: QtWidgets.QDoubleSpinBox) -> None:
    """GNU Radio's QT GUI Range shows up to two decimals more than its steps can fill."""
    values = box.singleStep(), box.minimum(), box.maximum(), box.value()
    exact = (n for n in range(box.decimals()) if all(round(v, n) == v for v in values))
    box.setDecimals(next(exact, box.decimals()))


def _grow(window: QtWidgets.QWidget, chosen: bool) -> None:
    area = window.findChild(QtWidgets.QScrollArea)
    assert isinstance(area, QtWidgets.QScrollArea)
    needed = area.widget().minimumSizeHint() if chosen else area.widget().sizeHint()
    wanted = (needed + _WINDOW_MARGINS).boundedTo(window.screen().availableSize() * 0.95)
    window.resize(window.size().expandedTo(wanted))


def _grow_again() -> None:
    for window in QtWidgets.QApplication.topLevelWidgets():
        if (chosen := window.property(_TO_GROW)) is not None:
            window.setProperty(_TO_GROW, None)
            _grow(window, chosen)


def _keep_controls_low(grid: QtWidgets.QGridLayout) -> None:
    """GRC gives a row of sliders as much height as a row of plots."""
    for row in range(grid.rowCount()):
        items = filter(None, (grid.itemAtPosition(row, at) for at in range(grid.columnCount())))
        heights = [item.sizeHint().height() for item in items]
        if heights and max(heights) <= _TALLEST_CONTROL:
            grid.setRowStretch(row, 0)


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
    plot.getAxis("left").setWidth(3.75 * canvas.fontMetrics().height())
    return plot


def set_ticks(plot: pg.PlotItem, side: str, values: Sequence[int], form: str = "{}") -> None:
    plot.getAxis(side).setTicks([[(value, form.format(value)) for value in values]])


def number_columns(plot: pg.PlotItem, count: int) -> None:
    """Lays the horizontal axis out for a bar at each of 0 to count - 1."""
    plot.setXRange(-0.6, count - 0.4, padding=0)
    set_ticks(plot, "bottom", range(0, count, 1 if count <= 8 else -(-count // 4)))
