# SPDX-License-Identifier: GPL-3.0-or-later
"""A link that works badly, or whose log lacks reports, says so."""

import json
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.monitoring import plot, text
from gnuradio.sohe_mimo.monitoring.history import History
from gnuradio.sohe_mimo.monitoring.reports import from_log
from live_links import FORMAT

from support import command, finish, run, source, tag

# GNU Radio's buffers are files too, so the limit comes only once the flowgraph runs.
FILLS_THE_DISK = """
import resource, sys, time
from gnuradio import blocks, gr, sohe_mimo
from gnuradio.sohe_mimo.monitoring.reports import from_message

format, graph, store = sohe_mimo.frame_format(2), gr.top_block(), blocks.message_debug()
monitor = sohe_mimo.ber_monitor(format, window=10, log_file=sys.argv[1])
graph.connect(sohe_mimo.frame_source(format), blocks.throttle(16, 2e5), monitor)
graph.msg_connect(monitor, "stats", store, "store")
monitor.check()
graph.start()
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
while store.num_messages() < 30:
    time.sleep(0.01)
graph.stop()
graph.wait()
print(from_message(store.get_message(29))["log_error"])
monitor.check()
"""


def logged(path, *chain, format=FORMAT, window=10):
    finish(*chain, sohe_mimo.ber_monitor(format, window=window, log_file=path))
    return list(from_log(path))


@pytest.mark.parametrize("name", ["link.csv", "link.jsonl"])
def test_a_user_who_loses_packets_degrades_the_link(tmp_path, name):
    symbols = run(sohe_mimo.packet_source(FORMAT, packet_bytes=20, frames=60)).items
    symbols[20 * FORMAT.length : 40 * FORMAT.length, 1] = 1
    decoder = sohe_mimo.packet_decoder(FORMAT, test_packet_bytes=20)
    tags = [tag(FORMAT.length * frame, "sinr", np.array([99.0, 99])) for frame in range(60)]
    reports = logged(tmp_path / name, source(symbols, tags), decoder)
    states = [report["state"] for report in reports]
    assert (states[0], states[3], states[5]) == ("receiving", "degraded", "receiving")
    assert "degraded  | user 1 loses 100% of its packets" in text.report_line(reports[3])
    assert (
        f"degraded in {states.count('degraded')} of 6" in command("monitor", tmp_path / name).stdout
    )


@pytest.mark.parametrize(("wrong", "reason"), [(1, ""), (3, "user 1 has a BER of 3.1e-02")])
def test_so_does_a_high_ber(tmp_path, wrong, reason):
    symbols = run(sohe_mimo.frame_source(FORMAT, frames=1)).items
    symbols[10 : 10 + wrong, 1] *= -1  # of 98 symbols
    [report] = logged(tmp_path / "link.csv", source(symbols))
    assert (report["degraded"], report["state"] == "degraded") == (reason, bool(reason))


def test_and_so_do_lost_frames(tmp_path):
    sent = run(sohe_mimo.frame_source(FORMAT, frames=4))
    tags = [sent.tags[0], tag(FORMAT.length, "frame", sent.tags[-1].value)]
    kept = np.delete(sent.items, slice(FORMAT.length, 3 * FORMAT.length), axis=0)
    [report] = logged(tmp_path / "link.csv", source(kept, tags))
    assert report["degraded"] == "50% of the frames are lost"


@pytest.mark.parametrize("format", [FORMAT, sohe_mimo.ofdm_format(2, symbols=4)], ids=str)
def test_goodput_is_in_bits_a_second_behind_a_radio(tmp_path, format):
    sender, decoder = (
        sohe_mimo.transmitter(format, vector_output=True),
        sohe_mimo.packet_decoder(format),
    )
    [report] = logged(
        tmp_path / "link.csv",
        sohe_mimo.packet_source(format, packet_bytes=20, frames=12),
        sender,
        sohe_mimo.radio_simulator(format, 8, ebn0=25, vector_ports=True, sample_rate=2e6),
        sohe_mimo.radio_receiver(format, sohe_mimo.adc(6), 8, vector_input=True),
        decoder,
        format=format,
        window=12,
    )
    seconds = 12 * sender.frame_samples() / 2e6
    expected = np.array(decoder.totals().delivered) * 160 / seconds
    assert min(expected) > 0 and report["goodput_bps"] == pytest.approx(expected, rel=1e-5)
    history = History(5)
    history.add(report)
    goodput = plot.history_figure(history, "link").axes[-2]
    assert goodput.get_ylabel() == "Goodput (bit/s)"
    assert goodput.lines[0].get_ydata() == pytest.approx(expected[:1], rel=1e-5)


@pytest.mark.parametrize("name", ["link.csv", "link.jsonl"])
def test_a_full_disk_is_logged_reported_and_raised(tmp_path, name):
    words = [sys.executable, "-c", FILLS_THE_DISK, tmp_path / name]
    result = subprocess.run(words, capture_output=True, text=True, timeout=200)
    message = f"reports are missing from {tmp_path / name}: File too large"
    assert (result.stdout + result.stderr).count(message) == 3
    assert result.stderr.endswith(f"OSError: {message}\n")
    assert json.loads(command("monitor", tmp_path / name, "--json").stdout)["frames"] >= 20
