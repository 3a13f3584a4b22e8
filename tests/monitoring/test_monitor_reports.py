# SPDX-License-Identifier: GPL-3.0-or-later
"""What ber_monitor says of the settings upstream, and its stream for the stock sinks."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, sohe_mimo
from live_links import FORMAT, running

from support import finish, run, source, until


def reported(*chain):
    """The reports of the monitor at a chain's end."""
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(*chain)
    graph.msg_connect(chain[-1], "stats", store, "store")
    graph.run()
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


@pytest.mark.parametrize("threads", [1, 2])
def test_the_totals_hold_no_frame_of_an_earlier_setting(threads):
    """The buffers are full of bad frames when the noise goes, and none of them may count."""
    channel = sohe_mimo.channel_model(FORMAT, 16, ebn0=-20)
    receiver = sohe_mimo.receiver(FORMAT, sohe_mimo.adc(4), 16, threads=threads)
    monitor, graph = sohe_mimo.ber_monitor(FORMAT), gr.top_block()
    graph.connect(sohe_mimo.frame_source(FORMAT), channel, receiver, monitor)
    with running(graph):
        until(lambda: sum(monitor.totals().bit_errors) > 1000)
        channel.set_ebn0(40)
        until(
            lambda: (now := monitor.totals_since_change()).frames > 1000 and not any(now.bit_errors)
        )
        # Nor does a message that changes nothing of a block's own start them again.
        frames = monitor.totals_since_change().frames
        receiver.set_detector("eLMMSE")
        receiver.to_basic_block()._post(pmt.intern("set"), pmt.to_pmt({"ebn0": 3}))
        while (now := monitor.totals_since_change().frames) < frames + 2000:
            assert now >= frames
    assert sum(monitor.totals().bit_errors) > 1000
    assert monitor.totals().frames > monitor.totals_since_change().frames


def test_settings_come_from_the_last_hops_blocks():
    [report] = reported(
        sohe_mimo.frame_source(FORMAT, frames=2),
        sohe_mimo.channel_model(FORMAT, 8, ebn0=30),
        sohe_mimo.receiver(FORMAT, sohe_mimo.adc(8), 8, detector="mrc"),
        sohe_mimo.channel_model(FORMAT, 8, ebn0=7.5),
        sohe_mimo.quantizer(FORMAT, sohe_mimo.adc(1, "sign"), 8),
        blocks.copy(8 * gr.sizeof_gr_complex),
        sohe_mimo.receiver(FORMAT, sohe_mimo.adc(0), 8, estimator="LS", detector="zf", refine=1),
        sohe_mimo.ber_monitor(FORMAT, window=2),
    )
    assert report["settings"] == {
        **{"ebn0": 7.5, "bits": 1, "levels": "sign", "agc": "frame", "dither": 0},
        **{"estimator": "ls", "noise_power": "auto", "detector": "zf", "refine": 1},
        **{"speed": 0, "interferers": 0, "inr": 10, "interference": "auto", "motion": "auto"},
        "track_phase": False,
    }
    assert (report["state"], report["outage"]) == ("degraded", False)  # 1 bit on 8 antennas
    assert "per" not in report


def test_blocks_that_disagree_are_both_named(capfd):
    monitor = sohe_mimo.ber_monitor(sohe_mimo.frame_format(2, length=100), seed=3)
    sender = sohe_mimo.frame_source(FORMAT, frames=1)
    finish(sender, monitor)
    logged = "".join(capfd.readouterr())
    for ours, theirs in (("modulation = 16qam", "qpsk"), ("seed = 3", "0")):
        assert f"{monitor.alias()} has {ours}, but {sender.alias()} has {theirs}" in logged
    finish(sohe_mimo.frame_source(FORMAT, frames=1), sohe_mimo.ber_monitor(FORMAT))
    assert "but" not in "".join(capfd.readouterr())


def test_an_unknown_payload_has_an_evm_and_no_ber():
    monitor = sohe_mimo.ber_monitor(FORMAT, window=2, known_payload=False)
    [report] = reported(sohe_mimo.frame_source(FORMAT, seed=5, frames=2), monitor)
    assert np.isnan([report[name] for name in ("ber", "total_ber", "measured_sinr")]).all()
    assert (report["bits"], list(report["evm"])) == (0, pytest.approx([0, 0], abs=1e-6))


def test_a_user_whom_a_diagnoser_has_voided_has_no_blind_figures():
    monitor = sohe_mimo.ber_monitor(FORMAT, window=2)
    voided = pmt.init_f64vector(2, [1, 99])
    message = pmt.dict_add(pmt.make_dict(), pmt.intern("voided"), voided)
    monitor.to_basic_block()._post(pmt.intern("status"), message)
    [report] = reported(sohe_mimo.frame_source(FORMAT, frames=2), monitor)
    for name in ("evm", "total_evm", "sinr"):
        assert list(np.isnan(report[name])) == [False, True]
    assert list(report["ber"]) == [0, 0]


def test_packets_are_reported_behind_a_decoder():
    decoder = sohe_mimo.packet_decoder(FORMAT)
    sender = sohe_mimo.packet_source(FORMAT, packet_bytes=20, frames=20)
    report = reported(sender, decoder, sohe_mimo.ber_monitor(FORMAT, window=10))[-1]
    assert list(report["total_packets"]) == decoder.totals().delivered > [0, 0]
    assert list(report["per"]) == list(report["packets_lost"]) == [0, 0]


def flawed(format):
    """Six frames, in which user 0 has two wrong bits in the first and user 1 one in the fourth."""
    symbols = run(sohe_mimo.frame_source(format, frames=6)).items
    symbols[5, 0] *= -1
    symbols[3 * format.length + 5, 1] = symbols[3 * format.length + 5, 1].conj()
    return source(symbols)


@pytest.mark.parametrize("chunk", [None, 1])
def test_the_stream_gives_the_last_windows_ber_for_each_frame(chunk):
    monitor = sohe_mimo.ber_monitor(FORMAT, window=2)
    stream = run(flawed(FORMAT), monitor, dtype=np.float32, chunk=chunk)
    bits = 2 * 98 * 2  # of a frame
    assert stream.items[:, 0] * bits == pytest.approx([2, 1, 1, 0.5, 0.5, 0])
    assert stream.tags == []


def test_each_user_can_have_a_stream():
    graph, sinks = gr.top_block(), [blocks.vector_sink_f() for _ in range(2)]
    monitor = sohe_mimo.ber_monitor(FORMAT, window=1, user_ports=True)
    graph.connect(flawed(FORMAT), monitor)
    for user, sink in enumerate(sinks):
        graph.connect((monitor, user), sink)
    graph.run()
    errors = np.array([sink.data() for sink in sinks]) * 196
    assert errors == pytest.approx(np.array([[2, 0, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0]]))


@pytest.mark.parametrize("length", [49, 98, 103, 107])
def test_the_last_frame_counts_where_length_times_its_inverse_is_below_one(length):
    assert length * (1 / length) < 1
    format = sohe_mimo.frame_format(2, length=length)
    finish(sohe_mimo.frame_source(format, frames=1), monitor := sohe_mimo.ber_monitor(format))
    assert monitor.totals().frames == 1
