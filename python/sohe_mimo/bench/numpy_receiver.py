# SPDX-License-Identifier: GPL-3.0-or-later
"""The peer of the `flowgraph` case: the paper's receiver as a batched NumPy block."""

from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray


class NumpyReceiver(gr.sync_block):
    """AGC, a uniform quantizer, the `sohe` estimate and `e-lmmse`, on many frames at a time.

    It is written for speed: float32 throughout, in place where it can be, with the scales folded
    into the weights and the product in its real form.
    """

    def __init__(self, format: Any, adc: Any, antennas: int, noise_power: float) -> None:
        super().__init__(
            "numpy_receiver", [(np.complex64, antennas)], [(np.complex64, format.users)]
        )
        self._format, self._antennas, self._noise_power = format, antennas, noise_power
        self._step = float(adc.outputs[1] - adc.outputs[0])
        self._top, self._gain, self._rho = adc.cells // 2, adc.gain, adc.distortion
        self._solver = (np.linalg.pinv(format.pilot_matrix.T) / adc.gain).astype(np.complex64)
        # Batches of half a MB stay in cache, and are as fast as any.
        self._batch = max(1, 2**19 // (8 * antennas * format.length))
        self._levels = np.empty((self._batch, format.length, 2 * antennas), np.float32)
        self.set_output_multiple(self._batch * format.length)

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        shape = (-1, self._batch, self._format.length)
        rails = input_items[0].view(np.float32).reshape(*shape, 2 * self._antennas)
        symbols = output_items[0].view(np.float32).reshape(*shape, 2 * self._format.users)
        for batch, out in zip(rails, symbols, strict=True):
            scales = self._quantize(batch)
            np.matmul(self._levels, self._weights(scales), out=out)
        return len(output_items[0])

    def _quantize(self, rails: NDArray[np.float32]) -> NDArray[np.float32]:
        """Leaves the levels in steps, and gives what a step is worth at each antenna."""
        energy = np.einsum("ftr,ftr->fr", rails, rails)
        steps = self._step * np.sqrt((energy[:, ::2] + energy[:, 1::2]) / (2 * rails.shape[1]))
        levels = np.multiply(rails, np.repeat(1 / steps, 2, axis=1)[:, None], out=self._levels)
        np.floor(levels, out=levels)
        levels += 0.5
        np.minimum(levels, self._top - 0.5, out=levels)
        np.maximum(levels, 0.5 - self._top, out=levels)
        return steps

    def _weights(self, steps: NDArray[np.float32]) -> NDArray[np.float32]:
        """[frame, input rail, output rail]"""
        pilots = self._levels[:, : self._format.pilots].view(np.complex64)
        h = self._solver @ pilots * steps[:, None]
        power = (h.real**2 + h.imag**2).sum(axis=1, keepdims=True)
        weighted = h / (self._noise_power + self._rho * power)
        gram = weighted @ h.conj().swapaxes(1, 2)
        inverse = np.linalg.inv((1 - self._rho) * gram + np.eye(h.shape[1], dtype=np.float32))
        own = np.einsum("fij,fji->fi", inverse, gram).real
        filters = (inverse / (self._gain * own[..., None])) @ weighted * steps[:, None]
        both = np.stack([filters, 1j * filters], axis=2).view(np.float32)
        return both.reshape(len(h), -1, 2 * self._antennas).swapaxes(1, 2)
