# SPDX-License-Identifier: GPL-3.0-or-later
"""5G NR: the LDPC decoder alone, and the receiver from ADC codes to transport blocks."""

import math
import os
import re
import subprocess
from typing import Any

import numpy as np

from .. import _native as ours
from .._native import InputError
from . import fftw, kernels, sionna
from .case import Row
from .harness import Contender, collect, rates_of, replay, run_chain

_SRSRAN_VARIABLE = "SOHE_MIMO_SRSRAN"
#: The columns of base graph 1 that each rate sends.
_COLUMNS = {"rate 1/3": 66, "rate 0.92": 24}
_SAMPLES_IN_A_RUN = 4e7
# One radio frame, which can be repeated, as the codes of each slot fit only its own number.
_SLOTS = 20
_TURBO_ROUNDS = 8


def ldpc(users: int, antennas: int, seconds: float) -> list[Row]:
    """Six iterations at a lifting size of 384. srsRAN's figure is the median that it prints."""
    program, rows = os.environ.get(_SRSRAN_VARIABLE), []
    for target in ("avx512", "avx2", "neon") if program else ():
        if target in ours.simd_targets():
            medians = _srsran(str(program), target)
            for name, columns in _COLUMNS.items():
                figures = _ldpc_rate(columns, seconds, target), "srsRAN", medians[columns], "bit/s"
                rows.append(Row("ldpc", users, antennas, *figures, variant=f"{name}, {target}"))
    for name, columns in () if rows else _COLUMNS.items():
        rates = [_ldpc_rate(columns, seconds, ours.simd_targets()[at]) for at in (0, -1)]
        peer = f"ours on {ours.simd_targets()[-1]} (set {_SRSRAN_VARIABLE} for srsRAN)"
        rows.append(Row("ldpc", users, antennas, rates[0], peer, rates[1], "bit/s", variant=name))
    return rows


def _ldpc_rate(columns: int, seconds: float, target: str) -> float:
    figures = kernels.measure(f"ldpc_{columns}", 1, 1, seconds / 4, SOHE_MIMO_SIMD=target)
    return float(figures["rate"])


def _srsran(program: str, target: str) -> dict[int, float]:
    """The bits a second of its ldpc_decoder_benchmark, by the columns of base graph 1."""
    words = [program, "-T", target, "-I", "6", "-L", "384", "-R", "300"]
    result = subprocess.run(words, capture_output=True, text=True, check=False)
    found = re.findall(r"BG=1 LS=384 cb_len=(\d+)[^|]*\| *([\d.]+)", result.stdout)
    if len(found) != len(_COLUMNS):
        raise InputError(f"{_SRSRAN_VARIABLE} must name srsRAN's ldpc_decoder_benchmark")
    return {int(length) // 384: 1e6 * float(rate) for length, rate in found}


class _Slots:
    """The ADC codes of some slots at MCS 14, each through a TDL-C channel of its own at 300 ns."""

    def __init__(self, users: int, antennas: int, blocks: int, bits: int, snr: float) -> None:
        self.format = format = ours.nr_format(carrier_rbs=blocks, users=[{}] * min(users, 12))
        self.adc, self.antennas = ours.adc(bits), antennas
        channel = ours.multipath_channel(
            format,
            antennas,
            ebn0=snr - 10 * math.log10(format.bits_per_symbol),
            profile="tdl-c",
            delay_spread=300e-9 * format.sample_rate,
        )
        self.codes = collect(
            ours.packet_source(format, "blocks", frames=_SLOTS),
            ours.ofdm_modulator(format),
            channel,
            ours.quantizer(format, self.adc, antennas, output="codes"),
            dtype=np.uint8,
        )

    def _run(self, samples: int, turbo: int) -> Any:
        options = {"input": "codes", "tags": "detection", "turbo": turbo}
        receiver = ours.receiver(self.format, self.adc, self.antennas, **options)
        decoder = ours.packet_decoder(self.format, "blocks", test_packet_bytes=1)
        run_chain(replay(self.codes, samples), receiver, decoder)
        return decoder.totals()

    def per(self, turbo: int = 0) -> float:
        return float(np.mean(self._run(len(self.codes), turbo).per))

    def contender(self, turbo: int = 0) -> Contender:
        repeats = _SAMPLES_IN_A_RUN / ((1 + turbo) * self.antennas * len(self.codes))
        # Building the blocks counts as our time, and takes as long as a few of the widest slots.
        samples = len(self.codes) * max(math.ceil(repeats), 1 if turbo else 4)
        return samples, lambda: self._run(samples, turbo)

    def row(self, case: str, rate: float, peer: str, peer_rate: float, **extras: float) -> Row:
        format = self.format
        extras["share_of_real_time"] = rate / format.sample_rate
        figures = rate / format.samples, peer, peer_rate / format.samples, "slots/s", extras
        variant = f"{format.settings['carrier_rbs']} resource blocks"
        return Row(case, format.users, self.antennas, *figures, variant)


def _carriers(antennas: int, seconds: float) -> list[int]:
    """The widest takes seconds to simulate, and 30 MB for each slot of 64 antennas."""
    return [11, 273] if seconds > 0 and antennas <= 64 else [11]


def nr(users: int, antennas: int, seconds: float) -> list[Row]:
    rows = []
    for blocks in _carriers(antennas, seconds):
        slots = _Slots(users, antennas, blocks, bits=2, snr=10)
        peer = fftw.contender(slots.format, antennas, slots.format.samples)
        rate, peer_rate = rates_of(2 * seconds, slots.contender(), peer)
        rows.append(slots.row("nr", rate, "FFTW alone", peer_rate, per=slots.per()))
        # Sionna's single DM-RS has four ports, and the widest carrier would take it many GB.
        if sionna.is_named() and users <= 4 and blocks == 11:
            with sionna.peer("pusch", users, antennas, blocks) as (receive, clock):
                theirs = slots.format.samples, receive
                rate, peer_rate = rates_of(2 * seconds, slots.contender(), theirs, clock=clock)
            rows.append(slots.row("nr", rate, "Sionna PUSCHReceiver", peer_rate))
    return rows


def nr_turbo(users: int, antennas: int, seconds: float) -> list[Row]:
    """At 1 bit, and the SNR at which a tenth of the blocks are lost with 11 resource blocks."""
    snr, step = -4.0, 4.0
    while step > (0.1 if seconds > 0 else 2):
        lost = _Slots(users, antennas, 11, 1, snr).per(_TURBO_ROUNDS)
        snr, step = snr + math.copysign(step, lost - 0.1), step / 2
    rows = []
    for blocks in _carriers(antennas, seconds):
        hard, easy = _Slots(users, antennas, blocks, 1, snr), _Slots(users, antennas, blocks, 2, 10)
        rate, peer_rate = rates_of(2 * seconds, hard.contender(_TURBO_ROUNDS), easy.contender())
        extras = {"snr_db": snr, "per": hard.per(_TURBO_ROUNDS)}
        rows.append(hard.row("nr_turbo", rate, "the case nr", peer_rate, **extras))
    return rows
