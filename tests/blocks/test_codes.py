# SPDX-License-Identifier: GPL-3.0-or-later
"""The ADC code stream, its packing, and what integer arithmetic costs."""

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo import adc, frame_format
from links import decibels, fused, on_codes, received, score, separate

from support import run, source, tag

CONVERTERS = [
    *(adc(bits) for bits in range(1, 9)),
    adc(1, "sign"),
    adc(2, "outer"),
    adc(3, "lloyd_max"),
    adc.custom([-0.5, 0.8], [-1.2, 0.1, 1.4]),
]
FORMAT, ANTENNAS = frame_format(2, 0, 11), 5


@pytest.fixture(scope="module")
def samples():
    return received(FORMAT, ANTENNAS, 6).items


def quantized(samples, converter, *more, **options):
    quantizer = sohe_mimo.quantizer(FORMAT, converter, ANTENNAS, output="codes")
    return run(source(samples), quantizer, *more, **options)


@pytest.mark.parametrize("converter", CONVERTERS, ids=repr)
def test_codes_are_centred_cell_numbers(converter, samples):
    frames = samples.reshape(6, 11, 5).astype(complex)
    rails = (frames / np.sqrt(np.mean(np.abs(frames) ** 2, axis=1, keepdims=True) / 2)).view(float)
    cells = np.searchsorted(converter.thresholds, rails.reshape(66, 10), side="right")
    codes = quantized(samples, converter, dtype=np.int8).items
    np.testing.assert_array_equal(codes, cells - converter.cells // 2)


@pytest.mark.parametrize("converter", CONVERTERS, ids=repr)
def test_packing_is_dense_and_loses_nothing(converter, samples):
    shape = (FORMAT, converter, ANTENNAS)
    cells = quantized(samples, converter, dtype=np.int8).items.astype(int) + converter.cells // 2
    bits = (cells.reshape(6, -1, 1) >> np.arange(converter.bits) & 1).reshape(6, -1)
    packed = quantized(samples, converter, sohe_mimo.code_packer(*shape), dtype=np.uint8)
    np.testing.assert_array_equal(packed.items, np.packbits(bits, axis=1, bitorder="little"))
    assert packed.offsets("adc_scale") == list(range(6))

    back = [
        sohe_mimo.code_packer(*shape),
        sohe_mimo.code_unpacker(*shape),
        sohe_mimo.dequantizer(*shape),
    ]
    direct = run(source(samples), sohe_mimo.quantizer(*shape))
    np.testing.assert_array_equal(quantized(samples, converter, *back).items, direct.items)


def test_two_bit_codes_are_a_sixteenth_of_the_samples():
    assert 16 * sohe_mimo.packed_size(frame_format(), adc(2), 64) == 200 * 64 * 8


@pytest.mark.parametrize("converter", CONVERTERS, ids=repr)
def test_the_receiver_gives_the_same_from_codes_as_from_samples(converter, samples):
    first, second = (
        run(source(samples), *form(FORMAT, converter, ANTENNAS)) for form in (fused, on_codes)
    )
    np.testing.assert_array_equal(first.items, second.items)


@pytest.mark.parametrize("bits", [1, 2, 3, 4, 5, 8])
@pytest.mark.parametrize("detector", ["e-lmmse", "zf"])
@pytest.mark.parametrize(("antenna_spread", "user_spread"), [(0, 0), (30, 0), (30, 20)])
def test_rounding_the_weights_costs_under_a_twentieth_of_a_db(
    bits, detector, antenna_spread, user_spread
):
    format, antennas, frames = frame_format(4, 0, 100), 32, 40
    link = received(format, antennas, frames, ebn0=50, path_loss=np.linspace(0, user_spread, 4))
    gains = np.logspace(0, -antenna_spread / 20, antennas)
    tags = [
        tag(100 * frame, "true_csi", np.reshape(h, (antennas, 4)) * gains[:, None])
        for frame, h in enumerate(link.values("true_csi"))
    ]
    options = {"estimator": "perfect", "detector": detector, "noise_power": 1e-8}
    exact, rounded = (
        score(
            format,
            run(
                source(link.items * gains, tags), *form(format, adc(bits), antennas, **options)
            ).items,
        ).mse
        for form in (separate, fused)
    )
    assert max(decibels(b / a) for a, b in zip(exact, rounded, strict=True)) < 0.05
