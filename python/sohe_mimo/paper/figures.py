# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures: for each, the cases that it needs and how they are drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._figures import make_room_below, new_figure
from ..model import Adc, hermite
from ..sweep.plot import Styles, draw
from ..sweep.runner import Case
from ..sweep.settings import Record, describe
from . import experiments
from .experiments import BITS, MSE_SIZES, NEAREST, READINGS, Plan, Reading, ber_sizes

_STAIRCASES = {
    "1 bit": Adc(1, "sign"),
    "2 bits": Adc(2),
    "3 bits": Adc(3),
    "1 bit, threshold at 0.5": Adc(1, "sign").shifted(0.5),
}
_ORDERS = (1, 2, 3, 15, 101)


@dataclass(frozen=True)
class Recipe:
    cases: Callable[[Plan], list[Case]]
    draw: Callable[[Sequence[Record]], Figure]
    #: The rows of a figure that needs no simulation.
    computed: Callable[[], list[Record]] = list


def _by_reading(
    title: str, metric: str, coloured: str, records: Sequence[Record], rows: bool = True
) -> Figure:
    """A panel for each reading and resolution. The readings are the rows, or else the columns."""
    resolutions = sorted({point["bits"] for point in records})
    shape = (len(READINGS), len(resolutions))[:: 1 if rows else -1]
    styles = Styles.of(records, [coloured], ["size"])
    figure = new_figure(title, max(11, 4.4 * shape[1]), 0.4 + 3.9 * shape[0])
    panels = figure.subplots(*shape, squeeze=False)
    for reading, row in zip(READINGS, panels if rows else panels.T, strict=True):
        for bits, axes in zip(resolutions, row, strict=True):
            points = [point for point in reading.select(records) if point["bits"] == bits]
            draw(axes, points, "ebn0", reading.mse if metric == "mse" else metric, styles)
            settings = f"{points[0]['levels']} levels, {reading.agc} AGC"
            axes.set_title(f"{reading.title}\n{describe('bits', bits)}, {settings}", size="medium")
            if bits == 2:
                _mark_quoted(axes, metric, reading, styles)
    styles.add_legend(figure)
    return figure


def _mark_quoted(axes: Axes, metric: str, reading: Reading, styles: Styles) -> None:
    if metric == "mse" and reading is NEAREST:
        # Two detectors share a quoted value, so their stars differ in size.
        sizes = {"e-lmmse": 240, "n-lmmse": 80, "aqnm": 80}
        marks = [
            (experiments.QUOTED_MSE_EBN0, mse, sizes[name], styles.colours[name,]["color"])
            for values in experiments.QUOTED_MSE.values()
            for name, mse in values.items()
        ]
    elif metric == "sum_se":
        marks = [(experiments.QUOTED_SE_EBN0, se, 90, "k") for se in experiments.QUOTED_SE.values()]
    else:
        return
    for x, y, size, colour in marks:
        axes.scatter(x, y, size, colour, marker="*", edgecolors="k", linewidths=0.5, zorder=3)
    key = axes.scatter([], [], 90, "w", marker="*", edgecolors="k", linewidths=0.5)
    axes.legend([key], ["quoted in the paper"], frameon=False)


def _constructive_noise(records: Sequence[Record]) -> Figure:
    size = describe("size", (records[0]["users"], records[0]["antennas"]))
    figure = new_figure(f"Constructive noise: 1 bit, 16-QAM, {size}", 11, 4.4)
    left, right = figure.subplots(1, 2, sharey=True)
    amounts = {point["dither"] for point in records if point["ebn0"] == records[0]["ebn0"]}
    curves = [point for point in records if point["dither"] in amounts]
    styles = Styles.of(curves, ["detector"], ["dither"])
    draw(left, curves, "ebn0", "ber", styles)
    styles.add_legend(figure)
    left.set_title("Less noise, more errors", size="medium")

    ramp = [point for point in records if point["ebn0"] == records[-1]["ebn0"]]
    draw(right, ramp, "dither", "ber", Styles.of(ramp, ["detector"]))
    right.set_title(f"Dither at {describe('ebn0', ramp[0]['ebn0'])}", size="medium")
    return figure


def _hermite_rows() -> list[Record]:
    inputs = np.linspace(-3, 3, 601)
    rows: list[Record] = []
    for name, adc in _STAIRCASES.items():
        columns = {"x": inputs.round(2), "staircase": adc(inputs)}
        columns |= {f"order_{order}": hermite.approximate(adc, inputs, order) for order in _ORDERS}
        for values in np.transpose(list(columns.values())).tolist():
            rows.append({"quantizer": name, **dict(zip(columns, values, strict=True))})
    return rows


def _hermite(records: Sequence[Record]) -> Figure:
    figure = new_figure("Hermite approximations of the staircase", 11, 7.6)
    make_room_below(figure, 0.4)
    for (name, adc), axes in zip(_STAIRCASES.items(), figure.subplots(2, 2).flat, strict=True):
        rows = [row for row in records if row["quantizer"] == name]
        column = {key: [row[key] for row in rows] for key in rows[0]}
        axes.plot(column["x"], column["staircase"], "k", linewidth=1.8, label="Q(x)")
        for order in _ORDERS:
            style = "--" if order == 2 else "-"
            axes.plot(column["x"], column[f"order_{order}"], style, lw=1.2, label=f"order {order}")
        omega = round(hermite.omega(adc, 2), 3) + 0.0  # Adding zero turns -0 into 0.
        title = rf"{name}: $\lambda$ = {hermite.gain(adc):.3f}, $\omega_2$ = {omega:g}"
        axes.set_title(title, size="medium")
        axes.set(xlabel="Input (rail RMS)", ylabel="Output", xlim=(-3, 3), ylim=(-2.6, 2.6))
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncol=6, frameon=False)
    return figure


def _ber(number: int, users: int) -> Recipe:
    title = f"Figure {number}: BER of {users} users, 16-QAM, channel known"
    return Recipe(
        lambda plan: plan.detection(ber_sizes(users)),
        partial(_by_reading, title, "ber", "detector"),
    )


def _mse(title: str, bits: Sequence[int]) -> Recipe:
    return Recipe(
        lambda plan: plan.detection(MSE_SIZES, bits),
        partial(
            _by_reading, f"{title}, 16-QAM, channel known", "mse", "detector", rows=len(bits) > 1
        ),
    )


_SE_TITLE = "Figure 6: sum spectral efficiency, 4 pilots, zero forcing, Gaussian symbols"

FIGURES = {
    "mse-1-bit": _mse("Figure 1: MSE at 1 bit", BITS[:1]),
    "mse-2-3-bits": _mse("Figure 2: MSE at 2 and 3 bits", BITS[1:]),
    "ber-2-users": _ber(3, users=2),
    "ber-4-users": _ber(4, users=4),
    "ber-8-users": _ber(5, users=8),
    "sum-se": Recipe(Plan.estimation, partial(_by_reading, _SE_TITLE, "sum_se", "estimator")),
    "constructive-noise": Recipe(Plan.constructive_noise, _constructive_noise),
    "hermite": Recipe(lambda plan: [], _hermite, _hermite_rows),
}
