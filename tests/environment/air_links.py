# SPDX-License-Identifier: GPL-3.0-or-later
"""Links with motion and interferers, simulated in NumPy apart from the module's own channels."""

from dataclasses import dataclass

import numpy as np
from gnuradio import sohe_mimo as sm
from scipy.spatial import KDTree

SAMPLE_RATE, CARRIER = 7.68e6, 3.5e9
#: TDL-C of 3GPP TR 38.901, table 7.7.2-3: delays over their RMS, and powers in dB.
TDL_C = np.array([
    (0, -4.4), (0.2099, -1.2), (0.2219, -3.5), (0.2329, -5.2), (0.2176, -2.5), (0.6366, 0),
    (0.6448, -2.2), (0.6560, -3.9), (0.6584, -7.4), (0.7935, -7.1), (0.8213, -10.7),
    (0.9336, -11.1), (1.2285, -5.1), (1.3083, -6.8), (2.1704, -8.7), (2.7105, -13.2),
    (4.2589, -13.9), (4.6003, -13.9), (5.4902, -15.8), (5.6077, -17.1), (6.3065, -16),
    (6.6374, -15.7), (7.0427, -21.6), (8.6523, -22.8),
])  # fmt: skip


def gauss(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


def doppler(speed):
    """The largest shift in cycles a sample, at a speed in km/h."""
    return speed / 3.6 * CARRIER / 299_792_458 / SAMPLE_RATE


def fading(rng, times, shift, *shape):
    """Gains of unit power with Jakes' spectrum, as [time, *shape]."""
    rays = 8 if shift else 1
    shifts = shift * np.cos(np.pi * (np.arange(rays) + 0.5) / rays)
    phasors = np.exp(2j * np.pi * np.outer(times, shifts))
    return np.tensordot(phasors, gauss(rng, rays, *shape), 1) / rays**0.5


def comb_format(pilot_symbols=(2, 11), users=4, used=132, size=256, modulation="16qam"):
    """Pilots as NR's DM-RS of type 1: two combs, each with two users told apart by sign."""
    bins = np.arange(used) - used // 2
    pilots, mask = np.zeros((14, size, users), complex), np.zeros((14, size), bool)
    mask[:, bins] = True
    rng = np.random.default_rng(0)
    for symbol in pilot_symbols:
        mask[symbol] = False
        sequence = np.exp(2j * np.pi * (rng.integers(4, size=used // 2) + 0.5) / 4) * 2**0.5
        for user in range(users):
            signs = (-1.0) ** (np.arange(used // 2) * (user % 2))
            pilots[symbol, bins[user // 2 :: 2], user] = sequence * signs
    return sm.ofdm_format.from_grid(pilots, mask, size * 18 // 256, modulation)


@dataclass
class Link:
    format: object
    labels: np.ndarray  #: [frame, data symbol, user]
    samples: np.ndarray  #: [frame, time, antenna]
    noise_power: float
    #: For a single carrier, the interferers' channels, as [frame, interferer, antenna].
    directions: np.ndarray | None = None

    def receive(self, bits, **options):
        return sm.receive(self.samples, self.format, sm.adc(bits), **options)

    def errors(self, symbols):
        points = np.asarray(self.format.constellation)
        rails = np.stack([symbols.real, symbols.imag], -1)
        wrong = KDTree(np.c_[points.real, points.imag]).query(rails)[1] ^ self.labels
        return int(np.unpackbits(wrong.astype(np.uint8)).sum())

    def ber(self, symbols):
        return self.errors(symbols) / (self.labels.size * self.format.bits_per_symbol)

    def sinr_error_db(self, received):
        """The tagged SINR over the true one."""
        sent = np.asarray(self.format.constellation)[self.labels]
        errors = np.mean(abs(received.symbols - sent) ** 2, axis=1)
        return 10 * np.mean(np.log10(received.sinr * errors))


def ofdm_link(format, antennas=32, frames=6, snr=6, speed=0, interferers=(), where=1, seed=1):
    """TDL-C, constant within a symbol. Its spread is 300 ns with 256 bins, and scales with them.

    `interferers` are their powers over a user's in dB. `where` is 1 on the [symbol, used bin] on
    which they send.
    """
    rng = np.random.default_rng(seed)
    symbols, size, users = format.pilot_grid.shape
    prefix, used = format.samples // symbols - size, np.array(format.frequencies)
    powers = 10 ** (TDL_C[:, 1] / 10)
    paths = np.exp(-2j * np.pi * np.outer(used, TDL_C[:, 0]) * 300e-9 * SAMPLE_RATE / 256)
    paths *= np.sqrt(powers / powers.sum())
    times = np.arange(symbols) * (size + prefix)
    amplitudes = 10 ** (np.array(interferers, float) / 20)
    labels = rng.integers(len(format.constellation), size=(frames, format.data_symbols, users))
    spectra = np.zeros((frames, symbols, size, antennas), complex)
    for frame in range(frames):
        sent = np.array(format.pilot_grid, complex)
        sent[format.data_mask] = np.asarray(format.constellation)[labels[frame]]
        others = gauss(rng, symbols, len(used), len(amplitudes)) * amplitudes
        for values, shift in (sent[:, used], doppler(speed)), (others * np.atleast_3d(where), 0):
            gains = fading(rng, times, shift, len(TDL_C), values.shape[-1], antennas)
            weights = (paths[:, :, None] * values[:, :, None]).reshape(symbols, len(used), -1)
            spectra[frame][:, used] += weights @ gains.reshape(symbols, -1, antennas)
    samples = np.fft.ifft(spectra, axis=2, norm="ortho")
    samples = np.concatenate([samples[:, :, size - prefix :], samples], 2)
    samples = samples.reshape(frames, -1, antennas)
    noise = 10 ** (-snr / 10)
    return Link(format, labels, samples + gauss(rng, *samples.shape) * noise**0.5, noise)


def flat_link(format, antennas=64, frames=20, snr=6, shift=0, interferers=(), where=1, seed=1):
    """Rayleigh fading. `shift` is in cycles a symbol, and `where` is 1 while interferers send."""
    rng = np.random.default_rng(seed)
    users, length = format.users, format.length
    labels = rng.integers(len(format.constellation), size=(frames, format.data_symbols, users))
    pilots = np.broadcast_to(np.transpose(format.pilot_matrix), (frames, format.pilots, users))
    sent = np.concatenate([pilots, np.asarray(format.constellation)[labels]], 1)
    gains = fading(rng, np.arange(length if shift else 1), shift, frames, users, antennas)
    samples = np.einsum("ftu,tfuk->ftk", sent, gains) if shift else sent @ gains[0]
    directions = gauss(rng, frames, len(interferers), antennas)
    directions *= 10 ** (np.array(interferers, float)[:, None] / 20)
    samples += (
        gauss(rng, frames, length, len(interferers)) * np.reshape(where, (-1, 1)) @ directions
    )
    noise = 10 ** (-snr / 10)
    return Link(
        format, labels, samples + gauss(rng, *samples.shape) * noise**0.5, noise, directions
    )
