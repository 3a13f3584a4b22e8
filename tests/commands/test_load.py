# SPDX-License-Identifier: GPL-3.0-or-later
"""The load of a live reception, what is shed, and the simulated radio's overflows."""

import os
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.sohe_mimo import _native
from gnuradio.sohe_mimo.flowgraphs.load import LoadMeter, Shedder, Work

from support import until


@pytest.mark.parametrize(
    ("cores", "workers", "share", "stage"),
    [
        (8, 1, 6 / 2, "receiver"),
        (8, 2, 6 / 2 / 2, "receiver"),
        (8, 6, 2 / 2, "frame_sync"),
        (2, 6, (6 + 2) / 2 / 2, "all cores"),
    ],
)
def test_the_load_is_that_of_the_bottleneck(monkeypatch, cores, workers, share, stage):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores))
    before = Work({"receiver": 1, "frame_sync": 5}, air_time=10)
    load = LoadMeter(workers).load(before, Work({"receiver": 7, "frame_sync": 7}, air_time=12))
    assert (load.share, load.stage) == (share, stage)
    assert LoadMeter(workers).load(before, before) is None


def test_the_stages_account_for_the_processor_time_of_the_process():
    meter, graph = LoadMeter(1), gr.top_block()
    graph.connect(blocks.null_source(8), blocks.copy(8), sink := blocks.null_sink(8))
    meter.ignore([sink])
    whole = LoadMeter(1)
    others = time.process_time() - time.thread_time()
    graph.start()
    until(lambda: time.process_time() - time.thread_time() - others > 0.3)
    counted, every = meter.read(1).stages, whole.read(1).stages
    others = time.process_time() - time.thread_time() - others
    graph.stop()
    graph.wait()
    until(lambda: whole.read(2) is None)
    assert {name[:8] for name in counted} == {"null_sou", "copy"}
    assert 0.25 < sum(every.values()) < 1.05 * others


class Receiver:
    def __init__(self, turbo=0):
        self.turbo, self.refine, self.detector = turbo, 4, "ep"
        self.shedder = Shedder(self, turbo, self.refine, self.detector)

    def set_turbo(self, turbo):
        self.turbo = turbo

    def set_refine(self, refine):
        self.refine = refine

    def set_detector(self, detector):
        self.detector = detector

    def after(self, fullness, now):
        self.shedder.update(fullness, now)
        return self.refine, self.detector


def test_refinement_goes_first_and_comes_back_last():
    receiver = Receiver()
    assert receiver.after(0.1, 0) == (4, "ep")
    assert receiver.after(0.4, 1) == (0, "ep")
    assert receiver.after(0.35, 2) == (0, "ep")
    assert receiver.after(0.5, 3) == (0, "e-lmmse")
    assert receiver.after(0.9, 4) == (0, "e-lmmse")
    assert receiver.shedder.dropped == ["refinement", "ep"]
    assert receiver.after(0, 8.9) == (0, "e-lmmse")
    assert receiver.after(0, 9) == (0, "ep")
    assert receiver.after(0, 14) == (4, "ep")


def test_turbo_rounds_go_before_refinement():
    receiver = Receiver(turbo=8)
    assert (receiver.after(0.4, 1), receiver.turbo) == ((4, "ep"), 0)
    assert (receiver.after(0, 6), receiver.turbo) == ((4, "ep"), 8)


def test_a_host_that_stays_too_slow_tries_ever_more_rarely():
    receiver, tries = Receiver(), []
    for now in range(100):
        before = receiver.refine
        if receiver.after(0.5 if receiver.refine else 0, now)[0] > before:
            tries.append(now)
    assert (np.diff(tries) - 1).tolist() == [10, 20, 40]


class Valve(gr.sync_block):
    def __init__(self):
        super().__init__("valve", [np.complex64], [np.complex64])
        self.opened = threading.Event()

    def work(self, inputs, outputs):
        self.opened.wait(120)
        outputs[0][:] = inputs[0]
        return len(outputs[0])


def test_the_simulated_radio_drops_what_is_not_read_and_tags_the_time():
    """Each sample is its own number. The reader is shut until some have been dropped."""
    rate, length, graph = 1e6, 1 << 16, gr.top_block()
    clock, sink = _native._sample_clock(1, rate, 1e9, 2**62, 16384), blocks.vector_sink_c()
    counter, reader = blocks.vector_source_c(np.arange(length).tolist(), True), Valve()
    # The scheduler holds a block that gave nothing until its reader's work() has returned.
    graph.connect(counter, clock, blocks.copy(8), reader, sink)
    began = time.monotonic()
    graph.start()
    until(lambda: clock.nitems_read(0) > clock.samples() + 5000)
    reader.opened.set()
    kept = clock.samples()
    until(lambda: clock.samples() > kept + 5000)
    assert clock.nitems_read(0) <= (time.monotonic() - began) * rate
    clock.finish()
    graph.wait()
    numbers = np.real(sink.data())
    times = {t.offset: pmt.to_python(t.value) for t in sink.tags() if str(t.key) == "rx_time"}
    assert len(times) > 1
    assert set(np.flatnonzero(np.diff(numbers) % length != 1) + 1) <= times.keys()
    for offset, (seconds, fraction) in times.items():
        since = seconds - times[0][0] + (fraction - times[0][1])
        assert round(since * rate) % length == numbers[offset]
