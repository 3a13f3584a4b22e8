# SPDX-License-Identifier: GPL-3.0-or-later
"""From soft bits to PDUs, beside GNU Radio's own blocks; and the goodput of a whole radio link."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, fec, gr, pdu
from numpy.typing import NDArray

from .. import _native as ours
from .._native import InputError
from ..flowgraphs.radio_receiver import radio_receiver
from .case import Row, best_times
from .harness import collect, use_cores

_PAYLOAD, _PACKETS, _CODE = 200, 2000, "1/2"
# The stock chain's codeword holds five packets with their CRCs, and its tail.
_STOCK_PACKET = _PAYLOAD + 4
_STOCK_CODE = (5 * 8 * _STOCK_PACKET, 7, 2, [109, 79])
_LENGTH_TAG = "length"
_BUFFER_BYTES = 1 << 20
_LINK_FRAMES = 300


def _payloads(store: Any) -> list[bytes]:
    messages = map(store.get_message, range(store.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages]


def _soft_bits(bits: NDArray[np.uint8]) -> NDArray[np.float32]:
    noise = np.random.default_rng(0).standard_normal(len(bits), np.float32)
    return (2 * bits.astype(np.float32) - 1 + 0.3 * noise).astype(np.float32)


class _Ours:
    """From the soft bits in tags, as `ep` gives them; or from 16-QAM symbols, as the others do."""

    def __init__(self, users: int) -> None:
        self._format = format = ours.frame_format(users, length=users + 2040)
        frame_bytes = ours.packet_source(format, _CODE).frame_bytes()
        frames = _PACKETS * _PAYLOAD // (users * frame_bytes) + 1
        sent = collect(ours.packet_source(format, _CODE, _PAYLOAD, frames=frames))
        random = np.random.default_rng(0)
        symbols = (sent + random.normal(0, 0.1, (*sent.shape, 2)) @ [1, 1j]).ravel().tolist()
        tags = []
        for index, frame in enumerate(sent.reshape(frames, -1, users)[:, format.data_slice]):
            labels = np.abs(frame[..., None] - format.constellation).argmin(axis=-1)
            llrs = _soft_bits(np.unpackbits(labels.astype(np.uint8)).reshape(-1, 8)[:, 4:].ravel())
            value = pmt.init_f32vector(len(llrs), llrs.tolist())
            tags.append(
                gr.python_to_tag((index * format.length, pmt.intern("llr"), value, pmt.PMT_F))
            )
        self.llrs = blocks.vector_source_c(symbols, False, users, tags)
        self.symbols = blocks.vector_source_c(symbols, False, users)

    def decode(self, source: Any) -> int:
        """Gives the packets that arrived."""
        graph, store = gr.top_block(), blocks.message_debug()
        decoder = ours.packet_decoder(self._format, _CODE, test_packet_bytes=_PAYLOAD)
        source.rewind()
        graph.connect(source, decoder)
        for user in range(self._format.users):
            graph.msg_connect(decoder, f"out{user}", store, "store")
        graph.run()
        graph.disconnect_all()
        if any(decoder.totals().lost):
            raise InputError(f"packets: the users lost {decoder.totals().lost} packets")
        return int(store.num_messages())


class _Stock:
    """All users in one stream, as bytes from the first block on, with large buffers.

    It does less than ours: packets are of one known size, so it need not look for headers, and it
    has no interleaver, as the stock one would slow it down.
    """

    def __init__(self, folder: Path) -> None:
        random, self._file = np.random.default_rng(0), str(folder / "llrs")
        self._sent = [random.bytes(_PAYLOAD) for _ in range(_PACKETS)]
        # Spare packets push the last ones through.
        data = b"".join(self._sent) + bytes(10 * _PAYLOAD)
        self._run(
            gr.top_block(),
            blocks.vector_source_b(list(data)),
            blocks.stream_to_tagged_stream(1, 1, _PAYLOAD, _LENGTH_TAG),
            digital.crc32_bb(False, _LENGTH_TAG),
            blocks.tag_gate(1),
            self._scrambler(),
            blocks.unpack_k_bits_bb(8),
            fec.encoder(fec.cc_encoder_make(*_STOCK_CODE, 0, fec.CC_TERMINATED), 1, 1),
            blocks.file_sink(1, self._file),
        )
        _soft_bits(np.fromfile(self._file, np.uint8)).tofile(self._file)

    @staticmethod
    def _scrambler() -> Any:
        return digital.additive_scrambler_bb(0x21, 0x7FFFFF, 22, 0, 8)

    @staticmethod
    def _run(graph: Any, *chain: Any) -> None:
        for block in chain[:-1]:
            size = block.output_signature().sizeof_stream_item(0)
            block.set_min_output_buffer(0, _BUFFER_BYTES // size)
        graph.connect(*chain)
        graph.run()

    def _viterbi(self) -> list[Any]:
        code = fec.cc_decoder.make(*_STOCK_CODE, 0, -1, fec.CC_TERMINATED)
        return [
            blocks.file_source(gr.sizeof_float, self._file),
            blocks.float_to_char(1, 48),
            blocks.add_const_bb(128),
            fec.decoder(code, 1, 1),
        ]

    def decode(self) -> Any:
        graph, store = gr.top_block(), blocks.message_debug()
        last = pdu.tagged_stream_to_pdu(gr.types.byte_t, _LENGTH_TAG)
        graph.msg_connect(last, "pdus", store, "store")
        self._run(
            graph,
            *self._viterbi(),
            blocks.pack_k_bits_bb(8),
            self._scrambler(),
            blocks.stream_to_tagged_stream(1, 1, _STOCK_PACKET, _LENGTH_TAG),
            digital.crc32_bb(True, _LENGTH_TAG),
            last,
        )
        return store

    def viterbi_alone(self) -> None:
        self._run(gr.top_block(), *self._viterbi(), blocks.null_sink(1))

    def check(self) -> int:
        """Gives the packets in a run. A few may be missing: this is a race of speed alone."""
        if len(set(_payloads(self.decode())) & set(self._sent)) < 0.9 * _PACKETS:
            raise InputError("packets: the stock chain does not deliver its packets")
        return _PACKETS + 10


def _link_goodput(format: Any, seconds: float) -> float:
    """Bits a second that 2 users deliver through 8 antennas, with sender and simulator running."""
    antennas, delivered = 8, [0]

    def run() -> None:
        graph = gr.top_block()
        decoder = ours.packet_decoder(format, "3/4", test_packet_bytes=1500)
        graph.connect(
            ours.packet_source(format, "3/4", 1500, frames=_LINK_FRAMES),
            ours.transmitter(format, vector_output=True),
            ours.radio_simulator(format, antennas, ebn0=15, clock_offset=20, vector_ports=True),
            radio_receiver(format, ours.adc(3), antennas, vector_input=True),
            decoder,
        )
        store = blocks.message_debug()
        for user in range(format.users):
            graph.msg_connect(decoder, f"out{user}", store, "store")
        graph.run()
        delivered[0] = sum(decoder.totals().bits)

    [elapsed] = best_times(seconds, [run], time.perf_counter)
    return delivered[0] / elapsed


def packets(users: int, antennas: int, seconds: float) -> list[Row]:
    """200-byte packets at rate 1/2. The antennas play no part, and the radio link is 2 x 8."""
    own = _Ours(users)
    with TemporaryDirectory() as folder:
        stock = _Stock(Path(folder))
        counts = np.repeat([own.decode(own.llrs), stock.check()], 2)
        contenders = [
            lambda: own.decode(own.llrs),
            lambda: own.decode(own.symbols),
            stock.decode,
            stock.viterbi_alone,
        ]
        times = best_times(2 * seconds, contenders)
    rate, from_symbols, peer_rate, viterbi = 8 * _PAYLOAD * counts / times

    use_cores(2)
    extras = {
        "from_symbols": from_symbols,
        "ratio_to_viterbi_alone": rate / viterbi,
        "link_goodput": _link_goodput(ours.frame_format(2, pilots=8, length=2000), seconds),
        "ofdm_link_goodput": _link_goodput(ours.ofdm_format(2), seconds),
    }
    peer = "gr-fec, CRC and PDU blocks"
    return [Row("packets", users, antennas, rate, peer, peer_rate, "bits/s", extras)]
