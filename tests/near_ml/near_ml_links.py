# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated links whose payload, channel and LLRs the near-ML tests can look at."""

from dataclasses import dataclass

import numpy as np
from gnuradio import blocks, gr, sohe_mimo
from gnuradio.sohe_mimo import model
from gnuradio.sohe_mimo.model import near_ml
from scipy.special import expit

from support import Stream, finish, run, source


@dataclass
class Link:
    users: int
    antennas: int
    bits: int
    ebn0: float = 5
    frames: int = 1
    modulation: str = "16qam"
    length: int = 200
    channels: np.ndarray = None
    offsets: tuple = ()  # radians for each symbol
    adc: object = None

    def __post_init__(self):
        self.format = sohe_mimo.frame_format(self.users, 0, self.length, self.modulation)
        self.adc = self.adc or sohe_mimo.adc(self.bits)
        self.noise_power = self.format.noise_power(self.ebn0)

    def payload(self):
        return sohe_mimo.frame_source(self.format, frames=self.frames)

    def air(self):
        start = self.payload()
        if self.offsets:
            sent = run(start).items
            start = source(sent * np.exp(1j * np.arange(len(sent))[:, None] * self.offsets))
        model = sohe_mimo.channel_model(
            self.format, self.antennas, self.ebn0, channels=self.channels
        )
        return [start, model]

    def chain(self, **options):
        return [*self.air(), sohe_mimo.receiver(self.format, self.adc, self.antennas, **options)]

    def errors(self, **options):
        monitor = sohe_mimo.ber_monitor(self.format)
        finish(*self.chain(**options), monitor)
        assert monitor.totals().frames == self.frames
        assert np.isfinite(monitor.totals().mse).all()
        return sum(monitor.totals().bit_errors)

    def data(self, items):
        """[frame, data symbol, value] of a stream."""
        return items.reshape(self.frames, self.length, -1)[:, self.users :]

    def sent_bits(self):
        """[user, bit]"""
        return demap(self.format, "bits", self.payload())[0]

    def llrs(self, **options):
        return demap(self.format, "llr", *self.chain(**options))[0]


def demap(format, output, *chain, chunk=None):
    """[user, item], and the first user's Stream."""
    demapper, graph = sohe_mimo.demapper(format, output), gr.top_block()
    sink = blocks.vector_sink_f if output == "llr" else blocks.vector_sink_b
    sinks = [sink() for _ in range(format.users)]
    graph.connect(*chain, demapper)
    for user in range(format.users):
        graph.connect((demapper, user), sinks[user])
    graph.run(*([chunk] if chunk else []))
    items = np.array([sink.data() for sink in sinks])
    return items, Stream(items[0], list(sinks[0].tags()))


def found_and_expected_errors(llrs, bits):
    return np.sum((llrs > 0) != bits), expit(-np.abs(llrs)).sum()


class ModelFrame:
    """The first frame of a link as the model takes it, with the true channel and noise."""

    def __init__(self, link):
        quantized = run(*link.air(), sohe_mimo.quantizer(link.format, link.adc, link.antennas))
        self.link, self.samples = link, quantized.items[: link.length]
        self.scale = quantized.values("adc_scale")[0]
        self.channel = quantized.values("true_csi")[0].reshape(link.antennas, link.users)
        self.cells = near_ml.Cells.of(self.samples[link.users :], link.adc, self.scale)
        self.known = {"estimator": "perfect", "noise_power": link.noise_power}

    def linear(self, **options):
        """The blocks' e-LMMSE output with its gain taken out, which is where the others start."""
        out = run(*self.link.chain(**options))
        symbols = self.link.data(out.items)[0] / out.values("symbol_gain")[0]
        variance = np.repeat(0.5 / out.values("sinr")[0], 2)
        return near_ml.SoftSymbols(symbols, variance, self.link.modulation)

    def detected(self, **options):
        """The blocks' labels and LLRs."""
        out = run(*self.link.chain(**self.known, **options))
        labels = model.decide(self.link.data(out.items)[0], self.link.modulation)
        return labels, out.values("llr")[0].reshape(*labels.shape, -1)
