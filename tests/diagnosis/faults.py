# SPDX-License-Identifier: GPL-3.0-or-later
"""Links of either waveform through a channel in NumPy, and the faults to put on them."""

from functools import cache

import numpy as np
from gnuradio import sohe_mimo
from scipy import signal

from support import run

SINGLE, OFDM = "single", "ofdm"


def gaussian(random, *shape):
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)


def make_format(waveform, users=2, **settings):
    return (sohe_mimo.ofdm_format if waveform == OFDM else sohe_mimo.frame_format)(
        users, **settings
    )


@cache
def send(waveform=SINGLE, *, sps=4, seed=0, frames=None, **settings):
    """[time, user] at unit power. With no `sps`, aligned frames."""
    format = make_format(waveform, **settings)
    frames = frames or (8 if waveform == OFDM else 24)
    chain = [sohe_mimo.frame_source(format, seed=seed, frames=frames)]
    if sps:
        chain.append(sohe_mimo.transmitter(format, sps=sps, vector_output=True))
    elif waveform == OFDM:
        chain.append(sohe_mimo.ofdm_modulator(format))
    samples = run(*chain).items
    return samples / np.sqrt(np.mean(np.abs(samples) ** 2))


def air(sent, antennas=8, *, snr=25, taps=1, seed=1, radio=True, offset=0.002):
    """Rayleigh taps and noise. A radio adds silence on either side and a frequency offset."""
    random = np.random.default_rng(seed)
    sent = np.pad(sent, ((700, 700), (0, 0))) if radio else sent
    samples = sum(
        late(sent, tap) @ gaussian(random, sent.shape[1], antennas) / np.sqrt(taps)
        for tap in range(taps)
    )
    samples *= np.exp(2j * np.pi * offset * radio * np.arange(len(samples)))[:, None]
    return (samples + gaussian(random, *samples.shape) * 10 ** (-snr / 20)).astype(np.complex64)


def late(samples, delay, columns=slice(None)):
    result = samples.copy()
    padded = np.pad(samples, ((max(delay, 0), max(-delay, 0)), (0, 0)))
    result[:, columns] = padded[max(-delay, 0) :][: len(samples), columns]
    return result


def resampled(samples, ppm):
    """By the FFT, to a whole number of samples. Also gives the ppm that this makes."""
    length = round(len(samples) * (1 + ppm * 1e-6))
    spectrum = np.fft.fftshift(np.fft.fft(samples, axis=0), 0)
    before = length // 2 - len(samples) // 2
    if length >= len(samples):
        spectrum = np.pad(spectrum, ((before, length - len(samples) - before), (0, 0)))
    else:
        spectrum = spectrum[-before:][:length]
    return np.fft.ifft(np.fft.ifftshift(spectrum, 0), axis=0), (length / len(samples) - 1) * 1e6


def with_tone(samples, frequency, level_db, columns=slice(None)):
    phases = np.random.default_rng(5).random(samples.shape[1])
    tone = np.exp(2j * np.pi * (frequency * np.arange(len(samples))[:, None] + phases))
    result = samples.copy()
    result[:, columns] += (tone * np.std(samples, axis=0) * 10 ** (level_db / 20))[:, columns]
    return result


def swapped(samples, columns=slice(None)):
    result = samples.copy()
    result[:, columns] = 1j * samples[:, columns].conj()
    return result


def clipped(samples, limit):
    rails = np.clip([samples.real, samples.imag], -limit, limit)
    return rails[0] + 1j * rails[1]


def one_bit(samples):
    return np.sign(samples.real) + 1j * np.sign(samples.imag)


def impaired(kind, waveform, sps=4, antennas=8, users=2, seed=1, snr=25, **settings):
    """A link with one impairment, which is strong enough to cause errors in 16-QAM."""
    random, ofdm = np.random.default_rng(seed), waveform == OFDM
    sent = send(waveform, sps=sps, users=users, **settings)
    time = np.arange(len(sent))[:, None]

    def paths(samples, number=0):
        taps = 4 if ofdm else 1
        return air(samples, antennas, snr=200, taps=taps, seed=100 * seed + number, radio=False)

    def jitter(width, memory):
        steps = signal.lfilter(
            [1], [1, -np.exp(-1 / memory)], gaussian(random, len(sent), width), 0
        )
        return steps / steps.std()

    symbol = 1 if ofdm else sps or 1
    frame = len(sent) / (8 if ofdm else 24)
    if kind == "compression":
        sent = clipped(sent, 0.7) if ofdm else sent / np.fmax(np.abs(sent) / 0.8, 1)
    elif kind == "transmitted noise":
        sent = sent + 0.25 * symbol**0.5 * gaussian(random, *sent.shape)
    elif kind == "transmitted image":
        sent = sent + 0.2 * sent.conj()
    samples = paths(sent)
    if kind == "interference":
        samples += paths(gaussian(random, len(sent), 1), 1) * 1.5 * symbol**0.5
    elif kind == "bursts":
        samples += paths(gaussian(random, len(sent), 1) * (time % 5000 < 100), 1) * 10
    elif kind == "motion":
        shifts = 0.4 / frame * np.cos(0.8 * np.arange(8) + 0.3)
        rays = [paths(sent, n) * np.exp(2j * np.pi * f * time) for n, f in enumerate(shifts)]
        samples = sum(rays) / np.sqrt(8)
    elif kind == "phase_noise":
        samples *= np.exp(0.3j * jitter(1, 20 if ofdm else 2 * symbol).real)
    elif kind == "gain ripple":
        samples *= 1 + 0.3 * jitter(1, 20).real
    elif kind == "long echo":
        samples += 0.6 * paths(late(sent, 100), 1)
    elif kind == "received image":
        samples += 0.5 * samples.conj()
    elif kind == "loose cables":
        samples *= 1 + 0.5 * jitter(antennas, 20)
    samples = np.pad(samples, ((700, 700), (0, 0))) if sps else samples
    return (samples + gaussian(random, *samples.shape) * 10 ** (-snr / 20)).astype(np.complex64)
