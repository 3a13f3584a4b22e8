# SPDX-License-Identifier: GPL-3.0-or-later
"""Aligned frames as an array receives them, made with NumPy alone."""

import numpy as np

# 16-QAM: the Gray codes of a rail's levels, from the lowest upward, are 00, 01, 11, 10.
_RAIL_OF_CODE = np.array([-3, -1, 3, 1]) / np.sqrt(10)
QAM16 = (_RAIL_OF_CODE[:, None] + 1j * _RAIL_OF_CODE).ravel()


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def dft(users, pilots):
    return np.exp(-2j * np.pi * np.outer(range(users), range(pilots)) / pilots)


def uplink(pilots, antennas=16, *, ebn0=25, frames=12, length=200, channel=None, labels=None):
    """16-QAM frames as [samples, antennas], and the labels of their data as [symbols, users]."""
    rng = np.random.default_rng(1)
    users, count = pilots.shape
    if labels is None:
        labels = rng.integers(0, 16, (frames * (length - count), users))
    data = QAM16[labels].reshape(frames, -1, users)
    sent = np.concatenate([np.broadcast_to(pilots.T, (frames, count, users)), data], axis=1)
    received = sent @ (gaussian(rng, frames, users, antennas) if channel is None else channel)
    received += gaussian(rng, *received.shape) * np.sqrt(10 ** (-ebn0 / 10) / 4)
    return received.reshape(-1, antennas).astype(np.complex64), labels


def one_bit(samples):
    return np.sign(samples.real) + 1j * np.sign(samples.imag)
