# SPDX-License-Identifier: GPL-3.0-or-later
"""Diagnose an installation, and give the mend for each fault.

This file must run where nothing else does. It imports only the standard library, can be run as
a script, and tries everything else in child processes, which are free to crash.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

OK, WARNING, FAULT = "ok", "warning", "FAULT"
# Not resolved: a build tree holds links to the sources, beside the compiled module.
_PACKAGE = Path(os.path.abspath(__file__)).parents[1]
_SITE = _PACKAGE.parents[1]
_REBUILD = "build and install gr-sohe_mimo again, from an empty build directory"

_GNURADIO = "from gnuradio import gr; result = [gr.version(), gr.gr_python.__file__]"
_NUMPY = "import numpy; result = [numpy.__version__, numpy.__path__[0]]"
_MODULE = "from gnuradio import sohe_mimo as m; result = [m.__version__, m.__path__[0]]"
_SIMD = "from gnuradio import sohe_mimo as m; result = [m.simd_target(), m.simd_targets()]"
_GTK = "import gi; gi.require_version('Gtk', '3.0'); result = True"
# conda-forge's GRC must be told where it is installed, and Debian's takes no such argument.
_BLOCK_PATHS = """
from inspect import signature
from gnuradio import gr
from gnuradio.grc.core.Config import Config
prefix = [gr.prefix()] if "install_prefix" in signature(Config).parameters else []
result = Config(gr.version(), *prefix, prefs=gr.prefs()).block_paths
"""


class Finding(NamedTuple):
    status: str
    check: str
    detail: str
    mend: str = ""


class Probe(NamedTuple):
    """What some code left in `result`, or else the last line of its error."""

    result: Any = None
    error: str = ""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object for each check")


def run(args: argparse.Namespace) -> int:
    status = 0
    for finding in _findings():
        if args.json:
            print(json.dumps(finding._asdict()), flush=True)
        else:
            print(f"{finding.status:8}{finding.check:16}{finding.detail}", flush=True)
            if finding.mend:
                print(f"{'':24}mend: {finding.mend}", flush=True)
        status |= finding.status == FAULT
    return status


def _findings() -> Iterator[Finding]:
    """The checks in order; those that rest on a failed one are left out."""
    numpy = _check_numpy()
    gnuradio = _probe(_GNURADIO)
    yield _check_interpreter(gnuradio)
    yield numpy
    if gnuradio.error:
        return
    version, library = gnuradio.result
    yield _check_version(version)
    yield _check_pybind11(Path(library))
    yield (module := _check_module())
    if module.status == FAULT:
        return
    yield _check_simd()
    yield from _check_companion()
    yield _check_usb_radios()


def _probe(code: str, python: str = sys.executable, site: Path | None = None) -> Probe:
    setup = f"import json, sys; sys.path[:1] = {[str(site)] if site else []!r}"
    script = f"{setup}\n{code}\nprint(); print(json.dumps(result))"
    try:
        child = subprocess.run(
            [python, "-c", script], capture_output=True, text=True, errors="replace", timeout=120
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return Probe(error=str(error).splitlines()[-1])
    if child.returncode == 0:
        return Probe(json.loads(child.stdout.splitlines()[-1]))
    lines = child.stderr.strip().splitlines()
    crash = f"crashed with status {child.returncode}"
    return Probe(error=lines[-1] if lines and child.returncode > 0 else crash)


def _companion_python() -> str | None:
    """The interpreter that runs GRC, and with it every flowgraph started from GRC."""
    companion = shutil.which("gnuradio-companion")
    if companion is None:
        return None
    with open(companion, errors="replace") as script:
        words = script.readline().removeprefix("#!").split()
    return next((shutil.which(word) for word in words if "python" in Path(word).name), None)


def _check_interpreter(gnuradio: Probe) -> Finding:
    name = f"{sys.executable} (Python {sys.version.split()[0]})"
    if not gnuradio.error:
        return Finding(OK, "interpreter", name)
    if "No module named 'gnuradio" not in gnuradio.error and "name 'gr'" not in gnuradio.error:
        mend = "mend NumPy if it is at fault; else install GNU Radio again"
    else:
        others = filter(None, (_companion_python(), shutil.which("python3"), "/usr/bin/python3"))
        python = next((other for other in others if not _probe(_GNURADIO, other).error), None)
        mend = f"install GNU Radio 3.10: {_install('gnuradio', 'gnuradio')}"
        if python:
            venv = shlex.join([python, "-m", "venv", "--system-site-packages", "venv"])
            mend = f"{python} imports it; install there, or into a venv made by: {venv}"
    return Finding(FAULT, "interpreter", f"{name} cannot import GNU Radio: {gnuradio.error}", mend)


def _install(debian: str, conda: str) -> str:
    """The command that adds a package to wherever this Python came from."""
    in_conda = Path(sys.base_prefix, "conda-meta").is_dir()
    return f"conda install -c conda-forge {conda}" if in_conda else f"sudo apt install {debian}"


def _release(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


def _gnuradio_pybind11() -> str:
    """The version that GNU Radio was built with, or nothing if it does not say."""
    program = shutil.which("gnuradio-config-info")
    if program is None:
        return ""
    return subprocess.run([program, "--pybind"], capture_output=True, text=True).stdout.strip()


def _check_numpy() -> Finding:
    numpy = _probe(_NUMPY)
    if numpy.error:
        return Finding(FAULT, "NumPy", numpy.error, _install("python3-numpy", "numpy"))
    version, place = numpy.result
    # pybind11 learnt NumPy 2's binary interface in its release 2.12.
    if _release(version) >= (2, 0) and () < _release(_gnuradio_pybind11()) < (2, 12):
        remove = shlex.join([sys.executable, "-m", "pip", "uninstall", "numpy"])
        detail = f"{version} in {place}, but this GNU Radio works only with NumPy 1"
        return Finding(FAULT, "NumPy", detail, f"go back to the distribution's own: {remove}")
    return Finding(OK, "NumPy", f"{version} in {place}")


def _check_version(version: str) -> Finding:
    if _release(version) == (3, 10):
        return Finding(OK, "GNU Radio", version)
    return Finding(FAULT, "GNU Radio", version, f"install GNU Radio 3.10, then {_REBUILD}")


def _pybind11_abi(library: Path) -> str:
    """Two modules see each other's classes only if this key is the same in both."""
    match = re.search(rb"__pybind11_internals_(\w+?)__", library.read_bytes())
    return match[1].decode() if match else "unknown"


def _check_pybind11(gnuradio_library: Path) -> Finding:
    wanted, version = _pybind11_abi(gnuradio_library), _gnuradio_pybind11()
    found = next(map(_pybind11_abi, _PACKAGE.glob("_native*.so")), None)
    if found == wanted:
        return Finding(OK, "pybind11", f"{wanted}, as in GNU Radio")
    if found is None:
        return Finding(WARNING, "pybind11", f"no compiled module in {_PACKAGE} to compare")
    return Finding(
        FAULT,
        "pybind11",
        f"the module has {found}, but GNU Radio has {wanted}",
        f"remove PyPI's (pip uninstall pybind11), install GNU Radio's own {version} "
        f"({_install('pybind11-dev', 'pybind11')}), then {_REBUILD}",
    )


def _export(variable: str, directory: Path) -> str:
    return f"export {variable}={shlex.quote(str(directory))}${{{variable}:+:${variable}}}"


def _check_module() -> Finding:
    module = _probe(_MODULE, site=_SITE)
    if module.error:
        mend = _REBUILD
        if "libgnuradio-sohe_mimo" in module.error:
            mend = f"sudo ldconfig, or add that library's directory to LD_LIBRARY_PATH, or {mend}"
        elif "libgnuradio-" in module.error:
            mend = f"GNU Radio has changed since the build: {mend}"
        return Finding(FAULT, "module", module.error, mend)
    detail = "{} in {}".format(*module.result)
    if problem := _not_this_module(sys.executable):
        return Finding(WARNING, "module", f"{detail}, but {problem}", _export("PYTHONPATH", _SITE))
    return Finding(OK, "module", detail)


def _not_this_module(python: str) -> str:
    """Why a script run by `python` would not get this copy of the module, if it would not."""
    module = _probe(_MODULE, python)
    if module.error:
        return f"{python} does not find it"
    other = module.result[1]
    return "" if os.path.samefile(other, _PACKAGE) else f"{python} finds another copy, in {other}"


def _check_simd() -> Finding:
    simd = _probe(_SIMD, site=_SITE)
    unset = "unset SOHE_MIMO_SIMD"
    if simd.error:
        forced = "SOHE_MIMO_SIMD" in os.environ
        return Finding(FAULT, "SIMD target", simd.error, unset if forced else _REBUILD)
    target, targets = simd.result
    if target != targets[0]:
        return Finding(WARNING, "SIMD target", f"{target}, though {targets[0]} is faster", unset)
    return Finding(OK, "SIMD target", f"{target} (this processor has {', '.join(targets)})")


def _check_companion() -> Iterator[Finding]:
    python = _companion_python()
    if python is None:
        yield Finding(
            WARNING, "GRC", "no gnuradio-companion on PATH", _install("gnuradio", "gnuradio-grc")
        )
        return
    yield _check_block_path(python)
    if problem := _not_this_module(python):
        detail = f"flowgraphs need the module, but {problem}"
        yield Finding(WARNING, "GRC's Python", detail, _export("PYTHONPATH", _SITE))
    else:
        yield Finding(OK, "GRC's Python", f"{python} imports the module")
    if error := _probe(_GTK, python).error:
        yield Finding(
            WARNING, "GRC's window", error, _install("python3-gi gir1.2-gtk-3.0", "pygobject gtk3")
        )
    else:
        yield Finding(OK, "GRC's window", "GTK 3 is installed")


def _holds_blocks(directory: Path) -> bool:
    return any(directory.rglob("sohe_mimo*.block.yml"))


def _check_block_path(python: str) -> Finding:
    check = "GRC block path"
    places = [prefix / "share/gnuradio/grc/blocks" for prefix in _SITE.parents]
    checkout = Path(__file__).resolve().parents[3] / "grc"
    own = next(filter(_holds_blocks, [checkout, *places, _PACKAGE / "share/grc"]), None)
    if own is None:
        return Finding(WARNING, check, "the block descriptions are not installed", _REBUILD)
    paths = _probe(_BLOCK_PATHS, python)
    if paths.error:
        return Finding(WARNING, check, paths.error, "install GNU Radio again")
    seen = [path for path in map(Path, paths.result) if _holds_blocks(path)]
    others = [path for path in seen if not own.resolve().is_relative_to(path.resolve())]
    if others == seen:
        detail = f"GRC does not look in {own}"
        return Finding(WARNING, check, detail, _export("GRC_BLOCKS_PATH", own))
    if others:
        detail = f"GRC finds the blocks in {own}, and another copy in {others[0]}"
        return Finding(WARNING, check, detail, "remove the copy that you do not use")
    return Finding(OK, check, str(own))


def _check_usb_radios() -> Finding:
    """Never a warning, as most uses need no radio. It looks at files, and for no device."""
    shares = [Path(prefix, "share/uhd") for prefix in (sys.base_prefix, "/usr", "/usr/local")]
    images = [Path(name) for name in os.environ.get("UHD_IMAGES_DIR", "").split(":") if name]
    rules = [Path(root, "udev/rules.d") for root in ("/etc", "/lib", "/usr/lib")]
    package = _install("uhd-host", "uhd")
    needs = {
        f"UHD's tools ({package})": shutil.which("uhd_images_downloader"),
        "its images (sudo uhd_images_downloader)": _any_file(images or shares, "usrp_b200_fw.hex"),
        "USB rules (from uhd-host, or copy UHD's uhd-usrp.rules to /etc/udev/rules.d; then plug "
        "the radio in again)": _any_file(rules, "*uhd*.rules"),
    }
    missing = "; ".join(need for need, found in needs.items() if not found)
    detail = f"optional; a B210 still needs {missing}" if missing else "UHD is set up for a B210"
    return Finding(OK, "USB radios", detail)


def _any_file(directories: list[Path], pattern: str) -> bool:
    return any(any(directory.rglob(pattern)) for directory in directories)


if __name__ == "__main__":
    _parser = argparse.ArgumentParser(prog="sohe-mimo doctor", description=__doc__.split("\n")[0])
    add_arguments(_parser)
    sys.exit(run(_parser.parse_args()))
