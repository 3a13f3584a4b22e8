# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the reports that a link publishes through ZeroMQ, or sums up and plots its log.

The exit status is 1 if the link breaks a limit that you set, and following ends there. Otherwise
it ends after --duration or at Ctrl-C, with status 0.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import _native, _signals
from .._native import InputError
from ..monitoring import reports, text
from ..monitoring.history import RATIOS, History
from ..monitoring.reports import Report
from ..recording.output import Outputs
from . import options

LIMIT_BROKEN = 1
_POLL_SECONDS = 0.1
_LINE_SECONDS = 1.0
_REPORTS_KEPT = 10_000


def _at_least_zero(value: str) -> float:
    if (result := options.number(value)) < 0:
        raise argparse.ArgumentTypeError(f"must be 0 or more, not {value}")
    return result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="ADDRESS|LOG",
        help="where the link publishes, such as tcp://127.0.0.1:5555, or its .csv or .jsonl log",
    )
    parser.add_argument(
        "--duration", type=_at_least_zero, metavar="S", help="stop following after this long"
    )
    parser.add_argument(
        "--timeout",
        type=_at_least_zero,
        default=5.0,
        metavar="S",
        help="this long without a report is an outage too (default: 5)",
    )
    options.add_plot(parser, "the history")
    options.add(parser, "json")
    limits = parser.add_argument_group("limits")
    limits.add_argument("--fail-on-outage", action="store_true", help="allow no outage")
    limits.add_argument(
        "--max-outage", type=_at_least_zero, metavar="S", help="allow none longer than this"
    )
    for name, what in zip(RATIOS, ("BER", "packet error ratio"), strict=True):
        limits.add_argument(
            f"--max-{name}",
            type=_at_least_zero,
            metavar="RATIO",
            help=f"the highest {what} that any user may have in any report",
        )


def run(args: argparse.Namespace) -> int:
    live = "://" in args.source
    options.check_plot(args)
    outputs = Outputs([None if live else args.source])
    outputs.claim(args.plot)
    history = History(args.timeout)
    if live:
        _follow(args, history)
    else:
        _read(args, history)

    faults = [*_broken_limits(args, history), *_unchecked_limits(args, history)]
    if args.json:
        _print_json(_summary(history, faults))
    elif not math.isnan(history.start):
        print(*text.summary(history), *text.timeline(history), sep="\n")
    if args.plot and not math.isnan(history.start):
        from ..monitoring.plot import history_figure  # Matplotlib takes half a second to load.

        with outputs:
            outputs.write_figure(args.plot, history_figure(history, text.printable(args.source)))
    for fault in faults:
        print(f"sohe-mimo: {fault}", file=sys.stderr)
    return LIMIT_BROKEN if faults else 0


def _read(args: argparse.Namespace, history: History) -> None:
    if args.duration is not None:
        raise InputError("--duration is for following an address, such as tcp://HOST:PORT")
    if not Path(args.source).exists():
        raise InputError(
            f"there is no log {args.source}: name a file, or an address as tcp://HOST:PORT"
        )
    for report in reports.from_log(Path(args.source)):
        history.add(report)
    if not history.reports:
        raise InputError(f"{args.source} holds no report that can be read: has the link run?")


def _follow(args: argparse.Namespace, history: History) -> None:
    printer = _Printer(args.json)
    began = heard = time.monotonic()
    with _subscribed(args.source) as tap, _signals.stop_requests() as stop:
        while not (stop.is_set() or any(_broken_limits(args, history))):
            time.sleep(_POLL_SECONDS)
            now = time.monotonic()
            for report in map(reports.from_message, tap._take().get("stats", ())):
                if reports.is_report(report):
                    history.add(report)
                    printer.show(report)
                    heard = now
            if (age := now - heard) > args.timeout:
                # On the sender's clock, which may differ from ours.
                start = reports.number(history.last, "time", time.time() - age)
                history.add_outage(start, start + age)
                printer.show({"time": start + age, "state": "silent", "outage": True, "age": age})
            if args.duration is not None and now - began >= args.duration:
                break
    if not history.reports:
        print(f"sohe-mimo: no report came from {args.source}", file=sys.stderr)


@contextlib.contextmanager
def _subscribed(address: str) -> Iterator[Any]:
    from gnuradio import zeromq

    try:
        source = zeromq.sub_msg_source(address, 100, False)
    except RuntimeError as error:
        raise InputError(f"cannot follow {address}: {error}; write it as tcp://HOST:PORT") from None
    graph, tap = gr.top_block("monitor"), _native._message_tap("monitor", ["stats"], _REPORTS_KEPT)
    graph.msg_connect(source, "out", tap, "stats")
    graph.start()
    try:
        yield tap
    finally:
        graph.stop()
        graph.wait()


class _Printer:
    """JSON for every report, or else a line a second and one when an outage begins or ends."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._next = 0.0
        self._state: object = None
        self._news = text.News()

    def show(self, report: Report) -> None:
        state, sent = report.get("outage") and report.get("state"), "frames" in report
        due = state != self._state or time.monotonic() >= self._next
        if due:
            self._state, self._next = state, time.monotonic() + _LINE_SECONDS
        if self._as_json:
            if due or sent:
                _print_json(report)
            return
        for note in self._news.of(report) if sent else ():
            print(note, flush=True)
        if due:
            print(text.report_line(report), flush=True)


def _broken_limits(args: argparse.Namespace, history: History) -> Iterator[str]:
    allowed = 0 if args.fail_on_outage else args.max_outage
    longest = max(history.outages, key=lambda each: each.seconds, default=None)
    if allowed is not None and longest and longest.seconds > allowed:
        yield f"an outage of {reports.duration(longest.seconds)} from {text.clock(longest.start)}"
    for name, (value, user, when) in history.worst.items():
        if (limit := getattr(args, f"max_{name}")) is not None and value > limit:
            yield (
                f"user {user} had a {name.upper()} of {value:.2e} at {text.clock(when)}, "
                f"above the limit of {limit:g}"
            )


def _unchecked_limits(args: argparse.Namespace, history: History) -> Iterator[str]:
    """A link that gave nothing to check has not kept to its limits."""
    for name in RATIOS:
        if getattr(args, f"max_{name}") is not None and name not in history.worst:
            yield f"no report held a {name.upper()} to check --max-{name} on"
    if (args.fail_on_outage or args.max_outage is not None) and math.isnan(history.start):
        yield "nothing shows that the link is up"


def _summary(history: History, faults: list[str]) -> dict[str, Any]:
    counts = ("start", "end", "reports", "frames", "frames_lost", "overflows", "degraded")
    return {
        **{name: getattr(history, name) for name in counts},
        "outages": [{"start": each.start, "seconds": each.seconds} for each in history.outages],
        **{f"worst_{name}": history.worst.get(name, [None])[0] for name in RATIOS},
        "faults": faults,
    }


def _print_json(fields: dict[str, Any]) -> None:
    """With null for what is not finite, and no decimals for a whole number."""

    def shortest(digits: str) -> float:
        return int(digits[:-2]) if digits.endswith(".0") else float(digits)

    plain = json.loads(json.dumps(fields), parse_constant=lambda _: None, parse_float=shortest)
    print(json.dumps(plain), flush=True)
