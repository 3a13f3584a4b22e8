# SPDX-License-Identifier: GPL-3.0-or-later
"""A resolution for each antenna, offsets and sigma-delta, against the model and against theory."""

import pickle

import numpy as np
import pmt
import pytest
from gnuradio import blocks
from gnuradio import sohe_mimo as sm
from gnuradio.sohe_mimo import adc
from gnuradio.sohe_mimo.model import converters

from support import finish, run, source

ANTENNAS = 11
FORMAT = sm.frame_format(2, length=64)
CUSTOM = adc.custom([-0.8, 0.1], [-1, -0.2, 0.9])
MIXED = [adc(8), adc(1), adc(3, "lloyd_max"), CUSTOM, *7 * [adc(1)]]
NARROW = {"channel": "sector", "sector": 30, "spacing": 0.25}
WAVEFORMS = {
    "single carrier": {"frames": 60},
    "ofdm": {"ofdm": True, "fft_size": 64, "frames": 4},
    "nr": {"nr": True, "rbs": 4, "frames": 4},
}


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(0, 0.5**0.5, (*shape, 2)) @ [1, 1j]


def link(seed, antennas=ANTENNAS, noise=0.05, format=FORMAT):
    """One frame's samples, its channel and its symbols."""
    sent = run(sm.frame_source(format, seed=seed, frames=1)).items
    channel = gaussian(seed, antennas, format.users)
    samples = sent @ channel.T + noise**0.5 * gaussian(seed + 1, len(sent), antennas)
    return samples.astype(np.complex64), channel, sent


def quantized(samples, converter, **options):
    return run(source(samples), sm.quantizer(FORMAT, converter, samples.shape[1], **options))


def tag(stream, key):
    return next(pmt.to_python(each.value) for each in stream.tags if str(each.key) == key)


def mse(a, b):
    return np.mean(np.abs(a - b) ** 2)


def test_each_antenna_goes_through_its_own_converter():
    samples = link(0)[0]
    expected = converters.quantize_each(samples, MIXED)
    assert np.mean(np.abs(quantized(samples, MIXED).items - expected) > 1e-4) < 2e-3


def test_packed_codes_take_each_antennas_bits_and_come_back():
    samples = link(1)[0]
    chain = [sm.quantizer(FORMAT, MIXED, ANTENNAS, output="codes")]
    codes = run(source(samples), *chain, dtype=np.int8).items
    packer = sm.code_packer(FORMAT, MIXED, ANTENNAS)
    packed = run(source(codes), packer, dtype=np.uint8).items
    bits = [
        (int(code) + MIXED[rail // 2].cells // 2) >> place & 1
        for row in codes
        for rail, code in enumerate(row)
        for place in range(MIXED[rail // 2].bits)
    ]
    expected = np.packbits(bits, bitorder="little")
    assert packed[0, : len(expected)].tolist() == expected.tolist()
    assert packed.shape[1] - len(expected) < 8

    # The dequantizer follows the tag, and not the converter that it was given.
    chain = [
        sm.quantizer(FORMAT, MIXED, ANTENNAS, output="codes"),
        sm.code_packer(FORMAT, MIXED, ANTENNAS),
        sm.code_unpacker(FORMAT, MIXED, ANTENNAS),
        sm.dequantizer(FORMAT, adc(2), ANTENNAS),
    ]
    assert run(source(samples), *chain).items == pytest.approx(quantized(samples, MIXED).items)


def test_mixed_weights_are_wieners_for_each_antennas_distortion():
    each = [adc(8), adc(8), adc(3), *8 * [adc(1)]]
    samples, channel, _ = link(2)
    power = np.sum(np.abs(channel) ** 2, axis=1) + 0.05
    weights = converters.unbiased_weights(channel, converters.mixed_disturbance(each, power, 0.05))
    levels = converters.quantize_each(samples, each) / [own.gain for own in each]
    options = {"estimator": "perfect", "noise_power": 0.05, "interference": "off", "motion": "off"}
    found = sm.receive(samples, FORMAT, each, channel=channel, **options).symbols
    assert mse(found.reshape(-1, 2)[-62:], (levels @ weights.T)[2:]) < 1e-5


@pytest.mark.parametrize("converter", [MIXED, adc.sigma_delta(2, 10)], ids=["mixed", "sigma-delta"])
@pytest.mark.parametrize("noise_power", [None, 0.05])
def test_one_block_gives_what_three_do(converter, noise_power):
    samples, shape = link(3)[0], (FORMAT, converter, ANTENNAS)
    stages = [
        sm.quantizer(*shape),
        sm.channel_estimator(FORMAT, adc(4), ANTENNAS, noise_power=noise_power),
        sm.equalizer(FORMAT, adc(4), ANTENNAS, refine=1),
    ]
    on_codes = [
        sm.quantizer(*shape, output="codes"),
        sm.receiver(*shape, noise_power=noise_power, refine=1, input="codes"),
    ]
    whole = run(source(samples), sm.receiver(*shape, noise_power=noise_power, refine=1)).items
    for chain in (stages, on_codes):
        assert mse(run(source(samples), *chain).items, whole) < 1e-6


def test_a_list_of_like_converters_is_that_converter():
    samples = link(4)[0]
    alike = [sm.receive(samples, FORMAT, each).symbols for each in (adc(2), ANTENNAS * [adc(2)])]
    assert np.array_equal(*alike)


def test_a_live_change_of_bits_spares_the_fine_antennas():
    block = sm.quantizer(FORMAT, adc.mixed(ANTENNAS, adc(1), 2), ANTENNAS)
    block.to_basic_block()._post(pmt.intern("set"), pmt.cons(pmt.intern("bits"), pmt.from_long(2)))
    samples = np.tile(link(5)[0], (2000, 1))
    last = run(source(samples), blocks.copy(8 * ANTENNAS), block).items[-64:]
    counts = [len(np.unique(rail)) for rail in last.real.T]
    assert min(counts[:2]) > 30 and counts[2:] == 9 * [4]


def test_eight_fine_antennas_cut_the_errors_of_one_bit():
    """A float64 prototype of this filter gave -12.4 and -18.8 dB, and 100 times fewer errors."""
    coarse, mixed = sm.simulate(bits=1, fine_antennas=[0, 8], estimator="perfect", frames=200)
    assert [coarse["mse_db"], mixed["mse_db"]] == pytest.approx([-12.4, -18.8], abs=0.2)
    assert mixed["ber"] < coarse["ber"] / 70


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize(("detector", "refine"), [("e-lmmse", 0), ("ep", 2)])
def test_fine_antennas_lie_between_a_coarse_array_and_a_fine_one(waveform, detector, refine):
    settings = {"antennas": 20, "snr": 8, "bits": 1, "noise_power": "auto", "refine": refine}
    rows = sm.simulate(
        **WAVEFORMS[waveform], **settings, detector=detector, fine_antennas=[0, 5, 11, 20]
    )
    assert np.all(np.diff([row["mse_db"] for row in rows]) < -0.5)


@pytest.mark.parametrize(
    "converter", [adc.mixed(32, adc(1), 6), adc.sigma_delta()], ids=["mixed", "sigma-delta"]
)
def test_the_tagged_sinr_is_the_measured_one(converter):
    format, monitor = sm.frame_format(), sm.ber_monitor(sm.frame_format())
    chain = [sm.channel_model(format, 32, 5), sm.receiver(format, converter, 32), monitor]
    finish(sm.frame_source(format, frames=100), *chain)
    totals = monitor.totals()
    assert 10 * np.log10(np.divide(totals.tagged_sinr, totals.sinr)) == pytest.approx(0, abs=2)


def test_offsets_are_gaussian_fixed_and_each_rails_own():
    samples = np.tile(gaussian(0, 64, 500), (2, 1)).astype(np.complex64)
    output = quantized(samples, adc(0), adc_offset=0.3, seed=7)
    moved = (output.items - samples) / tag(output, "adc_scale")
    assert moved == pytest.approx(np.tile(moved[0], (128, 1)), abs=1e-4)
    assert np.cov(moved[0].real, moved[0].imag) == pytest.approx(0.09 * np.eye(2), abs=0.015)


@pytest.mark.parametrize(("bits", "snr"), [(1, 11), (2, 1)])
@pytest.mark.parametrize("waveform", ["single carrier", "ofdm"])
def test_refined_ep_comes_near_an_array_without_offsets(waveform, bits, snr):
    settings = {"bits": bits, "detector": "ep", "refine": 4, "noise_power": "auto"}
    snr -= 3 * (waveform == "ofdm")
    ideal, off_centre = sm.simulate(**WAVEFORMS[waveform], **settings, snr=snr, adc_offset=[0, 0.3])
    assert ideal["bit_errors"] > 20
    assert off_centre["ber"] < 2 * ideal["ber"]


@pytest.mark.parametrize("bits", [1, 2, 3, 0])
@pytest.mark.parametrize("offset", [0.05, 0.1, 0.15, 0.2, 0.4])
def test_learning_offsets_never_does_harm(bits, offset):
    settings = {"bits": bits, "adc_offset": offset, "noise_power": "auto", "frames": 40}
    learnt, ignored = sm.simulate(**settings, interference=["auto", "off"])
    assert learnt["mse_db"] < ignored["mse_db"] + (0.1 if offset < 0.4 else -1)


@pytest.mark.parametrize("bits", [1, 3])
@pytest.mark.parametrize("share", [0.3, 0.6, 1])
def test_data_with_a_mean_are_not_taken_for_offsets(bits, share):
    format = sm.frame_format()
    for seed in range(10):
        _, channel, sent = link(seed, 64, format=format)
        sent[4 : 4 + round(196 * share)] = format.constellation[0]
        samples = (sent @ channel.T + 0.2 * gaussian(seed, 200, 64)).astype(np.complex64)
        errors = [
            mse(
                sm.receive(samples, format, adc(bits), interference=each).symbols[0, -196:],
                sent[4:],
            )
            for each in ("auto", "off")
        ]
        assert errors[0] < 1.3 * errors[1], seed


def test_the_dc_is_the_models():
    format, (samples, channel, _) = sm.frame_format(), link(6, 32, format=sm.frame_format())
    dc = 0.4 * gaussian(9, 32)
    found = sm.receive(
        samples + dc, format, adc(0), estimator="perfect", channel=channel, noise_power=0.05
    )
    learnt = converters.estimate_dc((samples + dc)[4:196], channel, np.mean(np.abs(dc) ** 2))
    weights = converters.unbiased_weights(channel, 0.05 * np.eye(32))
    assert (
        mse(found.symbols[0, -196:], (samples + dc - learnt)[4:] @ weights.T) < 2e-4
    )  # The DC's power is measured.


@pytest.mark.parametrize(("bits", "steering"), [(1, 0), (1, -20), (3, 35)])
def test_sigma_delta_is_the_models(bits, steering):
    samples, channel, _ = link(7)
    converter, phase = (
        adc.sigma_delta(bits, steering, 0.3),
        0.6 * np.pi * np.sin(np.radians(steering)),
    )
    output = quantized(samples, converter)
    (scale,) = set(tag(output, "adc_scale"))
    expected = converters.sigma_delta(samples, bits, scale, phase)
    assert np.mean(np.abs(output.items - expected) > 1e-4) < 0.01

    disturbance = converters.shaped_disturbance(ANTENNAS, bits, scale, 0.05, phase)
    weights = converters.unbiased_weights(channel, disturbance)
    options = {"estimator": "perfect", "noise_power": 0.05, "interference": "off", "motion": "off"}
    found = sm.receive(samples, FORMAT, converter, channel=channel, **options).symbols
    assert mse(found[0, -62:], output.items[2:] @ weights.T) < 1e-6


@pytest.mark.parametrize(("sector", "spacing", "best"), [(30, 0.25, -19.0), (60, 0.5, -14.2)])
def test_sigma_delta_finds_its_own_level(sector, spacing, best):
    """`best` is a float64 prototype's MSE, at the best level that it tried."""
    air = {"channel": "sector", "sector": sector, "spacing": spacing}
    [row] = sm.simulate(**air, bits=1, sigma_delta=True, estimator="perfect", frames=200)
    assert row["mse_db"] < best + 0.3


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_sigma_delta_gains_only_where_it_is_steered(waveform):
    settings = WAVEFORMS[waveform] | NARROW | {"bits": 1, "snr": 11, "noise_power": "auto"}
    [plain] = sm.simulate(**settings)
    ahead, aside = sm.simulate(**settings, sigma_delta=True, steering=[0, 70])
    assert ahead["mse_db"] < min(plain["mse_db"] - 4, aside["mse_db"] - 4)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sigma_delta": True, "detector": "ep"}, "'ep' does not apply to sigma-delta"),
        ({"sigma_delta": True, "estimator": "aqnm"}, "'aqnm' does not apply to sigma-delta"),
        ({"sigma_delta": True, "nr": True, "turbo": 2}, "turbo does not apply"),
        ({"sigma_delta": True, "dither": 0.1}, "dither does not apply"),
        ({"sigma_delta": True, "levels": "outer"}, "--levels does not apply"),
        ({"sigma_delta": True, "bits": 0}, "bits of sigma-delta must be from 1"),
        ({"sigma_delta": True, "weight_bits": 4}, "does not apply to sigma-delta"),
        ({"fine_antennas": 2, "detector": "b-lmmse"}, "'b-lmmse' does not apply"),
        ({"fine_antennas": 65}, "at most the 64 antennas"),
        ({"fine_antennas": 2, "bits": 0}, "--bits from 1 to --fine-bits"),
        ({"adc_offset": -1}, "adc_offset must be from 0"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(settings, words):
    with pytest.raises(ValueError, match=words):
        sm.simulate(**settings, frames=1)


@pytest.mark.parametrize(
    "block",
    ["quantizer", "channel_estimator", "equalizer", "receiver", "dequantizer", "code_packer"],
)
def test_a_list_must_have_a_converter_for_each_antenna(block):
    with pytest.raises(ValueError, match="11 converters, but there are 12 antennas"):
        getattr(sm, block)(FORMAT, MIXED, 12)


@pytest.mark.parametrize(
    "converter", [adc(MIXED), adc.sigma_delta(2, -12.3, 0.25)], ids=["mixed", "sigma-delta"]
)
def test_a_converter_survives_repr_pickle_and_its_tag(converter):
    assert converter != adc(converter.bits)
    assert eval(repr(converter)) == pickle.loads(pickle.dumps(converter)) == converter
    assert adc._of_tag(converter._tag) == converter
