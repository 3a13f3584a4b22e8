# SPDX-License-Identifier: GPL-3.0-or-later
"""Links of either waveform, whose receiver's claims are judged against what was sent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gnuradio import sohe_mimo
from scipy.special import expit

from support import run, source

WAVEFORMS = {"single carrier": sohe_mimo.frame_format, "ofdm": sohe_mimo.ofdm_format}


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


@dataclass
class Link:
    """`impair` takes and gives what the users radiate, as [frame, time, user]."""

    format: object
    antennas: int
    bits: int
    ebn0: float
    frames: int
    impair: object = None
    seed: int = 1

    def payload(self):
        return sohe_mimo.frame_source(self.format, self.seed, self.frames)

    @cached_property
    def sent(self):
        """[frame, data symbol, user]"""
        items = run(self.payload()).items
        return items.reshape(self.frames, self.format.length, -1)[:, self.format.data_slice]

    @cached_property
    def sent_bits(self):
        """[frame, bit, user]"""
        labels = abs(self.sent[..., None] - np.array(self.format.constellation)).argmin(-1)
        shifts = np.arange(self.format.bits_per_symbol)[::-1, None]
        return (labels[:, :, None] >> shifts & 1).reshape(self.frames, -1, self.format.users)

    @cached_property
    def heard(self):
        format, chain = self.format, [self.payload()]
        channel = sohe_mimo.channel_model
        if format.waveform == "ofdm":
            chain.append(sohe_mimo.ofdm_modulator(format))
            channel = sohe_mimo.multipath_channel
        if self.impair:
            radiated = self.impair(run(*chain).items.reshape(self.frames, format.samples, -1))
            chain = [source(radiated.reshape(-1, format.users))]
        return run(*chain, channel(format, self.antennas, self.ebn0, seed=self.seed)).items

    def receive(self, **options):
        converter = sohe_mimo.adc(self.bits)
        return Outcome(self, sohe_mimo.receive(self.heard, self.format, converter, **options))


@dataclass
class Outcome:
    link: Link
    received: object

    @property
    def frame_errors(self):
        """The bits whose LLR has the wrong sign, in each frame."""
        return np.sum((self.received.llr > 0) != self.link.sent_bits, axis=(1, 2))

    @property
    def errors(self):
        return self.frame_errors.sum()

    @property
    def expected_frame_errors(self):
        """An LLR of size L claims an error once in 1 + exp(L) bits."""
        return expit(-abs(self.received.llr.astype(float))).sum(axis=(1, 2))

    @property
    def sinr_excess_db(self):
        """Each user's tagged SINR over the true one, both averaged as error powers."""
        sent, symbols = self.link.sent, self.received.symbols
        powers = np.sum(abs(sent) ** 2, 1) * np.sum(abs(symbols) ** 2, 1)
        true = 1 - abs(np.sum(symbols * sent.conj(), 1)) ** 2 / powers
        return 10 * np.log10(true.mean(0) / np.mean(1 / (1 + self.received.sinr), 0))
