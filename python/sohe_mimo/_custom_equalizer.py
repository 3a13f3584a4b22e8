# SPDX-License-Identifier: GPL-3.0-or-later
"""An equalizer whose weights come from a Python function."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._native import InputError

#: (channel [antennas, users], noise power, adc) -> weights [users, antennas]
WeightsFunction = Callable[[NDArray[np.complex128], float, Any], ArrayLike]


@dataclass
class _Design:
    """Calls the user's function for the block, and lets no exception through to the scheduler."""

    weights: WeightsFunction
    shape: tuple[int, int]
    logs_errors: bool = True
    error: Exception | None = None

    def __call__(
        self, channel: list[complex], noise_power: float, adc: Any
    ) -> list[complex] | None:
        try:
            given = self.weights(np.reshape(channel, self.shape[::-1]), noise_power, adc)
            weights = np.asarray(given, complex)
            if weights.shape != self.shape:
                raise InputError(
                    f"weights must be users x antennas, {self.shape}, not {weights.shape}"
                )
            return list(weights.ravel().tolist())
        except np.linalg.LinAlgError:
            return []
        except (Exception, SystemExit) as error:
            self.error = error if isinstance(error, Exception) else RuntimeError(repr(error))
            if self.logs_errors:
                logging.getLogger("sohe_mimo").exception("custom_equalizer stopped: %s", error)
            return None


class custom_equalizer(_native._custom_equalizer):
    """Takes the place of `equalizer`, with the weights that your function gives for each frame.

    A frame with no usable `csi`, or for which the function raises `numpy.linalg.LinAlgError` or
    returns NaN, gives zero symbols and zero SINR. Any other exception ends the flowgraph, and
    `check()` raises it.

    Input: antenna samples. Output: user symbols, pilots included. Reads what quantizer and
    channel_estimator tag. Tags: `sinr` and `symbol_gain`, predicted as for the built-in detectors.

    Args:
        format: the link's single-carrier `frame_format`.
        adc: the converter, unless the frames carry an `adc` tag.
        antennas: of the array.
        weights: a function of (channel, noise_power, adc). It gets the frame's `csi` as complex128
            [antennas, users], and its `noise_power` with any dither added. It returns G as
            [users, antennas], and the block outputs G y.
    """

    def __init__(self, format: Any, adc: Any, antennas: int, weights: WeightsFunction) -> None:
        if not callable(weights):
            raise InputError("weights must be a function of (channel, noise_power, adc)")
        design = _Design(weights, (format.users, antennas))
        super().__init__(format, adc, antennas, design)
        self._design = design

    @property
    def logs_errors(self) -> bool:
        """Whether an exception is logged as it happens. Clear it if you call `check()`."""
        return self._design.logs_errors

    @logs_errors.setter
    def logs_errors(self, logs: bool) -> None:
        self._design.logs_errors = logs

    def check(self) -> None:
        """Raises the error that ended the block, if any. Call it after the flowgraph has run."""
        if self._design.error is not None:
            raise self._design.error
