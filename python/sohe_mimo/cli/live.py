# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks after `receive` while it runs: its line each second, its load, and its end."""

import argparse
import json
import logging
import threading
import time
from typing import Any

import pmt

from .. import _native
from ..flowgraphs.load import RECEIVER, Load, LoadMeter, Shedder, Work
from ..flowgraphs.reception import Reception
from ..flowgraphs.running import Interval
from ..monitoring import reports, text
from . import reception

log = logging.getLogger("sohe_mimo")

# A radio that is silent for this long at the end of --duration is not waited for.
_SILENT_SECONDS = 3.0
# Nor is a simulation that is this late.
_LATE_SECONDS = 1.0
# A simulation that runs at less of real time is said to be slow.
_FULL_PACE = 0.98
# A shorter run is mostly its start, and tells nothing of the load.
_LEAST_SECONDS = 0.5
_REPORTS_KEPT = 100


class Watch:
    """Shows how the link does, and ends the radio's stream when it is time.

    Args:
        period: a frame's samples on the air.
        stop: ends the stream when it is set.

    Attributes:
        host: what the last line said of the host.
    """

    def __init__(
        self,
        args: argparse.Namespace,
        link: Reception,
        period: int,
        meter: LoadMeter,
        stop: threading.Event,
    ) -> None:
        self._args, self._link, self._period = args, link, period
        self._meter, self._stop = meter, stop
        self._began, self._each_second = time.monotonic(), Interval()
        self._ending = False
        self._news, self._degraded, self.host = text.News(), None, ""
        self._tap = _native._message_tap("receive", ["stats"], _REPORTS_KEPT)
        link.msg_connect(link.monitor, "stats", self._tap, "stats")
        self._shedder = Shedder(link.radio, args.turbo, args.refine, args.detector)
        self._frames = self._frames_shed = 0
        # Readings: the first with the present settings, that of the last line, and the latest.
        self._first: Work | None = None
        self._earlier = self._latest = Work({}, 0)
        self._load: Load | None = None
        self._is_long_enough = False

    def tick(self) -> None:
        self._measure()
        try:
            self._link.check_files()
            self._show()
        except OSError:
            # A disk is full, or the terminal is gone. The files are finished all the same.
            self._stop.set()
        if not self._ending and (self._stop.is_set() or self._has_enough() or self._is_silent()):
            self._ending = True
            self._link.source.finish()
        if self._args.simulate and self._overdue() > _LATE_SECONDS:
            self._link.stop()

    def totals(self) -> dict[str, Any]:
        """After the run: the fields that --json adds to its last line."""
        if self._degraded is None:  # The run was over before its first report.
            while (message := self._tap.delete_head_nowait(pmt.intern("stats"))) is not None:
                self._note(reports.from_message(message))
        load = self._overall_load()
        return self._health(load) | {
            "max_sample_rate": load and self._link.source.sample_rate / load.share,
            "keeps_up": load and load.share <= 1 and not self._link.radio.status().overflows,
        }

    def verdict(self) -> list[str]:
        """After the run: whether the host kept up, and at what rate it would."""
        if (load := self._overall_load()) is None:
            return []
        radio, rate = self._link.source, self._link.source.sample_rate / 1e6
        if load.share > 1:
            verb = "is too slow for"
        else:
            verb = "dropped samples at" if self._link.radio.status().overflows else "keeps up with"
        about = "about" if self._frames else "less than"
        lines = [
            f"this host {verb} {rate:.4g} MS/s{f' {self._without()}'.rstrip()}: at a load of "
            f"{load.share:.0%} ({load.stage}) it would hold {about} {rate / load.share:.2g} MS/s"
        ]
        if self._frames_shed:
            lines.append(f"load was shed in {self._frames_shed} of {self._frames} frames")
        if self._args.simulate and radio.pace() < _FULL_PACE:
            lines.append(
                f"the simulated radios gave their samples at only {radio.pace():.0%} of real time; "
                "the load is counted for each sample, and so holds for a real radio"
            )
        return lines

    def warn_of_gaps(self) -> None:
        if not (overflows := self._link.radio.status().overflows):
            return
        args, load = self._args, self._overall_load()
        if load and load.share <= 1:
            others = "the simulation" if args.simulate else "the radio's link"
            mend = f"the receiver is fast enough, so look to other programs, the disk and {others}"
        else:
            mends = ["lower --sample-rate"]
            mends += ["raise --threads"] * bool(load and load.stage == RECEIVER)
            can_shed = self._shedder.can_shed and not args.shed_load
            mend = ", or ".join(mends + ["add --shed-load"] * bool(can_shed))
        log.warning("gaps in the radio's stream: %d; %s", overflows, mend)

    def _measure(self) -> None:
        link = self._link
        frames, sync = link.monitor.totals().frames, link.radio.status()
        self._frames_shed += (frames - self._frames) * bool(self._shedder.dropped)
        self._frames = frames
        # The frames that wait for the detector are not done.
        done = sync.samples - max(sync.frames - frames, 0) * self._period
        if (work := self._meter.read(done / link.source.sample_rate)) is None:
            return
        self._latest = work
        self._is_long_enough = time.monotonic() - self._began >= _LEAST_SECONDS
        if self._first is None:
            self._first = self._earlier = self._latest
        if self._args.shed_load and self._shedder.update(link.source._backlog(), time.monotonic()):
            self._first = self._earlier = self._latest
            if self._shedder.dropped:
                log.warning("the host is too slow, and goes on %s", self._without())
            else:
                log.warning("the host has caught up, and tries the full receiver again")

    def _load_since(self, earlier: Work) -> Load | None:
        """While one frame takes longer than this has lasted, the load is at least so high."""
        frame = self._period / self._link.source.sample_rate
        if self._link.radio.status().frames > self._frames:
            air_time = max(self._latest.air_time, earlier.air_time + frame)
            return self._meter.load(earlier, Work(self._latest.stages, air_time))
        return self._meter.load(earlier, self._latest)

    def _overall_load(self) -> Load | None:
        """Searching costs less than receiving, so a run without frames tells nothing."""
        is_telling = self._link.radio.status().frames and self._is_long_enough
        return self._load_since(self._first) if self._first and is_telling else None

    def _show(self) -> None:
        if self._each_second.is_over():
            self._load = self._load_since(self._earlier)
            if self._latest.air_time > self._earlier.air_time:
                self._earlier = self._latest
            self._link.monitor.report_now()
        news = list(map(reports.from_message, self._tap._take().get("stats", ())))
        for report in news:
            self._note(report)
            if not self._args.json:
                line = " | ".join(filter(None, [text.report_line(report), self.host]))
                print(*self._news.of(report), line, sep="\n", flush=True)
        if news and self._args.json:
            record = reception.statistics(self._args, self._link) | self._health(self._load)
            print(json.dumps(record), flush=True)

    def _note(self, report: reports.Report) -> None:
        if report["window_frames"] or report["outage"]:
            self._degraded = report["degraded"]
        load = self._load
        figure = f"load {load.share:.0%}" + " TOO SLOW" * (load.share > 1) if load else ""
        self.host = " | ".join(filter(None, [figure, self._without()]))

    def _without(self) -> str:
        dropped = self._shedder.dropped
        return f"without {' and '.join(dropped)}" if dropped else ""

    def _health(self, load: Load | None) -> dict[str, Any]:
        radio, sync = self._link.source, self._link.radio.status()
        return {
            "state": "degraded" if self._degraded and sync.state == "locked" else sync.state,
            "degraded": self._degraded or "",
            "samples": radio.samples(),
            "overflows": sync.overflows,
            "restarts": radio.restarts(),
            "load": load and load.share,
            "busiest": load and load.stage,
            "shed": self._shedder.dropped,
            "frames_shed": self._frames_shed,
            **({"pace": radio.pace()} if self._args.simulate else {}),
        }

    def _has_enough(self) -> bool:
        return self._frames == self._link.limit

    def _overdue(self) -> float:
        return float(time.monotonic() - self._began - (self._args.duration or float("inf")))

    def _is_silent(self) -> bool:
        """The source counts the duration in the radio's time, which a dead radio does not tell."""
        if self._args.simulate or self._overdue() <= 0:
            return False
        if (silence := self._link.source.silence()) < _SILENT_SECONDS:
            return False
        if self._link.source.samples():
            log.warning("the radio gave no samples for the last %.0f s", silence)
        return True
