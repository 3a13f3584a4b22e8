# SPDX-License-Identifier: GPL-3.0-or-later
"""Records as a table."""

from collections.abc import Callable, Sequence

from .settings import Record, as_text, describe, is_searched, unusual, varying

#: A title, a width, and what gives a point's cell.
_Column = tuple[str, int, Callable[[Record], str]]

_ALWAYS = ("snr", "ebn0", "bits", "dither", "estimator", "detector")


class Table:
    """Rows of fixed width, so that each can be printed as soon as its point is finished.

    `points` holds each point's settings. Those that are fixed but not the default are the last
    columns, so that every line stands alone. With `caption` they are a line above the table.
    """

    def __init__(self, points: Sequence[Record], caption: bool = False) -> None:
        changed = unusual(points)
        leading = [name for name in varying(points) if name not in _ALWAYS]
        searched = is_searched(points[0])
        hidden = {"snr", "dither", *["ebn0"] * (searched or "snr" in changed)} - {*changed}
        leading += [name for name in _ALWAYS if name not in hidden]
        fixed = [name for name in changed if name not in leading]
        self._caption = ", ".join(describe(name, points[0][name]) for name in fixed if caption)
        self._columns: list[_Column] = [
            *(_setting(points, name) for name in leading),
            *(
                _search_columns()
                if searched
                else _error_columns("code" in changed or "nr" in changed)
            ),
            ("sum SE", 6, _number("sum_se", ".2f")),
            *(_power_columns() if "adc_fom" in changed else ()),
            *(_setting(points, name) for name in fixed if not caption),
        ]

    def header(self) -> str:
        titles = "  ".join(title.rjust(width) for title, width, _ in self._columns)
        return f"{self._caption}\n{titles}" if self._caption else titles

    def row(self, point: Record) -> str:
        return "  ".join(show(point).rjust(width) for _, width, show in self._columns)


def _setting(points: Sequence[Record], name: str) -> _Column:
    title = {"ebn0": "Eb/N0", "snr": "SNR"}.get(name, name.replace("_", "-"))
    width = max(len(title), *(len(as_text(point[name])) for point in points))
    return title, width, lambda point: as_text(point[name])


def _number(name: str, style: str, unit: float = 1) -> Callable[[Record], str]:
    return lambda point: "-" if point[name] is None else format(point[name] / unit, style)


def _error_columns(coded: bool) -> list[_Column]:
    packets = [
        ("packets", 8, _number("packets", ".0f")),
        ("decoded PER", 11, _number("per", ".2e")),
        ("goodput", 7, _number("goodput", ".2f")),
    ]
    return [
        ("frames", 7, _number("frames", ".0f")),
        ("raw BER" if coded else "BER", 8, _number("ber", ".2e")),
        ("95% interval", 20, _ber_interval),
        *packets * coded,
        ("MSE dB", 6, _number("mse_db", ".2f")),
        ("+-", 4, _mse_margin),
    ]


def _search_columns() -> list[_Column]:
    return [
        ("needs SNR", 9, _number("required_snr", ".2f")),
        ("or Eb/N0", 8, _number("required_ebn0", ".2f")),
        ("95% interval", 22, _required_interval),
    ]


def _power_columns() -> list[_Column]:
    return [
        ("ADC mW", 8, _number("adc_power", ".4g", 1e-3)),
        ("Gbit/J", 8, _number("bits_per_joule", ".4g", 1e9)),
    ]


def _required_interval(point: Record) -> str:
    if point["required_ebn0"] is None:
        ratio = "per" if "per" in point else "ber"
        return f"best {ratio.upper()} {point[ratio]:.1e}"
    return " to ".join(_number(f"required_ebn0_{end}", ".2f")(point) for end in ("low", "high"))


def _ber_interval(point: Record) -> str:
    if point["ber"] is None:
        return "-"
    if not point["ber"]:  # Its interval allows for whole bad frames, and would dwarf the others.
        return f"none in {point['bits_counted']:.1e} bits"
    return f"{point['ber_low']:.2e} to {point['ber_high']:.2e}"


def _mse_margin(point: Record) -> str:
    return "-" if point["mse_db_high"] is None else f"{point['mse_db_high'] - point['mse_db']:.2f}"
