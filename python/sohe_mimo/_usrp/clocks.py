# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives all boards one frequency reference and one time.

That time is the host's, in seconds since 1970. So recordings get their dates, and radios that are
opened by different programs at different moments still agree, if they share a PPS.
"""

import time
from fractions import Fraction
from typing import Any

from gnuradio import uhd

from .._native import InputError
from .common import listed, log, not_ready, one_for_each

# UHD's own drivers wait for a reference for between 1 and 30 s.
_LOCK_SECONDS = 5.0
_PPS_SECONDS = 1.2
_ATTEMPTS = 3
# A PPS further than this from the host's second could be given either of two numbers.
_SAFE_PHASE = 0.45


def now(usrp: Any, board: int = 0) -> Fraction:
    """The board's time. A float could not tell samples apart at today's date."""
    value = usrp.get_time_now(board)
    return int(value.get_full_secs()) + Fraction(value.get_frac_secs())


def split(seconds: Fraction) -> tuple[int, float]:
    """Whole seconds and their fraction, as UHD keeps a time."""
    return int(seconds // 1), float(seconds % 1)


def choose_sources(usrp: Any, clock_source: str, time_source: str) -> None:
    """Selects each board's 10 MHz and PPS, and waits until it has locked to the former."""
    boards = range(usrp.get_num_mboards())
    _choose(usrp, "clock", clock_source)
    _choose(usrp, "time", time_source)

    def locked(board: int) -> bool:
        source = usrp.get_clock_source(board)
        wanted = {"internal": [], "mimo": ["mimo_locked"], "gpsdo": ["gps_locked", "ref_locked"]}
        sensors = set(wanted.get(source, ["ref_locked"])) & set(usrp.get_mboard_sensor_names(board))
        return all(usrp.get_mboard_sensor(name, board).to_bool() for name in sensors)

    if unlocked := not_ready(boards, locked, _LOCK_SECONDS):
        source = usrp.get_clock_source(unlocked[0])
        mend = "wait for a GPS fix" if source == "gpsdo" else "check the 10 MHz at REF IN"
        raise OSError(
            f"no lock to the {source} reference on {listed('board', unlocked)}; {mend}"
            + _or_internal(usrp, "clock")
        )


def _or_internal(usrp: Any, kind: str) -> str:
    return f", or set the {kind} source to internal" if usrp.get_num_mboards() == 1 else ""


def _choose(usrp: Any, kind: str, text: str) -> None:
    boards = usrp.get_num_mboards()
    current = getattr(usrp, f"get_{kind}_source")
    sources = one_for_each(f"the {kind} source", text, boards, "board")
    # One board may pass its own reference on to the others.
    if sources.count("internal") > 1:
        raise InputError(
            f"{boards} boards cannot keep in step on internal {kind} sources; feed them one "
            "10 MHz and one PPS, and set both sources to external"
        )
    for board, source in enumerate(sources):
        if not source and boards > 1 and current(board) == "internal":
            source = "external"
        if not source:
            continue
        if source not in (options := getattr(usrp, f"get_{kind}_sources")(board)):
            raise InputError(
                f"board {board} has no {kind} source {source!r}; choose from {', '.join(options)}"
            )
        try:
            getattr(usrp, f"set_{kind}_source")(source, board)
        except RuntimeError as error:
            raise OSError(
                f"board {board} cannot use the {source} {kind} source: {error}"
                + _or_internal(usrp, kind)
            ) from None


def has_shared_time(usrp: Any) -> bool:
    """Whether the time comes from a PPS that other boards or radios can have too."""
    return usrp.get_num_mboards() > 1 or usrp.get_time_source(0) not in ("internal", "none")


def set_time(usrp: Any) -> float:
    """Sets the boards' time, unless it is right already, as another block may be using it.

    Returns how many seconds it is behind the host's, since a PPS has its own phase.
    """
    if not has_shared_time(usrp):
        if abs(time.time() - now(usrp)) > 1:
            usrp.set_time_now(uhd.time_spec(*split(Fraction(time.time()))), 0)
        return 0.0

    for attempt in range(_ATTEMPTS + 1):
        seconds = _at_next_pps(usrp)
        behind = _lag(usrp)
        differing = [
            board for board, second in enumerate(seconds) if abs(second - seconds[0]) > 1e-6
        ]
        if not differing and abs(seconds[0] - round(seconds[0])) < 1e-6 and abs(behind) <= 0.5:
            return behind
        if attempt < _ATTEMPTS:
            # The pulse just seen came at seconds[0] + behind on the host's clock.
            usrp.set_time_next_pps(uhd.time_spec(round(seconds[0] + behind) + 1, 0.0))
    if differing:
        raise OSError(
            f"the time of {listed('board', differing)} does not follow that of board 0; feed all "
            "boards from one PPS distributor"
        )
    log.warning("the radio's time is %.1f s off the host's, so other radios may differ", behind)
    return behind


def warn_if_ambiguous(behind: float) -> None:
    if _SAFE_PHASE < abs(behind) <= 0.5:
        log.warning(
            "the PPS comes half way between the host's seconds, so another radio may number it "
            "differently; restart its source, or take it from GPS"
        )


def _lag(usrp: Any) -> float:
    """The host's time less the radio's. A delay between the two readings only adds to it."""
    return min(-float(now(usrp)) + time.time() for _ in range(3))


def _at_next_pps(usrp: Any) -> list[float]:
    """Waits for a pulse on every board, and gives the time that each saw it at."""
    boards = range(usrp.get_num_mboards())

    def last(board: int) -> float:
        return float(usrp.get_time_last_pps(board).get_real_secs())

    def of_one_pulse() -> list[float]:
        while (seconds := list(map(last, boards))) != list(map(last, boards)):
            pass
        return seconds

    before = of_one_pulse()
    if silent := not_ready(boards, lambda board: last(board) != before[board], _PPS_SECONDS):
        raise OSError(
            f"no PPS on {listed('board', silent)}, whose time source is "
            f"{usrp.get_time_source(silent[0])}; check the cable at PPS IN"
            + _or_internal(usrp, "time")
        )
    return of_one_pulse()
