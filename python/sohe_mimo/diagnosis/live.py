# SPDX-License-Identifier: GPL-3.0-or-later
"""The diagnosis of a running flowgraph."""

from __future__ import annotations

import atexit
import logging
import threading
import time
import weakref
from contextlib import suppress
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _native
from .._hier_block import HierBlock
from .._native import InputError
from .excerpt import excerpt_length
from .findings import Corrections, Diagnosis, Finding
from .hypotheses import diagnose
from .trial import Link

_STATUS = pmt.intern("status")
_POLL_SECONDS = 0.1
# It rests this many times as long as a look took, and so needs a tenth of one core at most.
_REST = 9
_FORGOTTEN_SECONDS = 10


class diagnoser(HierBlock):
    """Looks at the antennas' samples now and then, and names what is wrong with the link.

    Input: antenna samples, as one vector stream. Output, with `correct`: the same without the
    faults that can be corrected. Message port `status` gives {"diagnosis": text, "voided": users}
    after each look, for a status display or a ber_monitor. It works in a thread of its own.

    Args:
        format: the link's frame_format or ofdm_format.
        antennas: the size of the array.
        sps: of a radio's samples, as for frame_sync. None for aligned frames.
        seed: of the frame_source that makes the payload. None if the payload is another.
        sample_rate: in Hz, for figures in Hz; 0 if unknown.
        correct: give the samples out again, corrected.
        interval: the least seconds between two looks.
        interference, motion: the receiver's. What it copes with is no finding.
    """

    def __init__(
        self,
        format: Any,
        antennas: int,
        *,
        sps: int | None = 4,
        seed: int | None = None,
        sample_rate: float = 0.0,
        correct: bool = False,
        interval: float = 1.0,
        interference: str = "auto",
        motion: str = "auto",
    ) -> None:
        format.check_antennas(antennas)
        if not 0 <= interval <= 1e6:
            raise InputError(f"interval must be from 0 to 1e6 seconds, not {interval}")
        link = Link(format, sps, seed, interference, motion)
        watch = _Watch(link, antennas, sample_rate, correct, interval)
        samples = gr.io_signature(1, 1, antennas * gr.sizeof_gr_complex)
        super().__init__("diagnoser", samples, samples if correct else gr.io_signature(0, 0, 0))
        self._watch = watch
        self.connect(self, watch.tap)
        if correct:
            self.connect(self, watch.corrector, self)
        self.message_port_register_hier_out("status")
        self.route_messages(watch.tap, "status", self, "status")
        watch.begin(weakref.ref(self))

    def findings(self) -> tuple[Finding, ...]:
        """Those of the last look that found a signal, or else the reason why none did."""
        return self._watch.lasting

    def close(self) -> None:
        """Ends the looks, after one at least if there were samples enough."""
        self._watch.end()


class _Watch:
    """The thread. It does not hold the block, which can then be freed."""

    def __init__(
        self, link: Link, antennas: int, sample_rate: float, correct: bool, interval: float
    ) -> None:
        self._link, self._antennas, self._sample_rate = link, antennas, sample_rate
        self._interval = interval
        items, unit = max(excerpt_length(link, antennas), 1), 1 if link.sps else link.period
        self.tap = _native._stream_tap("diagnoser", 1, antennas * gr.sizeof_gr_complex, items, unit)
        self.tap.message_port_register_out(_STATUS)
        self.corrector = Corrections().block(antennas) if correct else None
        self.lasting: tuple[Finding, ...] = ()
        self._heard = False
        self._last: Diagnosis | None = None
        self._applied = Diagnosis()
        self._ending = threading.Event()

    def begin(self, owner: weakref.ref[Any]) -> None:
        self._thread = threading.Thread(target=self._run, args=(owner,), daemon=True)
        self._thread.start()
        atexit.register(self.end)

    def end(self) -> None:
        self._ending.set()
        self._thread.join()

    def _run(self, owner: weakref.ref[Any]) -> None:
        try:
            while not self._ending.wait(_POLL_SECONDS):
                if taken := self.tap._take():
                    began = time.monotonic()
                    self._look(*taken)
                    self._ending.wait(max(self._interval, _REST * (time.monotonic() - began)))
                    self.tap._take()  # That one has gone stale.
                elif owner() is None and not (self.tap._age() or np.inf) < _FORGOTTEN_SECONDS:
                    return
            if self._last is None and (taken := self.tap._take()):
                self._look(*taken)
        except Exception:
            logging.getLogger("sohe_mimo").exception("the diagnoser stopped; the link goes on")
        finally:
            atexit.unregister(self.end)

    def _look(self, data: bytes, tags: list[Any]) -> None:
        link = self._link
        now = diagnose(
            np.frombuffer(data, np.complex64).reshape(-1, self._antennas),
            link.format,
            sps=link.sps,
            # Aligned frames have no numbers but their places, which a look does not know.
            seed=link.seed if link.sps or self._last is None else None,
            sample_rate=self._sample_rate,
            overflows=any(str(tag.key) == "rx_time" and tag.offset for tag in tags),
            interference=link.interference,
            motion=link.motion,
        )
        # After the first look it takes two in a row to change anything: one may have hit a burst.
        before = self._last if self._last is not None and self._heard else now
        self._last = now
        kinds = {finding.kind for finding in before.findings}
        shown = [f for f in now.findings if not f.corrected and f.kind in kinds]
        if not now.is_silent and _alike(now.corrections, before.corrections):
            if self.corrector is None:
                self._applied = now
            elif not _alike(now.corrections, self._applied.corrections):
                self.corrector.set_corrections(**vars(now.corrections))
                self._applied = now
        mended = Diagnosis(
            tuple(finding for finding in self._applied.findings if finding.corrected)
        )
        findings = (*(mended if self.corrector else mended.uncorrected()).findings, *shown)
        if not now.is_silent or not self._heard:
            self.lasting = findings
        self._heard |= not now.is_silent
        self._publish(findings)

    def _publish(self, findings: tuple[Finding, ...]) -> None:
        voided = sorted({float(user) for finding in findings for user in finding.voided})
        message = pmt.to_pmt({"diagnosis": str(Diagnosis(findings))})
        message = pmt.dict_add(
            message, pmt.intern("voided"), pmt.init_f64vector(len(voided), voided)
        )
        with suppress(RuntimeError):  # A listener has been freed with its flowgraph.
            self.tap.message_port_pub(_STATUS, message)


def _alike(one: Corrections, other: Corrections) -> bool:
    """Whether they differ by less than the blocks follow by themselves."""
    return bool(
        (one.mirrored, one.delays, len(one.tones))
        == (other.mirrored, other.delays, len(other.tones))
        and abs(one.rate - other.rate) < 100e-6
        and np.allclose(sorted(one.tones), sorted(other.tones), rtol=0, atol=2e-5)
    )
