# SPDX-License-Identifier: GPL-3.0-or-later
"""Records as curves. Figures are drawn without pyplot, so they need no display."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator

from .report import Record

_AXIS_LABELS = {
    "ebn0": "Eb/N0 (dB)",
    "bits": "ADC bits (0: no quantizer)",
    "dither": "Dither (RMS, relative to the input)",
    "ber": "Bit error rate",
    "mse_db": "MSE per complex symbol (dB)",
    "rail_mse_db": "MSE per real rail (dB)",
    "sum_se": "Sum spectral efficiency (bit/s/Hz)",
}
_SWEPT = ("detector", "estimator", "bits", "dither", "ebn0")
_MARKERS = "osv^Dx<>P*"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 4)))


@dataclass(frozen=True)
class Styles:
    """Colour and marker tell some settings' values apart, and dashes tell others'."""

    coloured: tuple[str, ...]
    dashed: tuple[str, ...]
    colours: dict[tuple[Any, ...], dict[str, Any]]
    dashes: dict[tuple[Any, ...], dict[str, Any]]

    @classmethod
    def of(
        cls, records: Sequence[Record], coloured: Sequence[str], dashed: Sequence[str] = ()
    ) -> Styles:
        colours = {
            values: {"color": f"C{index % 10}", "marker": _MARKERS[(index + index // 10) % 10]}
            for index, values in enumerate(_distinct(records, coloured))
        }
        dashes = {
            values: {"linestyle": dash}
            for values, dash in zip(_distinct(records, dashed), itertools.cycle(_DASHES))
        }
        return cls(tuple(coloured), tuple(dashed), colours, dashes)

    def add_legend(self, figure: Figure) -> None:
        """Below the panels: the colours, then the dashes on a row of their own."""
        colours = [_key(self.coloured, *entry) for entry in self.colours.items()]
        dashes = [_key(self.dashed, *entry) for entry in self.dashes.items() if self.dashed]
        width = figure.get_figwidth()
        longest = max(len(str(line.get_label())) for line in colours + dashes)
        columns = max(1, min(int(width / (0.7 + 0.08 * longest)), max(len(colours), len(dashes))))
        blank = Line2D([], [], linestyle="none", label=" ")
        cells = [*colours, *[blank] * (-len(colours) % columns)]
        cells += [*dashes, *[blank] * (-len(dashes) % columns)]
        lines = [line for column in range(columns) for line in cells[column::columns]]
        labels = [line.get_label() for line in lines]
        figure.legend(
            lines, labels, loc="lower center", ncol=columns, frameon=False, handlelength=3
        )
        make_room_below(figure, 0.15 + 0.22 * len(cells) / columns)


def draw(axes: Axes, records: Sequence[Record], x: str, y: str, styles: Styles) -> None:
    """One curve for each style, with its 95% interval as a band where the records have one."""
    curves = defaultdict(list)
    for point in records:
        # A point with no errors has no place on a logarithmic axis.
        if point[y] is not None and (y != "ber" or point[y] > 0):
            curves[_values(point, styles.coloured), _values(point, styles.dashed)].append(point)
    for (colour, dash), points in curves.items():
        points.sort(key=lambda point: point[x])
        along, values, low, high = (
            np.array([point.get(name) for point in points], float)
            for name in (x, y, f"{y}_low", f"{y}_high")
        )
        style = styles.colours[colour] | styles.dashes[dash]
        axes.plot(along, values, markersize=4.5, fillstyle="none", linewidth=1.2, **style)
        axes.fill_between(along, low, high, color=style["color"], alpha=0.15, linewidth=0)
    if y == "ber" and curves:
        axes.set_yscale("log")
        lowest = min(point[y] for points in curves.values() for point in points)
        axes.set_ylim(bottom=max(axes.get_ylim()[0], lowest / 3))
        axes.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(1.6, 0.4)))
    elif y == "ber":
        axes.text(0.5, 0.5, "no bit errors", ha="center", transform=axes.transAxes)
    if x == "bits":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=_AXIS_LABELS[x], ylabel=_AXIS_LABELS[y])
    axes.grid(alpha=0.3)


def new_figure(title: str, width: float, height: float) -> Figure:
    """Sizes are in inches."""
    figure = Figure(figsize=(width, height), dpi=110, layout="constrained")
    figure.suptitle(_plain(title))
    return figure


def make_room_below(figure: Figure, inches: float) -> None:
    height = figure.get_figheight() + inches
    figure.set_figheight(height)
    figure.set_layout_engine("constrained", rect=(0, inches / height, 1, 1 - inches / height))


def sweep_figure(records: Sequence[Record]) -> Figure:
    """BER, MSE and spectral efficiency against the first of Eb/N0, dither and bits that varies."""
    varying = [name for name in _SWEPT if len(_distinct(records, [name])) > 1]
    x = next((name for name in ("ebn0", "dither", "bits") if name in varying), "ebn0")
    others = [name for name in varying if name != x] or ["detector"]
    by_dash = len(others) > 1 and len(_distinct(records, others[-1:])) <= len(_DASHES)
    styles = Styles.of(records, *((others[:-1], others[-1:]) if by_dash else (others,)))

    first = records[0]
    fixed = [name for name in _SWEPT if name != x and name not in others]
    title = ", ".join(
        [
            _label(["size", *fixed], [(first["users"], first["antennas"]), *_values(first, fixed)]),
            "Gaussian symbols" if first["gaussian"] else first["modulation"],
            f"{first['levels']} levels, channel {first['channel']}",
        ]
    )
    metrics = ["mse_db", "sum_se"] if first["gaussian"] else ["ber", "mse_db", "sum_se"]
    figure = new_figure(title, 13, 4.2)
    for axes, metric in zip(figure.subplots(1, len(metrics)), metrics, strict=True):
        draw(axes, records, x, metric, styles)
    styles.add_legend(figure)
    return figure


def _values(point: Record, settings: Sequence[str]) -> tuple[Any, ...]:
    return tuple(
        (point["users"], point["antennas"]) if name == "size" else point[name] for name in settings
    )


def _distinct(records: Sequence[Record], settings: Sequence[str]) -> list[tuple[Any, ...]]:
    return list(dict.fromkeys(_values(point, settings) for point in records))


def _key(settings: Sequence[str], values: Sequence[Any], style: dict[str, Any]) -> Line2D:
    return Line2D(
        [], [], fillstyle="none", label=_label(settings, values), **{"color": "k"} | style
    )


def _label(settings: Sequence[str], values: Sequence[Any]) -> str:
    return _plain(", ".join(map(describe, settings, values)))


def describe(setting: str, value: Any) -> str:
    if setting == "bits":
        return {0: "no quantizer", 1: "1 bit"}.get(value, f"{value} bits")
    if setting == "ebn0":
        return f"Eb/N0 {value:g} dB"
    if setting == "dither":
        return f"dither {value:g}" if value else "no dither"
    if setting == "size":
        return f"{value[0]} users x {value[1]} antennas"
    return f"{value} estimator" if setting == "estimator" else str(value)


def _plain(text: str) -> str:
    """Keeps Matplotlib from reading a file's name as a formula."""
    return text.replace("$", r"\$")
