# SPDX-License-Identifier: GPL-3.0-or-later
"""What the displays draw, for inputs whose answer is known."""

import ctypes
import gc
import sys
import threading
import time
import weakref
from itertools import combinations

import numpy as np
import pmt
import pytest
from companion_support import columns_of
from gnuradio import blocks, gr, pdu, sohe_mimo
from gnuradio.sohe_mimo import gui
from gnuradio.sohe_mimo.monitoring.reports import from_message
from PyQt5.QtWidgets import QSlider
from scipy import stats

from support import finish, run, source, tag, until

pytestmark = pytest.mark.usefixtures("application")
FORMAT = sohe_mimo.frame_format(2, length=1000)
ADC = sohe_mimo.adc(2)


@pytest.fixture(autouse=True)
def never_stale(monkeypatch):
    """However long a busy machine takes between two steps. test_cut_signal.py has stale data."""
    monkeypatch.setattr(gui._display, "_STALE_SECONDS", 1e6)


def drawn(display, *chain, chunk=None):
    if chain:
        finish(*chain, display, chunk=chunk)
    display.widget.show()
    display._refresh()
    display.widget.grab()
    return display


def told(display, **messages):
    """Sends one dictionary to each named port, from a stock block."""
    for port, fields in messages.items():
        graph, sender = gr.top_block(), pdu.pdu_remove(pmt.PMT_NIL)
        graph.msg_connect(sender, "pdus", display, port)
        graph.start()
        sender.message_port_pub(pmt.intern("pdus"), pmt.to_pmt(fields))
        [message] = until(display._take)[port]
        graph.stop()
        graph.wait()
        display.widget.show()
        display._draw({port: [from_message(message)]})
    display.widget.grab()
    return display


def noise(antennas=8):
    return np.random.default_rng(0).normal(size=(1000, antennas, 2)) @ [1, 1j] / np.sqrt(2)


@pytest.mark.parametrize("chunk", [None, 3])
def test_constellation_draws_a_users_data_without_pilots(chunk):
    format = sohe_mimo.frame_format(2, length=10)
    symbols = np.arange(50)[:, None] + [0j, 1j]
    display = drawn(
        gui.constellation_sink(format, users=[1], points=12), source(symbols), chunk=chunk
    )
    real, imaginary = display._clouds[1].getData()
    assert real.tolist() == [*range(2, 10), *range(12, 16)]
    assert set(imaginary) == {1}


def test_later_snapshots_start_on_a_frame():
    format = sohe_mimo.frame_format(1, length=7)
    display, graph = gui.constellation_sink(format, points=3), gr.top_block()
    graph.connect(blocks.vector_source_c(range(7), True), display)
    graph.start(5)
    snapshots = [np.frombuffer(until(display._take)[0], np.complex64).tolist() for _ in range(20)]
    graph.stop()
    graph.wait()
    assert snapshots == 20 * [[0, 1, 2, 3]]


def test_sinr_is_averaged_as_error_power():
    tags = [tag(1000 * frame, "sinr", np.array([100.0, [0, 3][frame % 2]])) for frame in range(4)]
    display = drawn(gui.sinr_sink(FORMAT), source(np.zeros((5000, 2)), tags))
    # Errors of 1 and 1/4 have the mean 5/8, which is an SINR of 3/5.
    assert display._bars.opts["height"] == pytest.approx(10 * np.log10([100, 3 / 5]))


def test_the_dashboard_shows_no_good_sinr_for_a_user_who_is_all_wrong():
    board = gui.dashboard(FORMAT, window=5)
    symbols = run(sohe_mimo.frame_source(FORMAT, frames=5)).items
    symbols[:, 1] = symbols[::-1, 0]
    tags = [tag(1000 * frame, "sinr", np.array([100.0, 100])) for frame in range(5)]
    finish(source(symbols, tags), board)
    board.widget.show()
    board._status._refresh()
    right, wrong = drawn(board._sinr)._bars.opts["height"]
    assert (right, wrong < -10) == (pytest.approx(20), True)


def test_zero_errors_are_a_bound_and_no_point():
    display = told(gui.ber_sink(FORMAT), stats={"bits": 3e6, "bit_errors": np.array([0, 3e3])})
    perfect, faulty = display._charts["ber"].traces
    assert perfect.bounds.getData()[1] == pytest.approx([-6])
    assert faulty.dots.getData()[1] == pytest.approx([-3])
    assert len(perfect.dots.points()) == len(faulty.bounds.points()) == 0
    assert display._charts["ber"].plot.viewRange()[1][0] < -6


def test_compared_receivers_get_a_line_for_all_users():
    report = {"bits": 1000, "bit_errors": np.array([5.0, 15])}
    display = told(gui.ber_sink(FORMAT, compare=["a", "<b>"]), stats1=report)
    assert [trace.recent() for trace in display._charts["ber"].traces] == ["", "1.0e-02"]
    assert "&lt;b&gt;" in display._legend.text()


@pytest.mark.parametrize("message", [7, "text", {"bits": "many"}, {"bit_errors": np.ones(3)}])
def test_foreign_messages_draw_nothing(message):
    [chart] = told(gui.ber_sink(FORMAT), stats=message)._charts.values()
    assert not any(trace.points for trace in chart.traces)


def test_status_prefers_the_synchronizers_counts():
    display = gui.status_sink()
    assert display._lamp.text() == "no data"
    told(display, status={"state": "stalled", "frames_lost": 1234}, stats={"frames_lost": 5})
    assert display._lamp.text() == "stalled"
    assert display._cells["frames_lost"][1].text() == "1,234"
    assert not display._cells["clock_offset"][0].isVisible() and not display._table.isVisible()


@pytest.mark.parametrize(
    "aside", [{"diagnosis": "", "voided": np.zeros(1)}, {"settings": {"a": 1}}]
)
def test_a_diagnoser_or_a_radio_does_not_turn_the_lamp_green(aside):
    display = told(gui.status_sink(), status={"state": "searching", "frames_lost": 7})
    told(display, status=aside)
    assert (display._lamp.text(), display._cells["frames_lost"][1].text()) == ("searching", "7")


def test_an_outages_band_reaches_to_the_report_that_ends_it(monkeypatch):
    display = gui.ber_sink(FORMAT)
    for now, report in (100, {"outage": True, "age": 2.0}), (100.9, {"outage": False}), (102, {}):
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", lambda now=now: now)
            display._draw({"stats": [report]})
    assert list(display._spans) == [(98, 100.9)]


def test_a_display_draws_on_after_a_drawing_has_failed(application, monkeypatch):
    failures, display = [], gui.status_sink()
    monkeypatch.setattr(sys, "excepthook", lambda kind, *_: failures.append(kind))
    with monkeypatch.context() as patch:
        patch.setattr(display, "_refresh", lambda: 1 / 0)
        until(lambda: application.processEvents() or failures.count(ZeroDivisionError) > 1)
    assert display.widget.notice == "no data yet"


@pytest.mark.parametrize(("ber", "lamp"), [([0.49, 0.51], "BER near 0.5"), ([0.5, 0], "receiving")])
def test_the_lamp_is_not_green_on_noise(ber, lamp):
    assert told(gui.status_sink(), stats={"ber": np.array(ber)})._lamp.text() == lamp


PACKETS = {
    "window_frames": 10.0,
    "packets": np.array([100.0, 100]),
    "packets_lost": np.array([0.0, 77]),
    "total_per": np.array([0, 0.77]),
    "goodput": np.array([2.0, 0.46]),
}


def test_the_lamp_is_amber_on_a_degraded_link_that_is_locked():
    report = {"state": "degraded", "degraded": "user 1 loses 77% of its packets"}
    display = told(gui.status_sink(), status={"state": "locked"}, stats=report)
    assert display._lamp.text() == "degraded\nuser 1 loses 77%\nof its packets"
    assert gui._qt.WARNING in display._lamp.styleSheet()
    display._degraded_until = 0
    assert told(display, stats={"state": "locked", "degraded": ""})._lamp.text() == "locked"


def test_a_log_that_lacks_reports_is_shown():
    assert told(gui.status_sink(), stats={"log_error": "No space"})._findings.text() == "No space"


@pytest.mark.parametrize("users", [2, 64])
def test_each_user_has_a_row_that_nothing_covers(users):
    report = {name: np.resize(value, users) for name, value in PACKETS.items()}
    report |= {"goodput_bps": np.resize([2e5, 46e3], users), "frames": 12345}
    display = told(gui.status_sink(), stats=report, status={"snr": np.resize([9.0, np.nan], users)})
    table = display._table
    assert {caption: cells[-2:] for caption, cells in columns_of(table).items()} == {
        "User": [str(users - 2), str(users - 1)],
        "SNR, dB": ["9.0", "-"],
        "Packets lost": ["0", "77.00%"],
        "Goodput, kbit/s": ["200.00", "46.00"],
    }
    display.widget.resize(display.widget.minimumSizeHint())
    display.widget.grab()
    parts = [table, display._button, display._lamp, *display._cells["frames"]]
    assert not any(a.geometry().intersects(b.geometry()) for a, b in combinations(parts, 2))
    assert table.viewport().width() >= table.horizontalHeader().length()


@pytest.mark.parametrize(
    ("bps", "unit", "drawn_rates"),
    [([np.nan, np.nan], "bit/sample", [2, 0.46]), ([2e5, 46e3], "bit/s", [2e5, 46e3])],
)
def test_packet_errors_and_goodput_are_plotted(bps, unit, drawn_rates):
    board = gui.dashboard(FORMAT, known_payload=False)
    board.widget.show()
    assert board._history.widget.isHidden()
    report = PACKETS | {"goodput_bps": np.array(bps)}
    board._history._draw({"stats": [from_message(pmt.to_pmt(report))]})
    _, errors, goodput = board._history._charts.values()
    assert errors.traces[0].bounds.getData()[1] == pytest.approx(np.log10([3 / 100]))
    assert errors.traces[1].dots.getData()[1] == pytest.approx(np.log10([0.77]))
    assert [trace.dots.getData()[1][0] for trace in goodput.traces] == pytest.approx(drawn_rates)
    assert goodput.plot.getAxis("left").labelUnits == unit


def through_quantizer(kind, **options):
    return (
        [] if kind == "analogue" else [sohe_mimo.quantizer(FORMAT, ADC, 8, output=kind, **options)]
    )


def antenna_sink(kind, **options):
    # Behind a quantizer the tag names the converter, whatever the display was given.
    adc = ADC if kind == "analogue" else sohe_mimo.adc(5)
    return gui.antenna_sink(FORMAT, adc, 8, input=kind.replace("analogue", "samples"), **options)


@pytest.mark.parametrize("kind", ["analogue", "samples", "codes"])
def test_antennas_show_power_and_gaussian_occupancy(kind):
    gains = 1e-3 * np.linspace(1, 2, 8)
    display = drawn(antenna_sink(kind), source(noise() * gains), *through_quantizer(kind))
    shares = np.diff(stats.norm.cdf([-np.inf, -0.9957, 0, 0.9957, np.inf]))
    assert display._image.image == pytest.approx(np.tile(shares, (8, 1)), abs=0.04)
    tops = display._bars.opts["y0"] + display._bars.opts["height"]
    assert tops == pytest.approx(20 * np.log10(gains), abs=0.5)
    assert display.widget.remark.text() == "none dead or clipping"


@pytest.mark.parametrize("kind", ["analogue", "samples", "codes"])
def test_dead_and_clipping_antennas_are_named(kind):
    samples = noise()
    samples[:, 2] = 0
    samples[:, 5] = np.clip(6 * samples[:, 5].copy().view(float), -4, 4).view(complex)
    display = drawn(antenna_sink(kind), source(samples), *through_quantizer(kind, agc="fixed"))
    assert display.widget.remark.text() == "dead: 2; clipping: 5"


def test_a_silent_array_is_dead_at_once_and_does_not_clip():
    display = drawn(antenna_sink("analogue"), source(noise()))
    display._draw(np.zeros((1000, 8), complex), {})
    assert display.widget.remark.text() == "dead: 0, 1, 2, 3 and 4 more"


def test_the_channel_shows_each_users_path_at_its_delay():
    format = sohe_mimo.ofdm_format(2, symbols=3)
    turns = np.exp(-2j * np.pi * np.outer(format.frequencies, [3.5, 0, 8]) / 256)
    users = np.stack([turns[:, 0], (turns[:, 1] + turns[:, 2]) / np.sqrt(2)], axis=1)
    frame = source(np.zeros((format.length, 2)), [tag(0, "csi", users[:, :, None] * [1, 1j])])
    display = drawn(gui.channel_sink(format, antenna=1), frame)
    delays, single = display._profiles[0].getData()
    assert (delays[single.argmax()], single.max()) == pytest.approx((3.5, 0), abs=0.1)
    pair = np.interp([0, 4, 8], *display._profiles[1].getData())
    assert pair[[0, 2]] == pytest.approx([-3, -3], abs=0.2) and pair[1] < -25
    # Paths 8 samples apart cancel at bin 256 / 16, and add up at twice that.
    notch, peak = np.interp([16, 32], *display._gains[1].getData())
    assert (notch < -40, peak) == (True, pytest.approx(3, abs=0.1))
    display._draw(None, {"csi": [pmt.PMT_T]})
    assert display.widget.remark.text() == "no channel estimate"


def test_a_radios_streams_clip_at_full_scale():
    display, graph = antenna_sink("streams", full_scale=1), gr.top_block()
    samples = np.tile(0.1 * noise(), (2, 1))
    samples[:, 6] *= 10
    samples[:, 1] = np.nan
    for antenna in range(8):
        graph.connect(source(samples[:, antenna]), (display, antenna))
    graph.run()
    assert drawn(display).widget.remark.text() == "dead: 1; clipping: 6"


def test_a_frozen_interpreter_does_not_hold_the_receiver_up():
    format, frames = sohe_mimo.frame_format(2), 2000
    channel, monitor = sohe_mimo.channel_model(format, 8), sohe_mimo.ber_monitor(format, window=1)
    receiver, graph = sohe_mimo.receiver(format, ADC, 8), gr.top_block()
    graph.connect(sohe_mimo.frame_source(format, frames=frames), channel, receiver, monitor)
    graph.connect(channel, gui.antenna_sink(format, ADC, 8))
    for display in (gui.constellation_sink(format), gui.sinr_sink(format)):
        graph.connect(receiver, display)
    history = gui.ber_sink(format)
    for display in (history, gui.status_sink()):
        graph.msg_connect(monitor, "stats", display, "stats")

    # Calls through PyDLL keep the interpreter's lock, and no other thread may ask for a turn.
    sleep, interval = ctypes.PyDLL(None).usleep, sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        graph.start()
        for _ in range(6000):
            if (counted := monitor.totals().frames) == frames:
                break
            sleep(10_000)
    finally:
        sys.setswitchinterval(interval)
    graph.wait()
    assert counted == frames
    kept = history._take()["stats"]
    assert len(kept) < frames / 4
    assert pmt.to_python(kept[-1])["frames"] == frames


def test_a_refused_setting_is_logged_and_the_window_stays(monkeypatch, caplog):
    monkeypatch.setattr(sys, "excepthook", sys.__excepthook__)
    gui.status_sink()
    slider = QSlider()
    slider.valueChanged.connect(lambda bits: sohe_mimo.adc(bits, "sign"))
    slider.setValue(2)
    assert "need bits = 1" in caplog.text


def test_a_display_that_another_thread_collects_stops_drawing(application):
    displays = [gui.ber_sink(FORMAT)]
    display = weakref.ref(displays.pop())
    collector = threading.Thread(target=gc.collect)
    collector.start()
    collector.join()
    time.sleep(0.2)
    application.processEvents()
    assert display() is None


def plane_waves(degrees, antennas=32, spacing=0.5):
    """[wave, antenna]. A wave reaches the antennas that it leans towards earlier."""
    lead = spacing * np.outer(np.sin(np.radians(degrees)), np.arange(antennas))
    return np.exp(2j * np.pi * lead)


@pytest.mark.parametrize("spacing", [0.5, 0.3])
def test_directions_show_each_wave_at_its_angle_with_its_share(spacing):
    heard = (noise(2) * [3, 1]) @ plane_waves([25, -40], spacing=spacing)
    display = drawn(gui.direction_sink(FORMAT, 32, spacing=spacing), source(heard))
    shown = dict(zip(*display._curves[0].getData(), strict=True))
    assert [shown[25], shown[-40]] == pytest.approx(10 * np.log10([0.9, 0.1]), abs=0.6)
    assert max(shown[angle] for angle in (-80, -5, 70)) < -31
    assert display.widget.remark.text() == "strongest at +25°"


@pytest.mark.parametrize("ofdm", [False, True])
def test_directions_tell_the_users_from_an_interferer(ofdm):
    format = sohe_mimo.ofdm_format(2) if ofdm else sohe_mimo.frame_format(2, pilots=100)
    modulator = [sohe_mimo.ofdm_modulator(format)] if ofdm else []
    sent = run(sohe_mimo.frame_source(format, frames=1), *modulator).items
    other = np.resize(noise(8), (len(sent), 1)) * sent.std() / 2
    heard = np.hstack([sent, other]) @ plane_waves([-30, 10, 50])
    estimator = sohe_mimo.channel_estimator(format, sohe_mimo.adc(0), 32)
    display = drawn(gui.direction_sink(format, 32), source(heard), estimator)
    whole, *users = (dict(zip(*curve.getData(), strict=True)) for curve in display._curves)
    for user, angle in zip(users, (-30, 10), strict=True):
        assert max(user, key=user.get) == angle
        assert user[angle] == pytest.approx(10 * np.log10(1 / 2.25), abs=1)
        assert user[50] < whole[50] - 6


@pytest.mark.parametrize("value", [0, np.nan])
def test_silence_has_no_direction(value):
    display = drawn(gui.direction_sink(FORMAT, 4), source(np.full((1000, 4), value)))
    assert display.widget.remark.text() == "no signal"


def test_the_status_shows_an_interferer_motion_and_a_shortfall_while_they_last():
    busy = {"frames": 5, "inr_db": 12.3, "doppler_spread_hz": np.array([275.0, 3.0])}
    display = told(gui.status_sink(), stats=busy | {"shortfall_db": np.array([0.1, 6.0])})
    assert display._cells["inr_db"][1].text() == "+12 dB"
    assert columns_of(display._table) == {
        "User": ["0", "1"],
        "Shortfall, dB": ["0.1", "6.0"],
        "Doppler, Hz": ["275", "3"],
    }
    told(display, stats={"frames": 9, "inr_db": np.nan, "shortfall_db": np.array([0.1, 0.0])})
    assert display._cells["inr_db"][1].isHidden() and display._table.isHidden()
