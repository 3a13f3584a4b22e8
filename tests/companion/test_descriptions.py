# SPDX-License-Identifier: GPL-3.0-or-later
"""The block descriptions against the blocks themselves."""

import ast
import inspect
import re

import numpy as np
import pytest
from companion_support import BLOCKS, Canvas
from gnuradio import gr, sohe_mimo
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QLabel

from support import finish, run, source

VALUES = {"adc", "air", "frame_format", "nr_format", "ofdm_format"}
STREAMING = sorted(set(BLOCKS) - VALUES)
FOR_OFDM = {"channel_sink", "multipath_channel", "ofdm_modulator"}
# tests/usrp builds these, on a software radio.
RADIOS = {"usrp_array_source", "usrp_array_sink"}
NAMED = ("agc", "detector", "estimator", "levels", "modulation")
HOSTILE = """a'b"c\\ ${x} %s <b>) + exit(3) #"""


@pytest.fixture
def canvas(platform, application, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    canvas = Canvas(platform)
    yield canvas
    # Until it stops, a block reserves its file's name.
    for window in canvas.windows:
        for block in vars(window).values():
            if isinstance(block, (sohe_mimo.recording_source, sohe_mimo.recording_sink)):
                block.stop()


def class_of(kind):
    return getattr(sohe_mimo, kind, None) or getattr(sohe_mimo.gui, kind)


def add(canvas, kind, **fields):
    """With what the block cannot be made without: for a source, a file."""
    if kind in FOR_OFDM and not any(each.name == "frame_format" for each in canvas.graph.blocks):
        canvas.add("ofdm_format", "frame_format")
    if kind == "recording_source":
        channels = fields.get("channels", 64)
        finish(source(np.ones((16, channels))), sohe_mimo.recording_sink("capture", channels))
    return canvas.add(kind, **fields)


def assert_ports_agree(described, built):
    for ports, signature, message_ports in (
        (described.sinks, built.input_signature(), built.message_ports_in()),
        (described.sources, built.output_signature(), built.message_ports_out()),
    ):
        sizes = [port.item_size for port in ports if port.domain == "stream" and not port.hidden]
        if described.key == "sohe_mimo_dashboard":
            del sizes[1:]  # It has the antennas' input only while that is wired.
        assert sizes == [signature.sizeof_stream_item(i) for i in range(signature.max_streams())]
        if not isinstance(built, gr.hier_block2):
            names = set(re.findall(r"\w+", str(message_ports))) - {
                "system",
                "_set_detection",
                "_set_adc",
            }
            assert {port.key for port in ports if port.domain == "message"} == names


def test_every_block_is_described():
    classes = {name: getattr(sohe_mimo, name) for name in dir(sohe_mimo) if name[0] != "_"}
    bases = (gr.gr_python.basic_block, gr.hier_block2, gr.gateway.gateway_block)
    ours = {name for name, c in classes.items() if inspect.isclass(c) and issubclass(c, bases)}
    assert set(BLOCKS) == ours | VALUES | set(sohe_mimo.gui.__all__)


@pytest.mark.parametrize("kind", sorted(set(BLOCKS) - RADIOS))
def test_defaults_build_the_block(canvas, tmp_path, kind):
    block = add(canvas, kind)
    assert canvas.errors(block) == []
    assert (block.category[0], len(block.category)) == ("SOHE MIMO", 2)
    others = [each for key, each in canvas.platform.blocks.items() if key != block.key]
    assert block.label not in {each.label for each in others}
    built = canvas.build(tmp_path).block
    assert isinstance(built, class_of(kind))
    if kind not in VALUES:
        assert_ports_agree(block, built)


@pytest.mark.parametrize("kind", sorted(RADIOS))
def test_a_radio_has_one_port_and_no_address_of_its_own(canvas, kind):
    block = canvas.add(kind, **{"antennas" if "source" in kind else "channels": 40})
    assert canvas.errors(block) == []
    streams = [port for port in block.ports() if port.domain == "stream"]
    assert [port.item_size for port in streams] == [40 * gr.sizeof_gr_complex]
    assert block.params["address"].get_evaluated() == ""


@pytest.mark.parametrize("kind", sorted(set(STREAMING) - RADIOS))
def test_ports_follow_the_variables_for_every_choice(canvas, tmp_path, kind):
    if kind in FOR_OFDM:
        canvas.add("ofdm_format", "frame_format", users=3, symbols=4)
    else:
        canvas.add("frame_format", "frame_format", users=3, length=50)
    canvas.add("adc", "adc", bits=3)
    shape = {"format": "frame_format", "adc": "adc", "antennas": 5, "channels": 5}
    shape |= {"compare": ["a", "b"], "vector_length": 7}
    known = {field["id"] for field in canvas.platform.blocks[f"sohe_mimo_{kind}"].parameters_data}
    known -= {"channels"} if kind == "channel_model" else set()
    block = add(canvas, kind, **{key: shape[key] for key in known & set(shape)})
    choices = [(p, option) for p in block.params.values() if p.is_enum() for option in p.options]
    for field, option in choices or [(block.params["id"], "block")]:
        field.set_value(option)
        assert canvas.errors(block) == []
        assert_ports_agree(block, canvas.build(tmp_path).block)


@pytest.mark.parametrize("kind", STREAMING)
def test_every_argument_has_a_field_with_its_default(canvas, kind):
    block, constructor = add(canvas, kind), class_of(kind).__init__
    if inspect.isfunction(constructor):
        arguments = inspect.signature(constructor).parameters.values()
        defaults = {a.name: a.default for a in arguments if a.kind != a.VAR_KEYWORD}
    else:
        found = re.findall(
            r"(\w+): [^:=]*?(?:= (.*?))?(?=, (?:\*|\w+:)|\) ->)", constructor.__doc__
        )
        defaults = {
            name: ast.literal_eval(text) if text else inspect._empty for name, text in found
        }
    assert set(defaults) - {"self"} <= set(block.params)
    # GRC has to know these, to draw the ports.
    sizes = {"recording_source": "channels", "dashboard": "antennas"}
    # A dragged block has vector ports, which take one wire.
    defaults |= {name: True for name in defaults if re.match("vector_(in|out|port)", name)}
    # Frame Sync takes the flowgraph's ADC, as the Receiver behind it does.
    for name in set(defaults) - {sizes.get(kind), kind == "frame_sync" and "adc"}:
        if defaults[name] is not inspect._empty:
            value = block.params[name].get_evaluated()
            value = {"True": True, "False": False}.get(str(value), value)
            assert (value or None) == (defaults[name] or None), name


@pytest.mark.parametrize("kind", STREAMING)
def test_every_setter_is_a_callback(canvas, kind):
    block = add(canvas, kind)
    own = set(dir(class_of(kind))) - {*dir(gr.gr_python.sync_interpolator), *dir(gr.sync_block)}
    own -= {*dir(gr.gr_python.sync_decimator), *dir(gr.hier_block2)}
    called = {re.match(r"self\.block\.(\w+)", call)[1] for call in block.get_callbacks()}
    assert called == {name for name in own if name.startswith("set_")}


@pytest.mark.parametrize("kind", BLOCKS)
def test_help_explains_every_field_and_port(canvas, kind):
    block = add(canvas, kind)
    own = set(block.params) - {"id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment"}
    names = [block.params[key].name for key in own - {"title"}]
    names += [port.name.rstrip("0123456789") for port in block.ports()]
    assert [name for name in names if f"\n- {name}: " not in block.documentation[""]] == []


@pytest.mark.parametrize("setting", NAMED)
def test_drop_downs_list_the_choices(platform, setting):
    fields = [
        field
        for kind in BLOCKS
        for field in platform.blocks[f"sohe_mimo_{kind}"].parameters_data
        if field["id"] == setting
    ]
    assert fields
    for field in fields:
        assert field["options"] == sohe_mimo.choices(setting)
        assert field["dtype"] == "string"  # An enum could not take a chooser's variable.


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("adc", {"bits": 9}),
        ("adc", {"bits": 2, "levels": "sign"}),
        ("adc", {"kind": "custom", "thresholds": [1, 0, 2]}),
        ("frame_format", {"users": 65}),
        ("frame_format", {"pilots": 3}),
        ("frame_format", {"length": 4}),
        ("frame_format", {"modulation": "32qam"}),
        ("ofdm_format", {"fft_size": 100}),
        ("ofdm_format", {"layout": "grid", "grid_file": "absent.npz"}),
        ("nr_format", {"mcs_index": 29}),
        ("nr_format", {"source": "file", "settings_file": "absent.json"}),
        ("receiver", {"turbo": 1}),
        ("receiver", {"antennas": 3}),
        ("receiver", {"antennas": 1025}),
        ("receiver", {"format": "sohe_mimo.frame_format(length=65536)", "antennas": 129}),
        ("receiver", {"format": "sohe_mimo.adc()"}),
        ("receiver", {"detector": "lmse"}),
        ("receiver", {"threads": 0}),
        ("equalizer", {"detector": "ml", "format": "sohe_mimo.frame_format(5)"}),
        ("equalizer", {"refine": 101}),
        ("receiver", {"input": "codes", "adc": "sohe_mimo.adc(0)"}),
        ("channel_estimator", {"noise_power": -1}),
        ("quantizer", {"agc": "fixed", "input_power": 0}),
        ("channel_model", {"path_loss": [1, 2]}),
        ("channel_model", {"correlation": 1.5}),
        ("channel_model", {"air": "sohe_mimo.air(speed=-1)"}),
        ("ber_monitor", {"window": 0}),
        ("ber_monitor", {"log_file": "log.txt"}),
        ("code_packer", {"adc": "sohe_mimo.adc(0)"}),
        ("custom_equalizer", {"weights": 3}),
        ("transmitter", {"user": 4}),
        ("frame_sync", {"sps": 1}),
        ("radio_simulator", {"user_delays": [0, 0, 0, 5]}),
        ("radio_simulator", {"overflows": [(10, 10, True), (15, 1, True)]}),
        ("radio_receiver", {"estimator": "best"}),
        ("constellation_sink", {"users": [4]}),
        ("ber_sink", {"compare": ["alone"]}),
    ],
    ids=str,
)
def test_what_the_block_refuses_is_red(canvas, tmp_path, kind, fields):
    assert canvas.errors(canvas.add(kind, **fields))
    with pytest.raises((ValueError, TypeError, OSError)):
        canvas.build(tmp_path)


@pytest.mark.parametrize("slider", ["bits", "adc_bits"])
def test_a_slider_reaches_the_blocks_through_the_adc(canvas, tmp_path, slider):
    canvas.add("variable_qtgui_range", slider, rangeType="int", value=2, start=1, stop=8)
    canvas.add("adc", "adc", bits=slider)
    canvas.add("quantizer", adc="adc", antennas=4, output="codes")
    window = canvas.build(tmp_path)
    getattr(window, f"set_{slider}")(3)
    ramp = np.linspace(-1, 1, 800).reshape(200, 4)
    assert run(source(ramp), window.block, dtype=np.int8).values("adc") == ["3 mid_rise"]


def test_recording_samples_needs_no_choice_among_several_adcs(canvas):
    for name, bits in ("coarse", 1), ("fine", 3):
        canvas.add("adc", name, bits=bits)
    assert canvas.errors(canvas.add("recording_sink")) == []


def test_paths_and_titles_stay_text(canvas, tmp_path):
    np.save(f"{HOSTILE}.npy", np.eye(4, 8, dtype=complex))
    canvas.add("frame_format", "frame_format", pilot_file=f"{HOSTILE}.npy")
    canvas.add("channel_model", "channel", antennas=8, channel_file=f"{HOSTILE}.npy")
    canvas.add("ber_monitor", "monitor", log_file=f"{HOSTILE}.csv")
    canvas.add("recording_sink", "recorder", path=f"{HOSTILE} out", description=HOSTILE)
    canvas.add("status_sink", "view", title=HOSTILE)
    window = canvas.build(tmp_path)
    assert window.frame_format.pilots == 8
    assert (tmp_path / f"{HOSTILE}.csv").exists()
    titles = [label for label in window.findChildren(QLabel) if label.text() == HOSTILE]
    assert [title.textFormat() for title in titles] == [Qt.PlainText]
