# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's link, and its figures as a live table, plain lines or JSON."""

import argparse
import json
import math
import os
import statistics
import sys
import time

from .. import _native, _signals
from .._converters import array_converter
from ..flowgraphs import link
from ..flowgraphs.running import Flowgraph, Interval
from ..monitoring.packets import by_sender, packet_figures
from ..monitoring.reports import Report, from_message


class Link(Flowgraph):
    """frame_source, the channel, receiver and ber_monitor, as the options describe them."""

    def __init__(self, args: argparse.Namespace) -> None:
        super().__init__("demo")
        self.args = args
        self.settings = link.Link.of(vars(args), link.measured_channels(vars(args)))
        self.format = format = self.settings.format()
        self.noise_power = None if args.noise_power == "auto" else args.noise_power
        sending = {"seed": args.seed, "frames": args.frames or 0}
        source, decoding = _native.frame_source(format, **sending), []
        if code := self.settings.code:
            size = self.settings.packet_bytes
            source = _native.packet_source(format, code, size, **sending)
            decoding = [
                _native.packet_decoder(format, code, test_packet_bytes=size, seed=args.seed)
            ]
        receiver = _native.receiver(
            format,
            array_converter(vars(args), self.settings.antennas),
            self.settings.antennas,
            agc=args.agc,
            adc_offset=args.adc_offset,
            input_power=self.settings.input_power(),
            estimator=args.estimator,
            noise_power=self.noise_power,
            detector=args.detector,
            track_phase=args.track_phase,
            refine=args.refine,
            interference=args.interference,
            motion=args.motion,
            turbo=args.turbo,
            threads=args.threads,
        )
        self.monitor = _native.ber_monitor(format, args.seed)
        air = self.settings.air(independent_frames=False)
        self.connect(source, *air, receiver, *decoding, self.monitor)
        self._degraded, self._tap = "", _native._message_tap("demo", ["stats"], 1)
        self.msg_connect(self.monitor, "stats", self._tap, "stats")

    def heading(self) -> str:
        args = self.args
        converter = f"{args.bits}-bit ADCs" if args.bits else "no quantizer"
        converter += " with sigma-delta" * args.sigma_delta
        converter += f" ({args.fine_antennas} of {args.fine_bits} bits)" * bool(args.fine_antennas)
        waveform = f" {self.format.waveform.upper()}" if self.settings.ofdm else ""
        return (
            f"{self.format.users} x {self.settings.antennas} {self.format.modulation}{waveform}, "
            f"{converter}, Eb/N0 {self.settings.ebn0:.4g} dB, "
            f"estimator {args.estimator}, detector {args.detector}"
        ) + f", refine {args.refine}" * bool(args.refine)

    def report(self, seconds: float) -> Report | None:
        """The figures since the start, once there are any."""
        totals = self.monitor.totals()
        if not totals.frames:
            return None
        for message in self._tap._take().get("stats", ()):
            self._degraded = from_message(message)["degraded"]
        counts = totals.packets
        parts = counts.delivered, counts.lost, counts.bits
        delivered, lost, bits = (by_sender(self.format, each) for each in parts)
        packets = packet_figures(delivered, lost, bits, counts.samples)
        return {
            "frames": totals.frames,
            "symbol_rate": totals.frames * self.format.length / seconds,
            "bits_counted": totals.bits * self.format.users,
            "bit_errors": sum(totals.bit_errors),
            "ber": statistics.fmean(totals.ber),
            "user_ber": totals.ber,
            "evm_db": _decibels(statistics.fmean(evm**2 for evm in totals.evm)),
            "user_evm_db": [_decibels(evm**2) for evm in totals.evm],
            "degraded": self._degraded,
            **(packets if self.settings.code else {}),
        }


def _decibels(power: float) -> float:
    return 10 * math.log10(max(power, 1e-30))


def _progress(report: Report) -> str:
    text = f"{report['frames']:,} frames, {report['symbol_rate'] / 1e6:.3g} Msymbols/s per user"
    if "packets" in report:
        text += f", {report['packets_lost']:,} of {report['packets']:,} packets lost"
    return text


def _degraded(report: Report) -> list[str]:
    return [f"degraded: {report['degraded']}"] if report["degraded"] else []


def _table(report: Report) -> list[str]:
    rows = [
        *zip(
            range(len(report["user_ber"])), report["user_ber"], report["user_evm_db"], strict=True
        ),
        ("all", report["ber"], report["evm_db"]),
    ]
    return [
        f"{'user':>4}  {'BER':>9}  {'EVM':>9}",
        *(f"{user:>4}  {ber:9.2e}  {evm:6.1f} dB" for user, ber, evm in rows),
        *_degraded(report),
        _progress(report),
    ]


class _JsonLines:
    interval = 1.0

    def update(self, report: Report) -> None:
        print(json.dumps(report), flush=True)

    finish = update


class _PlainLines:
    """For a pipe or a log."""

    interval = 1.0

    def update(self, report: Report) -> None:
        ber = " ".join(f"{ber:.2e}" for ber in report["user_ber"])
        evm = " ".join(f"{evm:.1f}" for evm in report["user_evm_db"])
        print(
            f"{_progress(report)}, BER {ber}, EVM {evm} dB",
            *_degraded(report),
            sep=", ",
            flush=True,
        )

    def finish(self, report: Report) -> None:
        print(*_table(report), sep="\n")


class _LiveTable:
    """Redraws itself in place."""

    interval = 0.25
    _drawn = 0

    def update(self, report: Report) -> None:
        # The cursor cannot go back over lines that have wrapped or scrolled away.
        size = os.get_terminal_size(sys.stdout.fileno())
        columns, rows = size.columns or 80, size.lines or 24
        lines = [*_table(report), "Ctrl-C stops"]
        if len(lines) >= rows:
            kept = 3 + len(_degraded(report))
            lines[max(rows - 2 - kept, 0) : -kept] = [" ..."]
        self._draw([line[: columns - 1] for line in lines])

    def finish(self, report: Report) -> None:
        self._draw(_table(report))

    def _draw(self, lines: list[str]) -> None:
        back = f"\r\x1b[{self._drawn}A\x1b[J" if self._drawn else ""
        print(back + "\n".join(lines), flush=True)
        self._drawn = len(lines)


def show(link: Link) -> int:
    """Runs the link until its last frame or Ctrl-C."""
    view: _JsonLines | _PlainLines | _LiveTable = _JsonLines()
    if not link.args.json:
        live = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
        view = _LiveTable() if live else _PlainLines()
        print(link.heading(), flush=True)

    began, interval = time.perf_counter(), Interval(view.interval)

    def tick() -> None:
        if interval.is_over() and (report := link.report(time.perf_counter() - began)):
            view.update(report)

    with _signals.stop_requests(link.stop):
        link.run_to_end(tick)
    if report := link.report(time.perf_counter() - began):
        view.finish(report)
    return 0
