# SPDX-License-Identifier: GPL-3.0-or-later
"""Records as curves."""

from __future__ import annotations

import itertools
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator, NullLocator

from .._figures import make_room_below, new_figure, plain
from .settings import (
    QUANTITIES,
    SETTINGS,
    Record,
    as_text,
    describe,
    is_searched,
    unusual,
    values_of,
    varying,
)

_AXIS_LABELS = {name: setting.axis for name, setting in SETTINGS.items()} | QUANTITIES
_AXIS_LABELS["rail_mse_db"] = "MSE per real rail (dB)"
# A journal's column in inches, and its captions' size in points.
_COLUMN_WIDTH, _COLUMN_FONT = 3.5, 8
# The ratios on a logarithmic axis, each with the field that counts its trials.
_TRIALS = {"ber": "bits_counted", "per": "packets"}
_LEAST_SE_SPAN = 0.5
_ALWAYS_IN_TITLE = ("users", "antennas", "modulation", "bits", "estimator", "ebn0")
_TITLE_CHARACTERS = 130
_ARROW = r"$\downarrow$"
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
        size = matplotlib.rcParams["font.size"] / 10
        width = figure.get_figwidth() / size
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
        make_room_below(figure, size * (0.15 + 0.22 * len(cells) / columns))


def draw(axes: Axes, records: Sequence[Record], x: str, y: str, styles: Styles) -> None:
    """One curve for each style, with its 95% interval as a band where the records have one."""
    records = [point for point in records if point[x] is not None]
    places = _lay_out(axes, values_of(records, x))
    curves = defaultdict(list)
    for point in sorted(records, key=lambda point: places[point[x]]):
        if point[y] is not None:
            curves[_values(point, styles.coloured), _values(point, styles.dashed)].append(point)
    for (colour, dash), points in curves.items():
        along = np.array([places[point[x]] for point in points], float)
        values, low, high = (
            np.array([point.get(name) for point in points], float)
            for name in (y, f"{y}_low", f"{y}_high")
        )
        style = styles.colours[colour] | styles.dashes[dash]
        if y in _TRIALS:
            # No errors have no place on a logarithmic axis: an arrow points down from one error.
            clean = values == 0
            one_error = 1 / np.array([point[_TRIALS[y]] for point in points])
            axes.scatter(along[clean], one_error[clean], 70, style["color"], marker=_ARROW, lw=0)
            values[clean] = high[clean] = np.nan
        axes.plot(along, values, markersize=4.5, fillstyle="none", linewidth=1.2, **style)
        axes.fill_between(along, low, high, color=style["color"], alpha=0.15, linewidth=0)
    if y in _TRIALS and curves:
        _scale_ratios(axes, [point for points in curves.values() for point in points], y)
    low, high = axes.get_ylim()
    if y == "sum_se" and high - low < _LEAST_SE_SPAN:  # Saturated curves differ by nothing.
        axes.set_ylim((low + high - _LEAST_SE_SPAN) / 2, (low + high + _LEAST_SE_SPAN) / 2)
    is_raw = y == "ber" and any("per" in point for point in records)
    # A label explains the value 0 only where there is one.
    label = _AXIS_LABELS[x] if 0 in places else _AXIS_LABELS[x].partition(" (0: ")[0]
    axes.set(xlabel=label, ylabel=_AXIS_LABELS[y] + " before decoding" * is_raw)
    if "adc_power" in (x, y):
        (axes.set_xscale if x == "adc_power" else axes.set_yscale)("log")
    axes.grid(alpha=0.3)


def _lay_out(axes: Axes, values: Sequence[Any]) -> dict[Any, float]:
    """Sets the horizontal axis up, and gives each value's place on it."""
    if any(isinstance(value, str) for value in values):
        axes.set_xticks(range(len(values)), [plain(as_text(value)) for value in values])
        return {value: place for place, value in enumerate(values)}
    if all(isinstance(value, int) for value in values):
        rising = sorted(values)
        if len(rising) > 2 and all(0 < 2 * a <= b for a, b in itertools.pairwise(rising)):
            axes.set_xscale("log")
            axes.set_xticks(rising, map(str, rising))
            axes.xaxis.set_minor_locator(NullLocator())
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return {value: value for value in values}


def _scale_ratios(axes: Axes, points: Sequence[Record], ratio: str) -> None:
    axes.set_yscale("log")
    lowest = min(point[ratio] or 1 / point[_TRIALS[ratio]] for point in points)
    axes.set_ylim(bottom=max(axes.get_ylim()[0], lowest / 3))
    axes.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(1.6, 0.4)))
    if not all(point[ratio] for point in points):
        key = axes.scatter([], [], 70, "k", marker=_ARROW, lw=0)
        axes.legend([key], ["no errors; drawn where one would be"], frameon=False, fontsize="small")


def sweep_figure(
    records: Sequence[Record], over: str | None = None, quantity: str | None = None
) -> Figure:
    """The main quantities against the setting `over`; or one, in a journal's column."""
    x = over or _natural_axis(records)
    along = x
    if x == "adc_power":
        along = "antennas" if "antennas" in varying(records) else "bits"
    others = [name for name in varying(records) if name != along]
    others = others or ["estimator" if x == "detector" else "detector"]
    by_dash = len(others) > 1 and len(_distinct(records, others[-1:])) <= len(_DASHES)
    styles = Styles.of(records, *((others[:-1], others[-1:]) if by_dash else (others,)))

    if quantity:
        return _column_figure(records, x, quantity, styles)

    wanted = ["ber", "per", "goodput"] if "per" in records[0] else ["ber", "mse_db", "sum_se"]
    wanted = ["required_snr"] if is_searched(records[0]) else wanted
    wanted += ["adc_power", "bits_per_joule"]
    metrics = [name for name in wanted if name != x and values_of(records, name) != [None]]
    metrics = metrics or wanted[:1]
    figure = new_figure(_title(records, [along, *others]), 13, 4.2)
    for axes, metric in zip(
        figure.subplots(1, len(metrics), squeeze=False)[0], metrics, strict=True
    ):
        draw(axes, records, x, metric, styles)
    styles.add_legend(figure)
    return figure


def _column_figure(records: Sequence[Record], x: str, y: str, styles: Styles) -> Figure:
    """It has no title, as a paper gives it a caption. No two curves differ by colour alone."""
    if not styles.dashed:
        for style, dash in zip(styles.colours.values(), itertools.cycle(_DASHES)):
            style["linestyle"] = dash
        styles.dashes[()].clear()
    with matplotlib.rc_context({"font.size": _COLUMN_FONT}):
        figure = new_figure("", _COLUMN_WIDTH, 2.5, dpi=300)
        axes = figure.subplots()
        draw(axes, records, x, y, styles)
        axes.tick_params(which="both", labelsize=_COLUMN_FONT)
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_offset_text().set_fontsize(_COLUMN_FONT)
        styles.add_legend(figure)
    return figure


def _natural_axis(records: Sequence[Record]) -> str:
    """SNR, Eb/N0 or dither if it is swept, or else the number that has the most values."""
    numbers = [name for name in varying(records) if not isinstance(records[0][name], str)]
    for name in ("snr", "ebn0", "dither"):
        if name in numbers:
            return name
    alone = "antennas" if is_searched(records[0]) else "ebn0"
    return max(reversed(numbers), key=lambda name: len(values_of(records, name)), default=alone)


def _title(records: Sequence[Record], shown: Sequence[str]) -> str:
    """The main settings and all that are not the default, but for those `shown` elsewhere."""
    first = records[0]
    names = dict.fromkeys([*_ALWAYS_IN_TITLE, *unusual(records)])
    hidden = {*shown, *(["modulation"] if first["gaussian"] else [])}
    hidden |= {"ebn0"} if is_searched(first) or first.get("snr") is not None else set()
    # No-break spaces keep each phrase on one line.
    phrases = [
        describe(name, first[name]).replace(" ", "\xa0") for name in names if name not in hidden
    ]
    lines = textwrap.wrap(", ".join(phrases), _TITLE_CHARACTERS, break_on_hyphens=False)
    return "\n".join(lines).replace("\xa0", " ")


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
    return plain(", ".join(map(describe, settings, values)))
