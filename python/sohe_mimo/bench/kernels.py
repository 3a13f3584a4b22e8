# SPDX-License-Identifier: GPL-3.0-or-later
"""The cases that need no flowgraph. A C++ program times them, so no peer pays for Python."""

import json
import os
import subprocess
from functools import partial
from pathlib import Path
from typing import Any

from .. import _native
from .._native import InputError
from .case import INPUT_BYTES, Case, Row

_AVX2 = {"SOHE_MIMO_SIMD": "avx2", "OPENBLAS_CORETYPE": "Haswell", "DNNL_MAX_CPU_ISA": "AVX2"}
_AGAINST_SGEMM = ("apply_float", "apply_codes", "receiver_float", "receiver_codes")
# Inputs that fit a core's own cache, and that are several times a shared one.
_CACHE_BYTES = {"in cache": 1 << 17, "from memory": 1 << 27}


def measure(
    case: str, users: int, antennas: int, seconds: float, size: int = INPUT_BYTES, **variables: str
) -> Any:
    program = Path(_native.__file__).with_name("sohe-mimo-bench")
    if not program.exists():
        raise InputError(f"{program} is not built: run `./run build all` in the checkout")
    result = subprocess.run(
        [program, case, str(users), str(antennas), str(seconds), str(size)],
        env={name: value for name, value in (os.environ | variables).items() if value},
        capture_output=True,
        text=True,
    )
    if result.returncode:
        raise InputError(f"{case}: {result.stderr.strip() or 'the benchmark crashed'}")
    return json.loads(result.stdout)


def fastest_blas_kernel(users: int, antennas: int) -> str:
    """The OpenBLAS kernel to force, as its own choice on a CPU newer than itself can be poor.

    An empty name leaves the choice to it.
    """

    def our_lead(kernel: str) -> float:
        # A ratio within one run is steadier than a rate on a busy machine.
        figures = measure("apply_float", users, antennas, 0.1, OPENBLAS_CORETYPE=kernel)
        return float(figures["rate"] / figures["peer_rate"])

    needs = {"SkylakeX": "avx512", "Haswell": "avx2", "Zen": "avx2"}
    usable = [kernel for kernel, target in needs.items() if target in _native.simd_targets()]
    return min(["", *usable], key=our_lead)


def _has_avx512() -> bool:
    return bool(_native.simd_target().startswith("avx512"))


def _figures(case: str, users: int, antennas: int, seconds: float, size: int) -> Any:
    figures = measure(case, users, antennas, seconds, size)
    figures["extras"] = {name: figures.pop(name) for name in ["share_of_peak"] if name in figures}
    return figures


def _run(case: str, users: int, antennas: int, seconds: float) -> list[Row]:
    row = Row(case, users, antennas, **_figures(case, users, antennas, seconds, INPUT_BYTES))
    if _has_avx512():
        narrow = measure(case, users, antennas, seconds / 2, INPUT_BYTES, **_AVX2)
        row.extras.update(avx2_rate=narrow["rate"], avx2_ratio=narrow["rate"] / narrow["peer_rate"])
    return [row]


def _cache(users: int, antennas: int, seconds: float) -> list[Row]:
    """The same ratios where the input is read from the nearest cache, and from none."""
    return [
        Row(case, users, antennas, variant=place, **_figures(case, users, antennas, seconds, size))
        for case in _AGAINST_SGEMM
        for place, size in _CACHE_BYTES.items()
    ]


def _bussgang(users: int, antennas: int, seconds: float) -> list[Row]:
    """Eigen's instructions are fixed when it is compiled, for AVX2, so ours are held to that."""
    case, level = "weights_bussgang", _AVX2 if _has_avx512() else {}
    return [
        Row(case, users, antennas, **measure(case, users, antennas, seconds, INPUT_BYTES, **level))
    ]


CASES: dict[str, Case] = {
    **{name: partial(_run, name) for name in (*_AGAINST_SGEMM, "apply_int8")},
    "cache": _cache,
    "weights_bussgang": _bussgang,
}
