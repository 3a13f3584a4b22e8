# SPDX-License-Identifier: GPL-3.0-or-later
"""Functions that stand in for the estimator, the weights or the detector race fairly."""

import warnings

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo import model

import support

FLAT = {"antennas": 32, "frames": 30}
OFDM = {"antennas": 16, "fft_size": 64, "frames": 8, "ebn0": 8}
both_waveforms = pytest.mark.parametrize("link", [FLAT, OFDM], ids=["flat", "ofdm"])


def e_lmmse(channel, noise_power, adc, expected):
    weights = model.weights("aqnm", channel, noise_power, adc)
    return weights / (adc.gain * np.diag(weights @ expected).real[:, None])


def e_lmmse_on_a_bin(channel, noise_power, adc, expected, disturbance, error):
    users = channel.shape[1]
    matched = channel.conj().T / (disturbance + users * error)
    weights = np.linalg.solve(matched @ channel + np.eye(users), matched)
    return weights / (adc.gain * np.diag(weights @ expected).real[:, None])


def whole_zf(channel, noise_power, adc, spectra, format):
    if format.waveform != "ofdm":
        return spectra[format.data_slice] @ np.linalg.pinv(channel).T
    cells = np.zeros((format.symbols, format.fft_size, format.users), complex)
    cells[:, format.frequencies] = np.einsum("fnk,sfk->sfn", np.linalg.pinv(channel), spectra)
    return cells[format.data_mask]


def front_end(format, antennas=8):
    shape = format, sohe_mimo.adc(2), antennas
    air = [sohe_mimo.channel_model(format, antennas)]
    source = sohe_mimo.frame_source(format, frames=3)
    return shape, [source, *air, sohe_mimo.quantizer(*shape), sohe_mimo.channel_estimator(*shape)]


@pytest.mark.parametrize("bits", [1, 2])
@pytest.mark.parametrize(("link", "copy"), [(FLAT, e_lmmse), (OFDM, e_lmmse_on_a_bin)])
def test_a_copy_of_e_lmmse_ties_with_it_on_an_estimated_channel(link, copy, bits):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        ours, theirs = sohe_mimo.simulate(**link, bits=bits, detector=["e-lmmse", copy])
    assert theirs["ber"] == pytest.approx(ours["ber"], rel=0.04)
    assert theirs["mse_db"] == pytest.approx(ours["mse_db"], abs=0.1 if link is FLAT else 0.2)


@pytest.mark.parametrize("bits", [1, 3])
def test_the_sinr_of_own_weights_on_ofdm_is_within_a_decibel_of_the_measured(bits):
    format = sohe_mimo.ofdm_format(4, 64, 48)
    shape, monitor = (format, sohe_mimo.adc(bits), 16), sohe_mimo.ber_monitor(format)
    support.finish(
        sohe_mimo.frame_source(format, frames=10),
        sohe_mimo.ofdm_modulator(format),
        sohe_mimo.multipath_channel(format, 16),
        sohe_mimo.quantizer(*shape),
        sohe_mimo.channel_estimator(*shape),
        sohe_mimo.custom_equalizer(*shape, e_lmmse_on_a_bin),
        monitor,
    )
    totals = monitor.totals()
    assert abs(10 * np.log10(np.divide(totals.tagged_sinr, totals.sinr))).max() < 1


def test_own_weights_follow_a_radios_carrier_offset():
    format = sohe_mimo.ofdm_format(2)
    shape, errors = (format, sohe_mimo.adc(3), 8), []
    for equalizer in (
        sohe_mimo.equalizer(*shape),
        sohe_mimo.custom_equalizer(*shape, e_lmmse_on_a_bin),
    ):
        monitor = sohe_mimo.ber_monitor(format)
        support.finish(
            sohe_mimo.frame_source(format, frames=4),
            sohe_mimo.transmitter(format, vector_output=True),
            sohe_mimo.radio_simulator(
                format, 8, ebn0=15, frequency_offset=2.3, dc_offset=-10, vector_ports=True
            ),
            sohe_mimo.frame_sync(format, 8, vector_input=True),
            sohe_mimo.quantizer(*shape),
            sohe_mimo.channel_estimator(*shape),
            equalizer,
            monitor,
        )
        errors.append(np.mean(monitor.totals().mse))
    assert errors[1] == pytest.approx(errors[0], rel=0.1)
    assert errors[1] < 0.05


def test_weights_that_ignore_the_estimates_error_are_warned_of():
    def plain(channel, noise_power, adc, error=None):
        assert error is None  # A parameter with a default is the function's own.
        return np.linalg.pinv(channel)

    with pytest.warns(UserWarning, match="plain takes the estimated channel for the true one"):
        sohe_mimo.simulate(**FLAT, detector=["e-lmmse", plain])
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        sohe_mimo.simulate(**FLAT, detector=["e-lmmse", plain], estimator="perfect")
        sohe_mimo.simulate(**FLAT, detector=["zf", plain])


@pytest.mark.parametrize("air", [{"interferers": 1}, {"speed": 100}])
def test_a_race_against_a_receiver_that_adapts_is_warned_of(air):
    link = FLAT | air | {"frames": 2, "detector": ["e-lmmse", e_lmmse]}
    with pytest.warns(UserWarning, match="--interference off --motion off"):
        sohe_mimo.simulate(**link)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        ours, theirs = sohe_mimo.simulate(**link, interference="off", motion="off")
    assert theirs["mse_db"] == pytest.approx(ours["mse_db"], abs=0.1)


@both_waveforms
def test_a_whole_detector_gives_the_symbols_and_its_packets_decode(link):
    settings = link | {"bits": 3, "estimator": "perfect", "code": "1/2", "packet_bytes": 20}
    ours, theirs = sohe_mimo.simulate(**settings, detector=["zf", whole_zf])
    assert theirs["mse_db"] == pytest.approx(ours["mse_db"], abs=0.01)
    assert theirs["packets"] > 50 and theirs["per"] == 0


def test_a_whole_detectors_llrs_reach_the_demapper():
    format = sohe_mimo.frame_format(2, length=12)
    llrs = np.arange(80.0).reshape(10, 2, 4) - 40
    shape, chain = front_end(format)
    block = sohe_mimo.custom_equalizer(*shape, lambda h, n0, adc, samples: (np.ones((10, 2)), llrs))
    output = support.run(*chain, block)
    assert np.array_equal(output.values("llr"), [llrs.ravel()] * 3)
    assert np.allclose(output.items[:2], format.pilot_matrix.T)


def test_a_copy_of_sohe_ties_with_it_under_any_detector():
    def copy(samples, noise_power, adc, format, scale):
        return model.estimate_channel("sohe", samples, format.pilot_matrix, noise_power, adc, scale)

    rows = sohe_mimo.simulate(**FLAT, estimator=["sohe", copy], detector=["e-lmmse", "ep"])
    for detector in ("e-lmmse", "ep"):
        ours, theirs = (row for row in rows if row["detector"] == detector)
        assert theirs["estimator"] == "copy"
        assert theirs["ber"] == pytest.approx(ours["ber"], rel=0.02)


def test_an_ofdm_estimate_with_its_error_gives_unbiased_symbols():
    """One user and one tap: each antenna's gain is the mean over the pilots, plus a known error."""
    random, added = np.random.default_rng(0), 0.5

    def noisy(samples, noise_power, adc, spectra, format):
        pilots = format.pilot_grid[:, format.frequencies, 0]
        gains = np.einsum("sf,sfk->k", pilots.conj(), spectra) / np.sum(abs(pilots) ** 2)
        error = random.normal(0, np.sqrt(added / 2), (format.used, len(gains), 2)) @ [1, 1j]
        return (gains + error)[..., None], added

    def silent(*arguments, spectra, format):
        return noisy(*arguments, spectra, format)[0]

    link = OFDM | {"users": 1, "antennas": 64, "taps": 1, "bits": 0, "ebn0": 20}
    told, untold = sohe_mimo.simulate(**link, estimator=[noisy, silent])
    assert told["channel_mse"] == pytest.approx(added, rel=0.05)
    # Taken for the truth, the estimate shrinks the symbols to 1 / (1 + added).
    assert 10 ** (untold["mse_db"] / 10) == pytest.approx((added / (1 + added)) ** 2, rel=0.2)
    assert told["mse_db"] < untold["mse_db"] - 8


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"detector": lambda h, n0, adc, truth: h}, "asks for 'truth'"),
        ({"detector": lambda h: h}, "three arguments"),
        ({"detector": lambda h, n0, adc, samples: samples}, r"data symbols, \(196, 4\)"),
        ({"detector": whole_zf, "weight_bits": 4}, "has no weights"),
        ({"estimator": lambda y, n0, adc, expected: y}, "asks for 'expected'"),
        ({"estimator": lambda y, n0, adc: y}, "antennas x users"),
        ({"estimator": lambda y, n0, adc: (y[:4].T, -1)}, "0 or more"),
    ],
)
def test_a_function_that_does_not_fit_is_refused(settings, cause):
    with pytest.raises(sohe_mimo.InputError, match=cause):
        sohe_mimo.simulate(**FLAT, **settings)
