# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the C++ tests, here and cross-compiled for aarch64."""

import shutil
import subprocess
from pathlib import Path

import pytest

from support import build

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def assert_passes(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-4000:] + result.stderr[-4000:]
    assert "Status: SUCCESS" in result.stdout
    assert "assertions: 0 " not in result.stdout


@pytest.mark.parametrize("program", ["kernel_tests", "block_tests"])
def test_program(program):
    assert_passes(build(program) / "tests" / "native" / program)


def test_kernels_on_aarch64(tmp_path):
    compiler = "aarch64-linux-gnu-g++"
    if not (shutil.which(compiler) and shutil.which("qemu-aarch64")):
        pytest.skip("needs g++-aarch64-linux-gnu and qemu-user")
    # With NEON alone there is no dispatch, and so no need for an aarch64 build of Highway.
    flags = ["-std=c++17", "-O2", "-Wall", "-Wextra", "-Werror", "-DHWY_COMPILE_ONLY_STATIC"]
    flags += ["-Ilib", "-Iinclude", "-idirafter", "/usr/include"]
    sources = [path for path in ROOT.glob("lib/kernels/*.cc") if path.name != "targets.cc"]
    names = ("apply", "convert", "algebra", "near_ml", "ofdm", "ldpc")
    sources += [HERE / f"{name}_tests.cc" for name in names]
    sources += [HERE / "main.cc", ROOT / "lib/dsp/coding/nr/ldpc_code.cc"]
    cache = ["ccache"] if shutil.which("ccache") else []
    objects = [tmp_path / f"{source.stem}.o" for source in sources]
    for source, target in zip(sources, objects, strict=True):
        words = [*cache, compiler, *flags, "-c", source.relative_to(ROOT), "-o", target]
        subprocess.run(words, cwd=ROOT, check=True)
    program = tmp_path / "kernel_tests"
    subprocess.run([compiler, "-static", *objects, "-o", program], check=True)
    assert b"N_NEON" in program.read_bytes()
    assert_passes("qemu-aarch64", program)
