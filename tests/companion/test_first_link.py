# SPDX-License-Identifier: GPL-3.0-or-later
"""What a newcomer builds in GRC works with no editing, or says in words what is wrong."""

import json
import re
import runpy
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from companion_support import Canvas
from gnuradio import sohe_mimo

from support import run, source, until

FIXED_FORMAT, FIXED_ADC = "sohe_mimo.frame_format()", "sohe_mimo.adc()"
VECTOR_FIELDS = ("vector_output", "vector_ports", "vector_input")


@pytest.fixture
def canvas(platform, application, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setattr(platform.config, "hier_block_lib_dir", str(tmp_path))
    return Canvas(platform)


def link(canvas, kinds="channel_model receiver ber_monitor", **fields):
    """A source of 20 frames and these blocks in a row, each with its kind as its ID."""
    chain = [canvas.add("frame_source", "the_source", frames=20, **fields.get("frame_source", {}))]
    for kind in kinds.split():
        chain.append(canvas.add(kind, f"the_{kind}", **fields.get(kind, {})))
        canvas.graph.connect(chain[-2].sources[0], chain[-1].sinks[0])
    return chain


def all_errors(canvas):
    canvas.graph.rewrite()
    canvas.graph.validate()
    return canvas.graph.get_error_messages()


def ber_of(canvas, folder):
    assert all_errors(canvas) == []
    window = canvas.build(folder)
    window.run()
    return window.the_ber_monitor.totals()


def test_dragged_blocks_use_the_flowgraphs_variables_whatever_their_ids(canvas, tmp_path):
    canvas.add("frame_format", "sohe_mimo_frame_format_0", users=2, length=50, modulation="qpsk")
    canvas.add("adc", "sohe_mimo_adc_0", bits=8)
    link(canvas, channel_model={"ebn0": 60})
    totals = ber_of(canvas, tmp_path)
    assert (totals.bits, totals.bit_errors) == (20 * 48 * 2, [0, 0])
    assert max(totals.mse) < 1e-4  # 2 bits would give a hundred times more.


def test_five_blocks_dragged_in_with_the_mouse_run_in_a_roomy_window(screen, tmp_path):
    labels = ["Frame Format", "Frame Source", "Flat MIMO Channel", "Receiver"]
    driver = [sys.executable, Path(__file__).with_name("drive_companion.py"), tmp_path / "mine.grc"]
    result = subprocess.run(
        [*driver, *labels, "QT GUI Link Dashboard"],
        env=screen | {"HOME": str(tmp_path), "NO_AT_BRIDGE": "1", "GSETTINGS_BACKEND": "memory"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    seen = json.loads(result.stdout.splitlines()[-1])
    assert (seen["errors"], seen["dialogs"], seen["alive"]) == ([], 0, True)
    assert seen["size"][0] >= 1000 and seen["size"][1] >= 550
    # Any Qt flowgraph of GNU Radio 3.10.5 prints this where X11's headers are not installed.
    console = seen["console"].replace("Warning: failed to XInitThreads()", "")
    assert not re.search("warning|error", console, re.IGNORECASE), console


@pytest.mark.parametrize(
    ("kinds", "pace"),
    [
        ("channel_model receiver", "200000.0"),
        ("blocks_throttle channel_model receiver", "None"),
        ("blocks_multiply_const_vxx", "None"),
    ],
)
def test_the_dashboard_paces_only_a_simulation_that_has_no_throttle(canvas, kinds, pace):
    *_, board = link(canvas, f"{kinds} dashboard")
    assert f"symbol_rate={pace}," in board.templates.render("make")


def test_the_dashboard_takes_the_antennas_once_they_are_wired(canvas, tmp_path):
    _, channel, _, board = link(canvas, "channel_model receiver dashboard")
    canvas.graph.connect(channel.sources[0], board.sinks[1])
    assert all_errors(canvas) == []
    (window := canvas.build(tmp_path)).run()
    assert window.the_dashboard.monitor.totals().frames == 20
    assert window.the_dashboard._antennas._age() is not None


@pytest.mark.parametrize("hint", ["", "pages@0:0,0,1,1"], ids=["alone", "in a tab"])
def test_a_display_gets_its_room_without_a_snippet(canvas, application, tmp_path, hint):
    canvas.add("qtgui_tab_widget", "pages", num_tabs="2")
    canvas.add("ber_sink", gui_hint=hint)
    window = canvas.build(tmp_path)
    window.show()
    until(lambda: application.processEvents() or window.block.widget.width() >= 560)
    window.hide()


def test_saved_flowgraphs_keep_their_fixed_defaults(canvas, tmp_path):
    canvas.add("frame_format", "frame_format", users=2, modulation="qpsk")
    canvas.add("adc", "adc", bits=8)
    fixed = {"format": FIXED_FORMAT}
    link(
        canvas,
        frame_source=fixed,
        channel_model=fixed | {"ebn0": 60},
        receiver=fixed | {"adc": FIXED_ADC},
        ber_monitor=fixed,
    )
    totals = ber_of(canvas, tmp_path)
    assert (totals.bits, len(totals.ber)) == (20 * 196 * 4, 4)
    assert min(totals.mse) > 1e-3


@pytest.mark.parametrize("receiver", ["radio_receiver", "frame_sync receiver"])
@pytest.mark.parametrize("format", ["frame_format", "ofdm_format"])
def test_a_radio_link_takes_one_wire_a_block_and_no_editing(canvas, tmp_path, format, receiver):
    canvas.add(format, "frame_format")
    link(canvas, f"transmitter radio_simulator {receiver} ber_monitor")
    totals = ber_of(canvas, tmp_path)
    assert totals.frames == 20 and max(totals.ber) < 0.01


@pytest.mark.parametrize(
    ("saved", "ports"),
    [
        ({}, [(4, 1), (4, 1), (8, 1), (8, 1), (8, 1)]),
        (dict.fromkeys(VECTOR_FIELDS, "False") | {"antennas": "5"}, [(4, 1)] * 2 + [(5, 1)] * 3),
        (dict.fromkeys(VECTOR_FIELDS, "True"), [(1, 4)] * 2 + [(1, 8)] * 3),
    ],
    ids=["fields left out", "streams", "vectors"],
)
def test_saved_radio_blocks_keep_their_ports(canvas, saved, ports):
    kinds = "transmitter", "radio_simulator", "frame_sync", "radio_receiver"
    data = canvas.graph.export_data()
    data["blocks"] = [
        {"name": kind, "id": f"sohe_mimo_{kind}", "parameters": saved, "states": {}}
        for kind in kinds
    ]
    for _ in ("opened", "saved and opened again"):
        canvas.graph.import_data(data)
        sender, air, sync, receiver = map(canvas.graph.get_block, kinds)
        sides = sender.sources, air.sinks, air.sources, sync.sinks, receiver.sinks
        streams = [[port.vlen for port in side if port.domain == "stream"] for side in sides]
        assert streams == [[vlen] * count for count, vlen in ports]
        data = canvas.graph.export_data()


@pytest.mark.parametrize(
    "kinds",
    [
        "frame_source transmitter radio_simulator diagnoser",
        "frame_source transmitter radio_simulator recording_sink",
        "frame_source transmitter usrp_array_sink",
        "recording_source radio_receiver ber_monitor",
    ],
)
def test_dragged_blocks_agree_on_their_channels(canvas, kinds):
    canvas.add("frame_format", "frame_format", users=3)
    for one, other in pairwise(canvas.add(kind, f"the_{kind}") for kind in kinds.split()):
        canvas.graph.connect(one.sources[0], other.sinks[0])
    assert all_errors(canvas) == []


def test_saved_blocks_keep_the_channels_that_they_left_out(canvas):
    former = {"diagnoser": 8, "recording_sink": 8, "recording_source": 8, "usrp_array_sink": 2}
    blocks = [{"name": k, "id": f"sohe_mimo_{k}", "parameters": {}, "states": {}} for k in former]
    canvas.graph.import_data(canvas.graph.export_data() | {"blocks": blocks})
    for kind, channels in former.items():
        ports = canvas.graph.get_block(kind).ports()
        assert {port.vlen for port in ports if port.domain == "stream"} == {channels}


def test_a_slider_reaches_an_automatic_adc_field(canvas, tmp_path):
    canvas.add("variable_qtgui_range", "bits", rangeType="int", value=2, start=1, stop=8)
    canvas.add("adc", "sohe_mimo_adc_0", bits="bits")
    canvas.add("quantizer", antennas=4, output="codes")
    window = canvas.build(tmp_path)
    window.set_bits(3)
    ramp = np.linspace(-1, 1, 800).reshape(200, 4)
    assert run(source(ramp), window.block, dtype=np.int8).values("adc") == ["3 mid_rise"]


def test_of_two_formats_the_usual_id_wins_or_the_user_is_asked(canvas):
    canvas.add("frame_format", "up", users=2)
    other = canvas.add("frame_format", "down", users=3)
    block = canvas.add("receiver")
    [error] = canvas.errors(block)
    assert "has down and up: type one of them" in error
    other.params["id"].set_value("frame_format")
    assert (canvas.errors(block), block.sources[0].vlen) == ([], 3)


@pytest.mark.parametrize(
    ("odd", "difference", "words"),
    [
        ("ber_monitor", {"modulation": "qpsk"}, "modulation = 16qam, but the_source has qpsk"),
        ("receiver", {"length": 100}, "length = 200, but the_source has 100"),
    ],
)
def test_blocks_that_disagree_are_red_and_both_are_named(canvas, odd, difference, words):
    canvas.add("frame_format", "frame_format", **difference)
    kinds = "blocks_throttle channel_model receiver ber_monitor"
    link(
        canvas,
        kinds,
        blocks_throttle={"vlen": 4, "samples_per_second": 1e6},
        **{odd: {"format": FIXED_FORMAT}},
    )
    assert f"the_{odd} has {words}" in all_errors(canvas)[0]


def test_a_missing_variable_is_one_error_for_each_field_that_names_it(canvas):
    named = {"format": "frame_format"}
    link(canvas, frame_source=named, channel_model=named, receiver=named, ber_monitor=named)
    errors = all_errors(canvas)
    assert len(errors) == 4
    assert all("'frame_format' is not defined" in error for error in errors)


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("receiver", {"detector": "lmse"}, "e-lmmse"),
        ("equalizer", {"detector": "ml", "format": "sohe_mimo.frame_format(5)"}, "16"),
        ("radio_receiver", {"estimator": "best"}, "sohe"),
        ("quantizer", {"antennas": 2}, "antennas"),
        ("demapper", {"format": "3"}, "Frame Format"),
    ],
)
def test_a_bad_field_gets_the_blocks_own_words(canvas, kind, fields, words):
    error = canvas.errors(canvas.add(kind, **fields))[0]
    assert words in error
    assert "Assertion" not in error


def test_an_equalizer_names_the_estimator_that_it_lacks(canvas):
    link(canvas, "channel_model quantizer equalizer ber_monitor")
    [error] = all_errors(canvas)
    assert "needs a Channel Estimator" in error


def test_a_foreign_block_may_be_the_estimator(canvas):
    link(
        canvas,
        "channel_model blocks_multiply_const_vxx equalizer ber_monitor",
        blocks_multiply_const_vxx={"vlen": 64, "const": "[1] * 64"},
    )
    assert all_errors(canvas) == []


def test_an_ofdm_link_needs_no_editing_either(canvas, tmp_path):
    canvas.add("ofdm_format", "sohe_mimo_ofdm_format_0", symbols=4)
    link(canvas, "ofdm_modulator multipath_channel receiver ber_monitor")
    totals = ber_of(canvas, tmp_path)
    assert totals.bits == 20 * 2 * 192 * 4 and max(totals.ber) < 0.01


@pytest.mark.parametrize(
    ("format", "kinds", "words"),
    [
        ("ofdm_format", "channel_model", "Multipath MIMO Channel"),
        ("ofdm_format", "multipath_channel", "put a Multi-User OFDM Modulator before it"),
        ("frame_format", "ofdm_modulator multipath_channel", "use an OFDM Format"),
    ],
)
def test_a_block_of_the_other_waveform_is_red(canvas, format, kinds, words):
    canvas.add(format, "frame_format")
    link(canvas, f"{kinds} receiver ber_monitor")
    assert words in all_errors(canvas)[0]


def hierarchical(canvas, length):
    canvas.graph.options_block.params["generate_options"].set_value("hb")
    pad = canvas.add("pad_source", "pad", type="complex", vlen=length)
    canvas.graph.connect(pad.sources[0], canvas.add("ber_monitor").sinks[0])


def test_a_pad_sized_by_the_format_variable_is_red(canvas):
    canvas.add("frame_format", "frame_format")
    hierarchical(canvas, "frame_format.users")
    [error] = all_errors(canvas)
    assert "add a Parameter `users`" in error


@pytest.mark.parametrize("parameter", ["users", "frame_format"])
def test_the_ways_round_that_the_help_gives_work(canvas, tmp_path, parameter):
    if parameter == "users":
        canvas.add("parameter", "users", type="intx", value=4)
        canvas.add("frame_format", "frame_format", users="users")
        hierarchical(canvas, "users")
    else:
        canvas.add("parameter", "frame_format", value=FIXED_FORMAT)
        hierarchical(canvas, "frame_format.users")
    assert all_errors(canvas) == []
    generator = canvas.platform.Generator(canvas.graph, str(tmp_path))
    generator.write()
    made = runpy.run_path(generator.file_path)["canvas"]
    block = made(3 if parameter == "users" else sohe_mimo.frame_format(3))
    assert block.input_signature().sizeof_stream_item(0) == 3 * 8
    assert len(block.block.totals().ber) == 3
