# SPDX-License-Identifier: GPL-3.0-or-later
"""Each of radio_simulator's impairments against its formula."""

import numpy as np
import pmt
import pytest
from air import HARSH, send
from gnuradio import blocks, gr, sohe_mimo
from scipy import special

from support import run, source

FORMAT = sohe_mimo.frame_format(2)
CLEAN = {"ebn0": np.inf, "delay": 0, "channel": np.eye(2), "amplitude": 1, "vector_ports": True}
ONES = np.ones((20000, 2))


def simulate(samples, antennas=2, chunk=None, **options):
    radio = sohe_mimo.radio_simulator(FORMAT, antennas, **(CLEAN | options))
    return run(source(samples), radio, chunk=chunk)


def test_delays_clock_offsets_and_channel_act_on_a_tone_as_they_should():
    channel, tones = np.array([[1, 2j], [0.5, -1], [1j, 0]]), np.array([0.1, -0.3])
    sent = np.exp(2j * np.pi * tones * np.arange(20000)[:, None])
    options = {key: HARSH[key] for key in HARSH if "user" in key or key == "frequency_offset"}
    got = simulate(sent, 3, channel=channel, delay=100.4, clock_offset=-20, **options).items
    time = np.arange(len(got))[:, None]
    read_at = (time - 100.4) * (1 - 20e-6) - 4 * np.array([0.05, -0.05])
    expected = np.exp(2j * np.pi * (tones * read_at + np.array([0.021, 0.019]) / 4 * time))
    np.testing.assert_allclose(got[120:20080], (expected @ channel.T)[120:20080], atol=0.01)
    assert not got[:85].any()
    assert 20100 < len(got) < 20200


def test_noise_and_dc_have_the_stated_powers():
    got = simulate(0 * ONES, ebn0=5, dc_offset=-10, amplitude=0.5).items
    assert np.var(got, 0) == pytest.approx(0.25 * 4 / (4 * 10**0.5), rel=0.03)
    assert abs(np.mean(got, 0)) ** 2 == pytest.approx(0.25 * 2 * 0.1, rel=0.06)


def test_gains_and_phases_fill_their_spreads():
    channel = np.tile([1, 0], (200, 1))
    gains = simulate(ONES[:100], 200, channel=channel, gain_spread=6, phase_spread=30).items[50]
    for values, spread in ((20 * np.log10(abs(gains)), 6), (np.angle(gains, deg=True), 30)):
        assert (values.min(), values.max()) == pytest.approx((-spread, spread), rel=0.1)


def test_iq_imbalance_gives_the_textbook_image():
    tone = np.exp(0.1j * np.pi * np.arange(2100))[:, None] * ONES[:2100]
    got = simulate(tone, iq_gain=1, iq_phase=5).items[40:2040, 0]
    skew = 10 ** (1 / 20) * np.exp(1j * np.radians(5))
    image = abs(np.sum(got * tone[40:2040, 0]) / np.vdot(tone[40:2040, 0], got))
    assert image == pytest.approx(abs((1 - skew) / (1 + skew)), rel=0.01)


def test_phase_noise_walks_by_the_stated_step_for_each_user():
    phases = np.unwrap(np.angle(simulate(ONES, phase_noise=0.05).items[20:19900:4]), axis=0)
    assert np.cov(np.diff(phases, axis=0).T) == pytest.approx(0.0025 * np.eye(2), abs=2e-4)


def test_doppler_fading_has_clarkes_correlation():
    got = simulate(ONES[:2100] * [1, 0], 512, channel=None, doppler=1e-3).items
    lags = np.array([0, 512, 1024, 1536])
    correlation = np.mean(got[32 + lags] * got[32].conj(), 1).real
    assert correlation == pytest.approx(special.j0(2 * np.pi * 1e-3 * lags / 4), abs=0.12)


def test_overflows_drop_samples_and_tag_every_port_as_a_usrp_does():
    sent = send().samples
    options = CLEAN | {"vector_ports": False, "start_time": 2.5, "sample_rate": 1e3}
    overflows = [(1000, 750, True), (3000, 5, False), (4000, 0, True)]
    graph, sinks = gr.top_block(), [blocks.vector_sink_c(), blocks.vector_sink_c()]
    radio = sohe_mimo.radio_simulator(FORMAT, 2, overflows=overflows, **options)
    for port, sink in enumerate(sinks):
        graph.connect(source(sent[:, port]), (radio, port), sink)
    graph.run()
    expected = np.delete(sent, np.r_[1000:1750, 3000:3005], 0)
    for port, sink in enumerate(sinks):
        np.testing.assert_allclose(sink.data()[: len(expected)], expected[:, port], atol=1e-5)
        tags = {(tag.offset, str(tag.key)): pmt.to_python(tag.value) for tag in sink.tags()}
        assert len(tags) == len(sink.tags()) == 9
        for offset, time in ((0, (2, 0.5)), (1000, (4, 0.25)), (3245, (6, 0.5))):
            assert tags[offset, "rx_time"] == pytest.approx(time)
            assert (tags[offset, "rx_rate"], tags[offset, "rx_freq"]) == (1e3, 915e6)


def test_setters_change_what_follows():
    radio = sohe_mimo.radio_simulator(FORMAT, 2, **(CLEAN | {"ebn0": 0}))
    radio.set_ebn0(np.inf)
    radio.set_frequency_offset(0.04)
    radio.overflow(1000)
    got = run(source(ONES), radio)
    assert got.values("rx_time") == [pytest.approx((0, 0.001))]
    expected = np.exp(0.02j * np.pi * np.arange(1000, 2000))
    np.testing.assert_allclose(got.items[:1000, 0], expected, atol=1e-4)


def test_the_output_depends_on_the_seed_and_not_on_chunking():
    options = HARSH | {"ebn0": 5, "channel": None, "delay": None, "doppler": 1e-4}
    options |= {"phase_noise": 0.01, "overflows": [(100, 70, True)], "overflow_period": 999}
    whole = simulate(send().samples, 3, **options).items
    assert np.array_equal(simulate(send().samples, 3, chunk=7, **options).items, whole)
    assert not np.allclose(simulate(send().samples, 3, seed=1, **options).items[:9], whole[:9])


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("ebn0", np.nan),
        ("channel", np.ones((2, 3))),
        ("channel", np.full((2, 2), np.inf)),
        ("channel", "file.npy"),
        ("delay", -1),
        ("user_delays", [0]),
        ("user_offsets", [0, 500]),
        ("frequency_offset", 1000),
        ("clock_offset", 1e5),
        ("doppler", -1),
        ("overflows", [(10, 10, True), (15, 1, True)]),
    ],
)
def test_impossible_settings_are_refused_by_name(setting, value):
    with pytest.raises(ValueError, match=setting):
        sohe_mimo.radio_simulator(FORMAT, 2, **{setting: value})
