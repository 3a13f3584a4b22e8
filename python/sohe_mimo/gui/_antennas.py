# SPDX-License-Identifier: GPL-3.0-or-later
"""Each antenna's power, and how it fills the converter's cells."""

import math
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import _native
from .._native import InputError
from ..monitoring.reports import numbers
from . import _antenna_health as health
from ._display import StreamDisplay, Tags
from ._qt import BAD, GOOD, NEUTRAL, WARNING, add_plot, number_columns, pg, set_ticks

_INPUTS = ("samples", "codes", "streams")
_MOST_SAMPLES = 1024
_MOST_NAMED = 4
_SPAN_DB = 40
_HISTOGRAM_BITS = 4


class antenna_sink(StreamDisplay):
    """Each antenna's power, and the share of its samples in each ADC cell.

    It names the antennas that are dead (constant) or clipping, by the rules of the diagnosis.

    Input: antenna samples from before or after a quantizer, ADC codes, or "streams", one for each
    antenna as a radio gives. Reads `adc` and `adc_scale`. Samples with no such tags are put into
    the cells of `adc` at their own RMS.

    Args:
        format: the link's frame_format or ofdm_format.
        adc: the converter, unless the frames carry an `adc` tag.
        antennas: how many the array has.
        input: "samples", "codes" or "streams".
        full_scale: the largest value of a rail that the radio can give; 1 for a USRP. With 0,
            clipping is told from a flat top.
        title: above the display.
    """

    def __init__(
        self,
        format: Any,
        adc: Any,
        antennas: int,
        *,
        input: str = "samples",
        full_scale: float = 0.0,
        title: str = "Antennas",
    ) -> None:
        format.check_antennas(antennas)
        if input not in _INPUTS:
            raise InputError(f"unknown input {input!r}: choose from {', '.join(_INPUTS)}")
        if not 0 <= full_scale < math.inf:
            raise InputError(f"full_scale must be 0 or more, not {full_scale}")
        self._codes, self._full_scale = input == "codes", full_scale
        self._health: health.Health | None = None
        self._top = 0
        self.set_adc(adc)
        if input == "streams":
            super().__init__(title, 1, _MOST_SAMPLES, 1, ports=antennas)
        else:
            width, dtype = (2 * antennas, "int8") if self._codes else (antennas, "complex64")
            items = min(format.samples, _MOST_SAMPLES)
            super().__init__(title, width, items, format.samples, dtype=dtype)
        self._add_plots(antennas)

    def set_adc(self, adc: Any) -> None:
        """A frame's `adc` tag overrides it."""
        adc = _native.adc(adc)
        if self._codes and not adc.bits:
            raise InputError("a stream of ADC codes needs bits from 1 to 8, not 0")
        self._adc = adc

    def _add_plots(self, antennas: int) -> None:
        canvas = self.widget.add_canvas(340, 230)
        self._power_plot = add_plot(canvas, "Power, dB")
        self._power_plot.getAxis("bottom").setStyle(showValues=False)
        self._cell_plot = add_plot(canvas, "ADC cell", "Antenna", row=1)
        canvas.ci.layout.setRowStretchFactor(0, 4)
        canvas.ci.layout.setRowStretchFactor(1, 5)
        for plot in (self._power_plot, self._cell_plot):
            number_columns(plot, antennas)
        width = 0.8 if antennas <= 32 else 1  # Gaps of less than a pixel would show as stripes.
        self._bars = pg.BarGraphItem(x=[], height=[], width=width, pen=pg.mkPen(None))
        self._power_plot.addItem(self._bars)
        self._image = pg.ImageItem(axisOrder="col-major")
        self._image.setLookupTable(pg.ColorMap([0, 1], ["w", "#08306b"]).getLookupTable())
        self._cell_plot.addItem(self._image)

    def _measure(self, items: NDArray[Any], tags: Tags) -> health.Health:
        adc = _native.adc._of_tag(tags.get("adc", [pmt.PMT_NIL])[0]) or self._adc
        adc = self._adc if self._codes and not adc.bits else adc
        scales = np.nan_to_num(numbers(tags.get("adc_scale", [None])[0]), posinf=0, neginf=0)
        items = items.reshape(len(items), -1, 2) if self._codes else items
        scales = scales if len(scales) == items.shape[1] else np.empty(0)
        if not adc.is_mixed or len(adc.each) != items.shape[1]:
            return self._measure_alike(items, adc, scales)
        return health.joined(
            [
                self._measure_alike(items[:, k : k + 1], own, scales[k : k + 1])
                for k, own in enumerate(adc.each)
            ]
        )

    def _measure_alike(self, items: NDArray[Any], adc: Any, scales: NDArray[Any]) -> health.Health:
        """Of antennas with one kind of converter. The scales are empty if they are not known."""
        if self._codes:
            cells = items.transpose(1, 2, 0).astype(int) + adc.cells // 2
            return health.of_cells(cells, adc, scales if scales.size else np.ones(len(cells)))
        rails = health.rails_of(items)
        if adc.bits and scales.size:
            return health.of_quantized(rails, adc, scales)
        cells_of = adc if adc.bits else _native.adc(_HISTOGRAM_BITS)
        return health.of_analogue(rails, cells_of, self._full_scale)

    def _draw(self, items: NDArray[Any], tags: Tags) -> None:
        new = self._measure(items, tags)
        self._health = now = self._health.followed_by(new) if self._health else new
        self._draw_power(now)
        self._draw_occupancy(now)
        faults = [*_named("dead", now.dead), *_named("clipping", now.clipping)]
        self.widget.remark.setText("; ".join(faults) or "none dead or clipping")
        self.widget.remark.setStyleSheet(f"color: {BAD if faults else GOOD}")

    def _draw_power(self, now: health.Health) -> None:
        decibels = 10 * np.log10(np.maximum(now.power, 1e-30))
        # The axis moves only when it must.
        if now.power.any() and not -12 < decibels.max() - self._top < 4:
            self._top = 10 * math.ceil(decibels.max() / 10)
        top, bottom = self._top, self._top - _SPAN_DB
        colours = np.select([now.dead, now.clipping], [BAD, WARNING], NEUTRAL).tolist()
        brushes = {name: pg.mkBrush(name) for name in set(colours)}
        self._bars.setOpts(
            x=np.arange(len(decibels)),
            y0=bottom,
            height=np.maximum(decibels - bottom, 3),  # A dead antenna keeps a stub to colour.
            brushes=[brushes[name] for name in colours],
        )
        self._power_plot.setYRange(bottom, top + 5, padding=0)
        set_ticks(self._power_plot, "left", range(top, bottom, -10))

    def _draw_occupancy(self, now: health.Health) -> None:
        antennas, cells = now.occupancy.shape
        # One stuck antenna must not wash the others out.
        darkest = 1.3 * np.median(now.occupancy.max(axis=1))
        self._image.setImage(now.occupancy, levels=(0, darkest))
        self._image.setRect(-0.5, -0.5, antennas, cells)
        self._cell_plot.setYRange(-0.5, cells - 0.5, padding=0.08)
        set_ticks(self._cell_plot, "left", range(cells) if cells <= 4 else (0, cells - 1))


def _named(fault: str, flags: NDArray[np.bool_]) -> list[str]:
    found = [str(antenna) for antenna in np.flatnonzero(flags)]
    more = f" and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
    return [f"{fault}: {', '.join(found[:_MOST_NAMED])}{more}"] if found else []
