# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive from a USRP, and show each user's BER live.

It prints a line each second, and the totals at the end: after --duration or --frames, or at Ctrl-C
or SIGTERM. The format options must be those of `transmit`.
"""

import argparse
import json
import logging
import threading
import time
from pathlib import Path
from typing import Any

from .. import _native, _signals
from .._native import InputError
from ..diagnosis.live import diagnoser
from ..flowgraphs.reception import Reception
from ..flowgraphs.running import Interval
from ..monitoring import reports, text
from ..recording import link_settings
from ..recording.blocks import recording_sink
from ..recording.output import Outputs
from ..recording.writer import RecordingWriter
from . import options, radios, reception
from .result_files import ResultFiles

log = logging.getLogger("sohe_mimo")

# A radio that is silent for this long at the end of --duration is not waited for.
_SILENT_SECONDS = 3.0
_REPORTS_KEPT = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    radios.add_arguments(parser, receiving=True).add_argument(
        "--antennas",
        type=options.whole_number(1, _native.limits.antennas),
        required=True,
        metavar="N",
        help="receive channels, over all boards",
    )
    kept = parser.add_argument_group("what is kept")
    kept.add_argument("--record", metavar="F", help="record the radio's samples as SigMF")
    kept.add_argument(
        "--record-format",
        choices=("cf32", "ci16"),
        help="ci16 halves the size, and keeps a USRP's resolution (default: cf32)",
    )
    kept.add_argument("--log", metavar="F.csv", help="append each report to a .csv or .jsonl file")
    kept.add_argument(
        "--publish",
        metavar="ADDRESS",
        help="publish each report for `monitor`, such as on tcp://127.0.0.1:5555",
    )
    reception.add_arguments(parser)
    parser.add_argument(
        "--unknown-payload",
        dest="known_payload",
        action="store_false",
        help="the data are not those that `transmit` sends by default, so count no bit errors",
    )
    parser.set_defaults(sync=True, known_payload=True)


def run(args: argparse.Namespace) -> int:
    args.known_payload &= args.out_packets is None
    # Whatever can be refused is, before the seconds that a radio takes to open.
    format = options.frame_format(args)
    if args.antennas < format.users:
        raise InputError(
            f"{format.users} users need at least as many antennas, not {args.antennas}; give the "
            "sender's --users"
        )
    format.check_antennas(args.antennas)
    converter = _native.adc(args.bits, args.levels)
    settings = reception.settings(args, _refuse_fixed_gain)
    period = _native.transmitter(format, sps=args.sps).frame_samples()
    files = ResultFiles(args, format.users, [])
    _claim_recording_and_log(args, files.outputs)
    publisher = None if args.publish is None else _publisher(args.publish)

    radio = radios.open_radio(args, args.antennas, receiving=True, duration=args.duration or 0.0)
    diagnosis = diagnoser(
        format,
        args.antennas,
        sps=args.sps,
        seed=reception.payload_seed(args),
        sample_rate=radio.sample_rate,
        correct=not args.no_correct,
    )
    link = Reception(
        radio,
        args.antennas,
        format,
        converter,
        sample_rate=radio.sample_rate,
        monitor_options={
            "window": max(round(radio.sample_rate / period), 1),
            "log_file": args.log,
            "known_payload": args.known_payload,
            "settings": radio._settings(),
        },
        front=None if args.no_correct else diagnosis,
        findings=diagnosis.findings,
        **settings,
    )
    if args.no_correct:
        link.connect(radio, diagnosis)
    link.msg_connect(diagnosis, "status", link.monitor, "status")
    if args.record is not None:
        link.connect(radio, link.checked(_recorder(args, format, radio)))
    if publisher is not None:
        link.msg_connect(link.monitor, "stats", publisher, "in")

    with _signals.stop_requests() as stop:
        with files.connected(link, live=True):
            link.run_to_end(_Watch(args, link, stop).tick)
        if _signals.age() < 0:  # A last look may take seconds.
            diagnosis.close()
        if not radio.samples() and not stop.is_set():
            raise OSError("the radio gave no samples; check its power, its link and its 10 MHz")
        reception.print_totals(args, link, **_health(link), **radios.state(radio))
    if overflows := _health(link)["overflows"]:
        log.warning(
            "gaps in the radio's stream: %d; if the host is too slow, lower --sample-rate or "
            "raise --threads",
            overflows,
        )
    status = files.exit_status(link)
    link.check_files()
    link.monitor.check()
    return status


def _refuse_fixed_gain() -> float:
    raise InputError("--agc fixed needs --input-power, where a radio's full scale is 1")


def _claim_recording_and_log(args: argparse.Namespace, outputs: Outputs) -> None:
    if args.record_format and not args.record:
        raise InputError("--record-format is for --record; add that, or leave it out")
    if args.record is not None:
        outputs.claim(*RecordingWriter(args.record, args.antennas).files)
    if args.log is not None and Path(args.log).suffix.lower() not in (".csv", ".jsonl"):
        raise InputError(f"--log needs a name that ends in .csv or .jsonl, not {args.log!r}")
    outputs.claim(args.log, appended=True)


def _publisher(address: str) -> Any:
    from gnuradio import zeromq

    try:
        return zeromq.pub_msg_sink(address, 100, True)
    except RuntimeError as error:
        raise InputError(
            f"cannot publish on {address}: {error}; name a free port, as tcp://127.0.0.1:5555"
        ) from None


def _recorder(args: argparse.Namespace, format: Any, radio: Any) -> Any:
    return recording_sink(
        args.record,
        args.antennas,
        sample_rate=radio.sample_rate,
        frequency=radio.frequency(),
        sample_format=args.record_format or "cf32",
        description=f"{args.antennas} channels of a USRP {radios.describe(radio)}",
        settings=link_settings(
            format,
            sps=args.sps,
            seed=args.seed,
            known_payload=args.known_payload,
            code=args.code,
            packet_bytes=args.packet_bytes,
        ),
    )


def _health(link: Any) -> dict[str, Any]:
    status = link.radio.status()
    return {
        "state": status.state,
        "samples": link.source.samples(),
        "overflows": status.overflows,
        "restarts": link.source.restarts(),
    }


class _Watch:
    """Shows how the link does, and ends the radio's stream when it is time."""

    def __init__(self, args: argparse.Namespace, link: Reception, stop: threading.Event) -> None:
        self._args, self._link, self._stop = args, link, stop
        self._began, self._each_second = time.monotonic(), Interval()
        self._ending = False
        self._news = text.News()
        self._tap = _native._message_tap("receive", ["stats"], _REPORTS_KEPT)
        link.msg_connect(link.monitor, "stats", self._tap, "stats")
        if not args.json:
            print(
                f"receiving {link.format.users} users on {args.antennas} antennas "
                f"{radios.describe(link.source)}; Ctrl-C stops",
                flush=True,
            )

    def tick(self) -> None:
        try:
            self._link.check_files()
        except OSError:
            self._stop.set()
        if not self._ending and (self._stop.is_set() or self._has_enough() or self._is_overdue()):
            self._ending = True
            self._link.source.finish()
        try:
            self._print()
        except OSError:
            # The terminal or the pipe is gone. The files are finished all the same.
            self._stop.set()

    def _print(self) -> None:
        if not self._args.json:
            for report in map(reports.from_message, self._tap._take().get("stats", ())):
                print(*self._news.of(report), text.report_line(report), sep="\n", flush=True)
        elif self._each_second.is_over():
            record = reception.statistics(self._args, self._link) | _health(self._link)
            print(json.dumps(record), flush=True)

    def _has_enough(self) -> bool:
        return bool(self._link.monitor.totals().frames == self._link.limit)

    def _is_overdue(self) -> bool:
        """The source counts the duration in the radio's time, which a dead radio does not tell."""
        over = time.monotonic() - self._began > (self._args.duration or float("inf"))
        if not over or (silence := self._link.source.silence()) < _SILENT_SECONDS:
            return False
        if self._link.source.samples():
            log.warning("the radio gave no samples for the last %.0f s", silence)
        return True
