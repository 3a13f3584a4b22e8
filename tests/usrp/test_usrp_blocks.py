# SPDX-License-Identifier: GPL-3.0-or-later
"""usrp_array_source and usrp_array_sink, through gr-uhd and libuhd on the software USRP."""

import contextlib
import gc
import json
import logging
import time
import weakref
from fractions import Fraction

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, sohe_mimo
from usrp_bench import FREQUENCY, RATE, Radio, isolated, through_channel, two_users

import support
from support import until


def ramps(samples, channels):
    """Each value tells its sample and its channel."""
    return np.arange(samples)[:, None] + 1j * np.arange(channels)


def listen(radio, antennas, rate=RATE, **options):
    return sohe_mimo.usrp_array_source(radio.address, antennas, FREQUENCY, rate, **options)


def speak(radio, channels, **options):
    return sohe_mimo.usrp_array_sink(radio.address, channels, FREQUENCY, RATE, **options)


def send(sink, samples, tags=()):
    support.finish(support.source(samples, tags), sink)


@contextlib.contextmanager
def warnings():
    heard, handler = [], logging.Handler()
    handler.emit = lambda record: heard.append(record.getMessage())
    logging.getLogger("sohe_mimo").addHandler(handler)
    yield heard
    logging.getLogger("sohe_mimo").removeHandler(handler)


@isolated
def test_forty_channels_on_ten_slow_boards_start_in_step(tmp_path):
    air = ramps(4000, 40)
    radio = Radio(tmp_path, air, boards=10, channels=4, tune_time=0.04, lock_time=0.2)
    source = listen(radio, 40, duration=len(air) / RATE, gain=12, lo_offset=1e6)
    assert source.usrp.get_sensor("lo_locked", 39).to_bool()
    stream = support.run(source)

    assert np.array_equal(stream.items, air)
    assert stream.offsets("rx_time") == [0]
    assert (stream.values("rx_rate"), stream.values("rx_freq")) == ([RATE], [FREQUENCY])
    assert sum(stream.values("rx_time")[0]) == pytest.approx(time.time(), abs=100)
    for kind in ("clock_source", "time_source"):
        assert radio.settings(kind) == dict.fromkeys(range(10), "external")
    assert radio.settings("rx_gain") == dict.fromkeys(range(40), "12")
    assert radio.settings("rx_lo") == dict.fromkeys(range(40), "916000000")
    assert radio.events("rx_antenna") == []


@isolated
def test_gaps_are_tagged_once_at_the_rate_that_the_radio_gave(tmp_path):
    rate, air = 245.76e6 / 246, ramps(30_000, 2)
    radio = Radio(tmp_path, air, tick_rate=245.76e6, overflow="5000:700", lose="20000:2000")
    with warnings() as heard:
        source = listen(radio, 2, 1e6, duration=len(air) / rate)
    assert source.sample_rate == pytest.approx(rate, rel=1e-12)
    assert "-976 ppm" in heard[0]

    stream = support.run(source)
    assert np.array_equal(stream.items, np.delete(air, np.r_[5000:5700, 20000:22000], 0))
    assert stream.offsets("rx_time") == [0, 5000, 19300]
    times = [whole + Fraction(part) for whole, part in stream.values("rx_time")]
    assert [float(t - times[0]) * rate for t in times] == pytest.approx([0, 5700, 22000], abs=1e-3)
    assert source.samples() == len(stream.items)
    assert radio.events("clock_source") == radio.events("time_source") == []


@isolated
def test_a_start_that_comes_too_late_and_a_stall_are_made_good(tmp_path):
    radio = Radio(tmp_path, ramps(1000, 2), repeat=1, command_delay=0.3, stall=3000)
    source, sink, graph = listen(radio, 2), blocks.vector_sink_c(2), gr.top_block()
    graph.connect(source, sink)
    with warnings() as heard:
        graph.start()
        until(lambda: source.samples() > 6000)
        source.finish()
        graph.wait()
    assert radio.events("rx_start")[0] == ["late"]
    assert radio.events("rx_start").count(["timed"]) >= 2
    assert source.restarts() >= 2
    assert "gives no samples" in heard[0]
    samples = np.reshape(sink.data(), (-1, 2))
    assert np.array_equal(samples[:, 0] + 1j, samples[:, 1])
    assert [tag.offset for tag in sink.tags() if str(tag.key) == "rx_time"][:2] == [0, 3000]


@isolated
def test_a_flowgraph_that_holds_the_stream_up_is_no_silence(tmp_path):
    source, graph = listen(Radio(tmp_path), 1), gr.top_block()
    blocked = blocks.null_sink(8)
    # The second input never comes.
    graph.connect(source, blocked)
    graph.connect(pdu.pdu_to_tagged_stream(gr.types.complex_t), (blocked, 1))
    graph.start()
    until(source.samples)
    restarts = source.restarts()
    time.sleep(2)
    assert (source.restarts(), source.silence()) == (restarts, 0)
    graph.stop()
    graph.wait()


@isolated
def test_the_stream_goes_on_after_a_lock_and_needs_no_name_in_python(tmp_path):
    radio, sink, graph = Radio(tmp_path, stall=1000), blocks.null_sink(16), gr.top_block()
    graph.connect(listen(radio, 2), sink)
    graph.start()
    until(lambda: sink.nitems_read(0) > 2000)
    starts = len(radio.events("rx_start"))
    graph.lock()
    graph.unlock()
    until(lambda: len(radio.events("rx_start")) > starts)
    before = sink.nitems_read(0)
    until(lambda: sink.nitems_read(0) > before + RATE / 2)
    graph.stop()
    graph.wait()


@isolated
def test_unlock_keeps_the_count_and_the_duration_and_a_new_start_does_not(tmp_path):
    source = listen(Radio(tmp_path), 1, duration=1.5)
    sink, graph = blocks.vector_sink_c(), gr.top_block()
    graph.connect(source, sink)
    graph.start()
    until(lambda: len(sink.data()) > 4000)
    graph.lock()
    graph.unlock()
    graph.wait()
    assert len(sink.data()) <= source.samples() < 1.5 * RATE
    graph.start()
    until(lambda: 0 < sink.nitems_read(0) < 1.4 * RATE)
    source.finish()
    graph.wait()
    assert source.samples() == sink.nitems_read(0)


@isolated
def test_a_radio_that_dies_right_after_the_duration_lets_the_flowgraph_end(tmp_path):
    stream = support.run(listen(Radio(tmp_path, dead=3000), 2, duration=2000 / RATE))
    assert len(stream.items) == 2000


@isolated
def test_the_time_holds_on_a_radio_that_picks_its_own_clock(tmp_path):
    stream = support.run(listen(Radio(tmp_path, auto_clock=1), 2, duration=0.01))
    assert sum(stream.values("rx_time")[0]) == pytest.approx(time.time(), abs=100)

    radio, start = Radio(tmp_path, auto_clock=1), time.time() + 2
    send(speak(radio, 2, start_time=start), ramps(10, 2))
    assert float(radio.start_time()) == pytest.approx(start, abs=1)


@isolated
def test_gain_and_frequency_change_while_running(tmp_path):
    radio = Radio(tmp_path, channels=4)
    source, sink, graph = listen(radio, 3), blocks.vector_sink_c(3), gr.top_block()
    assert source.gain() == [30] * 3
    graph.connect(source, sink)
    graph.start()
    with warnings() as heard:
        for gain in (59, 61, 62, 63):
            source.set_gain(gain)
        assert source.gain() == [60] * 3
        source.set_gain([1, 2, 3])
        source.set_frequency(2.4e9)
        source.set_lo_offset(1e6)
        source.set_frequency(9e9)
    assert radio.settings("rx_gain") == {0: "1", 1: "2", 2: "3"}
    assert radio.settings("rx_lo") == dict.fromkeys(range(3), "2401000000")
    assert source.frequency() == 2.4e9
    assert [text for text in heard if "gain" in text] == [
        "the gain reaches from 0 to 60 dB, not to 61"
    ]
    assert any("not to 9000" in text for text in heard)

    retuned = source.samples()
    until(lambda: source.samples() > retuned + RATE / 2)
    graph.stop()
    graph.wait()
    assert [pmt.to_python(t.value) for t in sink.tags() if str(t.key) == "rx_freq"][-1] == 2.4e9


@isolated
def test_a_new_gain_or_frequency_starts_the_monitors_totals_again(tmp_path):
    format, log = sohe_mimo.frame_format(2, modulation="qpsk"), tmp_path / "log.jsonl"
    source = listen(Radio(tmp_path, through_channel(two_users(20), 2), repeat=1), 2)
    receiver = sohe_mimo.radio_receiver(format, sohe_mimo.adc(3), 2, vector_input=True)
    monitor, graph = sohe_mimo.ber_monitor(format, window=5, log_file=log), gr.top_block()
    graph.connect(source, receiver, monitor)
    graph.msg_connect(source, "status", monitor, "status")

    def reported(**settings):
        reports = map(json.loads, log.read_text().split("\n")[:-1])
        return [r for r in reports if r["frames"] and settings.items() <= r["settings"].items()]

    graph.start()
    until(lambda: reported(gain=30, frequency=FREQUENCY))
    source.set_gain([10, 12.5])
    until(lambda: reported(gain="10,12.5"))
    source.set_frequency(2.4e9)
    until(lambda: reported(frequency=2.4e9))
    graph.stop()
    graph.wait()
    for first in (reported(gain="10,12.5")[0], reported(frequency=2.4e9)[0]):
        assert first["frames"] <= 5

    del graph, monitor
    source.set_gain(20)


@isolated
def test_a_source_that_is_let_go_frees_its_radio(tmp_path):
    source = listen(Radio(tmp_path), 2, duration=0.01)
    freed = weakref.ref(source._announcer)
    support.run(source)
    del source
    gc.collect()
    assert freed() is None


@isolated
def test_each_channel_of_a_twinrx_keeps_its_own_connector(tmp_path):
    air = ramps(1000, 4)
    for antenna, columns in (("", [0, 1, 2, 3]), ("RX2,RX1", [1, 0, 3, 2])):
        radio = Radio(tmp_path, air, channels=4, twinrx=1)
        stream = support.run(listen(radio, 4, antenna=antenna, duration=len(air) / RATE))
        assert np.array_equal(stream.items, air[:, columns])


@isolated
def test_what_is_missing_is_named(tmp_path):
    from gnuradio.sohe_mimo._usrp import array, clocks

    clocks._LOCK_SECONDS = array._LO_LOCK_SECONDS = 0.1
    cases = [
        ({"absent": 1}, {}, "no radio answers at type=sohe_mimo_test.* images .* uhd-host"),
        ({"channels": 1}, {}, "1 receive channel on 1 board, not 2; .* every board"),
        ({}, {"subdev": "A:1"}, "1 receive channel on 1 board, not 2"),
        ({"boards": 3, "no_pps": 2}, {}, "no PPS on board 2, whose time source is external"),
        ({"boards": 3, "no_reference": "0:2"}, {}, "no lock to the external .* boards 0, 2; "),
        ({"no_reference": 0}, {"clock_source": "external"}, "or set the clock source to internal"),
        ({"no_lo_lock": 1}, {}, "no LO lock on channel 1 at 915 MHz"),
        ({"boards": 2}, {"time_source": "internal"}, "2 boards cannot keep in step"),
        ({}, {"clock_source": "gpsdo"}, "no clock source 'gpsdo'; choose from internal, external"),
        ({}, {"antenna": "J1"}, "no antenna 'J1'; choose from RX2, TX/RX"),
        ({}, {"antenna": "RX2,RX2,RX2"}, "3 values for 2 channels"),
        ({"twinrx": 1}, {"antenna": "RX2"}, "channels 0 and 1 would both listen to .* RX2"),
        ({}, {"gain": [1, 2, 3]}, "3 gains for 2 channels"),
        ({}, {"gain": np.nan}, "gain must be a finite number"),
        ({}, {"duration": -1}, "duration must be a finite number of at least 0"),
        ({}, {"rate": 0}, "sample rate must be"),
    ]
    for faults, options, message in cases:
        with pytest.raises((OSError, ValueError), match=message):
            listen(Radio(tmp_path, **faults), 2, **options)
    with pytest.raises(ValueError, match=r"not to 0\.000915; it reaches from .* given in Hz"):
        sohe_mimo.usrp_array_source(Radio(tmp_path).address, 2, 915, RATE)
    with pytest.raises(ValueError, match="2 transmit channels on 1 board, not 4"):
        speak(Radio(tmp_path), 4)
    with pytest.raises(ValueError, match="the lead must be"):
        speak(Radio(tmp_path), 2, lead=0)
    with pytest.raises(ValueError, match="start time 3 is not in the near future"):
        speak(Radio(tmp_path), 2, start_time=3)


def test_a_blank_address_is_refused():
    from gnuradio.sohe_mimo._usrp.array import check_address

    for address in ("", " ", ",", " , "):
        with pytest.raises(ValueError, match="no address"):
            check_address(address)


@isolated
def test_every_burst_is_timed_and_sent_to_its_end(tmp_path):
    samples, radio = ramps(6000, 2) + 1, Radio(tmp_path)
    tags = [
        support.tag(offset, key, True)
        for offset, key in ((0, "tx_sob"), (2999, "tx_eob"), (3000, "tx_sob"), (5999, "tx_eob"))
    ]
    sink = speak(radio, 2)
    send(sink, samples, tags)
    assert radio.events("tx_burst") == [["timed"]] * 2
    sent = radio.sent(2)
    assert np.array_equal(sent[sent[:, 0] != 0], samples)
    assert radio.settings("tx_gain") == {0: "0", 1: "0"}
    assert (sink.samples(), sink.underflows(), sink.late_packets()) == (6000, 0, 0)


@isolated
def test_radios_on_one_pps_keep_a_start_time_together(tmp_path):
    radios = [Radio(tmp_path, pps_phase=0.7) for _ in range(2)]
    start = round(time.time()) + 1000
    for radio in radios:
        sink = speak(radio, 1, time_source="external", start_time=start)
        graph = gr.top_block()
        graph.connect(support.source(ramps(10, 1)), sink)
        graph.start()
        until(lambda radio=radio: radio.events("tx_start"))
        graph.stop()
        graph.wait()
        # The pulse at 0.7 s takes the number of the nearest second.
        assert float(radio.start_time() - start) == pytest.approx(-0.3, abs=1e-9)
