# SPDX-License-Identifier: GPL-3.0-or-later
"""Users do not wait for each other, and no queue grows without bound."""

import json
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, sohe_mimo
from packet_delay import frames_with_packets
from packet_links import FORMATS, Mailboxes, decode, decode_frames, frames_of, pdu, post

from support import run, until

FORMAT = FORMATS["single-carrier"]


class Gate(gr.sync_block):
    """Reads `allowed` frames, and keeps them."""

    def __init__(self, format, allowed):
        super().__init__("gate", [(np.complex64, format.users)], None)
        self.length, self.allowed, self.items = format.length, allowed, []

    def work(self, inputs, outputs):
        count = min(len(inputs[0]), self.allowed * self.length - len(self.items))
        self.items.extend(inputs[0][:count].copy())
        return count


class Reader(gr.basic_block):
    """Takes PDUs only while it is open."""

    def __init__(self):
        super().__init__("reader", None, None)
        self.open, self.sequences = threading.Event(), []
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, message):
        self.open.wait()
        self.sequences.append(pmt.to_python(pmt.car(message))["sequence"])


@pytest.mark.parametrize("format", FORMATS.values(), ids=FORMATS)
@pytest.mark.parametrize("other_is_busy", [False, True])
def test_a_lone_packet_leaves_within_two_frames(format, other_is_busy):
    encoder, gate, graph = sohe_mimo.packet_encoder(format), Gate(format, 30), gr.top_block()
    for _ in range(10 * other_is_busy):
        post(encoder, 0, bytes(1500))
    graph.connect(encoder, gate)
    graph.start()
    until(lambda: len(gate.items) == 30 * format.length)
    post(encoder, 1, b"ping")
    until(lambda: encoder.status().accepted[1] == 1)
    gate.allowed = 33
    until(lambda: len(gate.items) == 33 * format.length)
    graph.stop()
    graph.wait()
    frames = np.reshape(gate.items, (33, format.length, 2))
    assert decode_frames(format, "1/2", frames[:32]).payloads[1] == [b"ping"]


@pytest.mark.parametrize("format", FORMATS.values(), ids=FORMATS)
@pytest.mark.parametrize("read", [30, 30.5, 30.8])
def test_a_lone_packet_waits_less_than_three_frames_behind_the_transmitter(format, read):
    encoder, graph = sohe_mimo.packet_encoder(format), gr.top_block()
    sender, gate = sohe_mimo.transmitter(format, vector_output=True), Gate(format, 0)
    gate.length, gate.allowed = 1, int(read * sender.frame_samples())
    graph.connect(encoder, sender, gate)
    graph.start()
    until(lambda: len(gate.items) == gate.allowed)
    time.sleep(0.05)  # Filler would now fill every buffer.
    post(encoder, 1, b"ping")
    encoder.finish()
    posted, gate.allowed = gate.allowed, 10**9
    graph.wait()
    (frame,) = frames_with_packets(format, np.array(gate.items))
    assert 0 <= frame * sender.frame_samples() - posted <= 2.25 * sender.frame_samples()


def test_filler_passes_the_transmitter_to_a_resampler():
    """It needs a few samples more than it declares."""
    resampler = filter.rational_resampler_ccc(2, 3)
    encoder = sohe_mimo.packet_encoder(FORMAT, frames=1000)
    sender = sohe_mimo.transmitter(FORMAT, user=0)
    assert len(run(encoder, sender, resampler).items) > 666 * sender.frame_samples()


def test_filler_reaches_a_block_that_needs_many_frames_at_once():
    encoder, graph = sohe_mimo.packet_encoder(FORMAT, frames=3000), gr.top_block()
    sink = blocks.null_sink(16 * 200 * 15)
    graph.connect(encoder, blocks.stream_to_vector(16, 200 * 15), sink)
    graph.run()
    assert sink.nitems_read(0) == 200


def test_a_head_ends_the_encoder():
    result = decode(FORMAT, "1/2", sohe_mimo.packet_encoder(FORMAT), blocks.head(16, 200 * 50))
    assert (result.totals.samples, result.status.idle) == (200 * 50, [True, True])


def test_a_full_queue_drops_and_counts_that_users_newest(capfd):
    encoder = sohe_mimo.packet_encoder(FORMAT, queue_bytes=3 * 114)
    sent = [bytes([number]) * 100 for number in range(5)]
    for payload in sent:
        post(encoder, 0, payload)
    post(encoder, 1, sent[0])
    encoder.finish()
    result = decode(FORMAT, "1/2", encoder)
    assert (result.payloads, result.totals.lost) == ([sent[:3], sent[:1]], [0, 0])
    status = encoder.status()
    assert (status.accepted, status.dropped, status.waiting_bytes) == ([3, 1], [2, 0], [0, 0])
    assert "".join(capfd.readouterr()).count("queue is full") == 2


def test_bad_pdus_are_logged_and_dropped(capfd):
    floats = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(2, [1, 2]))
    bad = [b"", bytes(65536), floats, pmt.intern("text"), pmt.PMT_NIL, pmt.cdr(pdu(b"bare"))]
    encoder = sohe_mimo.packet_encoder(FORMAT)
    for message in [b"before", *bad, pmt.to_pmt({"a": 1}), b"after"]:
        post(encoder, 1, message)
    encoder.finish()
    result = decode(FORMAT, "1/2", encoder)
    assert (result.payloads, result.totals.lost) == ([[], [b"before", b"after"]], [0, 0])
    assert encoder.status().invalid == [0, 7]
    log = "".join(capfd.readouterr())
    assert [log.count(cause) for cause in ("is empty", "longer than", "not a PDU")] == [1, 1, 5]


def link_to(reader, **options):
    graph, decoder = gr.top_block(), sohe_mimo.packet_decoder(FORMAT, queue_packets=8, **options)
    graph.connect(sohe_mimo.packet_source(FORMAT, "1/2", 34, frames=100), decoder)
    graph.msg_connect(decoder, "out0", reader, "in")
    return graph, decoder


def test_the_decoder_waits_for_a_slow_reader():
    reader = Reader()
    graph, decoder = link_to(reader, max_wait=500)
    graph.start()
    until(lambda: decoder.totals().delivered[0] >= 8)
    assert decoder.totals().delivered[0] <= 9  # one is being handled
    reader.open.set()
    graph.wait()
    assert reader.sequences == list(range(100))


def test_a_stuck_reader_loses_its_own_packets_and_they_are_counted():
    reader = Reader()
    graph, decoder = link_to(reader, max_wait=0)
    graph.start()
    until(lambda: decoder.totals().delivered[1] == 100)
    reader.open.set()
    graph.wait()
    totals = decoder.totals()
    assert len(reader.sequences) == totals.delivered[0] <= 9
    assert totals.lost == decoder.status().dropped == [100 - totals.delivered[0], 0]


def test_a_waiting_flowgraph_can_be_stopped():
    reader = Reader()
    graph, decoder = link_to(reader, max_wait=500)
    graph.start()
    until(lambda: decoder.totals().delivered[0] >= 8)
    graph.stop()
    reader.open.set()
    graph.wait()
    assert decoder.totals().delivered[0] < 100


def test_packets_flow_across_lock_and_unlock():
    encoder, decoder = sohe_mimo.packet_encoder(FORMAT), sohe_mimo.packet_decoder(FORMAT)
    graph = gr.top_block()
    graph.connect(encoder, decoder)
    graph.start()
    until(lambda: all(decoder.status().idle))
    graph.lock()
    boxes = Mailboxes(graph, decoder, 2)
    graph.unlock()
    post(encoder, 1, bytes(1500))
    encoder.finish()
    graph.wait()
    assert boxes.payloads(1) == [bytes(1500)]


def test_files_are_sent_whole_and_the_stream_ends(tmp_path):
    format, content = sohe_mimo.frame_format(4), [np.random.default_rng(0).bytes(1234), b"", b"xyz"]
    paths = [tmp_path / str(user) for user in range(3)]
    for path, data in zip(paths, content, strict=True):
        path.write_bytes(data)
    sender = sohe_mimo.packet_source(format, "2/3", 100, files=paths)
    result = decode(format, "2/3", sender)
    assert [b"".join(own) for own in result.payloads] == [*content, b""]
    assert result.totals.delivered == [13, 0, 1, 0]
    assert sender.files_sent()
    assert all(result.status.idle)

    cut = sohe_mimo.packet_source(format, "2/3", 100, files=paths, frames=5)
    assert len(frames_of(format, cut)) == cut.frames_sent() == 5
    assert not cut.files_sent()


@pytest.mark.parametrize(
    ("block", "options", "cause"),
    [
        ("packet_encoder", {"code": "7/8"}, "choose from 1/2, 2/3, 3/4, 5/6"),
        ("packet_encoder", {"queue_bytes": 0}, "queue_bytes"),
        ("packet_encoder", {"format": sohe_mimo.frame_format(2, length=8)}, "frame longer"),
        ("packet_source", {"packet_bytes": 0}, "from 1 to 65535"),
        ("packet_source", {"packet_bytes": 65536}, "from 1 to 65535"),
        ("packet_source", {"files": ["no such file"]}, "cannot be read"),
        ("packet_source", {"files": ["."]}, "folder"),
        ("packet_source", {"files": [__file__] * 3}, "as many users"),
        ("packet_decoder", {"test_packet_bytes": -1}, "from 1 to 65535"),
        ("packet_decoder", {"queue_packets": 0}, "queue_packets"),
        ("packet_decoder", {"max_wait": float("nan")}, "max_wait"),
    ],
)
def test_bad_settings_are_refused(block, options, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(sohe_mimo, block)(**{"format": FORMAT, **options})


@pytest.mark.parametrize("format", FORMATS.values(), ids=FORMATS)
def test_an_idle_user_neither_stalls_a_radio_nor_spoils_refinement(format, tmp_path):
    sent, log = [bytes(300)] * 20, tmp_path / "link.jsonl"
    encoder, decoder = sohe_mimo.packet_encoder(format), sohe_mimo.packet_decoder(format)
    graph = gr.top_block()
    graph.connect(
        encoder,
        sohe_mimo.transmitter(format, vector_output=True),
        sohe_mimo.radio_simulator(format, 16, ebn0=10, vector_ports=True),
        sohe_mimo.radio_receiver(
            format, sohe_mimo.adc(3), 16, vector_input=True, detector="ep", refine=2
        ),
        decoder,
        sohe_mimo.ber_monitor(format, log_file=log),
    )
    boxes = Mailboxes(graph, decoder, 2)
    graph.start()
    until(lambda: decoder.totals().samples > 30 * format.samples)
    for payload in sent:
        post(encoder, 1, payload)
    encoder.finish()
    graph.wait()
    assert [boxes.payloads(0), boxes.payloads(1)] == [[], sent]
    report = json.loads(log.read_text().splitlines()[-1])
    assert (report["total_packets"], report["total_per"]) == ([0, 20], [None, 0])
    assert max(report["total_ber"]) < 0.01
