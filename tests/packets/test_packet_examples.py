# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples carry what they are given."""

import contextlib
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

CODED_LINK = Path(__file__).parents[2] / "examples" / "coded_link.py"
UDP_LINK = [sys.executable, CODED_LINK.with_name("udp_link.py")]
HOST = "127.0.0.1"


def bound_socket():
    endpoint = socket.socket(type=socket.SOCK_DGRAM)
    endpoint.bind((HOST, 0))
    endpoint.settimeout(100)
    return endpoint


def ports_of(endpoints):
    return [str(endpoint.getsockname()[1]) for endpoint in endpoints]


def test_datagrams_cross_the_udp_link():
    with contextlib.ExitStack() as stack:
        outlets = [stack.enter_context(bound_socket()) for _ in range(2)]
        with bound_socket() as one, bound_socket() as other:
            inlets = ports_of([one, other])
        words = [*UDP_LINK, "--listen", *inlets, "--forward", *ports_of(outlets)]
        link = stack.enter_context(subprocess.Popen(words, stdout=subprocess.PIPE, text=True))
        stack.callback(link.kill)
        assert link.stdout.readline().startswith("sent [0, 0]")

        sender, random = stack.enter_context(bound_socket()), np.random.default_rng(0)
        for user, size in (0, 1), (1, 1472), (0, 20_000), (1, 5):
            sender.sendto(datagram := random.bytes(size), (HOST, int(inlets[user])))
            assert outlets[user].recv(65535) == datagram
        assert any("delivered [2, 2]  lost [0, 0]" in line for line in link.stdout)
        link.send_signal(signal.SIGINT)
        assert link.wait(100) == 0


def test_the_udp_link_names_a_port_that_is_taken():
    with bound_socket() as one, bound_socket() as other:
        ports = ports_of([one, other])
        words = [*UDP_LINK, "--listen", *ports, "--forward", *ports]
        result = subprocess.run(words, capture_output=True, text=True, timeout=100)
    assert result.returncode == 2
    assert "in use" in result.stderr and "Traceback" not in result.stderr


def test_ping_crosses_the_ip_link_as_the_manual_says():
    """In namespaces of its own, for the network, for /run/netns, and for the processes."""
    if not (shutil.which("ip") and shutil.which("ping")):
        pytest.skip("it needs ip and ping (iproute2, iputils-ping)")
    alone = ["unshare", "--map-root-user", "--net", "--mount", "--pid", "--kill-child", "sh", "-ec"]
    prepare = "mount -t tmpfs none /run\n"
    probe = subprocess.run(
        [*alone, prepare + "ip netns add x; ip tuntap add mode tun"], capture_output=True, text=True
    )
    if probe.returncode:
        pytest.skip(f"no network namespace with a TUN device can be made: {probe.stderr}")

    root = CODED_LINK.parents[1]
    (script,) = re.findall(r"```sh\n([^`]*ip_link[^`]*)```", (root / "docs/packets.md").read_text())
    script = prepare + script.replace("./run python", shlex.quote(sys.executable))
    script += "ip netns exec end1 ping -c 1 -W 100 -s 4000 10.77.0.1\n"  # in three fragments
    result = subprocess.run([*alone, script], cwd=root, capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("64 bytes from 10.77.0.2") >= 3
    assert "4008 bytes from 10.77.0.1" in result.stdout
    assert re.search(r"delivered \[[1-9]\d*, [1-9]\d*\]  lost \[0, 0\]", result.stdout)


def coded_link(*words):
    return subprocess.run([sys.executable, CODED_LINK, *words], capture_output=True, text=True)


def test_the_coded_example_carries_a_file_for_each_user(tmp_path):
    files = {
        "zeros": bytes(3000),
        "text": CODED_LINK.read_bytes(),
        "empty": b"",
        "same": bytes(3000),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    result = coded_link(*(tmp_path / name for name in files), "--out", tmp_path / "out")
    assert result.returncode == 0, result.stdout + result.stderr
    for user, (name, content) in enumerate(files.items()):
        assert (tmp_path / "out" / f"{user}-{name}").read_bytes() == content


def test_the_coded_example_reports_damage_and_bad_input(tmp_path):
    damaged = coded_link("--detector", "e-lmmse", "--refine", "0", "--ebn0", "-10")
    assert damaged.returncode == 1
    assert damaged.stdout.count("wrong") == 4
    missing = coded_link(tmp_path / "nothing")
    assert missing.returncode == 2
    assert len(missing.stderr.splitlines()) == 1
