# SPDX-License-Identifier: GPL-3.0-or-later
"""The peer of `ofdm_codes`: the linear OFDM receiver as one would write it on FFTW and OpenBLAS.

NumPy hands each stack of matrices to BLAS or LAPACK in one call, so Python's own time is a few
calls for each frame. The peer is spared some of our work: it is given the noise power, takes the
delay profile for flat, and predicts no SINR.
"""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import fftw


class FftwReceiver:
    """e-LMMSE for the default kind of `ofdm_format`, from codes of a `mid_rise` converter."""

    def __init__(self, format: Any, adc: Any, antennas: int, noise_power: float) -> None:
        self._format, size, half = format, format.fft_size, format.used // 2
        self._halves = [
            (slice(1, half + 1), slice(0, half)),
            (slice(size - half, size), slice(half, None)),
        ]
        bins = np.r_[1 : half + 1, -half:0]
        self._samples = fftw.aligned(format.symbols, size * antennas)
        # Stored by symbol, which suits FFTW, and indexed as [bin, symbol, antenna].
        by_symbol = fftw.aligned(format.symbols, size * antennas).reshape(-1, size, antennas)
        self._spectra = by_symbol.swapaxes(0, 1)
        self._plan = fftw.library().fftwf_plan_many_dft(
            *(1, ctypes.byref(ctypes.c_int(size)), antennas),
            *(self._samples.ctypes.data, None, antennas, 1),
            *(self._spectra.ctypes.data, None, antennas, 1),
            *(fftw.FORWARD, fftw.PATIENT),
        )
        # The transforms are of bare codes, whose offset of half a step falls on the empty DC bin.
        # The channel comes out in their units, and the disturbance is converted to them.
        power = format.users * format.used / size + noise_power
        step = adc.outputs[1] - adc.outputs[0]
        disturbance = noise_power + power * adc.distortion / (1 - adc.distortion)
        self._disturbance = np.float32(disturbance * 2 / power * size * (adc.gain / step) ** 2)
        self._smoothers = [self._smoother(user, bins, disturbance) for user in range(format.users)]
        self._channel = np.empty((format.users, format.used, antennas), np.complex64)

    def _smoother(self, user: int, bins: NDArray[Any], disturbance: float) -> tuple[Any, ...]:
        """The user's pilot elements, and the LMMSE filter on them as two thin factors."""
        format = self._format
        symbols, indices = np.nonzero(format.pilot_grid[..., user])
        delays = np.outer(np.arange(format.fft_size), np.arange(format.cyclic_prefix + 1))
        paths = np.exp(-2j * np.pi * delays / format.fft_size)
        design = format.pilot_grid[symbols, indices, user, None] * paths[indices]
        gram = design.conj().T @ design + disturbance * paths.shape[1] * np.eye(paths.shape[1])
        to_paths = np.linalg.solve(gram, design.conj().T)
        return indices, symbols, to_paths.astype(np.complex64), paths[bins].astype(np.complex64)

    def receive(self, codes: NDArray[np.int8]) -> NDArray[np.complex64]:
        """From one frame's [sample, rail] to [data symbol, bin, user]."""
        format, spectra = self._format, self._spectra
        windows = codes.reshape(format.symbols, -1)[:, format.cyclic_prefix * codes.shape[1] :]
        np.copyto(self._samples.view(np.float32), windows)
        for symbol, samples in enumerate(self._samples):
            target = spectra[0, symbol].ctypes.data
            fftw.library().fftwf_execute_dft(self._plan, samples.ctypes.data, target)

        for user, (indices, symbols, to_paths, to_bins) in enumerate(self._smoothers):
            np.matmul(to_bins, to_paths @ spectra[indices, symbols], out=self._channel[user])
        channel = self._channel.swapaxes(0, 1)
        matched = channel.conj().swapaxes(1, 2)
        gram = channel @ matched
        solver = np.linalg.inv(gram + self._disturbance * np.eye(format.users, dtype=np.float32))
        solver /= 1 - self._disturbance * np.diagonal(solver, axis1=1, axis2=2).real[:, None]
        weights = matched @ solver

        shape = format.symbols - format.pilot_symbols, format.used, format.users
        symbols = np.empty(shape, np.complex64)
        for indices, bins in self._halves:
            data = spectra[indices, format.pilot_symbols :]
            np.matmul(data, weights[bins], out=symbols.swapaxes(0, 1)[bins])
        return symbols
