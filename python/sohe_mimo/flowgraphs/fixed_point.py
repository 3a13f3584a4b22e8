# SPDX-License-Identifier: GPL-3.0-or-later
"""A linear detector whose weights have a short word length, as in an FPGA."""

import numpy as np

from .. import model
from .._custom_frame import Array, Detector, Frame
from .._native import InputError

#: The two that are left out scale each output vector, which no weights can do.
WITH_WEIGHTS = tuple(name for name in model.DETECTORS if name not in ("n-lmmse", "nb-lmmse"))


class RoundedWeights(Detector):
    """The weights of a detector of one's own, or of the model's of that name, in `bits` a rail.

    They multiply the converter's levels. Each user's, on each bin, share a step that makes the
    largest rail 2^(bits - 1) - 1. With 0 bits they are not rounded.

    Attributes:
        kept: if it is a list, each frame's weights and their steps are added to it.
    """

    def __init__(self, detector: str | Detector, bits: int) -> None:
        self._detector, self._bits = detector, bits
        self.knows_error = isinstance(detector, str) or detector.knows_error
        self.kept: list[tuple[Array, Array]] | None = None

    def __call__(self, frame: Frame) -> Array | tuple[Array, Array | None]:
        detector = self._detector
        result = _modelled(detector, frame) if isinstance(detector, str) else detector(frame)
        if isinstance(result, tuple):
            if self._bits:
                raise InputError("it gives symbols, and so has no weights: drop --weight-bits")
            return result
        weights, step = result * frame.scale, np.zeros((*result.shape[:-1], 1))
        if self._bits:
            largest = np.maximum(abs(weights.real), abs(weights.imag)).max(axis=-1, keepdims=True)
            step = np.where(largest > 0, largest, 1) / (2 ** (self._bits - 1) - 1)
            weights = np.round(weights / step) * step
        if self.kept is not None:
            self.kept.append((weights.astype(np.complex64), step[..., 0]))
        return np.asarray(weights / frame.scale)


def _modelled(name: str, frame: Frame) -> Array:
    if frame.bins:
        channel, error = map(frame.on_all_bins, (frame.channel, frame.format.users * frame.error))
        weights = model.ofdm.weights(name, frame.adc, channel, frame.noise, error)
        weights = weights[frame.format.frequencies]
    else:
        weights = model.weights(name, frame.channel, frame.noise, frame.adc, frame.scale)
    if name != "e-lmmse" or not frame.error.any():
        return weights
    return np.asarray(
        weights
        / (frame.adc.gain * np.einsum("...nk,...kn->...n", weights, frame.expected).real[..., None])
    )
