# SPDX-License-Identifier: GPL-3.0-or-later
"""Users that come and go, gaps filled with zeros, cyclic buffers and interferers.

Each is tried on both waveforms, through the channels in NumPy.
"""

from dataclasses import dataclass, replace

import air
import numpy as np
import ofdm_air
import pytest
from gnuradio import blocks, gr, sohe_mimo
from ofdm_air import replay
from scipy import signal

from support import finish, run

FRAMES, ANTENNAS, DELAY = 12, 8, 300


@dataclass
class Waveform:
    name: str
    users: int = 2

    def __post_init__(self):
        self.is_ofdm = self.name == "ofdm"
        self.air = ofdm_air if self.is_ofdm else air
        self.sent = self.air.send(users=self.users, frames=FRAMES)
        self.format, self.period = self.sent.format, self.sent.period

    def at(self, frames):
        """The sender's sample that lies so many periods after the start of the first preamble."""
        return round(frames * self.period) + (0 if self.is_ofdm else air.LEAD * self.sent.sps)

    def transmit(self, source):
        return run(
            source, sohe_mimo.transmitter(self.format, amplitude=1, vector_output=True)
        ).items

    def heard(self, samples, antennas=ANTENNAS, snr=25, **options):
        sent = replace(self.sent, samples=samples)
        found = self.air.through_air(sent, antennas, snr=snr, delay=DELAY, **options)
        return found if self.is_ofdm else found[0]

    def receive(self, samples, *between, bits=0, **options):
        """The monitor's totals, and frame_sync's status."""
        receiver = sohe_mimo.radio_receiver(
            self.format, sohe_mimo.adc(bits), samples.shape[1], vector_input=True, **options
        )
        monitor = sohe_mimo.ber_monitor(self.format, window=5)
        finish(replay(samples), receiver, *between, monitor)
        return monitor.totals(), receiver.status()


@pytest.fixture(scope="module", params=["single carrier", "ofdm"])
def link(request):
    return Waveform(request.param)


def decibels(values):
    return 10 * np.log10(values)


@pytest.mark.parametrize(("users", "ending"), [(2, [0]), (2, [1]), (4, [1]), (4, [0, 1, 3])])
@pytest.mark.parametrize("seed", [0, 2])
def test_users_that_close_their_transmission_do_not_harm_the_others(link, users, ending, seed):
    link = Waveform(link.name, users)
    samples = link.sent.samples.copy()
    short = link.transmit(sohe_mimo.frame_source(link.format, frames=5 + seed))
    samples[:, ending] = np.pad(short, ((0, len(samples) - len(short)), (0, 0)))[:, ending]
    totals, status = link.receive(link.heard(samples, 16, seed=seed))
    assert (totals.frames, status.frames_lost) == (FRAMES, 0)
    assert totals.bit_errors == users * [0]
    assert totals.user_frames == [5 + seed if n in ending else FRAMES for n in range(users)]
    assert totals.left == [[5 + seed] * (n in ending) for n in range(users)]


@pytest.mark.parametrize("phase", [0, 0.03, 0.1, 0.3, 0.6, 0.97])
def test_a_user_that_is_switched_off_anywhere_is_counted_while_it_sends(link, phase):
    samples = link.sent.samples.copy()
    samples[link.at(6 + phase) :, 1] = 0
    totals, status = link.receive(link.heard(samples))
    assert (totals.frames, status.frames_lost, totals.bit_errors) == (FRAMES, 0, [0, 0])
    (left,) = totals.left[1]
    assert left in ((5, 6) if phase < 0.3 else (6,))
    assert totals.user_frames == [FRAMES, left]
    assert totals.user_bits == [totals.bits, totals.bits * left // FRAMES]


@pytest.mark.parametrize(("bits", "detector"), [(0, "zf"), (2, "e-lmmse"), (2, "ep")])
def test_a_part_time_user_has_the_figures_of_a_steady_one(link, bits, detector):
    samples = link.sent.samples.copy()
    samples[: link.at(3), 1] = samples[link.at(9.05) :, 1] = 0
    steady, totals = (
        link.receive(link.heard(each, 16, snr=12), bits=bits, detector=detector)[0]
        for each in (link.sent.samples, samples)
    )
    assert totals.joined == [[], [pytest.approx(3, abs=1)]]
    assert totals.left == [[], [pytest.approx(9, abs=1)]]
    assert steady.joined == steady.left == [[], []]
    for figure in ("sinr", "tagged_sinr", "mse"):
        got, wanted = (decibels(getattr(each, figure)[1]) for each in (totals, steady))
        assert got == pytest.approx(wanted, abs=1.5)


def test_a_user_that_is_never_heard_does_not_look_good(link):
    totals, _ = link.receive(link.heard(link.sent.samples * [1, 0]))
    assert (totals.heard, totals.user_frames) == ([True, False], [FRAMES, FRAMES])
    assert totals.ber == [0, pytest.approx(0.5, abs=0.03)]


def test_a_weak_user_is_counted_with_all_its_errors(link):
    totals, _ = link.receive(link.heard(link.sent.samples * [1, 0.05]))
    assert (totals.heard, totals.user_frames) == ([True, True], [FRAMES, FRAMES])
    assert totals.ber[1] > 0.05


def test_no_test_packets_are_due_from_a_silent_user(link):
    samples = link.transmit(sohe_mimo.packet_source(link.format, "1/2", 20, frames=FRAMES)).copy()
    samples[: link.at(3), 1] = samples[link.at(9.05) :, 1] = 0
    decoder = sohe_mimo.packet_decoder(link.format, "1/2", test_packet_bytes=20)
    link.receive(link.heard(samples), decoder)
    steady, part_time = decoder.totals().delivered
    assert decoder.totals().lost == [0, 0]
    assert part_time == pytest.approx(steady / 2, rel=0.25)


@pytest.mark.parametrize("length", [20, 363])
def test_zeros_in_place_of_samples_are_a_gap(link, length):
    whole = link.heard(link.sent.samples)
    for phase in (0.01, 0.08, 0.13, 0.22, 0.36, 0.6, 0.98):
        samples, start = whole.copy(), DELAY + link.at(5 + phase)
        samples[start : start + length] = 0
        totals, status = link.receive(samples)
        assert totals.bit_errors == [0, 0], phase
        assert FRAMES - totals.frames == status.frames_lost == status.zero_filled, phase
        assert 1 <= status.frames_lost <= 1 + (phase + length / link.period > 1), phase


@pytest.mark.parametrize(("hit", "lost"), [(1, 0), (4, 0), (7, 1)])
def test_zeros_on_some_antennas_leave_the_frame_to_the_others(link, hit, lost):
    samples, start = link.heard(link.sent.samples, snr=30), DELAY + link.at(5.6)
    samples[start : start + 363, :hit] = 0
    totals, status = link.receive(samples)
    assert (totals.frames, status.frames_lost, status.zero_filled) == (FRAMES - lost, lost, 1)
    assert totals.bit_errors == [0, 0]


def test_zeros_are_found_in_16_bit_streams_and_faint_noise_is_none():
    link = Waveform("ofdm")
    samples = link.heard(link.sent.samples, 2, dc=-100, gains=0)
    rails = np.round(samples.view(np.float32)).astype(np.int16).reshape(-1, 2, 2)
    rails[DELAY + link.at(5.6) :][:100] = 0
    assert np.mean(rails == 0) > 0.3
    sync = sohe_mimo.frame_sync(link.format, 2, sample_format="sc16")
    graph = gr.top_block()
    for antenna in range(2):
        graph.connect(blocks.vector_source_s(rails[:, antenna].ravel(), False, 2), (sync, antenna))
    graph.connect(sync, blocks.null_sink(2 * gr.sizeof_gr_complex))
    graph.run()
    assert (sync.status().frames, sync.status().zero_filled) == (FRAMES - 1, 1)


@pytest.mark.parametrize(("held", "pause"), [(1, 0), (3, 0), (2, 777)])
def test_a_cyclic_buffer_gives_its_frames_in_every_turn(link, held, pause):
    buffer = link.sent.samples[link.at(1) : link.at(1 + held)]
    samples = np.tile(np.pad(buffer, ((0, pause), (0, 0))), (6, 1))
    totals, status = link.receive(link.heard(samples))
    assert totals.frames >= 6 * held - 1 and status.frames_lost <= 6 * held - totals.frames
    assert max(totals.ber) < 1e-3


def interferer(link, kind, count, antennas, seed):
    """10 dB above one user while it sends, and in the users' band."""
    random = np.random.default_rng(100 + seed)
    band = {"narrow": 0.02, "tone": 0.02}.get(kind, 0.75 if link.is_ofdm else 0.27)
    wave = signal.lfilter(signal.firwin(201, band), 1, air.gaussian(random, count))
    if kind in ("narrow", "tone"):
        wave = (wave if kind == "narrow" else 1) * np.exp(0.2j * np.arange(count))
    wave *= np.sqrt(10 / np.mean(np.abs(wave) ** 2))
    if kind == "bursts":
        wave *= np.repeat(random.random(count) < 0.3, link.period // 7)[:count]
    paths = 3 if link.is_ofdm else 1
    taps = air.gaussian(random, paths, antennas) / np.sqrt(paths)
    return sum(np.roll(wave, 3 * path)[:, None] * taps[path] for path in range(paths))


@pytest.mark.parametrize("bits", [0, 1])
@pytest.mark.parametrize("kind", ["wide", "narrow", "tone", "bursts"])
def test_frames_are_found_beside_an_interferer_10_db_above_a_user(link, kind, bits):
    if link.is_ofdm and (kind, bits) == ("narrow", 1):
        pytest.xfail("its envelope modulates the users' gain on all antennas alike")
    for seed in range(2):
        samples = link.heard(link.sent.samples, 32 if bits else 8, snr=10, seed=seed, gains=0)
        samples = samples + interferer(link, kind, *samples.shape, seed)
        if bits:
            samples = np.sign(samples.real) + 1j * np.sign(samples.imag)
        totals, _ = link.receive(samples)
        assert totals.frames >= FRAMES - 1, seed
        assert totals.joined == totals.left == [[], []], seed
