# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example compiles, and those that need no radio achieve their BER."""

import ast
import json
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pmt
import pytest
from companion_support import EXAMPLES, ROOT, model_ber
from gnuradio import blocks, gr, sohe_mimo, zeromq

from support import free_address, json_lines, until


def near(ber):
    """The model counts few frames, and is told the noise power."""
    return pytest.approx(ber, rel=0.3)


@pytest.fixture
def drive(compiled, screen):
    def run(name, steps, *options):
        driver = Path(__file__).with_name("drive_window.py")
        command = [sys.executable, driver, compiled / f"{name}.py", json.dumps(steps), *options]
        result = subprocess.run(command, env=screen, capture_output=True, text=True, timeout=400)
        assert result.returncode == 0, result.stderr
        assert "Traceback" not in result.stderr
        return [json.loads(line) for line in result.stdout.splitlines() if line.startswith("{")]

    return run


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_grcc_compiles(compiled, example):
    program = ast.parse((compiled / f"{example.stem}.py").read_text())
    assert [node.name for node in program.body if isinstance(node, ast.ClassDef)] == [example.stem]


def test_no_blocks_overlap(screen):
    driver = [sys.executable, Path(__file__).with_name("draw_canvas.py"), *EXAMPLES]
    drawn = subprocess.run(driver, env=screen, capture_output=True, text=True, check=True)
    canvases = json.loads(drawn.stdout.splitlines()[-1])
    assert len(canvases) == len(EXAMPLES) and all(len(blocks) > 3 for blocks in canvases.values())
    assert [
        (example, one, other)
        for example, blocks in canvases.items()
        for (one, a), (other, b) in combinations(blocks.items(), 2)
        if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
    ] == []


def test_simulated_link_follows_its_controls(drive):
    steps = [{}, {"ADC bits": 1}, {"Estimator": "perfect", "Eb/N0": -5}, {"Detector": "mrc"}]
    steps[0]["shows"], steps[-1]["shows"] = ["receiving"], ["degraded", "none dead or clipping"]
    results = drive("simulated_link", steps)
    coarse = {"bits": 1, "estimator": "perfect", "ebn0": -5}
    assert [result["monitor"] for result in results] == [
        near(model_ber()),
        near(model_ber(bits=1)),
        near(model_ber(**coarse)),
        near(model_ber(**coarse, detector="mrc")),
    ]


def test_the_demos_sliders_bring_interferers_and_motion(drive):
    steps = [{"Detector": "zf", "Interferers": 1, "INR": 30}, {"Interferers": 0, "Speed": 500}]
    steps[0]["shows"], steps[1]["shows"] = ["interferers=1", "inr=30"], ["speed=500"]
    jammed, moving = drive("simulated_link", steps)
    assert jammed["monitor"] > 0.1 > moving["monitor"]


@pytest.mark.parametrize("example", ["simulated_link", "ofdm_link"])
def test_the_demos_switch_rejects_an_interferer(drive, example):
    jammed = {"ADC bits": 4, "Refine": 2, "Interferers": 1, "Rejection": "off", "frames": 10}
    off, auto = drive(example, [jammed, {"Rejection": "auto", "frames": 10}])
    assert not any("interference=off" in text for text in auto["texts"])
    assert auto["mse"][0] < off["mse"][0] / 2


def test_the_demos_link_reaches_the_best_result_at_one_bit(drive):
    steps = [{"ADC bits": 1, "Detector": "ep", "Refine": 4, "frames": 100}]
    assert drive("simulated_link", steps)[0]["monitor"] < model_ber(bits=1) / 10


def test_the_first_link_has_the_ber_that_the_manual_gives(drive):
    (result,) = drive("first_link", [{}])
    assert result["dashboard"] == near(model_ber()) and f"{result['dashboard']:.0e}" == "1e-03"
    assert "a BER near 1e-3" in (ROOT / "docs" / "companion.md").read_text()


def test_ofdm_link_suffers_when_its_slider_takes_the_echoes_beyond_the_prefix(drive):
    steps = [{"ADC bits": 5, "Eb/N0": 10, "frames": 20}, {"Delay spread": 4, "frames": 20}]
    steps[0]["Rejection"] = "off"  # It would take the late echoes for interferers, and null them.
    steps[-1]["shows"] = ["delay_spread=4", "gains at antenna 0"]
    within, beyond = drive("ofdm_link", steps)
    # 5% of the power then comes late, which is more than noise and converter add together.
    assert within["dashboard"] < 1e-5 and beyond["mse"][0] > 2 * within["mse"][0]
    assert any("delay_spread=4" in text for text in beyond["texts"])
    assert "gains at antenna 0" in beyond["texts"]


def test_compare_detectors_ranks_them(drive):
    (result,) = drive("compare_detectors", [{}])
    for detector in ("lmmse", "aqnm", "e-lmmse"):
        expected = model_ber(32, 2, "outer", estimator="perfect", detector=detector)
        assert result[f"monitor_{detector.replace('-', '_')}"] == near(expected)
    assert result["monitor_ep"] < result["monitor_e_lmmse"] / 3


def test_directions_follows_its_interferer(drive):
    steps = [{"Interferer over": inr, "frames": 50, "shows": ["strongest at"]} for inr in (30, -20)]
    strong, weak = drive("directions", steps)
    assert weak["monitor"] < 1e-3 < strong["monitor"]


def test_radio_link_holds_through_an_overflow(drive):
    steps = [
        {"frames": 2500, "shows": ["locked"]},
        {"Eb/N0": 0, "Offset": -3, "shows": ["degraded"]},
    ]
    clean, noisy = drive("radio_link", steps)
    assert clean["monitor"] < 0.02
    # 5000 samples reach into 7 frames at most, and finding the next may cost two more.
    assert 4 <= clean["lost"] <= 9
    assert 2 * clean["monitor"] < noisy["monitor"] < 0.3


def test_packet_link_shows_packet_errors_and_goodput(drive):
    def shown(result, caption):
        return [float(cell.removesuffix("%")) for cell in result["users"][caption]]

    steps = [{"Eb/N0": ebn0, "shows": [f"ebn0={ebn0}", "Goodput"]} for ebn0 in (10, -15)]
    steps[0]["shows"] += ["receiving"]
    clean, dead = drive("packet_link", steps)
    # A frame of 200 samples carries 72 bytes, and 100 in each 114 are payload.
    assert shown(clean, "Goodput, bit/sample") == pytest.approx(4 * [2.53], abs=0.1)
    assert shown(clean, "Packets lost") == pytest.approx(4 * [0], abs=2)
    assert shown(dead, "Packets lost") == pytest.approx(4 * [100], abs=2)
    assert any(text.startswith("degraded\nuser") for text in dead["texts"])


def test_nr_link_shows_the_goodput_of_its_blocks(drive):
    [clean] = drive("nr_link", [{"SNR": 10, "shows": ["Goodput", "receiving"]}])
    # Each slot of 3840 samples carries a transport block of 5248 bits.
    goodput = map(float, clean["users"]["Goodput, bit/sample"])
    assert list(goodput) == pytest.approx(4 * [5248 / 3840], rel=0.2)


def test_replay_decodes_the_simulated_recording(compiled, drive, tmp_path):
    path = ["--path", tmp_path / "it's a take"]
    record = [sys.executable, compiled / "simulated_record.py", *path, "--frames", "150"]
    subprocess.run(record, check=True, timeout=400)
    [decoded] = json_lines("decode", path[1], "--bits", 0)
    assert (decoded["users"], decoded["frames"], decoded["ber"] < 0.01) == (2, 150, True)
    fine, coarse = drive("replay", [{}, {"ADC bits": 1}], *path)
    assert fine["monitor"] < 0.01
    assert fine["monitor"] < coarse["monitor"] < 0.3


def test_unattended_link_logs_its_ber(compiled, tmp_path):
    log = tmp_path / "link.jsonl"
    options = ["--frames", "400", "--log-file", log, "--address", free_address()]
    subprocess.run([sys.executable, compiled / "unattended_link.py", *options], check=True)
    reports = [json.loads(line) for line in log.read_text().splitlines()]
    assert [report["frames"] for report in reports] == [200, 400]
    assert np.mean(reports[-1]["total_ber"]) == near(model_ber())


def test_remote_monitor_shows_the_unattended_link(compiled, drive, tmp_path):
    address = ["--address", free_address()]
    sender = [sys.executable, compiled / "unattended_link.py", *address]
    with subprocess.Popen(sender, cwd=tmp_path) as link:
        try:
            (result,) = drive("remote_monitor", [{"shows": ["BER so far"]}], *address)
        finally:
            link.terminate()
    shown = result["users"]["BER so far"]
    assert np.mean([float(ber) for ber in shown]) == near(model_ber())


def test_reports_cross_zeromq_unchanged():
    format, address = sohe_mimo.frame_format(2), free_address()
    monitor = sohe_mimo.ber_monitor(format, seed=1, window=5)
    sent, received = blocks.message_debug(), blocks.message_debug()
    listener, link = gr.top_block(), gr.top_block()
    push, pull = zeromq.push_msg_sink(address), zeromq.pull_msg_source(address)
    listener.msg_connect(pull, "out", received, "store")
    link.connect(sohe_mimo.frame_source(format, seed=2, frames=15), monitor)
    link.msg_connect(monitor, "stats", push, "in")
    link.msg_connect(monitor, "stats", sent, "store")
    listener.start()
    try:
        link.run()
        until(lambda: received.num_messages() == 3)
    finally:
        listener.stop()
        listener.wait()
    for i in range(3):  # As bytes, since a report holds NaN for what is not known.
        assert pmt.serialize_str(sent.get_message(i)) == pmt.serialize_str(received.get_message(i))
    report = pmt.to_python(received.get_message(2))
    assert report["frames"] == 15
    assert report["total_ber"] == pytest.approx([0.5, 0.5], abs=0.03)  # of another seed's data


@pytest.mark.parametrize(
    "name", ["simulated_link", "compare_detectors", "radio_link", "usrp_receiver", "usrp_record"]
)
def test_an_example_follows_its_antenna_count(platform, name):
    graph = platform.make_flow_graph(str(ROOT / "examples" / f"{name}.grc"))
    graph.get_block("antennas").params["value"].set_value(6)
    graph.rewrite()
    graph.validate()
    assert graph.get_error_messages() == []
