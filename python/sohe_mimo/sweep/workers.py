# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a sweep's flowgraphs run: on this machine's cores, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from copy import copy
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, Protocol
from uuid import uuid4

from .._native import InputError
from ..flowgraphs.link import Matrix
from ..flowgraphs.simulation import Link, Receiver, Simulation
from .tally import Tally

Job = Future[list[Tally]]


class Workers(Protocol):
    def capacity(self) -> int:
        """How many chunks to keep under way."""

    def submit(self, link: Link, receivers: Sequence[Receiver], frames: range) -> Job:
        """Starts a chunk."""

    def close(self) -> None:
        """Abandons whatever is under way."""


def choose_workers(scheduler: str | None, jobs: int | None) -> Workers:
    if scheduler:
        return ClusterWorkers(scheduler)
    jobs = jobs or len(os.sched_getaffinity(0))
    return ProcessWorkers(jobs) if jobs > 1 else ThisProcess()


class ThisProcess:
    """One flowgraph at a time. Its blocks still run in threads of their own."""

    def __init__(self) -> None:
        self._waiter = ThreadPoolExecutor(1)
        self._graph: Simulation | None = None

    def capacity(self) -> int:
        return 1

    def submit(self, link: Link, receivers: Sequence[Receiver], frames: range) -> Job:
        self._graph = Simulation(link, receivers, frames)
        self._graph.start()
        return self._waiter.submit(_finish, self._graph)

    def close(self) -> None:
        if self._graph is not None:
            self._graph.stop()
        self._waiter.shutdown()


class ProcessWorkers:
    """A process for each flowgraph.

    Threads would not do: GNU Radio maps a buffer twice at an address that it has just freed, and
    another flowgraph's threads can take that address first.
    """

    def __init__(self, jobs: int) -> None:
        context = multiprocessing.get_context("spawn")
        watched, self._lifeline = context.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(jobs, context, _start_worker, (watched,))
        self._jobs = jobs

    def capacity(self) -> int:
        return self._jobs

    def submit(self, link: Link, receivers: Sequence[Receiver], frames: range) -> Job:
        # A worker that is born here inherits the mask, and so leaves Ctrl-C to this process.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return self._pool.submit(run_chunk, link, receivers, frames)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def close(self) -> None:
        self._lifeline.close()
        self._pool.shutdown()


class ClusterWorkers:
    """A Dask cluster whose workers have this module. Dask reruns the chunks of a lost worker."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.comm import get_address_host_port
        except ImportError as error:
            raise InputError("--scheduler needs Dask: install the `cluster` extra") from error
        try:
            get_address_host_port(address)  # A client that fails on this hangs at exit.
        except ValueError as error:
            raise InputError(f"--scheduler takes tcp://HOST:PORT, not {address!r}") from error
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(
                f"no Dask scheduler answers at {address}: start one, or drop --scheduler"
            ) from error
        # A failed chunk is raised to the caller, so the client need not log it too.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        self._executor = self._client.get_executor(pure=False)
        self._sent: dict[Matrix, Any] = {}
        if not self._client.nthreads():
            print(f"Waiting for workers to join {address}", file=sys.stderr)

    def capacity(self) -> int:
        # A second chunk for each thread hides the round trip to the scheduler.
        return 2 * max(1, int(sum(self._client.nthreads().values())))

    def submit(self, link: Link, receivers: Sequence[Receiver], frames: range) -> Job:
        channels = link.channels and self._on_the_cluster(link.channels)
        bare = replace(link, channels=None)
        job: Job = self._executor.submit(_run_on, channels, bare, tuple(receivers), frames)
        return job

    def _on_the_cluster(self, channels: Matrix) -> Any:
        """Sends measured channels once.

        As a task, which the scheduler keeps: what Client.scatter sends is lost with its workers.
        """
        if channels not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[channels] = self._client.submit(
                    partial(copy, channels), key=f"channels-{uuid4()}"
                )
        return self._sent[channels]

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


def _start_worker(lifeline: Connection) -> None:
    def end_with_the_sweep() -> None:
        lifeline.poll(None)  # Returns when the sweep closes its end, or is killed.
        os._exit(0)

    os.dup2(2, 1)  # Stdout is for the results.
    threading.Thread(target=end_with_the_sweep, daemon=True).start()


def _finish(graph: Simulation) -> list[Tally]:
    return [Tally.of(totals) for totals in graph.finish()]


def run_chunk(link: Link, receivers: Sequence[Receiver], frames: range) -> list[Tally]:
    graph = Simulation(link, receivers, frames)
    graph.start()
    return _finish(graph)


def _run_on(
    channels: Matrix | None, link: Link, receivers: Sequence[Receiver], frames: range
) -> list[Tally]:
    return run_chunk(replace(link, channels=channels), receivers, frames)
