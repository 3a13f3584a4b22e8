# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs each case in a fresh process, on one core, with the peers' BLAS at its best."""

import multiprocessing
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor

from . import headline, kernels, near_ml, nr, ofdm, packets, streams, sync
from .case import Case, Row
from .harness import use_cores

_IN_FLOWGRAPHS: tuple[Case, ...] = (
    *(streams.flowgraph, streams.flowgraph_codes, streams.multiply_matrix, streams.noise),
    *(streams.simulated_link, streams.two_cores, sync.sync, sync.sync_two_cores),
    *(near_ml.ep, near_ml.ep_screened, near_ml.options),
    *(ofdm.ofdm_codes, ofdm.ofdm_ep, ofdm.ofdm_disturbed, ofdm.ofdm_radio, packets.packets),
    *(nr.ldpc, nr.nr, nr.nr_turbo, headline.headline),
)
CASES = kernels.CASES | {case.__name__: case for case in _IN_FLOWGRAPHS}


def _run_pinned(case: str, users: int, antennas: int, seconds: float) -> list[Row]:
    use_cores(1)
    return CASES[case](users, antennas, seconds)


def measure(cases: Iterable[str], users: int, antennas: int, seconds: float) -> Iterator[Row]:
    # OpenBLAS reads these once, when it is loaded: hence the fresh processes.
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    for name in ("OPENBLAS_L2_SIZE", "OPENBLAS_CORETYPE"):
        os.environ.pop(name, None)
    # To OpenBLAS, an empty name is an unknown kernel, and not the same as none.
    if kernel := kernels.fastest_blas_kernel(users, antennas):
        os.environ["OPENBLAS_CORETYPE"] = kernel
    for case in cases:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            yield from process.submit(_run_pinned, case, users, antennas, seconds).result()
