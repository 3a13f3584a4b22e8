# SPDX-License-Identifier: GPL-3.0-or-later
"""What is sent is the format of docs/formats.md, and it is decoded as well as it can be."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import packet_reference as reference
import pytest
from gnuradio import fec, sohe_mimo
from packet_links import OFDM, SINGLE_CARRIER, decode, decode_frames, encode, frames_of, numbered

from support import run, source, tag

SHAPES = [
    *((SINGLE_CARRIER, code) for code in reference.CODES),
    *((OFDM, code) for code in reference.CODES),
    (sohe_mimo.frame_format(1, length=131, modulation="bpsk"), "2/3"),
    (sohe_mimo.frame_format(3, length=64, modulation="8psk"), "5/6"),
    (sohe_mimo.frame_format(5, length=77, modulation="64qam"), "3/4"),
    (sohe_mimo.frame_format(2, length=6, modulation="256qam"), "1/2"),  # one byte a frame
]


def name(value):
    return value if isinstance(value, str) else f"{value.waveform}-{value.modulation}"


@pytest.mark.parametrize(("format", "code"), SHAPES, ids=name)
def test_test_packets_are_as_stated(format, code):
    model = reference.FrameCode(format, code)
    sender = sohe_mimo.packet_source(format, code, 21, seed=5, frames=9, first_frame=3)
    assert sender.frame_bytes() == model.bytes
    streams = [
        b"".join(
            reference.packet(user, index, reference.seeded_payload(5, user, index, 21))
            for index in range(12 * model.bytes // 35 + 1)
        )
        for user in range(format.users)
    ]
    sent, expected = frames_of(format, sender), model.frames(streams)[3:12]
    np.testing.assert_array_equal(sent[:, format.data_slice], expected[:, format.data_slice])
    pilots = frames_of(format, sohe_mimo.frame_source(format, frames=9))[:, : format.pilots]
    np.testing.assert_array_equal(sent[:, : format.pilots], pilots)


def test_markers_and_filler_are_as_stated():
    model = reference.FrameCode(SINGLE_CARRIER, "1/2")
    assert model.bytes == 48

    def filled(user, frame, start):
        return start + reference.random_bytes(user, 19, frame, 48 - len(start))

    # The first user's marker is cut by the end of frame 0.
    cut = reference.packet(0, 0, bytes(30)) + 2 * reference.header(0, 1)
    short = reference.packet(1, 0, b"hi") + reference.header(0, 1)
    streams = [
        cut[:48] + filled(0, 1, cut[48:]),
        filled(1, 0, short) + filled(1, 1, reference.header(0, 1)),
    ]
    sent = encode(SINGLE_CARRIER, "1/2", [[bytes(30)], [b"hi"]])
    np.testing.assert_array_equal(sent[:2, 2:], model.frames(streams)[:, 2:])


@pytest.mark.parametrize(("format", "code"), SHAPES, ids=name)
def test_packets_of_every_small_size_come_back(format, code):
    random = np.random.default_rng(0)
    sizes = [random.permutation(40 - 5 * user) + 1 for user in range(format.users)]
    sent = [[random.bytes(size) for size in own] for own in sizes]
    result = decode_frames(format, code, encode(format, code, sent))
    assert result.payloads == sent
    assert result.totals.lost == [0] * format.users
    assert result.totals.bits == [8 * own.sum() for own in sizes]
    assert all(result.status.idle)


def bpsk_llrs(code, ebn0, frames):
    """Test packets that fill a frame each, and their LLRs in white noise. Eb is a data bit's."""
    format = sohe_mimo.frame_format(1, length=1025, modulation="bpsk")
    model = reference.FrameCode(format, code)
    size = int(model.bytes) - reference.OVERHEAD
    sent = frames_of(format, sohe_mimo.packet_source(format, code, size, frames=frames))
    variance = model.size / (8 * model.bytes) / (2 * 10 ** (ebn0 / 10))
    noise = np.random.default_rng(1).normal(0, np.sqrt(variance), (*sent.shape, 2))
    received = sent + noise @ [1, 1j]
    return format, model, size, received, 2 * received[:, 1:, 0].real / variance


def lost_by_reference(model, size, llrs):
    return wrong_packets(size, model.decode(0, llrs))


def wrong_packets(size, decoded):
    sent = (
        reference.packet(0, index, reference.seeded_payload(0, 0, index, size))
        for index in range(len(decoded))
    )
    return [frame.tobytes() != packet for frame, packet in zip(decoded, sent, strict=True)]


@pytest.mark.statistics
@pytest.mark.parametrize(("code", "ebn0"), [("1/2", 2), ("2/3", 2.7), ("3/4", 3.3), ("5/6", 3.9)])
def test_white_noise_costs_under_a_tenth_of_a_db_more_than_for_numpy(code, ebn0):
    format, model, size, received, llrs = bpsk_llrs(code, ebn0, 600)
    ours = decode(format, code, numbered(format, received, range(600)), test_packet_bytes=size)
    exact = sum(lost_by_reference(model, size, llrs))
    worse = sum(lost_by_reference(model, size, bpsk_llrs(code, ebn0 - 0.1, 600)[-1]))
    print(f"{code}: lost {ours.totals.lost[0]}; NumPy {exact}, and {worse} at 0.1 dB less")
    assert exact > 50
    assert exact - 5 <= ours.totals.lost[0] < worse


def check_against_numpy():
    """On LLRs that its fixed point holds exactly, some of them extreme, it is the same decoder."""
    format, model, size, received, llrs = bpsk_llrs("3/4", 3, 60)
    llrs = np.clip(np.round(np.linspace(3, 12, 60)[:, None] * llrs * 16) / 16, -30, 30)
    tags = [tag(1025 * index, "llr", frame) for index, frame in enumerate(llrs)]
    ours = decode(format, "3/4", source(received.reshape(-1, 1), tags))
    expected = np.flatnonzero(np.logical_not(lost_by_reference(model, size, llrs)))
    assert 10 < len(expected) < 55
    assert [entry["sequence"] for entry in ours.metadata[0]] == expected.tolist()


@pytest.mark.parametrize("target", sohe_mimo.simd_targets())
def test_every_instruction_set_decodes_as_numpy_does(target):
    here = Path(__file__)
    paths = os.pathsep.join([str(here.parent), str(here.parents[1]), os.environ["PYTHONPATH"]])
    code = f"import {here.stem}; {here.stem}.check_against_numpy()"
    environment = os.environ | {"SOHE_MIMO_SIMD": target, "PYTHONPATH": paths}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)


def test_idle_and_like_users_send_independent_symbols():
    format = sohe_mimo.frame_format(4)
    zeros = [bytes(1000)] * 3
    data = encode(format, "1/2", [zeros, zeros, [], []])[:60, format.data_slice]
    flat = data.reshape(-1, 4)
    np.testing.assert_allclose(flat.T.conj() @ flat / len(flat), np.eye(4), atol=0.05)
    # Markers repeat, but most of an idle frame is new.
    assert np.mean(data[1:] == data[:-1]) < 0.2


def test_the_tag_of_labels_holds_what_was_sent():
    format = SINGLE_CARRIER
    sent = encode(format, "1/2", [[bytes(200)], []])
    noisy = sent + np.random.default_rng(0).normal(0, 0.15, (*sent.shape, 2)) @ [1, 1j]
    passed = run(numbered(format, noisy, range(len(sent))), sohe_mimo.packet_decoder(format))
    np.testing.assert_array_equal(passed.items, noisy.astype(np.complex64).reshape(-1, 2))
    points = np.array(format.constellation, np.complex64)[np.array(passed.values("sent_labels"))]
    np.testing.assert_array_equal(points.reshape(len(sent), -1, 2), sent[:, format.data_slice])
    counts = np.sum(passed.values("packets"), axis=0)
    assert counts.tolist() == [1, 0, 0, 0, 1600, 0, 200 * len(sent)]


def decoded_by_gr_fec(model, llrs, scale):
    """As FrameCode.decode() at rate 1/2, by the stock decoder, whose soft bits are bytes."""
    ordered = (llrs * (1 - 2.0 * model.scrambler(0)))[:, model.places]
    soft = np.clip(np.round(128 + scale * ordered), 0, 255).astype(np.uint8)
    code = fec.cc_decoder.make(8 * int(model.bytes), 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED)
    # The block holds the last codeword back.
    stream = source(np.append(soft, soft[:2]))
    bits = run(stream, fec.decoder(code, 1, 1), dtype=np.uint8).items
    return np.packbits(bits, bitorder="little").reshape(-1, model.bytes)[: len(llrs)]


@pytest.mark.statistics
@pytest.mark.parametrize("ebn0", [2, 3.5, 8])
def test_no_more_is_lost_than_by_gr_fec_at_its_best_scale(ebn0):
    format, model, size, received, llrs = bpsk_llrs("1/2", ebn0, 600)
    ours = decode(format, "1/2", numbered(format, received, range(600)), test_packet_bytes=size)
    stock = {
        scale: sum(wrong_packets(size, decoded_by_gr_fec(model, llrs, scale)))
        for scale in (4, 8, 12, 24, 48)
    }
    exact = sum(lost_by_reference(model, size, llrs))
    print(f"{ebn0} dB: lost {ours.totals.lost[0]}; NumPy {exact}; gr-fec by scale {stock}")
    assert ours.totals.lost[0] <= min(stock.values()) + 2 < 400


@pytest.mark.parametrize("name", ["frame_format", "ofdm_format"])
def test_the_manual_gives_what_a_frame_carries(name):
    format = getattr(sohe_mimo, name)()
    sizes = " | ".join(str(reference.FrameCode(format, code).bytes) for code in reference.CODES)
    assert (
        f"| `{name}()` | {sizes} |" in (Path(__file__).parents[2] / "docs/packets.md").read_text()
    )
