# SPDX-License-Identifier: GPL-3.0-or-later
"""Other platforms, as far as stand-ins for their package managers and processors can show them."""

import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
from gnuradio.gr import gr_python

ROOT = Path(__file__).parents[2]
TOOLS = ("bash", "sh", "env", "readlink", "dirname", "mkdir", "flock", "awk", "dpkg")
needs_dpkg = pytest.mark.skipif(not shutil.which("dpkg"), reason="needs dpkg to compare versions")


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


class System:
    """A bare Debian or Ubuntu. Its installers note their arguments, and then end ./run."""

    def __init__(self, folder, gnuradio="3.10.9.2-1", highway="1.0.7-8", has_lists=True):
        self.folder, self.log = folder, folder / "log"
        (folder / "checkout").mkdir()
        shutil.copy(ROOT / "run", folder / "checkout")
        shutil.copytree(ROOT / "cmake", folder / "checkout" / "cmake")
        self.log.write_text("")
        self.add("dpkg-query", "exit 1")
        self.add("sudo", 'exec "$@"')
        self.add("apt-get", f'echo "apt-get $*" >>{self.log}; case "$*" in *install*) exit 9; esac')
        self.add(
            "apt-cache",
            f"{'' if has_lists else f'[ -s {self.log} ] || exit 0'}\n"
            f"[ $2 = gnuradio ] && echo '  Candidate: {gnuradio}' || echo '  Candidate: {highway}'",
        )
        for tool in TOOLS:
            (folder / "bin" / tool).symlink_to(shutil.which(tool))

    def add(self, name, text):
        script(self.folder / "bin" / name, text)

    def add_gnuradio(self, version="v3.10.12.0", conda_packages=None):
        script(self.folder / "radio" / "bin" / "gnuradio-config-info", f"echo {version}")
        for name in conda_packages or ():
            script(self.folder / "radio" / "conda-meta" / f"{name}-1.0-0.json", "")

    def run(self, *words):
        """What ./run said, and the words that it gave to installers."""
        result = subprocess.run(
            [self.folder / "checkout" / "run", *(words or ["demo"])],
            env={"PATH": f"{self.folder}/radio/bin:{self.folder}/bin"},
            capture_output=True,
            text=True,
        )
        assert result.returncode != 0
        return result.stderr, set(self.log.read_text().split())


@needs_dpkg
def test_a_bare_system_gets_everything(tmp_path):
    assert {"install", "gnuradio", "libhwy-dev"} <= System(tmp_path).run()[1]


@needs_dpkg
@pytest.mark.parametrize(
    ("command", "is_needed"),
    [
        ("receive --device none", True),
        ("transmit --device=none", True),
        ("transmit --out file", False),
        ("receive --simulate --device none", False),
        ("receive --device none --help", False),
    ],
)
def test_uhds_tools_are_installed_only_for_a_radio(tmp_path, command, is_needed):
    """This system has no Python, so no command starts."""
    system = System(tmp_path)
    system.add("dpkg-query", 'for name; do [ $name = uhd-host ] || echo "installed $name"; done')
    assert ("uhd-host" in system.run(*command.split())[1]) == is_needed


@needs_dpkg
@pytest.mark.parametrize("has_lists", [True, False])
@pytest.mark.parametrize(
    ("gnuradio", "highway", "cause"),
    [("3.10.1.1-2", "0.16.0-1", "libhwy-dev 0.16.0-1"), ("3.8.2.0-14", "(none)", "gnuradio 3.8")],
    ids=["Ubuntu 22.04", "Debian 11"],
)
def test_an_old_system_is_refused_untouched(tmp_path, gnuradio, highway, cause, has_lists):
    said, words = System(tmp_path, gnuradio, highway, has_lists).run()
    assert cause in said
    assert "conda-forge" in said
    assert "install" not in words
    assert bool(words) != has_lists


@needs_dpkg
def test_what_the_user_has_built_is_not_installed_again(tmp_path):
    system = System(tmp_path, "3.10.1.1-2", "0.16.0-1")
    system.add_gnuradio()
    system.add("pkg-config", "exit 0")
    words = system.run()[1]
    assert "libeigen3-dev" in words
    assert not words & {"gnuradio", "gnuradio-dev", "libhwy-dev"}


@needs_dpkg
def test_under_conda_only_conda_installs(tmp_path):
    system = System(tmp_path)
    system.add_gnuradio(conda_packages=["cmake", "pybind11-abi"])
    said, words = system.run()
    assert f"first run: conda install -p {tmp_path}/radio" in said
    assert not words

    system.add("mamba", f'echo "$*" >>{system.log}; exit 9')
    words = system.run()[1]
    assert {"--freeze-installed", "libhwy", "pybind11", "libboost-devel", "cxx-compiler"} <= words
    assert not words & {"apt-get", "gnuradio", "cmake"}


@needs_dpkg
@pytest.mark.parametrize("conda_packages", [None, ["cmake"]])
def test_another_release_of_gnu_radio_is_refused_untouched(tmp_path, conda_packages):
    system = System(tmp_path)
    system.add_gnuradio("v3.8.5.0", conda_packages)
    system.add("mamba", f'echo "$*" >>{system.log}')
    said, words = system.run()
    assert "is v3.8.5.0, but 3.10 is needed" in said
    assert not words


@pytest.mark.parametrize("says_so", [True, False])
def test_a_gnu_radio_that_blanks_part_of_pybind11s_key(tmp_path, says_so):
    """As conda-forge's does. CMake must follow it, or else refuse to build."""
    ours = re.search(rb"__pybind11_internals_v\w+?__", Path(gr_python.__file__).read_bytes())[0]
    blanked = re.sub(rb"_gcc|_cxxabi\d+", b"", ours).decode()
    if blanked == ours.decode() or not Path("/usr/include/pybind11").exists():
        pytest.skip("needs a distribution's GNU Radio and pybind11 2")
    script(tmp_path / "bin" / "gnuradio-config-info", "echo 2.11.1")
    script(tmp_path / "lib/python3.11/site-packages/gnuradio/gr/gr_python.so", blanked)
    macros = 'PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI=""' * says_so
    script(tmp_path / "GrPybind.cmake", f"target_compile_definitions(x PUBLIC {macros})")
    variables = {
        "Gnuradio_DIR": tmp_path,
        "GNURADIO_CONFIG_INFO": tmp_path / "bin" / "gnuradio-config-info",
        "PROJECT_BINARY_DIR": tmp_path,
        "CMAKE_CXX_COMPILER": "g++",
        "Python_INCLUDE_DIRS": sysconfig.get_path("include"),
    }
    words = [f"-D{name}={value}" for name, value in variables.items()]
    result = subprocess.run(
        ["cmake", *words, "-P", ROOT / "cmake" / "Pybind11Abi.cmake"],
        capture_output=True,
        text=True,
    )
    assert (result.returncode == 0) == says_so, result.stderr
    assert says_so or (blanked in result.stderr and ours.decode() in result.stderr)


# Highway 1.0.3's answer where the processor has NEON but not AES.
RASPBERRY_PI_4 = """
#include <gnuradio/sohe_mimo/simd.h>
#include <hwy/targets.h>
#include <cstdio>
int64_t hwy::SupportedTargets() { return HWY_EMU128 | HWY_SCALAR; }
void hwy::SetSupportedTargetsForTest(int64_t) {}
int main()
{
    using namespace gr::sohe_mimo;
    std::printf("%s %s", simd_target().c_str(), simd_targets().at(0).c_str());
}
"""


def test_an_arm_processor_without_aes_has_a_simd_target(tmp_path):
    compiler = "aarch64-linux-gnu-g++"
    if not (shutil.which(compiler) and shutil.which("qemu-aarch64")):
        pytest.skip("needs g++-aarch64-linux-gnu and qemu-user")
    (tmp_path / "main.cc").write_text(RASPBERRY_PI_4)
    flags = ["-std=c++17", "-static", "-Ilib", "-Iinclude", "-idirafter", "/usr/include"]
    sources = ["lib/kernels/targets.cc", tmp_path / "main.cc"]
    subprocess.run([compiler, *flags, *sources, "-o", tmp_path / "a"], cwd=ROOT, check=True)
    output = subprocess.check_output(["qemu-aarch64", "-cpu", "cortex-a72", tmp_path / "a"])
    assert [name[:4] for name in output.lower().split()] == [b"neon", b"neon"]
