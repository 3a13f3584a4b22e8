# SPDX-License-Identifier: GPL-3.0-or-later
"""Each fault is made in a copy of the package, or in the environment of one child process."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from gnuradio import sohe_mimo

import support

PACKAGE = Path(sohe_mimo.__path__[0])


def diagnose(package=PACKAGE, python=sys.executable, **environment):
    """The exit status, and the findings by name."""
    result = subprocess.run(
        [python, package / "cli" / "doctor.py", "--json"],
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert result.stderr == ""
    findings = map(json.loads, result.stdout.splitlines())
    return result.returncode, {finding["check"]: finding for finding in findings}


def patched_package(tmp_path, old, new):
    """A copy whose compiled module has other bytes in the place of `old`."""
    package = tmp_path / "gnuradio" / "sohe_mimo"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    (module,) = package.glob("_native*.so")
    content = module.read_bytes()
    assert old in content
    module.write_bytes(content.replace(old, new))
    return package


def test_a_checkout_is_healthy():
    result = support.command("doctor")
    assert result.returncode == 0
    assert {line.split()[0] for line in result.stdout.splitlines()} == {"ok"}
    for check in ("interpreter", "GNU Radio", "pybind11", "NumPy", "GRC block path", "SIMD target"):
        assert check in result.stdout
    assert sohe_mimo.simd_target() in result.stdout


def test_a_companion_that_must_be_told_its_prefix_as_conda_s(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "from gnuradio.grc.core.Config import Config\n"
        "plain = Config.__init__\n"
        "Config.__init__ = lambda self, version, install_prefix, **rest: "
        "plain(self, version, **rest)\n"
    )
    path = f"{tmp_path}:{os.environ['PYTHONPATH']}"
    assert diagnose(PYTHONPATH=path)[1]["GRC block path"]["status"] == "ok"
    demo = "from gnuradio.sohe_mimo.cli.demo_window import _platform as p; print(*p().blocks)"
    blocks = subprocess.check_output(
        [sys.executable, "-c", demo], env=os.environ | {"PYTHONPATH": path}, text=True
    )
    assert "sohe_mimo_receiver" in blocks.split()


def test_what_a_b210_still_needs_is_named(tmp_path):
    places = {"UHD_IMAGES_DIR": str(tmp_path), "PATH": str(tmp_path)}
    status, findings = diagnose(**places)
    assert status == 0
    for need in ("UHD's tools", "sudo uhd_images_downloader"):
        assert need in findings["USB radios"]["detail"]
    for name in ("usrp_b200_fw.hex", "uhd_images_downloader"):
        (tmp_path / name).touch(0o755)
    detail = diagnose(**places)[1]["USB radios"]["detail"]
    assert "tools" not in detail and "images" not in detail


def test_a_python_without_gnu_radio(tmp_path):
    venv.create(tmp_path)
    status, findings = diagnose(python=tmp_path / "bin" / "python")
    assert (status, findings["interpreter"]["status"]) == (1, "FAULT")
    assert "-m venv --system-site-packages" in findings["interpreter"]["mend"]


def test_numpy_2_under_a_gnu_radio_built_for_numpy_1(tmp_path):
    (tmp_path / "numpy").mkdir()
    (tmp_path / "numpy" / "__init__.py").write_text("__version__ = '2.1.0'")
    (tmp_path / "gnuradio-config-info").write_text("#!/bin/sh\necho 2.10.3\n")
    (tmp_path / "gnuradio-config-info").chmod(0o755)
    status, findings = diagnose(PYTHONPATH=str(tmp_path), PATH=f"{tmp_path}:{os.environ['PATH']}")
    assert (status, findings["NumPy"]["status"]) == (1, "FAULT")
    assert "pip uninstall numpy" in findings["NumPy"]["mend"]


def test_a_module_built_with_another_pybind11(tmp_path):
    package = patched_package(tmp_path, b"__pybind11_internals_v", b"__pybind11_internals_X")
    status, findings = diagnose(package)
    assert (status, findings["pybind11"]["status"]) == (1, "FAULT")
    assert "pybind11-dev" in findings["pybind11"]["mend"]
    assert "unknown base type" in findings["module"]["detail"]


@pytest.mark.parametrize(
    ("library", "mend"), [(b"sohe_mimo", "ldconfig"), (b"runtime", "GNU Radio has changed")]
)
def test_a_library_that_is_not_found(tmp_path, library, mend):
    name = b"libgnuradio-" + library
    status, findings = diagnose(patched_package(tmp_path, name + b".so.", name + b".no."))
    assert status == 1
    assert mend in findings["module"]["mend"]


def test_the_mends_for_missing_paths_work():
    bare = {"PYTHONPATH": "", "GRC_BLOCKS_PATH": "", "SOHE_MIMO_SIMD": "portable"}
    status, findings = diagnose(**bare)
    warned = {check: found for check, found in findings.items() if found["status"] == "warning"}
    assert status == 0
    assert {"module", "GRC block path", "GRC's Python"} <= set(warned)

    script = "\n".join([*(found["mend"] for found in warned.values()), '"$@"'])
    mended = subprocess.run(
        ["sh", "-c", script, "sh", *support.COMMAND, "doctor"],
        env=os.environ | bare,
        capture_output=True,
        text=True,
    )
    assert {line.split()[0] for line in mended.stdout.splitlines()} == {"ok"}
