# SPDX-License-Identifier: GPL-3.0-or-later
"""What an algorithm of one's own is told of a frame, and how its function is called."""

import inspect
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import model
from ._native import InputError

Array = NDArray[Any]
OwnAlgorithm = Callable[..., Any]

#: What a function can ask for by naming a parameter so, after its first three.
FOR_ESTIMATORS = ("format", "scale", "noise", "spectra")
FOR_DETECTORS = (*FOR_ESTIMATORS, "disturbance", "error", "expected", "samples")
_FOR_EACH_BIN = ("channel", "error", "expected")


class Frame:
    """A frame in the input's units. For OFDM, channels have a first axis for the used bins.

    Attributes:
        lent: the block's own memory, as float32. The members of channel_state.h keep their names.
        scale: [antennas], the RMS of a rail before the converter.
        noise: [antennas], the power of noise and dither.
    """

    def __init__(self, format: Any, adc: Any, lent: Mapping[str, Any]) -> None:
        self.format, self.adc = format, adc
        self.lent = {name: np.asarray(memory) for name, memory in lent.items()}
        self.bins = () if format.waveform == "single-carrier" else (format.used,)
        scale = self.lent["scale"].astype(float)
        self.scale = np.where(scale > 0, scale, scale.max())  # A dead antenna has no channel.
        self.noise = self.lent["noise"] * self.scale**2
        dither = float(self.lent["dither_power"][0] * np.mean(scale**2))
        self.noise_power = float(self.lent["noise_power"][0]) + dither

    def as_complex(self, name: str, *shape: int) -> Array:
        return self.lent[name].view(np.complex64).reshape(shape)

    @property
    def csi(self) -> Array:
        """The block's channel itself, as [..., antennas, users]."""
        if self.bins:
            return self.as_complex("csi", *self.bins, self.format.users, -1).swapaxes(1, 2)
        return self.as_complex("csi", -1, self.format.users)

    @cached_property
    def channel(self) -> Array:
        return self.csi.astype(complex)

    @cached_property
    def samples(self) -> Array:
        return self.as_complex("samples", self.format.samples, -1).astype(complex)

    @cached_property
    def spectra(self) -> Array:
        """[symbols, used bins, antennas], without DC and carrier offset; or else the samples."""
        if not self.bins:
            return self.samples
        dc = self.as_complex("dc", -1) * self.scale if self.lent["dc"].size else 0
        cycles = self.lent["carrier_offset"][0] * np.arange(self.format.samples)[:, None]
        steady = (self.samples - dc) * np.exp(-2j * np.pi * cycles)
        return model.ofdm.Grid.of(self.format).demodulate(steady)[:, self.format.frequencies]

    def on_all_bins(self, values: Array) -> Array:
        """With the empty bins too, in the order of `model.ofdm`."""
        result = np.zeros((self.format.fft_size, *values.shape[1:]), values.dtype)
        result[self.format.frequencies] = values
        return result

    @cached_property
    def disturbance(self) -> Array:
        """[antennas]: the noise, and the distortion referred to the converter's input."""
        power = 2 * self.scale**2 * self.lent["distortion_shares"]
        if not self.bins:
            share = self.adc.output_power / self.adc.gain**2 - 1
            return np.asarray(self.noise + power * share)
        # The distortion's spectrum has nearly one shape at all antennas, so their mean stands in.
        relative = np.mean(np.abs(self.channel / self.scale[:, None]) ** 2, axis=1, keepdims=True)
        channel, noise = self.on_all_bins(np.sqrt(relative)), np.median(self.lent["noise"])
        spectrum = model.ofdm.distortion_spectrum(self.adc, channel, noise)
        share = spectrum[self.format.frequencies].mean() / (
            np.sum(channel**2) / len(channel) + noise
        )
        return np.asarray(self.noise + power * share)

    @cached_property
    def error(self) -> Array:
        """[..., antennas]: the variance of an entry's error. It is 0 for the true channel."""
        if self.bins:
            return np.outer(self.lent["bin_error"] / self.format.users, self.disturbance)
        factor = self.lent["error_factor"][0] * self.lent["estimate_gain"][0] ** 2
        return np.asarray(factor * self.disturbance)

    @cached_property
    def expected(self) -> Array:
        """The channel H for which E[samples | estimate, symbols] = adc.gain x H x symbols.

        It is shorter than the estimate, which holds an error. The sum of a few users is not
        Gaussian either, and so meets a slightly different gain in the converter.
        """
        if self.bins:
            return self.channel * self.lent["regression"].reshape(*self.bins, 1, -1)
        known = not self.error.all()
        gain = self.lent["data_gain"][0] / self.adc.gain
        shrunk = self.channel if known else model.expected_channel(self.channel, self.error)
        return np.asarray(shrunk * gain / self.lent["estimate_gain"][0])

    def shaped(self, what: str, values: ArrayLike, *shape: int) -> Array:
        if np.shape(values) != shape:
            raise InputError(f"{what}, {shape}, not {np.shape(values)}")
        return np.asarray(values)


def asked_for(function: OwnAlgorithm, role: str, offered: tuple[str, ...]) -> list[str]:
    """The parameters that the first three arguments leave without a value."""
    if not callable(function):
        first = "samples" if role == "estimate" else "channel"
        raise InputError(f"{role} must be a function of ({first}, noise_power, adc)")
    try:
        signature = inspect.signature(function)
    except ValueError:  # A function written in C has none.
        return []
    try:
        given = signature.bind_partial(None, None, None).arguments
    except TypeError:
        raise InputError(f"{role} must take three arguments or more, not {signature}") from None
    names = [
        name
        for name, each in signature.parameters.items()
        if name not in given
        and each.default is each.empty
        and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    if unknown := [name for name in names if name not in offered]:
        raise InputError(
            f"{role} asks for {unknown[0]!r}: after its first three parameters it can have "
            + ", ".join(offered)
        )
    return names


class Detector:
    """A function that gives weights [..., users, antennas], or a pair of symbols and any LLRs."""

    def __init__(self, function: OwnAlgorithm) -> None:
        self._function, self._names = function, asked_for(function, "weights", FOR_DETECTORS)
        self.sees_samples = not {"samples", "spectra"}.isdisjoint(self._names)
        self.knows_error = not {"error", "expected"}.isdisjoint(self._names)

    def __call__(self, frame: Frame) -> Array | tuple[Array, Array | None]:
        facts = {name: getattr(frame, name) for name in ("channel", *self._names)}
        # The function may change its arguments, which the block still needs.
        facts |= {name: each.copy() for name, each in facts.items() if name != "format"}
        format, what = frame.format, "weights must be users x antennas"
        shape = format.users, len(frame.scale)
        if frame.bins and not self.sees_samples:
            on_bins = (
                facts | {name: facts[name][bin] for name in _FOR_EACH_BIN if name in facts}
                for bin in range(format.used)
            )
            return np.array([frame.shaped(what, self._call(frame, **f), *shape) for f in on_bins])
        result = self._call(frame, **facts)
        data = format.data_symbols, format.users
        if self.sees_samples and isinstance(result, tuple) and len(result) == 2:
            symbols = frame.shaped("symbols must be data symbols x users", result[0], *data)
            what = "LLRs must be data symbols x users x bits"
            return symbols, frame.shaped(what, result[1], *data, format.bits_per_symbol)
        if self.sees_samples and np.shape(result) == data:
            return np.asarray(result), None
        if self.sees_samples:
            what = f"it must return the data symbols, {data}, or weights"
        return frame.shaped(what, result, *frame.bins, *shape)

    def _call(self, frame: Frame, channel: Array, **facts: Any) -> Any:
        return self._function(channel, frame.noise_power, frame.adc, **facts)
