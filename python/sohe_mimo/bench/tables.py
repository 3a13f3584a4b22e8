# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows as Markdown tables, which read well in a terminal too."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from .case import Row


def figure(value: float) -> str:
    """Three digits, with a prefix for thousands and more, and an exponent for error ratios."""
    value = float(f"{value:.3g}")
    for size, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:g}{prefix}"
    return f"{value:.1e}".replace("e-0", "e-") if 0 < value < 0.01 else f"{value:g}"


def _size(row: Row) -> str:
    return f"{row.users} x {row.antennas}"


def _millions(rate: float) -> str:
    return f"{rate / 1e6:.3g}"


def _beside_peer(row: Row) -> list[str]:
    name = f"{row.case}, {row.variant}" if row.variant else row.case
    rates = figure(row.rate), figure(row.peer_rate), row.unit, figure(row.ratio)
    notes = "".join(f"; {name} {figure(value)}" for name, value in row.extras.items())
    return [name, _size(row), *rates, row.peer + notes]


def _receiver(row: Row) -> list[str]:
    if "ber" in row.extras:
        ber = figure(float(f"{row.extras['ber']:.2g}"))
    else:
        ber = f"< {figure(row.extras['ber_below'])}"
    return [*row.variant.split(": ", 1), _size(row), ber, _millions(row.rate)]


def _link(row: Row) -> list[str]:
    return [row.variant, _size(row), _millions(row.peer_rate), _millions(row.rate)]


# Each table's columns with their widths, and its cells.
_COLUMNS = {"Case": 27, "Size": 8, "Ours": 6, "Peer": 6, "Unit": 10, "Ratio": 6, "Peer; notes": 0}
_TABLES = {
    "": (_COLUMNS, _beside_peer),
    "headline": (
        {"Waveform": 14, "Receiver": 48, "Size": 8, "BER": 8, "MS/s, one core": 14},
        _receiver,
    ),
    "headline_link": (
        {"Whole radio link": 16, "Size": 8, "MS/s, one core": 14, "MS/s, two cores": 15},
        _link,
    ),
}


def _line(cells: Sequence[str], widths: Iterable[int]) -> str:
    padded = (cell.ljust(width) for cell, width in zip(cells, widths, strict=True))
    return f"| {' | '.join(padded)} |"


def lines(rows: Iterable[Row]) -> Iterator[str]:
    """Gives each row's line as soon as the row comes."""
    for kind, group in groupby(rows, lambda row: row.case if row.case in _TABLES else ""):
        columns, cells = _TABLES[kind]
        yield ""
        yield _line(list(columns), columns.values())
        yield "|".join(["", *("-" * (max(n, len(name)) + 2) for name, n in columns.items()), ""])
        for row in group:
            yield _line(cells(row), columns.values())
