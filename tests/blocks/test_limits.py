# SPDX-License-Identifier: GPL-3.0-or-later
"""Impossible settings are refused by name, and the largest possible ones run."""

import resource
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import sohe_mimo as s
from gnuradio.sohe_mimo import adc, frame_format
from links import FORMS

from support import finish

F, A = frame_format(), adc()

REFUSALS = [
    (lambda: adc(9), "bits"),
    (lambda: adc(-1), "bits"),
    (lambda: adc(2, "sign"), "levels 'sign'"),
    (lambda: adc(2, "midrize"), "choose from mid_rise, unit_gain"),
    (lambda: adc.custom([1, 0], [0, 1, 2]), "thresholds must rise"),
    (lambda: adc.custom([0], [0, 1, 2]), "outputs"),
    (lambda: adc.custom([np.nan], [0, 1]), "thresholds"),
    (lambda: adc.custom([50], [0, 1]), "pass no signal"),
    (lambda: frame_format(0), "users"),
    (lambda: frame_format(65), "users"),
    (lambda: frame_format(4, 3), "pilots"),
    (lambda: frame_format(4, 1025, 2000), "pilots"),
    (lambda: frame_format(4, 4, 4), "frame length"),
    (lambda: frame_format(length=65537), "frame length"),
    (lambda: frame_format(modulation="32qam"), "modulation '32qam'"),
    (lambda: frame_format(pilot_matrix=np.ones((2, 4))), "pilot_matrix are not independent"),
    (lambda: frame_format(3, pilot_matrix=np.eye(2)), "pilots"),
    (lambda: frame_format(2, pilot_matrix=np.eye(3)), "pilot_matrix needs a row"),
    (lambda: frame_format(pilot_matrix=[[np.inf]]), "pilot_matrix"),
    (lambda: frame_format(pilot_matrix=[1, 2]), "pilot_matrix"),
    (lambda: s.receiver(F, A, 3), "antennas"),
    (lambda: s.receiver(F, A, 1025), "antennas"),
    (lambda: s.receiver(frame_format(length=8193), A, 1024), "antennas x frame length"),
    (lambda: s.receiver(F, A, 8, threads=0), "threads"),
    (lambda: s.receiver(F, A, 8, refine=-1), "refine"),
    (lambda: s.receiver(F, adc(0), 8, input="codes"), "bits"),
    (lambda: s.quantizer(F, A, 8, agc="fixed", input_power=0), "input_power"),
    (lambda: s.quantizer(F, A, 8, dither=-1), "dither"),
    (lambda: s.quantizer(F, A, 8, output="bits"), "output"),
    (lambda: s.channel_estimator(F, A, 8, noise_power=np.nan), "noise_power"),
    (lambda: s.channel_estimator(F, A, 8, estimator="best"), "estimator"),
    (lambda: s.equalizer(F, A, 8, detector="mmse"), "detector"),
    (lambda: s.channel_model(F, 8, np.nan), "ebn0"),
    (lambda: s.channel_model(F, 8, correlation=2), "correlation"),
    (lambda: s.channel_model(F, 8, path_loss=[0]), "path_loss"),
    (lambda: s.channel_model(F, 8, channels=np.ones((3, 8))), "too few"),
    (lambda: s.channel_model(F, 8, channels=np.ones((9, 7))), "antennas"),
    (lambda: s.channel_model(F, 8, channels=np.zeros((9, 8))), "all zero"),
    (lambda: s.ber_monitor(F, window=0), "window"),
    (lambda: s.ber_monitor(F, log_file="log.txt"), "log_file"),
    (lambda: s.gaussian_source(-1), "power"),
]


@pytest.mark.parametrize(("make", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_refusal_names_the_setting(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.native_memory
def test_huge_sizes_are_refused_before_anything_is_allocated():
    program = """
from gnuradio import sohe_mimo as s
big, long = 2**31 - 1, s.frame_format(length=65536)
makers = [lambda: s.frame_format(big), lambda: s.frame_format(4, big, 65536)]
for antennas in (1024, big):
    makers.append(lambda k=antennas: s.channel_model(long, k))
    for block in (s.quantizer, s.channel_estimator, s.equalizer, s.receiver, s.dequantizer,
                  s.code_packer, s.code_unpacker):
        makers.append(lambda block=block, k=antennas: block(long, s.adc(), k))
for make in makers:
    try:
        make()
    except ValueError:
        print("refused")
"""
    result = subprocess.run(
        [sys.executable, "-c", program],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)),
        capture_output=True,
        text=True,
    )
    assert result.stdout.count("refused") == 18, result.stderr


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("users", "antennas", "pilots", "length"),
    [(64, 1024, 1024, 8192), (2, 128, 2, 65536), (1, 1, 1, 2)],
)
def test_the_limits_run(form, users, antennas, pilots, length):
    format = frame_format(users, pilots, length, "bpsk")
    monitor = s.ber_monitor(format)
    channel = s.channel_model(format, antennas, 40)
    finish(s.frame_source(format, frames=2), channel, *form(format, adc(4), antennas), monitor)
    totals = monitor.totals()
    assert (totals.frames, totals.bits) == (2, 2 * (length - pilots))
    assert sum(totals.bit_errors) == 0
