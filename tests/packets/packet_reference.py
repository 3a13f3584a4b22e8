# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet format in plain NumPy, as docs/formats.md states it, and a Viterbi decoder."""

import itertools
import struct
import zlib

import numpy as np

GENERATORS = (0o133, 0o171)
PUNCTURING = {"1/2": "11", "2/3": "1110", "3/4": "111001", "5/6": "1110011001"}
CODES = list(PUNCTURING)
OVERHEAD = 14


def splitmix(state):
    while True:
        state = z = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def words(a, b, c):
    def mix(x):
        return next(splitmix(x))

    return splitmix(mix(mix(mix(a) ^ b) ^ c))


def random_bytes(a, b, c, count):
    chosen = itertools.islice(words(a, b, c), count // 8 + 1)
    return b"".join(word.to_bytes(8, "little") for word in chosen)[:count]


def header(length, sequence):
    fields = struct.pack("<HI", length, sequence)
    return fields + struct.pack("<I", zlib.crc32(fields))


def packet(user, sequence, payload):
    mask = random_bytes(user, 18, sequence, len(payload))
    whitened = bytes(a ^ b for a, b in zip(payload, mask, strict=True))
    check = zlib.crc32(struct.pack("<I", sequence) + payload)
    return header(len(payload), sequence) + whitened + struct.pack("<I", check)


def seeded_payload(seed, user, sequence, size):
    return random_bytes(seed, 256 + user, sequence, size)


def convolve(bits):
    """[codeword, bit] to [codeword, output], with the tail."""
    padded, steps = np.pad(bits, ((0, 0), (6, 6))), bits.shape[1] + 6
    outputs = [
        sum(padded[:, 6 - delay :][:, :steps] for delay in range(7) if taps >> 6 - delay & 1) % 2
        for taps in GENERATORS
    ]
    return np.stack(outputs, axis=-1).reshape(len(bits), -1)


def viterbi(llrs):
    """[codeword, output] to the likeliest [codeword, bit], in float64."""
    rows, steps = np.arange(len(llrs)), llrs.shape[1] // 2
    outputs = np.array([[(r & taps).bit_count() % 2 for r in range(128)] for taps in GENERATORS])
    metrics = np.full((len(llrs), 64), -np.inf)
    metrics[:, 0] = 0
    from_odd = np.empty((steps, len(llrs), 64), bool)
    for step in range(steps):
        # A register is the new bit, then the old state; the new state is its upper six bits.
        paths = np.tile(metrics, 2) + llrs[:, 2 * step : 2 * step + 2] @ outputs
        from_odd[step] = paths[:, 1::2] > paths[:, ::2]
        metrics = np.maximum(paths[:, 1::2], paths[:, ::2])
    state, bits = np.zeros(len(llrs), int), np.empty((len(llrs), steps), np.uint8)
    for step in reversed(range(steps)):
        bits[:, step] = state >> 5
        state = (2 * state + from_odd[step, rows, state]) % 64
    return bits[:, :-6]


class FrameCode:
    def __init__(self, format, code):
        self.format, self.size = format, format.data_symbols * format.bits_per_symbol
        pattern = np.array(list(PUNCTURING[code])) == "1"
        sent = np.cumsum(np.resize(pattern, 2 * self.size))
        self.bytes = (np.sum(sent <= self.size) // 2 - 6) // 8
        self.kept = np.resize(pattern, 2 * (8 * self.bytes + 6))
        order, draws = list(range(self.size)), words(0, 16, 0)
        for last in range(self.size - 1, 0, -1):
            other = next(draws) % (last + 1)
            order[last], order[other] = order[other], order[last]
        self.places = order[: self.kept.sum()]

    def scrambler(self, user):
        draws = np.frombuffer(random_bytes(user, 17, 0, self.format.data_symbols), np.uint8)
        return np.unpackbits(draws[:, None], axis=1)[:, -self.format.bits_per_symbol :].ravel()

    def encode(self, user, stream):
        """A user's bytes for whole frames, to [frame, data symbol]."""
        data = np.frombuffer(stream, np.uint8).reshape(-1, self.bytes)
        coded = convolve(np.unpackbits(data, axis=1, bitorder="little"))
        bits = np.zeros((len(data), self.size), int)
        bits[:, self.places] = coded[:, self.kept]
        width = self.format.bits_per_symbol
        grouped = (bits ^ self.scrambler(user)).reshape(len(data), -1, width)
        return np.array(self.format.constellation)[grouped @ (1 << np.arange(width)[::-1])]

    def decode(self, user, llrs):
        """[frame, bit] to [frame, byte]."""
        filled = np.zeros((len(llrs), len(self.kept)))
        filled[:, self.kept] = (llrs * (1 - 2.0 * self.scrambler(user)))[:, self.places]
        return np.packbits(viterbi(filled), axis=1, bitorder="little")

    def frames(self, streams):
        """Each user's bytes, padded with zeros, to [frame, item, user] with no pilots in it."""
        count = -(-max(map(len, streams)) // self.bytes)
        result = np.zeros((count, self.format.length, len(streams)), np.complex64)
        for user, stream in enumerate(streams):
            padded = stream.ljust(count * self.bytes, b"\0")
            result[:, self.format.data_slice, user] = self.encode(user, padded)
        return result
