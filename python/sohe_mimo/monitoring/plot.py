# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's history as a picture."""

from __future__ import annotations

from datetime import datetime
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from .._figures import make_room_below, new_figure
from . import history as rows
from .history import History

_MOST_IN_LEGEND = 10
_OUTAGE: dict[str, Any] = {"color": "#c1272d", "alpha": 0.2, "linewidth": 0.8}
_DEGRADED: dict[str, Any] = {"color": "#b36b00", "marker": "s", "linestyle": "none", "ms": 4}
_CHANGE: dict[str, Any] = {"color": "k", "linestyle": ":", "linewidth": 1}
_NO_ERRORS: dict[str, Any] = {"marker": "v", "fillstyle": "none", "linestyle": "none", "ms": 4}


def history_figure(history: History, title: str) -> Figure:
    """Each user's error ratios, goodput and SINR over time, with what befell the link marked."""
    times, series = _series(history)
    sums = series.swapaxes(0, 1)
    ratios = {
        "BER": (sums[rows.BIT_ERRORS], sums[rows.BITS]),
        "Packet error ratio": (sums[rows.PACKETS_LOST], sums[rows.PACKETS]),
    }
    ratios = {name: counts for name, counts in ratios.items() if (counts[1] > 0).any()}
    has_packets = bool((sums[rows.PACKETS] > 0).any())
    count = len(ratios) + has_packets + 1
    figure = new_figure(title, 11, 2.4 * count + 0.6)
    panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        for axes, (name, (errors, trials)) in zip(panels, ratios.items(), strict=False):
            _draw(axes, times, np.where(errors > 0, errors / trials, np.nan))
            _draw(axes, times, np.where(errors == 0, 1 / trials, np.nan), _NO_ERRORS)
            axes.set(ylabel=name, yscale="log")
        if has_packets:
            _draw_goodput(panels[-2], times, sums)
        sinr = np.maximum(sums[rows.FRAMES] / sums[rows.ERROR_POWER] - 1, 1e-3)
        _draw(panels[-1], times, 10 * np.log10(sinr))
    panels[-1].set(ylabel="SINR (dB)", xlabel="Local time")
    for axes in panels:
        _mark(axes, history)
    if len(degraded := times[(sums[rows.DEGRADED] > 0).any(axis=1)]):
        upper_edge = {"transform": panels[0].get_xaxis_transform(), "clip_on": False}
        panels[0].plot(degraded, np.ones(len(degraded)), **_DEGRADED, **upper_edge)
    _add_legend(figure, sums.shape[2], history)
    return figure


def _draw_goodput(axes: Axes, times: NDArray[Any], sums: NDArray[Any]) -> None:
    """In bit/s if every report with any goodput gives that."""
    per_sample, per_second = sums[rows.GOODPUT], sums[rows.GOODPUT_BPS]
    timed = (per_second > 0).any() and (per_second > 0)[per_sample > 0].all()
    _draw(axes, times, (per_second if timed else per_sample) / sums[rows.AIR_FRAMES])
    axes.set(ylabel=f"Goodput ({'bit/s' if timed else 'bit/sample'})", ylim=(0, None))
    if timed:
        axes.yaxis.set_major_formatter(ticker.EngFormatter())


def _local(seconds: float) -> float:
    return float(dates.date2num(datetime.fromtimestamp(max(seconds, 0))))


def _series(history: History) -> tuple[NDArray[Any], NDArray[Any]]:
    """Times, and sums as [time, sum, user]. NaN between two stretches breaks the lines there."""
    users = max((point.sums.shape[1] for point in history.points), default=0)
    sums = np.full((2 * len(history.points), rows.DEGRADED + 1, users), np.nan)
    times: list[float] = []
    for before, point in zip([None, *history.points], history.points, strict=False):
        times += [_local(point.time)] * (2 if before and before.stretch != point.stretch else 1)
        sums[len(times) - 1, :, : point.sums.shape[1]] = point.sums
    return np.array(times), sums[: len(times)]


def _draw(
    axes: Axes, times: NDArray[Any], values: NDArray[Any], style: dict[str, Any] | None = None
) -> None:
    for user, line in enumerate(values.T):
        axes.plot(times, line, f"C{user % 10}", **(style or {"marker": ".", "ms": 3, "lw": 1}))


def _mark(axes: Axes, history: History) -> None:
    axes.set_ylim(axes.get_ylim())  # The marks' height would count as data.
    spans = [(_local(each.start), each.seconds / 86400) for each in history.outages]
    axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **_OUTAGE)
    changes = [_local(time) for time in history.changes]
    axes.vlines(changes, 0, 1, transform=axes.get_xaxis_transform(), **_CHANGE)
    margin = 0.01 * (history.end - history.start) + 0.1
    axes.set_xlim(_local(history.start - margin), _local(history.end + margin))
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.grid(alpha=0.3)


def _add_legend(figure: Figure, users: int, history: History) -> None:
    named = range(users if users <= _MOST_IN_LEGEND else 0)
    keys: list[Any] = [Line2D([], [], color=f"C{user}", label=f"User {user}") for user in named]
    keys.append(Line2D([], [], color="k", label="no errors; drawn at one", **_NO_ERRORS))
    keys += [Patch(label="outage", **_OUTAGE)] * bool(history.outages)
    keys += [Line2D([], [], label="degraded", **_DEGRADED)] * bool(history.degraded)
    keys += [Line2D([], [], label="settings changed", **_CHANGE)] * bool(history.changes)
    figure.legend(handles=keys, loc="lower center", ncol=min(len(keys), 7), frameon=False)
    make_room_below(figure, 0.15 + 0.22 * -(-len(keys) // 7))
