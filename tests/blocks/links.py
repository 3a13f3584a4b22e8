# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated frames and the two forms of the receiver, for the block tests."""

import numpy as np
from gnuradio import sohe_mimo

from support import finish, run, source

ESTIMATOR_OPTIONS = ("estimator", "noise_power")
QUANTIZER_OPTIONS = ("agc", "input_power", "dither", "seed")


def sent(format, frames):
    return run(sohe_mimo.frame_source(format, frames=frames)).items


def received(format, antennas, frames, ebn0=10, **options):
    return run(
        sohe_mimo.frame_source(format, frames=frames),
        sohe_mimo.channel_model(format, antennas, ebn0, **options),
    )


def separate(format, adc, antennas, **options):
    first = {name: options.pop(name) for name in QUANTIZER_OPTIONS if name in options}
    second = {name: options.pop(name) for name in ESTIMATOR_OPTIONS if name in options}
    return [
        sohe_mimo.quantizer(format, adc, antennas, **first),
        sohe_mimo.channel_estimator(format, adc, antennas, **second),
        sohe_mimo.equalizer(format, adc, antennas, **options),
    ]


def fused(format, adc, antennas, **options):
    return [sohe_mimo.receiver(format, adc, antennas, **options)]


def on_codes(format, adc, antennas, **options):
    first = {name: options.pop(name) for name in QUANTIZER_OPTIONS if name in options}
    return [
        sohe_mimo.quantizer(format, adc, antennas, output="codes", **first),
        sohe_mimo.code_packer(format, adc, antennas),
        sohe_mimo.code_unpacker(format, adc, antennas),
        sohe_mimo.receiver(format, adc, antennas, input="codes", **options),
    ]


FORMS = (separate, fused, on_codes)


def score(format, symbols, tags=()):
    monitor = sohe_mimo.ber_monitor(format)
    finish(source(symbols, tags), monitor)
    return monitor.totals()


def decibels(power):
    return 10 * np.log10(np.mean(power))
