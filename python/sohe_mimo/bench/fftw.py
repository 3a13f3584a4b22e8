# SPDX-License-Identifier: GPL-3.0-or-later
"""The peer of the OFDM cases: FFTW's forward transforms of each symbol at each antenna, alone."""

import ctypes
import ctypes.util
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import InputError
from .case import INPUT_BYTES, best_times

FORWARD, PATIENT = -1, 32
_PLANNING_SECONDS = 0.5
# A call from Python takes a microsecond, so each one transforms at least this many values.
_LEAST_VALUES = 1 << 14


@cache
def library() -> Any:
    name = ctypes.util.find_library("fftw3f")
    if name is None:
        raise InputError("FFTW's libfftw3f, which GNU Radio uses too, was not found")
    fftw = ctypes.CDLL(name)
    count, pointer = ctypes.c_int, ctypes.c_void_p
    layout: list[Any] = [pointer, pointer, count, count]
    fftw.fftwf_plan_many_dft.argtypes = [count, pointer, count, *layout, *layout, count, count]
    fftw.fftwf_plan_many_dft.restype = pointer
    fftw.fftwf_execute_dft.argtypes = 3 * [pointer]
    fftw.fftwf_set_timelimit(ctypes.c_double(_PLANNING_SECONDS))
    return fftw


def aligned(rows: int, columns: int) -> NDArray[np.complex64]:
    spare = np.zeros(rows * columns + 8, np.complex64)
    return spare[-spare.ctypes.data // 8 % 8 :][: rows * columns].reshape(rows, columns)


def _transforms(size: int, count: int, side_by_side: bool) -> tuple[int, Callable[[], None]]:
    """A pass over several MB, `count` transforms a call, into one buffer that stays in cache."""
    fftw, spectra = library(), aligned(1, size * count)
    blocks = aligned(INPUT_BYTES // (8 * size * count) + 1, size * count)
    strides, target = (count, 1) if side_by_side else (1, size), spectra.ctypes.data
    plan = fftw.fftwf_plan_many_dft(
        *(1, ctypes.byref(ctypes.c_int(size)), count),
        *(blocks.ctypes.data, None, *strides),
        *(target, None, *strides),
        *(FORWARD, PATIENT),
    )
    blocks.view(np.float32)[:] = np.random.default_rng(0).standard_normal(2 * size * count)
    sources = [block.ctypes.data for block in blocks]

    def run() -> None:
        for source in sources:
            fftw.fftwf_execute_dft(plan, source, target)

    run()
    shape, axis = ((size, count), 0) if side_by_side else ((count, size), 1)
    expected = np.fft.fft(blocks[-1].reshape(shape), axis=axis)
    if not np.allclose(spectra.reshape(shape), expected, atol=1e-4 * size):
        raise InputError("FFTW's transforms are not NumPy's")

    # FFTW knows the arrays by their addresses alone, so the run keeps them.
    run.arrays = blocks, spectra  # type: ignore[attr-defined]
    return len(blocks) * count, run


def contender(format: Any, antennas: int, period: int) -> tuple[int, Callable[[], object]]:
    """On FFTW's best layout: the samples that a run covers, at `period` a frame, and the run."""
    size = format.fft_size
    fewest = max(_LEAST_VALUES // size, 1)
    layouts = [(fewest, False), (4 * fewest, False), (max(antennas, fewest), True)]
    trials = [_transforms(size, count, side_by_side) for count, side_by_side in layouts]
    times = best_times(0.1, [run for _, run in trials])
    _, (transforms, run) = min(zip(times, trials, strict=True), key=lambda t: t[0] / t[1][0])
    passes = 50

    def repeat() -> None:
        for _ in range(passes):
            run()

    return passes * transforms * period // (format.symbols * antennas), repeat
