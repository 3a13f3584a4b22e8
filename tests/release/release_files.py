# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes one small file of each kind that users keep, with the module that is imported."""

import pickle

import numpy as np
import pmt
from gnuradio import sohe_mimo

import support

USERS, LENGTH, ANTENNAS, FRAMES, SEED = 2, 40, 9, 4, 7
FORMAT_FLAGS = ("--users", USERS, "--frame-length", LENGTH, "--seed", SEED)
TRANSMIT = ("transmit", *FORMAT_FLAGS, "--frames", FRAMES, "--sps", 2)
SWEEP = ("simulate", "--bits", "1,2", "--frames", 200, "--jobs", 1)
PACKED_BITS = (1, 2, 3, 8)
RATE, FREQUENCY, START = 2e6, 915e6, (1_700_000_000, 0.25)
LOGS = ("ber.csv", "ber.jsonl")

# What follows is in the records from 0.2 on.
PACKET_LOGS = ("packets.csv", "packets.jsonl")
CODES, PACKET_BYTES = ("1/2", "2/3", "3/4", "5/6"), 5
RADIO_START = (12, 0.5)
COMB = {"fft_size": 32, "used": 24, "cyclic_prefix": 4, "symbols": 5, "pilot_symbols": 1}
COMB_FLAGS = tuple(f"--{name.replace('_', '-')}={value}" for name, value in COMB.items())
OFDM_FLAGS = ("--users", USERS, "--seed", SEED, *COMB_FLAGS)
PACKET_FLAGS = ("--code", "2/3", "--packet-bytes", 20)
SENT_FILES = {"first.txt": b"The file of the first user, in two packets", "second.txt": b"Short"}
TRANSMISSIONS = {
    "ofdm": (*OFDM_FLAGS, "--frames", FRAMES),
    "ofdm_packets": (*OFDM_FLAGS, *PACKET_FLAGS, "--frames", FRAMES),
    "own_grid": ("--grid", "grid.npz", "--modulation", "qpsk", "--frames", FRAMES),
    "own_pilots": (*TRANSMIT[1:], "--pilot-matrix", "pilots.npy"),
    "files": (*FORMAT_FLAGS, "--sps=2", "--code=3/4", "--packet-bytes=30", "--send", *SENT_FILES),
}
OFDM_SWEEP = ("simulate", *OFDM_FLAGS, *PACKET_FLAGS, "--taps", 2, "--frames", 16, "--jobs", 1)


def frame_format():
    return sohe_mimo.frame_format(users=USERS, length=LENGTH)


def ofdm_format():
    return sohe_mimo.ofdm_format(USERS, **COMB)


def link():
    """A source and its channel, clean enough to decode without an error."""
    source = sohe_mimo.frame_source(frame_format(), SEED, FRAMES)
    return source, sohe_mimo.channel_model(frame_format(), ANTENNAS, ebn0=25, seed=SEED)


def write_log(path):
    receiver = sohe_mimo.receiver(frame_format(), sohe_mimo.adc(1), ANTENNAS)
    monitor = sohe_mimo.ber_monitor(frame_format(), SEED, window=2, log_file=str(path))
    support.finish(*link(), receiver, monitor)


def _write_recording(stem):
    time = pmt.make_tuple(pmt.from_uint64(START[0]), pmt.from_double(START[1]))
    tags = [support.tag(0, "rx_time", time), support.tag(0, "rx_freq", FREQUENCY)]
    sink = sohe_mimo.recording_sink(str(stem), ANTENNAS, sample_rate=RATE)
    support.finish(support.source(support.run(*link()).items, tags), sink)
    sink.check()


def _write_codes(path):
    arrays = {}
    for bits in PACKED_BITS:
        settings = frame_format(), sohe_mimo.adc(bits), ANTENNAS
        quantizer = sohe_mimo.quantizer(*settings, output="codes")
        codes = support.run(*link(), quantizer, dtype=np.int8)
        packer = sohe_mimo.code_packer(*settings)
        packed = support.run(support.source(codes.items, codes.tags), packer, dtype=np.uint8)
        arrays |= {f"codes_{bits}": codes.items, f"packed_{bits}": packed.items}
    np.savez_compressed(path, **arrays)


def write_all(folder):
    """Gives the rows that the commands printed meanwhile."""
    _write_recording(folder / "recording")
    _write_codes(folder / "codes.npz")
    for name in LOGS:
        write_log(folder / name)
    values = frame_format(), sohe_mimo.adc(3, "outer"), sohe_mimo.adc.custom([0.1], [-1, 2])
    (folder / "values.pickle").write_bytes(pickle.dumps(values))
    return {
        "transmit": support.json_lines(*TRANSMIT, "--out", folder / "waveform"),
        "simulate": support.json_lines(*SWEEP, "--resume", folder / "sweep.jsonl"),
        "decode": support.json_lines(*decode(folder / "recording")),
        **_write_since_0_2(folder),
    }


def decode(stem):
    return "decode", stem, *FORMAT_FLAGS, "--bits", 0, "--known-payload"


def _write_inputs(folder):
    """What users give to `transmit`: a grid with scattered pilots, pilots, and files to send."""
    pilots, data_mask = np.zeros((5, 32, USERS), np.complex64), np.zeros((5, 32), bool)
    used = np.r_[1:13, 20:32]
    data_mask[:, used] = True
    for user, symbol in enumerate((0, 2)):
        pilots[symbol, used, user] = np.exp(1j * np.pi * used**2 / 24)
        data_mask[symbol] = False
    np.savez_compressed(
        folder / "grid.npz", pilots=pilots, data_mask=data_mask, cyclic_prefix=[6, 4, 4, 4, 4]
    )
    np.save(folder / "pilots.npy", np.array([[1, 1j, -1, -1j], [1, -1j, -1, 1j]]))
    for name, content in SENT_FILES.items():
        (folder / name).write_bytes(content)


def transmit(name, stem, folder):
    return support.json_lines("transmit", *TRANSMISSIONS[name], "--out", stem, cwd=folder)


def packet_symbols():
    """Three frames of test packets at each code rate."""
    return {
        code.replace("/", "_"): support.run(
            sohe_mimo.packet_source(frame_format(), code, PACKET_BYTES, seed=SEED, frames=3)
        ).items
        for code in CODES
    }


def write_packet_log(path):
    format = ofdm_format()
    support.finish(
        sohe_mimo.packet_source(format, "1/2", PACKET_BYTES, seed=SEED, frames=FRAMES),
        sohe_mimo.ofdm_modulator(format),
        sohe_mimo.multipath_channel(format, ANTENNAS, ebn0=25, taps=2, seed=SEED),
        sohe_mimo.receiver(format, sohe_mimo.adc(3), ANTENNAS),
        sohe_mimo.packet_decoder(format, "1/2", test_packet_bytes=PACKET_BYTES, seed=SEED),
        sohe_mimo.ber_monitor(format, SEED, window=2, log_file=str(path)),
    )


def _write_aligned_recording(stem):
    """With the link's settings, and the time of a radio whose clock was never set."""
    time = pmt.make_tuple(pmt.from_uint64(RADIO_START[0]), pmt.from_double(RADIO_START[1]))
    settings = sohe_mimo.recording.link_settings(frame_format(), seed=SEED, known_payload=True)
    sink = sohe_mimo.recording_sink(str(stem), ANTENNAS, sample_rate=RATE, settings=settings)
    items = support.run(*link()).items[:LENGTH]
    support.finish(support.source(items, [support.tag(0, "rx_time", time)]), sink)
    sink.check()


def _write_since_0_2(folder):
    _write_inputs(folder)
    _write_aligned_recording(folder / "aligned")
    np.savez_compressed(folder / "packet_symbols.npz", **packet_symbols())
    (folder / "ofdm_format.pickle").write_bytes(pickle.dumps(ofdm_format()))
    for name in PACKET_LOGS:
        write_packet_log(folder / name)
    return {
        **{f"transmit {name}": transmit(name, name, folder) for name in TRANSMISSIONS},
        "simulate ofdm": support.json_lines(*OFDM_SWEEP, "--resume", folder / "ofdm_sweep.jsonl"),
    }
