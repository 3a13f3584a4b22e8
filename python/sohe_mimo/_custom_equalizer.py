# SPDX-License-Identifier: GPL-3.0-or-later
"""An equalizer whose weights come from a Python function."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._python_block import PythonBlock

#: (channel [antennas, users], noise power, adc) -> weights [users, antennas]
WeightsFunction = Callable[[NDArray[np.complex128], float, Any], ArrayLike]

_SINR = pmt.intern("sinr")


class custom_equalizer(PythonBlock):
    """Takes the place of `equalizer`, with the weights that your function gives for each frame.

    `weights(channel, noise_power, adc)` gets the frame's `csi` as complex128 [antennas, users],
    its `noise_power` (with any dither added) and the `adc`. It returns G as [users, antennas], and
    the block outputs G y.

    A frame with no usable `csi`, or for which the function raises `numpy.linalg.LinAlgError` or
    returns NaN, gives zero symbols and zero SINR. Any other exception ends the flowgraph, and
    `check()` raises it.

    Input: antenna samples. Output: user symbols, pilots included. Reads what quantizer and
    channel_estimator tag. Tags: `sinr`, as the additive quantization noise model predicts it.
    """

    _logs_traceback = True  # It leads to the user's own function.

    def __init__(self, format: Any, adc: Any, antennas: int, weights: WeightsFunction) -> None:
        format.check_antennas(antennas)
        if not callable(weights):
            raise ValueError("weights must be a function of (channel, noise_power, adc)")
        super().__init__(
            "custom_equalizer", [(np.complex64, (antennas,))], [(np.complex64, (format.users,))]
        )
        self._shape, self._length = (format.users, antennas), format.length
        self._adc, self._weights = adc, weights
        self._adc_tag: Any = None
        self.set_output_multiple(self._length)

    def transfer(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        samples, symbols = inputs[0], outputs[0]
        for first in range(0, len(symbols), self._length):
            frame = slice(first, first + self._length)
            tags = {str(t.key): t.value for t in self.get_tags_in_window(0, first, first + 1)}
            symbols[frame], sinr = self._equalize(samples[frame], tags)
            value = pmt.init_f32vector(len(sinr), sinr.tolist())
            self.add_item_tag(0, self.nitems_written(0) + first, _SINR, value)
        return len(symbols)

    def _equalize(self, samples: NDArray[Any], tags: dict[str, Any]) -> tuple[Any, NDArray[Any]]:
        users, antennas = self._shape
        nothing = 0, np.zeros(users)
        csi = tags.get("csi", pmt.PMT_NIL)
        if not pmt.is_c32vector(csi) or pmt.length(csi) != users * antennas:
            return nothing
        channel = np.array(pmt.c32vector_elements(csi), complex).reshape(antennas, users)
        if not (np.isfinite(channel).all() and channel.any()):
            return nothing

        self._follow(tags.get("adc"))
        power = np.mean(np.abs(samples) ** 2, axis=0, dtype=float) / self._adc.output_power
        noise_power = _number(tags.get("noise_power")) + _number(tags.get("dither")) * power.mean()
        try:
            weights = np.asarray(self._weights(channel.copy(), noise_power, self._adc), complex)
        except np.linalg.LinAlgError:
            return nothing
        if weights.shape != self._shape:
            raise ValueError(
                f"weights must be users x antennas, {self._shape}, not {weights.shape}"
            )

        with np.errstate(all="ignore"):
            symbols = samples @ weights.T.astype(np.complex64)
            sinr = self._predict_sinr(weights, channel, noise_power, power, tags)
        return (symbols, sinr) if np.isfinite(symbols).all() else nothing

    def _follow(self, tag: Any) -> None:
        """Takes up the converter that the quantizer names, which may change while it runs."""
        if tag is None or (self._adc_tag is not None and pmt.equal(tag, self._adc_tag)):
            return
        self._adc_tag = tag
        with contextlib.suppress(ValueError, TypeError):  # A bad tag counts as missing.
            if pmt.is_symbol(tag):
                bits, levels = str(tag).split()
                self._adc = _native.adc(int(bits), levels)
            elif pmt.is_f64vector(tag):
                numbers = pmt.f64vector_elements(tag)
                middle = len(numbers) // 2
                self._adc = _native.adc.custom(numbers[:middle], numbers[middle:])

    def _predict_sinr(
        self,
        weights: NDArray[Any],
        channel: NDArray[Any],
        noise_power: float,
        power: NDArray[Any],
        tags: dict[str, Any],
    ) -> NDArray[Any]:
        """With y / lambda = H s + v + q, and an estimate's error as noise from every user."""
        quality = _entries(tags.get("csi_quality", pmt.PMT_NIL))
        distortion = power * (self._adc.output_power / self._adc.gain**2 - 1)
        unbiased = channel / (_number(quality.get("gain")) or 1)
        error = _number(quality.get("error"))
        trust = _trust(unbiased, error * (noise_power + distortion))
        disturbance = (noise_power + distortion) * (1 + np.trace(trust).real * error)
        heard = np.abs(weights @ unbiased @ trust) ** 2
        own = np.diag(heard)
        rest = (heard - np.diag(own)).sum(axis=1) + np.abs(weights) ** 2 @ disturbance
        return np.nan_to_num(own / rest, posinf=float(np.finfo(np.float32).max))


def _trust(estimate: NDArray[Any], variances: NDArray[Any]) -> NDArray[Any]:
    """T, [users, users]: the channel is `estimate @ T` plus an unknown rest.

    Along a combination of users where the estimate is hardly larger than its error, T is small.
    """
    live = variances > 0
    whitened = estimate[live] / np.sqrt(variances[live, None])
    if not (live.any() and np.isfinite(whitened).all()):
        return np.eye(estimate.shape[1])
    power, vectors = np.linalg.eigh(whitened.conj().T @ whitened)
    spare = max(len(whitened) - len(power), 1)
    pooled = max(1 - len(whitened) / max(power.mean(), 1e-9), 0.1)
    # As the blocks do, leave the pooled trust only as far as the estimate does by more than chance.
    difference = 1 - spare / np.maximum(power, 1e-9) - pooled
    chance = 2 * ((1 - pooled) * len(power)) ** 2 / spare
    trust = pooled + difference * max(1 - chance / (difference @ difference + 1e-30), 0)
    return np.asarray(vectors * np.maximum(trust, 0.1) @ vectors.conj().T)


def _number(tag: Any) -> float:
    """A finite number of 0 or more; 0 for anything else."""
    usable = tag is not None and (pmt.is_real(tag) or pmt.is_integer(tag))
    value = float(pmt.to_double(tag)) if usable else 0.0
    return value if 0 <= value < np.inf else 0.0


def _entries(dictionary: Any) -> dict[str, Any]:
    entries = {}
    while pmt.is_pair(dictionary) and pmt.is_pair(pair := pmt.car(dictionary)):
        entries[str(pmt.car(pair))] = pmt.cdr(pair)
        dictionary = pmt.cdr(dictionary)
    return entries
