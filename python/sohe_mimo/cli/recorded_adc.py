# SPDX-License-Identifier: GPL-3.0-or-later
"""The ADC of `decode`: the one that made the recording, or else one that it imitates."""

import argparse
from typing import Any

import numpy as np

from .. import _native
from .._converters import array_converter
from .._native import InputError, limits
from .._settings import SETTINGS
from ..recording import Recording, codes
from ..recording.samples import log
from . import options

_LEVEL_SAMPLES = 2048
_MOST_LEVELS = 16
# Codes are read as the levels for a unit RMS on each of the two rails.
_POWER_OF_CODES = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--codes",
        choices=(*codes.KINDS, "none"),
        help="the file holds the codes of an ADC of --bits, not values (default: what its metadata "
        "or its integers show)",
    )
    parser.add_argument(
        "--bits",
        type=options.whole_number(0, codes.MOST_BITS),
        metavar="N",
        help=f"{SETTINGS['bits'].help} (default: those of the file's codes, or else "
        f"{SETTINGS['bits'].default})",
    )


def read_codes(args: argparse.Namespace, recording: Recording) -> Recording:
    if (args.bits or 0) > limits.bits and args.codes not in codes.KINDS:
        raise InputError(
            f"--bits must be from 0 to {limits.bits}, not {args.bits}, unless --codes says that "
            "the file holds such codes"
        )
    return codes.with_codes(recording, args.codes or "auto", args.bits or 0, args.levels)


def converter(args: argparse.Namespace, recording: Recording, format: Any) -> Any:
    """The ADC of the options, unless one at least as coarse has made the samples.

    For codes it also sets the gain in `args`, so that the receiver finds each cell again.
    """
    own, is_filtered = recording.codes, args.sync and format.waveform == "single-carrier"
    bits = SETTINGS["bits"].default if args.bits is None else args.bits
    if args.fine_antennas or args.sigma_delta:
        if own:
            raise InputError(
                "--fine-antennas and --sigma-delta imitate an array on samples, and this file "
                "holds codes: give those to the block `receiver`, with their `adc`"
            )
        return array_converter(vars(args) | {"bits": bits}, recording.channels)
    if bits > limits.bits:
        return _native.adc(0)
    is_imitated = args.quantize or not own or own.bits > limits.bits
    if not is_imitated and (args.bits is None or args.bits >= own.bits):
        if is_filtered:
            return _native.adc(0)
        if args.input_power is None:
            args.agc, args.input_power = "fixed", _POWER_OF_CODES
        return _native.adc(own.bits, own.levels)

    imitated, levels = _native.adc(bits, args.levels), _levels(recording)
    if args.quantize or not 2 <= levels <= min(imitated.cells, _MOST_LEVELS):
        return imitated
    if is_filtered:
        log.warning(
            "the samples have only %d levels, and are not quantized again; --quantize after would",
            levels,
        )
        return _native.adc(0)
    if format.waveform == "single-carrier":
        return imitated
    # Its samples reach the receiver untouched, so the same ADC finds the same cells again.
    if (fewer := (levels - 1).bit_length()) < bits:
        log.warning("the samples have only %d levels, so --bits %d is used", levels, fewer)
    return _native.adc(fewer, args.levels)


def _levels(recording: Recording) -> int:
    """How many values a rail takes; 0 if the recording is too short to tell."""
    samples = recording.read(max(recording.samples - _LEVEL_SAMPLES, 0) // 2, _LEVEL_SAMPLES)
    # Integer formats and np.sign() can hold an exact zero besides the levels.
    counts = [len(np.unique(rail[rail != 0])) for rail in samples.real.T]
    return max(counts) if len(samples) == _LEVEL_SAMPLES else 0
