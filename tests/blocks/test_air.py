# SPDX-License-Identifier: GPL-3.0-or-later
"""Motion, interferers, phase noise and the array's geometry, against theory, in every block."""

import numpy as np
import pmt
import pytest
from gnuradio import sohe_mimo as sm
from scipy import special, stats

from support import run, source

FLAT = sm.frame_format(1, 0, 200, "qpsk")
OFDM = sm.ofdm_format(1, 64, 48, 8, 4, 1, "qpsk")
BLOCKS = ["channel_model", "multipath_channel", "radio_simulator"]
#: 3.5 GHz at 120 km/h is a Doppler shift of 389.16 Hz, or here 1 / 1000 of the sample rate.
MOVING = {"speed": 120, "sample_rate": 389_160}


def heard(kind, antennas, frames, sent=1.0, ebn0=np.inf, **air):
    """[frame, sample, antenna] behind one path, for a user that sends a constant."""
    format = OFDM if kind == "multipath_channel" else FLAT
    if kind == "radio_simulator":
        radio = {"sample_rate": air.get("sample_rate", 1), "center_frequency": 3.5e9, "sps": 2}
        radio |= {"amplitude": 0.5**0.5, "delay": 0, "vector_ports": True}  # for a noise of N0
        block = sm.radio_simulator(format, antennas, ebn0=ebn0, air=sm.air(**air), **radio)
    else:
        block = getattr(sm, kind)(
            format, antennas, ebn0, **air, **{"taps": 1} if format is OFDM else {}
        )
    items = run(source(np.full((frames + 2) * format.samples, sent)), block).items
    return items[format.samples :][: frames * format.samples].reshape(frames, -1, antennas)


def truths(format, antennas, frames, first_frame=0, **options):
    chain = [sm.frame_source(format, 0, frames, first_frame)]
    if format.waveform == "ofdm":
        chain += [sm.ofdm_modulator(format), sm.multipath_channel(format, antennas, **options)]
    else:
        chain.append(sm.channel_model(format, antennas, **options))
    return np.array(run(*chain).values("true_csi"))


@pytest.mark.parametrize("kind", BLOCKS)
def test_fading_has_jakess_autocorrelation_within_and_across_frames(kind):
    h = heard(kind, 256, 10, **MOVING).reshape(-1, 256)
    lags = np.array([0, 50, 150, 383, 610, 878, 1100])
    measured = [np.mean(h[lag : lag + 900] * h[:900].conj()) for lag in lags]
    assert measured == pytest.approx(special.j0(2 * np.pi * lags / 1000), abs=0.08)
    # No step at a frame's edge: the derivative's RMS is 2 pi f / sqrt(2) for each sample.
    assert np.sqrt(np.mean(abs(np.diff(h, axis=0)) ** 2, 1)).max() < 0.02


def test_independent_frames_fade_from_the_still_channel_and_not_from_each_other():
    moving = MOVING | {"independent_frames": True}
    np.testing.assert_allclose(truths(OFDM, 4, 3, **moving), truths(OFDM, 4, 3), atol=1e-5)
    h = heard("channel_model", 64, 100, **moving)
    assert abs(np.mean(h[1:, 0] * h[:-1, -1].conj())) < 0.04
    expected = special.j0(2 * np.pi * 0.199)
    assert np.mean(h[:, -1] * h[:, 0].conj()) == pytest.approx(expected, abs=0.04)
    assert stats.kstest(abs(h[:, 0].ravel()) ** 2, "expon").pvalue > 1e-3


def test_true_csi_is_the_channel_in_the_middle_of_the_frame():
    middle = heard("channel_model", 8, 3, **MOVING)[:, 100]
    np.testing.assert_allclose(truths(FLAT, 8, 3, 1, **MOVING), middle, atol=0.03)


@pytest.mark.parametrize("format", [FLAT, OFDM], ids=["single", "ofdm"])
def test_a_frame_depends_on_its_number_alone(format):
    def frames(first, count):
        air = sm.air(**MOVING, interferers=2, interferer_duty=0.5, phase_noise=5, sector=40)
        channel = sm.channel_model if format is FLAT else sm.multipath_channel
        modulator = [] if format is FLAT else [sm.ofdm_modulator(format)]
        sender = sm.frame_source(format, 0, count, first)
        return run(sender, *modulator, channel(format, 3, air=air)).items

    np.testing.assert_array_equal(frames(3, 2), frames(0, 5)[3 * format.samples :])


@pytest.mark.parametrize("kind", BLOCKS)
def test_interferers_have_the_stated_power_and_a_direction_each(kind):
    noise = heard(kind, 256, 4, sent=0, snr=7)
    interference = heard(kind, 256, 4, sent=0, snr=7, interferers=3, inr=13) - noise
    assert np.mean(abs(noise) ** 2) == pytest.approx(10**-0.7, rel=0.02)
    if kind == "multipath_channel":
        windows = interference.reshape(4, 4, 72, -1)[:, :, 8:]
        power = np.mean(abs(np.fft.fft(windows, axis=2, norm="ortho")) ** 2, (0, 1, 3))
        assert np.delete(power, OFDM.frequencies).max() < 1e-6
        power = power[OFDM.frequencies].mean()
    else:
        power = np.mean(abs(interference) ** 2)
    assert power == pytest.approx(3 * 10**0.6, rel=0.1)
    assert np.linalg.matrix_rank(interference[0], 0.1) == 3


@pytest.mark.parametrize("kind", BLOCKS)
def test_an_interferer_sends_one_burst_of_its_duty_in_each_frame(kind):
    options = {"sent": 0, "ebn0": 0, "interferers": 1}
    noise = heard(kind, 1, 21, 0, 0)
    steady, bursts = (heard(kind, 1, 21, **options, interferer_duty=d) - noise for d in (1, 0.25))
    if kind == "radio_simulator":  # Its frames have 2 samples for each symbol.
        steady, bursts = (each[1:].reshape(10, -1, 1) for each in (steady, bursts))
    sending = bursts[..., 0] != 0
    assert (sending.mean(1) == 0.25).all()
    starts = np.nonzero(sending & ~np.roll(sending, 1, 1))[1]
    assert len(starts) == len(sending) and np.ptp(starts) > sending.shape[1] / 2
    np.testing.assert_allclose(bursts[sending], steady[sending], atol=1e-5)


@pytest.mark.parametrize("kind", BLOCKS)
def test_phase_noise_is_common_to_the_array_with_the_stated_rms_and_memory(kind):
    ratio = heard(kind, 2, 300, phase_noise=7) / heard(kind, 2, 300)
    np.testing.assert_allclose(ratio[..., 0], ratio[..., 1], atol=1e-4)
    phase = np.angle(ratio[..., 0], deg=True)
    assert np.sqrt(np.mean(phase**2)) == pytest.approx(7, rel=0.06)
    assert np.mean(phase[:, 50:] * phase[:, :-50]) / 49 == pytest.approx(np.exp(-1), abs=0.08)


@pytest.mark.parametrize(
    "air", [{}, {**MOVING, "independent_frames": True}], ids=["still", "moving"]
)
def test_a_sector_correlates_the_antennas_as_its_angles_do(air):
    h = heard("channel_model", 8, 1500, sector=30, spacing=0.25, **air)[:, 0]
    sines = np.sin(np.radians(np.linspace(-30, 30, 1001)))
    expected = np.cos(2 * np.pi * 0.25 * np.outer(range(8), sines)).mean(1)
    assert np.mean(h * h[:, :1].conj(), 0) == pytest.approx(expected, abs=0.08)
    assert (
        np.linalg.matrix_rank(truths(OFDM, 64, 1, sector=90, taps=30).reshape(-1, 64), 1e-3) <= 20
    )


def test_near_far_raises_user_0():
    format = sm.frame_format(3, 0, 10)
    ratio = truths(format, 4, 1, near_far=20, path_loss=[0, 0, 20]) / truths(format, 4, 1)
    np.testing.assert_allclose(ratio.reshape(4, 3), [[10, 1, 0.1]] * 4, rtol=1e-5)


@pytest.mark.parametrize("profile", ["tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e"])
def test_a_tdl_profile_has_its_delay_spread_in_nanoseconds(profile):
    radio = sm.radio_simulator(OFDM, 1024, profile=profile, delay_spread_ns=300, sample_rate=1e7)
    power = np.mean(np.abs(radio.channel()) ** 2, 0)
    assert power.sum() == pytest.approx(1, abs=0.04)
    spread = np.sqrt(np.cov(radio.path_delays(), aweights=power, ddof=0))
    assert spread == pytest.approx(3, rel=0.04)


@pytest.mark.parametrize(("profile", "k_factor"), [("tdl-d", 13.3), ("tdl-e", 22)])
def test_the_line_of_sight_has_the_k_factor_of_tr_38_901(profile, k_factor):
    direct, scattered = np.abs(sm.radio_simulator(OFDM, 1024, profile=profile).channel()).T[:2] ** 2
    assert 10 * np.log10(direct.mean() / scattered.mean()) == pytest.approx(k_factor, abs=0.4)


@pytest.mark.parametrize("format", [FLAT, OFDM], ids=["single", "ofdm"])
def test_a_channel_file_can_keep_its_path_losses(format):
    rows = np.array([[1e-3, 1e-3j], [3e-3, -3e-3]])
    measured = (
        {"channels": rows} if format is FLAT else {"responses": rows[..., None] * np.ones(48)}
    )
    for keep, expected in ((False, {1}), (True, {0.2, 1.8})):
        power = np.mean(abs(truths(format, 2, 12, keep_path_loss=keep, **measured)) ** 2, 1)
        assert set(np.round(power.astype(float), 3)) == expected


def test_a_setter_or_a_message_gives_the_channel_of_one_built_so():
    air = {"speed": 300.0, "interferers": 2, "inr": 3.0}
    built, by_setter, by_message = (sm.channel_model(FLAT, 4, **each) for each in (air, {}, {}))
    by_setter.set_air(sm.air(**air))
    by_message.to_basic_block()._post(pmt.intern("set"), pmt.to_pmt(air))
    with pytest.raises(ValueError, match="speed"):
        by_setter.set_air(sm.air(speed=-1))
    expected, *others = (
        run(sm.frame_source(FLAT, 0, 2), c).items for c in (built, by_setter, by_message)
    )
    np.testing.assert_array_equal(others, [expected] * 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"speed": np.nan}, "speed"),
        ({"speed": 100, "sample_rate": 1e3}, "Doppler shift"),
        ({"sample_rate": 0}, "sample_rate"),
        ({"interferers": -1}, "interferers"),
        ({"interferers": 1, "ebn0": np.inf}, "finite ebn0"),
        ({"interferer_duty": 2}, "interferer_duty"),
        ({"sector": 91}, "sector"),
        ({"sector": 30, "correlation": 0.5}, "correlation"),
        ({"delay_spread_ns": 30}, "tdl-a"),
        ({"keep_path_loss": True}, "measured"),
        ({"channels": np.eye(2), "speed": 3}, "measured"),
        ({"channels": np.eye(2), "interferers": 2}, "2 positions"),
        ({"air": sm.air(), "speed": 3}, "keywords"),
    ],
)
def test_an_impossible_air_is_refused_by_name(options, cause):
    with pytest.raises(ValueError, match=cause):
        sm.channel_model(FLAT, 2, **options)
