# SPDX-License-Identifier: GPL-3.0-or-later
"""What all our pictures share. They are drawn without pyplot, so they need no display."""

from typing import Any

import matplotlib
from matplotlib.figure import Figure


class _Figure(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        # TrueType, as publishers refuse the Type 3 fonts that Matplotlib embeds by default.
        with matplotlib.rc_context({"pdf.fonttype": 42}):
            super().savefig(*arguments, **options)


def new_figure(title: str, width: float, height: float, dpi: float = 110) -> Figure:
    """Sizes are in inches."""
    figure = _Figure(figsize=(width, height), dpi=dpi, layout="constrained")
    if title:
        figure.suptitle(plain(title))
    return figure


def make_room_below(figure: Figure, inches: float) -> None:
    height = figure.get_figheight() + inches
    figure.set_figheight(height)
    figure.set_layout_engine("constrained", rect=(0, inches / height, 1, 1 - inches / height))


def plain(text: str) -> str:
    """Keeps Matplotlib from reading a file's name as a formula, or as a label to leave out."""
    return " " * text.startswith("_") + text.replace("$", r"\$")
