# SPDX-License-Identifier: GPL-3.0-or-later
"""NR links for the tests: the blocks at both ends, and the air in NumPy.

outside_cases.json holds the settings of slots that other transmitters made, the sizes that they
derived, and a checksum of each one's first grid. Cases 01 to 10 are Sionna 2.2.0's, whose transport
blocks were cut from seeded bits. Cases 12 to 14 are python_5gtoolbox's, and only their DM-RS is
summed.
"""

import json
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, sohe_mimo

from support import run, source

CASES = json.loads((Path(__file__).parent / "outside_cases.json").read_text())


def format_of(name, **carrier):
    case = CASES[name]
    users = [case["all_users"] | user for user in case["users"]]
    return sohe_mimo.nr_format(case["carrier"] | carrier, users=users)


def random_blocks(format, count, seed=0):
    random = np.random.default_rng(seed)
    return [[random.bytes(user.block_bytes) for _ in range(count)] for user in format.allocations]


def transmit(format, payloads, code="blocks"):
    """From each user's payloads to [sample, layer]."""
    encoder = sohe_mimo.packet_encoder(format, code)
    for user, own in enumerate(payloads):
        for payload in own:
            pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(payload), list(payload)))
            encoder._post(pmt.intern(f"in{user}"), pdu)
    encoder.finish()
    return run(encoder, sohe_mimo.ofdm_modulator(format)).items


def prefixes(format):
    """TS 38.211 5.3.1, in its own unit of kappa Tc."""
    mu = format.settings["subcarrier_spacing_khz"] // 30
    lengths = [144 / 2**mu + 16 * (symbol in (0, 7 * 2**mu)) for symbol in range(14)]
    return [round(length * 2**mu * format.fft_size / 2048) for length in lengths]


def bins(format):
    blocks = format.settings["carrier_rbs"]
    return np.arange(12 * blocks) - 6 * blocks


def grid_of(format, samples):
    """From [sample, layer] to [slot, layer, symbol, subcarrier]."""
    slots, size = samples.reshape(-1, format.samples, samples.shape[1]), format.fft_size
    ends = np.cumsum(np.add(prefixes(format), size))
    windows = np.stack([slots[:, end - size : end] for end in ends], axis=1)
    return np.fft.fft(windows, axis=2, norm="ortho")[:, :, bins(format)].transpose(0, 3, 1, 2)


def samples_of(format, grid):
    """The inverse of grid_of."""
    spectra = np.zeros((*grid.shape[:3], format.fft_size), complex)
    spectra[..., bins(format)] = grid
    windows = np.fft.ifft(spectra, norm="ortho").transpose(2, 0, 3, 1)
    symbols = zip(windows, prefixes(format), strict=True)
    parts = [part for window, prefix in symbols for part in (window[:, -prefix:], window)]
    return np.concatenate(parts, axis=1).reshape(-1, grid.shape[1])


def through_echoes(format, sent, antennas, snr, seed=0):
    """Three Rayleigh paths over half the prefix. `snr` is in dB on a subcarrier."""
    random = np.random.default_rng(seed)

    def gaussian(*shape):
        return random.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)

    heard = gaussian(len(sent), antennas) * 10 ** (-snr / 20)
    for share, power in ((0, 0.6), (0.2, 0.3), (0.5, 0.1)):
        delay = round(share * min(prefixes(format)))
        gains = gaussian(sent.shape[1], antennas) * np.sqrt(power)
        heard[delay:] += sent[: len(sent) - delay] @ gains
    return heard.astype(np.complex64)


def receive(format, samples, bits=0, code="blocks", front=(), **options):
    """Each user's delivered payloads, and the decoder's totals."""
    receiver = sohe_mimo.receiver(format, sohe_mimo.adc(bits), samples.shape[1], **options)
    decoder = sohe_mimo.packet_decoder(format, code)
    graph = gr.top_block()
    graph.connect(source(samples), *front, receiver, decoder)
    stores = [blocks.message_debug() for _ in format.allocations]
    for user, store in enumerate(stores):
        graph.msg_connect(decoder, f"out{user}", store, "store")
    graph.run()
    pdus = [map(store.get_message, range(store.num_messages())) for store in stores]
    payloads = [[bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in own] for own in pdus]
    return payloads, decoder.totals()
