# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's samples that need a radio, with the software USRP's address in place of theirs."""

import re
import shlex
import sys

import numpy as np
from usrp_bench import HERE, Radio, finish, start, through_channel, two_users

import support

PAGE = (HERE.parents[1] / "docs" / "radios.md").read_text().replace("\\\n", " ")


def run_on(radio, line, folder, frames=20):
    words = shlex.split(line)
    words[words.index("--device") + 1] = radio.address
    return finish(start(*support.COMMAND, *words, "--frames", frames, cwd=folder))[0]


def test_the_commands_make_a_link(tmp_path):
    send, first, array, lone = re.findall(r"^\./run (\w+ --device .*)", PAGE, re.MULTILINE)
    sender = Radio(tmp_path, auto_clock=1)
    for radio, line in ((sender, send), (Radio(tmp_path), lone)):
        assert run_on(radio, line, tmp_path).splitlines()[-1].startswith("sent 20 frames")
    for line, boards, channels in ((first, 1, 2), (array, 2, 4)):
        air = through_channel(sender.sent(2), boards * channels)
        out = run_on(Radio(tmp_path, air, boards=boards, channels=channels), line, tmp_path)
        assert out.splitlines()[-1] == f"0 errors in {20 * 2 * 198 * 2} bits"


def test_receive_prints_the_line_shown(tmp_path):
    sent = two_users(200)
    radio = Radio(tmp_path, through_channel(sent, 2, snr=8), repeat=1)
    out = run_on(
        radio, re.search(r"^\./run (receive --device .*)", PAGE, re.MULTILINE)[1], tmp_path, 800
    )
    shown = re.search(r"```text\n(.*)", PAGE)[1]
    assert re.search(r"[-+.e\d]+".join(map(re.escape, re.split(r"\d[-+.e\d]*", shown))), out)
    assert out.splitlines()[-1].endswith(f"errors in {800 * 2 * 198 * 2} bits")


def test_one_radio_sends_and_receives_in_one_flowgraph(tmp_path):
    sent = two_users(200)
    radio = Radio(tmp_path, through_channel(sent, 2), auto_clock=1)
    (code,) = (c for c in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL) if "usrp_" in c)
    code, replaced = re.subn(r'address = ".*"', lambda _: f"address = {radio.address!r}", code)
    assert replaced == 1
    assert finish(start(sys.executable, "-c", code))[0].splitlines()[-1] == "200 [0.0, 0.0]"
    np.testing.assert_allclose(radio.sent(2), sent, atol=1e-6)
