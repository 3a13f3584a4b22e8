# SPDX-License-Identifier: GPL-3.0-or-later
"""Changing the settings of radio_receiver, wherever its quantizer stands."""

import numpy as np
import ofdm_air
import pmt
import pytest
from air import send, through_air
from gnuradio import blocks, gr, sohe_mimo

from support import run, source

ANTENNAS = 8
WANTED = {
    "input_power": 3.0,
    "dither": 0.1,
    "estimator": "ls",
    "noise_power": 0.05,
    "detector": "zf",
    "track_phase": False,
    "refine": 1,
}


class Announcer(gr.sync_block):
    """Sends a message ahead of the samples that it passes on."""

    def __init__(self, message):
        super().__init__("announcer", [(np.complex64, ANTENNAS)], [(np.complex64, ANTENNAS)])
        self.message = message
        self.message_port_register_out(pmt.intern("out"))

    def work(self, inputs, outputs):
        if self.nitems_read(0) == 0:
            self.message_port_pub(pmt.intern("out"), self.message)
        outputs[0][:] = inputs[0]
        return len(inputs[0])


def radio_receiver(bits, **options):
    return sohe_mimo.radio_receiver(
        send().format, sohe_mimo.adc(bits), ANTENNAS, vector_input=True, agc="fixed", **options
    )


@pytest.mark.parametrize("quantize", ["after", "before"])
@pytest.mark.parametrize("by_message", [False, True])
def test_changed_settings_give_what_a_new_receiver_gives(quantize, by_message):
    samples, _ = through_air(send(), ANTENNAS, gains=0)
    graph, sink = gr.top_block(), blocks.vector_sink_c(2)
    receiver = radio_receiver(1, quantize=quantize)
    announcer = Announcer(pmt.to_pmt(WANTED | {"bits": 3}))
    graph.connect(source(samples), announcer, receiver, sink)
    if by_message:
        graph.msg_connect(announcer, "out", receiver, "set")
    else:
        receiver.set_adc(sohe_mimo.adc(3))
        for name, value in WANTED.items():
            getattr(receiver, f"set_{name}")(value)
    graph.run()

    expected = run(source(samples), radio_receiver(3, quantize=quantize, **WANTED)).items
    assert len(expected) >= 10 * send().format.length
    np.testing.assert_array_equal(np.reshape(sink.data(), (-1, 2)), expected)


@pytest.mark.parametrize("bits", [1, 3, [1] * 6 + [8] * 2])
@pytest.mark.parametrize("options", [{}, {"detector": "ep", "refine": 2}])
def test_keeping_only_the_codes_changes_no_symbol(bits, options):
    sent = ofdm_air.send()
    samples = ofdm_air.through_air(sent, ANTENNAS)
    adc = sohe_mimo.adc(bits) if isinstance(bits, int) else list(map(sohe_mimo.adc, bits))
    symbols = []
    for keep_codes in (False, True):
        receiver = sohe_mimo.radio_receiver(
            sent.format,
            sohe_mimo.adc(2),
            ANTENNAS,
            vector_input=True,
            keep_codes=keep_codes,
            **options,
        )
        receiver.set_adc(adc)
        symbols.append(run(ofdm_air.replay(samples), receiver).items)
    assert len(symbols[0]) == len(sent.symbols) * sent.format.length
    np.testing.assert_allclose(*symbols, atol=1e-3)
