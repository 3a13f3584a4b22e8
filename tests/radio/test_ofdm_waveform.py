# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM air frame against its definition in docs/formats.md, written out in NumPy.

Released senders and recordings depend on every sample of it: never change these to fit the code.
"""

import math

import numpy as np
import pytest
from gnuradio import sohe_mimo
from ofdm_air import PERIOD, PREAMBLE, send

from support import run, source, tag

MASK, PURPOSE = 2**64 - 1, int.from_bytes(b"preambl\0", "big")


def words(sequence, count, seed=0, index=0):
    """SplitMix64, keyed by three numbers."""

    def step(state):
        z = state = (state + 0x9E3779B97F4A7C15) & MASK
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        return state, z ^ z >> 31

    state, drawn = step(step(step(seed)[1] ^ (PURPOSE + sequence))[1] ^ (index & MASK))[1], []
    for _ in range(count):
        state, word = step(state)
        drawn.append(word)
    return drawn


def qpsk(sequence, count):
    return np.array([1 - 2 * (w & 1) + 1j * (1 - (w & 2)) for w in words(sequence, count)]) / 2**0.5


def signature(format):
    rails = np.round(1024 * np.ascontiguousarray(format.pilot_grid).view(np.float32)).ravel()
    sizes = [format.users, format.fft_size, format.symbols, format.bits_per_symbol]
    hashed = 2
    for value in [*sizes, *format.prefixes, *format.data_mask.ravel(), *rails]:
        [hashed] = words(3, 1, hashed, int(value))
    return hashed >> 16


def header_cells(number, signed, bins):
    crc = 0xB704CE
    for bit in f"{signed:048b}{number:040b}":
        crc = (crc << 1 & 0xFFFFFF) ^ ((crc >> 23 ^ int(bit)) * 0x864CFB)
    bits = np.array([int(bit) for bit in f"{number:040b}{crc:024b}"])
    parities = [
        sum(np.roll(bits, age) for age in range(7) if generator >> (6 - age) & 1) % 2
        for generator in (0o117, 0o155)
    ]
    coded, rails = 1 - 2 * np.transpose(parities).ravel(), 2 * bins
    stride = next(s for s in range(rails * 382 // 1000, rails) if math.gcd(s, rails) == 1)
    cells, order = np.empty(rails), np.arange(rails)
    signs = np.array([1 - 2 * (word & 1) for word in words(2, rails, signed)])
    cells[order * stride % rails] = signs * coded[order * 128 // rails]
    return cells.view(complex) / 2**0.5


def preamble(format, number, length, lowest, bins, closing=False):
    """[time, user]"""
    word, probe, size = qpsk(0, bins), qpsk(1, bins), length * 3 // 4
    header = word * header_cells(number, signature(format), bins) * (-1 if closing else 1)
    waves = np.exp(
        2j * np.pi * np.outer(np.arange(size - length, size), lowest + np.arange(bins)) / size
    )
    sent = []
    for user in range(format.users):
        own = 2**0.5 * probe * (np.arange(bins) % 2 == (number % format.users == user))
        sent.append(np.concatenate([waves @ cells for cells in (word, word, header, own, -own)]))
    return np.transpose(sent) / bins**0.5


@pytest.mark.parametrize(
    ("layout", "shape"),
    [
        ({}, (128, -36, 73)),
        ({"used": 130, "modulation": "qpsk"}, (128, -24, 49)),
        ({"fft_size": 1024, "used": 600, "cyclic_prefix": 72}, (512, -112, 225)),
    ],
)
def test_the_samples_are_the_preamble_then_the_frame_and_at_last_a_closing_preamble(layout, shape):
    sent = send(frames=2, **layout)
    format, expected = sent.format, []
    for number, data in enumerate(sent.symbols):
        grid = format.pilot_grid.copy()
        grid[format.data_mask] = data
        symbols = np.fft.ifft(grid, axis=1) * format.fft_size / format.used**0.5
        frame = np.concatenate([symbols[:, -format.cyclic_prefix :], symbols], axis=1)
        expected += [preamble(format, number, *shape), frame.reshape(-1, 2)]
    expected.append(preamble(format, 2, *shape, closing=True))
    np.testing.assert_allclose(sent.samples, np.vstack(expected), atol=2e-5)
    assert np.mean(np.abs(sent.samples) ** 2) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"cyclic_prefix": 64},
        {"fft_size": 64, "used": 48, "symbols": 46},
        {"fft_size": 512, "used": 300, "cyclic_prefix": 128},
        {"fft_size": 1024, "used": 600, "cyclic_prefix": 72, "symbols": 7},
        {"fft_size": 1536, "used": 900, "cyclic_prefix": 108},
        {"users": 16, "fft_size": 2048, "used": 1200, "cyclic_prefix": 144},
        {"users": 64, "fft_size": 4096, "used": 3276, "cyclic_prefix": 288, "pilot_symbols": 5},
    ],
    ids=str,
)
def test_the_preamble_takes_at_most_15_percent_of_the_air_time(layout):
    format = sohe_mimo.ofdm_format(**layout)
    assert 1 - format.samples / sohe_mimo.transmitter(format).frame_samples() <= 0.15


def test_one_user_alone_sends_its_column_with_its_tags():
    sent, number = send(), 2**40 + 2**39 + 1
    tags = [tag(0, "frame", number), tag(192 + 5, "mark", 1)]
    sender = sohe_mimo.transmitter(sent.format, amplitude=0.5, user=1, start_time=2.5)
    stream = run(source(sent.symbols[0], tags), sender, chunk=100)
    expected = preamble(sent.format, 2**39 + 1, 128, -36, 73)[:, 1]
    expected = np.concatenate([expected, sent.samples[PREAMBLE:PERIOD, 1]])
    np.testing.assert_allclose(stream.items[:PERIOD, 0], expected / 2, atol=2e-5)
    assert stream.offsets("mark") == [PREAMBLE + 3 * 272 + 16]
    assert stream.offsets("tx_sob") == stream.offsets("tx_time") == [0]
    assert stream.offsets("tx_eob") == [PERIOD + PREAMBLE - 1] == [len(stream.items) - 1]


def test_what_cannot_go_on_the_air_is_refused_by_name():
    with pytest.raises(ValueError, match="sps is for a single carrier"):
        sohe_mimo.transmitter(sohe_mimo.ofdm_format(), sps=2)
    with pytest.raises(ValueError, match="cyclic_prefix"):
        sohe_mimo.transmitter(sohe_mimo.ofdm_format(1, 4096, 3000, 3000))
