# SPDX-License-Identifier: GPL-3.0-or-later
"""A point's figures depend on its settings alone: not on workers, neighbours or interruptions."""

from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.sohe_mimo.flowgraphs.simulation import Link, Matrix, Receiver, Simulation
from gnuradio.sohe_mimo.sweep.journal import Journal
from gnuradio.sohe_mimo.sweep.workers import ProcessWorkers, ThisProcess, run_chunk
from sweeping import measure

# Chunks of 16, 16, 32, 64, ... frames.
LINK = Link(users=2, antennas=32, frame_length=2048, ebn0=-3)
RECEIVERS = [Receiver(bits=1), Receiver(bits=3, estimator="perfect")]


class Counting(ThisProcess):
    frames = 0

    def submit(self, link, receivers, frames):
        self.frames += len(frames) * len(receivers)
        return super().submit(link, receivers, frames)


class Backwards(ThisProcess):
    """Holds back the first chunk until the last has been handed out."""

    def capacity(self):
        return 2

    def submit(self, link, receivers, frames):
        job, tallies = Future(), run_chunk(link, receivers, frames)
        if frames.start == 0:
            self.release_first = lambda: job.set_result(tallies)
            return job
        if frames.stop == 100:
            self.release_first()
        job.set_result(tallies)
        return job


def test_chunks_add_up_to_one_unbroken_run():
    graph = Simulation(LINK, RECEIVERS, range(40))
    graph.start()
    for point, totals in zip(measure(LINK, RECEIVERS, 40), graph.finish(), strict=True):
        assert point["frames"] == 40
        assert point["bits_counted"] == 40 * 2046 * 4 * 2
        assert point["user_ber"] == pytest.approx(totals.ber, rel=1e-12)
        assert point["mse_db"] == pytest.approx(10 * np.log10(np.mean(totals.mse)))
        assert point["user_sinr_db"] == pytest.approx(10 * np.log10(totals.sinr))


@pytest.mark.parametrize("errors", [None, 100_000])
def test_figures_do_not_depend_on_the_workers_or_the_order_in_which_chunks_end(errors):
    alone = measure(LINK, RECEIVERS, 100, errors)
    assert measure(LINK, RECEIVERS, 100, errors, ProcessWorkers(2)) == alone
    assert measure(LINK, RECEIVERS, 100, errors, Backwards()) == alone


def test_figures_do_not_depend_on_the_other_receivers_however_many():
    link = Link(2, 8, frame_length=20)
    receivers = [Receiver(dither=index / 40) for index in range(40)]
    assert measure(link, receivers, 5)[35] == measure(link, [receivers[35]], 5)[0]


def test_each_point_stops_at_its_own_error_count_or_at_the_frame_count():
    workers = Counting()
    errors = int(1.5 * measure(LINK, RECEIVERS[:1], 16)[0]["bit_errors"])
    poor, good = measure(LINK, RECEIVERS, 100, errors, workers)
    assert poor["bit_errors"] >= errors > good["bit_errors"]
    assert (poor["frames"], good["frames"]) == (32, 100)
    assert workers.frames == 132


def test_a_journal_spares_all_finished_chunks_and_survives_a_torn_line(tmp_path):
    path = tmp_path / "progress"
    measure(LINK, RECEIVERS, 32, journal=Journal(path))
    path.write_bytes(path.read_bytes()[:-30])

    expected = measure(LINK, RECEIVERS, 40)
    for frames_to_run in (16 + 2 * 8, 0):
        workers = Counting()
        assert measure(LINK, RECEIVERS, 40, workers=workers, journal=Journal(path)) == expected
        assert workers.frames == frames_to_run


def test_a_journal_never_answers_for_other_settings(tmp_path):
    channels = np.random.default_rng(0).normal(size=(600, 8)) + 0j
    link = Link(2, 8, frame_length=20, channels=Matrix.of(channels.copy()))
    measure(link, [Receiver()], 5, journal=Journal(tmp_path / "progress"))
    channels[300, 4] += 1
    for other, receiver in [
        (replace(link, seed=1), Receiver()),
        (replace(link, channels=Matrix.of(channels)), Receiver()),
        (link, Receiver(noise_power="auto")),
    ]:
        workers = Counting()
        measure(other, [receiver], 5, workers=workers, journal=Journal(tmp_path / "progress"))
        assert workers.frames == 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"my notes", "not a sweep's progress file"),
        (b"\xff\xfe\x00", "not a sweep's progress file"),
        (b'{"format": "sohe-mimo sweep", "version": 2}\n', "version 2"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_alone(tmp_path, content, message):
    path = tmp_path / "progress"
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        Journal(path)
    assert path.read_bytes() == content


@pytest.mark.parametrize("is_cache", [True, False])
def test_a_full_disk_ends_a_sweep_only_if_its_file_was_asked_for(tmp_path, caplog, is_cache):
    journal = Journal(path := tmp_path / "progress", is_cache)
    path.unlink()
    path.symlink_to("/dev/full")
    if is_cache:
        assert measure(LINK, RECEIVERS, 5, journal=journal) == measure(LINK, RECEIVERS, 5)
        assert str(path) in caplog.text
    else:
        with pytest.raises(OSError, match="progress"):
            measure(LINK, RECEIVERS, 5, journal=journal)
