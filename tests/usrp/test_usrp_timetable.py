# SPDX-License-Identifier: GPL-3.0-or-later
"""usrp_array_sink keeps its timetable through faults, unlock() and drift."""

import time
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, sohe_mimo, uhd
from packet_delay import frames_with_packets
from test_usrp_blocks import listen, ramps, send, speak, warnings
from usrp_bench import FREQUENCY, RATE, Radio, isolated, two_users

import support
from support import until

SHARED = {"clock_source": "external", "time_source": "external"}
# The nearest that a B210's PLL comes to 61.44 MHz.
B210_CLOCK = 40e6 * (24 + round(0.576 * 2088960) / 2088960) / 16
# The last lags by more than the first pauses make up for.
FAULTS = [{"underflow": "10000:5000"}, {"tx_lose": 10_000}, {"underflow": "10000:30000"}]


def count_to(radio, sink):
    """Sends a counter until 20,000 samples in a row have left in step in a later burst."""
    graph, period = gr.top_block(), 1 << 16
    graph.connect(blocks.vector_source_c((np.arange(period) + 1.0).tolist(), True), sink)

    def in_step():
        sent = radio.sent(1)[:, 0].real
        return sent == np.arange(len(sent)) % period + 1

    graph.start()
    until(lambda: len(radio.events("tx_burst")) > 1)
    gap = len(in_step())
    until(lambda: len(step := in_step()) > gap + 20_000 and step[-20_000:].all())
    graph.stop()
    graph.wait()
    return in_step()


@pytest.mark.parametrize(
    ("rfnoc", "fault"), [(0, FAULTS[0]), (0, FAULTS[1]), *((1, f) for f in FAULTS)], ids=str
)
@isolated
def test_the_stream_is_back_in_step_after_a_fault(tmp_path, rfnoc, fault):
    radio = Radio(tmp_path, rfnoc=rfnoc, **fault)
    sink = speak(radio, 1, start_time=time.time() + 1)
    in_step = count_to(radio, sink)
    assert in_step[:10_000].all() and not in_step.all()
    assert radio.events("tx_burst") == [["timed"]] * len(radio.events("tx_end"))
    assert sink.restarts() >= len(radio.events("tx_burst")) - 1
    assert sink.underflows() == ("underflow" in fault)
    if not rfnoc or "underflow" in fault:
        assert not radio.sent(1)[~in_step].any()


@pytest.mark.parametrize("fault", FAULTS[:2], ids=str)
@isolated
def test_an_rfnoc_radio_never_recovers_within_a_burst(tmp_path, fault):
    """The software USRP's own ways, under gr-uhd's plain sink."""
    radio, samples = Radio(tmp_path, rfnoc=1, **fault), ramps(40_000, 1) + 1
    sink = uhd.usrp_sink(radio.address, uhd.stream_args(cpu_format="fc32", channels=[0]))
    sink.set_samp_rate(RATE)
    start = support.tag(0, "tx_time", pmt.make_tuple(pmt.from_uint64(100), pmt.from_double(0)))
    send(sink, samples, [start])
    sent = radio.sent(1)
    assert np.array_equal(sent[:10_000], samples[:10_000])
    assert not np.any(sent[12_000:] == samples[12_000 : len(sent)])


@pytest.mark.parametrize("make", ["frame_format", "ofdm_format"])
@isolated
def test_unlock_leaves_every_frame_at_its_time(tmp_path, make):
    format, radio = getattr(sohe_mimo, make)(2), Radio(tmp_path, rfnoc=1)
    sender, sink = sohe_mimo.transmitter(format, user=0), speak(radio, 1, **SHARED)
    period, graph = sender.frame_samples(), gr.top_block()
    first = sink.join_frames(period)
    source = sohe_mimo.frame_source(format, first_frame=first)
    graph.connect(source, sender, sink)
    graph.start()
    until(sink.samples)
    with warnings() as heard:
        graph.lock()
        time.sleep(0.7)  # Longer than the buffers last.
        graph.unlock()
        until(lambda: len(radio.events("tx_burst")) == 2)
        resumed = len(radio.sent(1))
        until(lambda: len(radio.sent(1)) > resumed + 3 * period)
        graph.lock()
        sent = radio.sent(1)[:, 0]
        assert heard == []
        # A source with other numbers cannot be in step.
        graph.disconnect(source, sender)
        graph.connect(sohe_mimo.frame_source(format), sender)
        graph.unlock()
        until(lambda: heard)
    graph.stop()
    graph.wait()
    assert "left its timetable" in heard[0]
    frame = len(sent) // period - 2
    source = sohe_mimo.frame_source(format, first_frame=first + frame - 1, frames=2)
    expected = support.run(source, sohe_mimo.transmitter(format, user=0)).items.ravel()
    np.testing.assert_allclose(
        sent[frame * period :][:period], expected[period:][:period], atol=1e-6
    )


@isolated
def test_a_b210_numbers_its_frames_as_another_model_does(tmp_path):
    rate, period, starts = 1_920_000, 1344, []
    for clock in (B210_CLOCK, 245.76e6):
        radio = Radio(tmp_path, tick_rate=repr(clock))
        sink = sohe_mimo.usrp_array_sink(radio.address, 1, FREQUENCY, rate, **SHARED)
        number, graph = sink.join_frames(period), gr.top_block()
        graph.connect(support.source(ramps(10, 1)), sink)
        graph.start()
        until(lambda radio=radio: radio.events("tx_start"))
        graph.stop()
        graph.wait()
        starts.append(radio.start_time() * rate - number * period)
    assert float(starts[0] - starts[1]) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("shared", [True, False])
def test_a_b210_stays_within_a_sample_for_a_day(shared):
    from gnuradio.sohe_mimo._usrp.timetable import Timetable

    rate, true_rate = 1_920_000, B210_CLOCK / 32
    usrp = SimpleNamespace(get_time_now=lambda board: uhd.time_spec(1000, 0.0))
    events = SimpleNamespace(read=lambda: SimpleNamespace(last_late=0, last_lost=0))
    timetable = Timetable(usrp, events, true_rate, rate, 0)
    bursts = [timetable.begin(0, (2000, 0.0) if shared else None, None, False)]
    for second in range(20, 86_400, 20):
        first, (whole, part) = bursts[-1]
        leaves = whole + Fraction(part) + (second * rate - first) / Fraction(true_rate)
        assert not shared or abs(leaves - 2000 - second) * rate < 0.6
        bursts += filter(None, [timetable.review(second * rate, 0)])
    # A radio on its own is never interrupted.
    assert len(bursts) < 300 if shared else len(bursts) == 1


@pytest.mark.parametrize(("make", "lead"), [("frame_format", None), ("ofdm_format", 0.005)])
@isolated
def test_a_lone_packet_is_on_the_air_within_three_frames_and_the_lead(tmp_path, make, lead):
    format, radio = getattr(sohe_mimo, make)(2), Radio(tmp_path)
    encoder, sink = sohe_mimo.packet_encoder(format), speak(radio, 2, lead=lead)
    sender, graph = sohe_mimo.transmitter(format, vector_output=True), gr.top_block()
    graph.connect(encoder, sender, sink)
    graph.start()
    posted, period = [], sender.frame_samples()
    for count in range(1, 4):
        until(lambda: sink.samples() > max(posted, default=0) + 5 * period + 0.02 * RATE)
        encoder._post(pmt.intern("in1"), pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(4, list(b"ping"))))
        until(lambda count=count: encoder.status().accepted[1] == count)
        # The sample that is on the air, by the radio's own count.
        posted.append(float(Fraction(time.time()) - radio.start_time()) * RATE)
    encoder.finish()
    graph.wait()
    waits = np.array(frames_with_packets(format, radio.sent(2))) * period - posted
    assert max(waits) <= 3 * period + (lead or 0.02) * RATE


@isolated
def test_each_end_takes_its_own_droop_out_at_an_odd_ratio(tmp_path):
    def droop(samples):
        response = np.sinc(np.fft.fftfreq(len(samples)))[:, None] ** 4
        return np.fft.ifft(np.fft.fft(samples, axis=0) * response, axis=0)

    waves = np.pad(two_users(10), ((50, 50), (0, 0)))
    sender, start = Radio(tmp_path, tick_rate=125 * RATE), round(time.time()) + 3
    with warnings() as heard:
        send(speak(sender, 2, start_time=start, **SHARED), waves)
        receiver = Radio(tmp_path, droop(waves), tick_rate=125 * RATE)
        received = support.run(listen(receiver, 2, duration=len(waves) / RATE)).items
    assert ["125 times the sample rate, an odd ratio" in text for text in heard] == [True] * 2

    def error_db(samples):
        return 20 * np.log10(np.linalg.norm(samples - waves) / np.linalg.norm(waves))

    # The burst begins early by the filter's delay. The PPS comes 0.2 s after the host's second.
    assert float(sender.start_time() - start) == pytest.approx(0.2 - 3 / RATE, abs=1e-9)
    assert error_db(droop(waves)) > -30
    for samples in (droop(sender.sent(2)), received):
        assert error_db(np.roll(samples, -3, 0)) < -40
