# SPDX-License-Identifier: GPL-3.0-or-later
"""An estimator and an equalizer whose algorithms are Python functions."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from . import _native
from ._custom_frame import FOR_ESTIMATORS, Array, Detector, Frame, OwnAlgorithm, asked_for
from ._native import InputError

UNEVEN_RACE = (
    "{} takes the estimated channel for the true one, while e-lmmse, ep and ml know the "
    "estimate's error: give it a parameter `expected` or `error`, or use the estimator 'perfect'"
)
# The SINR that is tagged on symbols with no error at all, such as hard decisions: 40 dB.
_MOST_SINR = 1e4


@dataclass
class _Caller:
    """Works on each frame for a block, and lets no exception through to the scheduler."""

    block: str
    format: Any
    #: Fills some of the frame's lent arrays, and says which, as custom_stages.h has it.
    fill: Callable[[Frame], str]
    logs_errors: bool = True
    error: Exception | None = None
    warning: str = ""

    def __call__(self, adc: Any, lent: Mapping[str, Any]) -> str:
        try:
            frame = Frame(self.format, adc, lent)
            if self.warning and self.logs_errors and frame.lent["error_factor"][0] > 0:
                logging.getLogger("sohe_mimo").warning(self.warning)
                self.warning = ""
            return self.fill(frame)
        except np.linalg.LinAlgError:
            return ""
        except (Exception, SystemExit) as error:
            self.error = error if isinstance(error, Exception) else RuntimeError(repr(error))
            if self.logs_errors:
                logging.getLogger("sohe_mimo").exception("%s stopped: %s", self.block, error)
            return "end"


class _Checked:
    _caller: _Caller

    @property
    def logs_errors(self) -> bool:
        """Whether an exception is logged as it happens. Clear it if you call `check()`."""
        return self._caller.logs_errors

    @logs_errors.setter
    def logs_errors(self, logs: bool) -> None:
        self._caller.logs_errors = logs

    def check(self) -> None:
        """Raises the error that ended the block, if any. Call it after the flowgraph has run."""
        if self._caller.error is not None:
            raise self._caller.error


class custom_estimator(_native._custom_estimator, _Checked):
    """Takes the place of `channel_estimator`, with the channel that your function gives.

    Its ports and tags are those of `channel_estimator`. Errors are met as in `custom_equalizer`.

    Args:
        format: the link's `frame_format` or `ofdm_format`.
        adc: the converter, unless the frames carry an `adc` tag.
        antennas: of the array.
        estimate: a function of (samples, noise_power, adc), with the frame as [time, antennas].
            Further parameters called `format`, `scale`, `noise` or `spectra` are filled by name.
            It returns [antennas, users], or for OFDM [used bins, antennas, users]; or a pair of
            such an unbiased estimate and the variance of an entry's error. Without that, the
            detector takes it to be as good as `sohe`.
        noise_power: N0 at an antenna in the input's units, or None to estimate it as `sohe` does.
    """

    def __init__(
        self,
        format: Any,
        adc: Any,
        antennas: int,
        estimate: OwnAlgorithm,
        *,
        noise_power: float | None = None,
    ) -> None:
        names = asked_for(estimate, "estimate", FOR_ESTIMATORS)
        caller = _Caller("custom_estimator", format, partial(_estimate, estimate, names))
        super().__init__(format, adc, antennas, caller, noise_power)
        self._caller = caller


def _estimate(function: OwnAlgorithm, names: list[str], frame: Frame) -> str:
    facts = {name: getattr(frame, name) for name in names}
    result = function(frame.samples, frame.noise_power, frame.adc, **facts)
    channel, error = result if isinstance(result, tuple) and len(result) == 2 else (result, None)
    what = f"the channel must be {'used bins x ' * len(frame.bins)}antennas x users"
    frame.csi[...] = frame.shaped(what, channel, *frame.csi.shape)
    if error is None:
        return "csi"
    error, lent = np.broadcast_to(error, frame.csi.shape[:-1]), frame.lent
    if not np.all(error >= 0):
        raise InputError("the variance of the estimate's error must be 0 or more")
    relative = np.mean(error / frame.disturbance, axis=-1)
    if frame.bins:
        # The regression of the truth on an unbiased estimate is the truth's share of its power.
        power = np.mean(np.abs(frame.channel) ** 2 / frame.disturbance[:, None], axis=(0, 1))
        slope = np.maximum(1 - relative[:, None] / power, 0.1)
        lent["regression"][:] = slope.ravel()
        lent["bin_error"][:] = relative = relative * slope.sum(axis=1)
    lent["estimate_gain"][:], lent["error_factor"][:] = 1, np.mean(relative)
    return "csi"


class custom_equalizer(_native._custom_equalizer, _Checked):
    """Takes the place of `equalizer`, with the weights or symbols that your function gives.

    A frame with no usable `csi`, or for which the function raises `numpy.linalg.LinAlgError` or
    returns NaN, gives zero symbols and zero SINR. Any other exception ends the flowgraph, and
    `check()` raises it.

    Input: antenna samples. Output: user symbols. Reads what quantizer and channel_estimator tag.
    Tags: `sinr` and, for weights, `symbol_gain`, predicted as for the built-in detectors.

    Args:
        format: the link's `frame_format` or `ofdm_format`.
        adc: the converter, unless the frames carry an `adc` tag.
        antennas: of the array.
        weights: a function of (channel, noise_power, adc). It gets the `csi` of a frame, or of an
            OFDM bin, as complex128 [antennas, users], and the `noise_power` with any dither added.
            It returns G as [users, antennas], and the block outputs G y. Further parameters called
            `expected`, `error`, `scale`, `noise`, `disturbance` or `format` are filled by name.
            With `samples` or `spectra` it gets the whole frame, and may return the data symbols, or
            those and their LLRs. docs/studies.md gives the shapes.
    """

    def __init__(self, format: Any, adc: Any, antennas: int, weights: OwnAlgorithm) -> None:
        detector = weights if isinstance(weights, Detector) else Detector(weights)
        caller = _Caller("custom_equalizer", format, partial(_detect, detector))
        caller.warning = "" if detector.knows_error else UNEVEN_RACE.format(caller.block)
        super().__init__(format, adc, antennas, caller)
        self._caller = caller


def _detect(detector: Detector, frame: Frame) -> str:
    result = detector(frame)
    if isinstance(result, tuple):
        return _give_symbols(frame, *result)
    if frame.bins:
        return _apply_on_bins(frame, result)
    frame.as_complex("weights", *result.shape)[...] = result * frame.lent["scale"]
    return "weights"


def _give_symbols(frame: Frame, data: Array, llrs: Array | None) -> str:
    format = frame.format
    symbols = frame.as_complex("symbols", format.length, -1)
    if not frame.bins:
        symbols[np.delete(range(format.length), format.data_slice)] = format.pilot_matrix.T
    symbols[format.data_slice] = data
    error = np.mean(np.min(np.abs(data[..., None] - format.constellation), axis=-1) ** 2, axis=0)
    frame.lent["sinr"][:] = 1 / np.maximum(error, 1 / _MOST_SINR)
    if llrs is None:
        return "symbols"
    frame.lent["llrs"][:] = llrs.ravel()
    return "" if np.isnan(llrs).any() else "llrs"


def _apply_on_bins(frame: Frame, weights: Array) -> str:
    """With R = lambda G E[H], a user's gain is R's diagonal. The rest of R, and the disturbance
    and the channel's error through lambda G, make the variance."""
    format, gain = frame.format, frame.adc.gain
    outputs = weights @ frame.spectra.transpose(1, 2, 0)
    cells = frame.on_all_bins(outputs).transpose(2, 0, 1)
    frame.as_complex("symbols", format.length, -1)[...] = cells[format.data_mask]

    response = gain * weights @ frame.expected
    own = np.diagonal(response, axis1=1, axis2=2).real
    rest = (frame.disturbance + format.users * frame.error)[:, None]
    power = np.sum(np.abs(response) ** 2, -1) + gain**2 * np.sum(np.abs(weights) ** 2 * rest, -1)
    sinr = own**2 / np.maximum(power - own**2, 1e-12 * power + 1e-30)
    counts = format.data_mask.sum(axis=0)[format.frequencies]
    frame.lent["gain"][:], frame.lent["bin_sinr"][:] = own.ravel(), sinr.ravel()
    frame.lent["sinr"][:] = counts.sum() / (counts @ (1 / np.maximum(sinr, 1e-30)))
    return "bin_sinr"
