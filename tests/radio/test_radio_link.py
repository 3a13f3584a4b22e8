# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole link, from frame_source to ber_monitor, as it would run over radios."""

from pathlib import Path

import numpy as np
import pmt
import pytest
from air import HARSH, gaussian, send, wire
from gnuradio import blocks, channels, gr, sohe_mimo

from support import finish, run, source, until

FORMAT = sohe_mimo.frame_format(2)
ADC = sohe_mimo.adc(3)
ANTENNAS, EBN0 = 8, 5


def over_radios(format, antennas, frames, air, adc=ADC, **options):
    """The monitor's totals, and the receiver's status."""
    graph, monitor = gr.top_block(), sohe_mimo.ber_monitor(format)
    sps = air.get("sps", 4)
    sender = sohe_mimo.transmitter(format, sps=sps)
    radio = sohe_mimo.radio_simulator(format, antennas, **air)
    receiver = sohe_mimo.radio_receiver(format, adc, antennas, sps=sps, **options)
    graph.connect(sohe_mimo.frame_source(format, frames=frames), sender)
    wire(graph, sender, radio)
    wire(graph, radio, receiver)
    graph.connect(receiver, monitor)
    graph.run()
    return monitor.totals(), receiver.status()


def aligned_ber(channel, frames, **options):
    """Of the same receiver on aligned symbols, with no impairment and the noise power known."""
    symbols = run(sohe_mimo.frame_source(FORMAT, frames=frames)).items
    noise = FORMAT.noise_power(EBN0)
    samples = symbols @ channel.T
    samples += np.sqrt(noise) * gaussian(np.random.default_rng(0), *samples.shape)
    monitor = sohe_mimo.ber_monitor(FORMAT)
    receiver = sohe_mimo.receiver(FORMAT, ADC, ANTENNAS, noise_power=noise, **options)
    finish(source(samples), receiver, monitor)
    return np.mean(monitor.totals().ber)


def draw_channel(seed):
    return gaussian(np.random.default_rng(seed), ANTENNAS, 2)


@pytest.mark.parametrize("track_phase", [True, False])
def test_all_impairments_at_once_cost_less_than_half_as_many_errors_again(track_phase):
    frames, impaired, aligned = 100, [], []
    for seed in range(8):
        sign, channel = (-1) ** seed, draw_channel(seed)
        air = HARSH | {"frequency_offset": 0.02 * sign, "clock_offset": 20 * sign}
        air |= {"channel": channel, "seed": seed, "ebn0": EBN0}
        totals, status = over_radios(FORMAT, ANTENNAS, frames, air, track_phase=track_phase)
        assert (totals.frames, status.frames_lost) == (frames, 0)
        impaired.append(np.mean(totals.ber))
        aligned.append([aligned_ber(channel, frames, track_phase=on) for on in (False, True)])
    untracked, tracked = np.mean(aligned, 0)
    print(f"BER {np.mean(impaired):.4f}; aligned {untracked:.4f}, or tracked {tracked:.4f}")
    assert 0.8 < np.mean(impaired) / (tracked if track_phase else untracked) < 1.5
    assert np.mean(impaired) / untracked < 1.5


def test_impairments_made_by_gr_channels_cost_as_little():
    frames, sps, channel = 200, 4, draw_channel(1)
    graph, monitor = gr.top_block(), sohe_mimo.ber_monitor(FORMAT)
    sender = sohe_mimo.transmitter(FORMAT, amplitude=1)
    mixer = blocks.multiply_matrix_cc(channel.tolist(), gr.TPP_DONT)
    receiver = sohe_mimo.radio_receiver(FORMAT, ADC, ANTENNAS)
    graph.connect(sohe_mimo.frame_source(FORMAT, frames=frames), sender)
    for user, offset in enumerate([-0.021, -0.019]):
        oscillator = channels.channel_model(0, offset / sps, 1 + 20e-6, [1])
        graph.connect((sender, user), oscillator, (mixer, user))
    voltage = np.sqrt(sps * FORMAT.noise_power(EBN0))
    for antenna, gain in enumerate(np.geomspace(0.5, 2, ANTENNAS)):
        noise = channels.channel_model(voltage, 0, 1, [1], noise_seed=1 + antenna)
        hardware = channels.impairments(-60, 0.2, 1, 0, 0.3, -0.3, 0, 0)
        scale = blocks.multiply_const_cc(gain * 1j**antenna)
        graph.connect((mixer, antenna), noise, hardware, scale, (receiver, antenna))
    graph.connect(receiver, monitor)
    graph.run()
    assert monitor.totals().frames == frames
    assert receiver.status().clock_offset == pytest.approx(20, abs=2)
    assert (
        0.7 < np.mean(monitor.totals().ber) / aligned_ber(channel, frames, track_phase=True) < 1.5
    )


@pytest.mark.parametrize("vector", [False, True])
def test_a_true_one_bit_converter_before_synchronization_carries_qpsk(vector):
    format = sohe_mimo.frame_format(2, pilots=8, modulation="qpsk")
    graph, monitor = gr.top_block(), sohe_mimo.ber_monitor(format)
    sender = sohe_mimo.transmitter(format, vector_output=vector)
    radio = sohe_mimo.radio_simulator(format, 8, ebn0=10, vector_ports=vector, **HARSH)
    receiver = sohe_mimo.radio_receiver(
        format, sohe_mimo.adc(1), 8, quantize="before", vector_input=vector
    )
    sink = blocks.vector_sink_c(2)
    graph.connect(sohe_mimo.frame_source(format, frames=50), sender)
    wire(graph, sender, radio)
    wire(graph, radio, receiver)
    graph.connect(receiver, monitor)
    graph.connect(receiver, sink)
    graph.run()
    totals = monitor.totals()
    # The converter drops the last 2047 samples at most, which reach into two frames.
    assert totals.frames >= 48
    assert totals.frames_lost == 0
    assert np.mean(totals.ber) < 0.02
    # Without a converter the MSE would be near -20 dB.
    assert min(totals.mse) > 0.025
    assert [str(tag.key) for tag in sink.tags()].count("rx_time") == 1


@pytest.mark.parametrize(
    ("users", "antennas", "length", "frames", "air"),
    [
        (2, 8, 65536, 2, HARSH),
        (2, 8, 5000, 1, HARSH),
        (2, 8, 3, 30, HARSH),
        (2, 8, 200, 30, HARSH | {"phase_noise": 0.005, "doppler": 2e-5}),
        (2, 8, 200, 30, HARSH | {"iq_gain": 0.5, "iq_phase": 3, "sps": 2}),
        (64, 256, 200, 2, {"frequency_offset": 0.02, "user_offsets": 32 * [0.001, -0.001]}),
        (1, 1024, 100, 2, {"frequency_offset": 0.02}),
        (1, 2, 100, 2, {"frequency_offset": 0.02, "sps": 64}),
    ],
)
def test_other_sizes_and_impairments_decode_cleanly(users, antennas, length, frames, air):
    format = sohe_mimo.frame_format(users, length=length)
    totals, _ = over_radios(format, antennas, frames, air | {"ebn0": 20}, sohe_mimo.adc(6))
    assert totals.frames == frames
    assert max(totals.ber) < 2e-3


def test_receiver_and_monitor_agree_on_the_frames_that_overflows_cost():
    period = sohe_mimo.transmitter(FORMAT).frame_samples()
    overflows = [(5000, 3, False), (15000, 10 * period, True), (40000, 0, True)]
    air = HARSH | {"ebn0": 20, "delay": 0, "overflows": overflows, "overflow_period": 40 * period}
    totals, status = over_radios(FORMAT, ANTENNAS, 200, air, sohe_mimo.adc(0))
    assert status.frames + status.frames_lost == 200
    assert totals.frames_lost == status.frames_lost
    assert 5 * 11 <= status.frames_lost <= 5 * 12
    assert status.overflows == 5
    assert totals.bit_errors == [0, 0]


def test_a_source_that_stops_shows_as_stalled_until_it_goes_on():
    graph, messages = gr.top_block(), blocks.message_debug()
    sender = sohe_mimo.transmitter(FORMAT, vector_output=True)
    valve = blocks.copy(2 * gr.sizeof_gr_complex)
    receiver = sohe_mimo.radio_receiver(FORMAT, ADC, 2, vector_input=True, stall_timeout=0.2)
    throttle = blocks.throttle(2 * gr.sizeof_gr_complex, 2e5)
    monitor = sohe_mimo.ber_monitor(FORMAT)
    graph.connect(sohe_mimo.frame_source(FORMAT), sender, throttle, valve, receiver, monitor)
    graph.msg_connect(receiver, "status", messages, "store")

    def wait_for(state, samples=-1):
        """Until the last message and status() both have this state, and more than these samples."""

        def latest():
            count = messages.num_messages()
            status = count and pmt.to_python(messages.get_message(count - 1))
            agreed = status and status["state"] == receiver.status().state == state
            return agreed and status["samples"] > samples and status

        return until(latest)

    graph.start()
    try:
        wait_for("locked")
        valve.set_enabled(False)
        stalled = wait_for("stalled")
        valve.set_enabled(True)
        wait_for("locked", stalled["samples"])
    finally:
        graph.stop()
        graph.wait()


def test_an_unknown_placement_is_refused():
    with pytest.raises(ValueError, match="quantize must be"):
        sohe_mimo.radio_receiver(FORMAT, ADC, ANTENNAS, quantize="during")


@pytest.mark.native_memory
def test_a_receiver_with_no_name_keeps_working_and_a_spent_one_frees_its_buffers():
    def mappings():
        return Path("/proc/self/maps").read_text().count("(deleted)")

    graph, sink = gr.top_block(), blocks.vector_sink_c(2)
    samples = source(send().samples)
    receiver = sohe_mimo.radio_receiver(FORMAT, ADC, 2, vector_input=True)
    graph.connect(samples, receiver, sink)
    graph.run()
    del receiver
    samples.rewind()
    graph.run()
    assert len(sink.data()) == 2 * send().symbols.size

    before = mappings()
    over_radios(FORMAT, ANTENNAS, 2, {})
    assert mappings() <= before
