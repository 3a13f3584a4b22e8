# SPDX-License-Identifier: GPL-3.0-or-later
"""frame_source, framer, demapper, channel_model and gaussian_source."""

import numpy as np
import pytest
from gnuradio import blocks, gr, sohe_mimo
from gnuradio.sohe_mimo import frame_format
from links import received, sent
from scipy import stats

from support import run, source, tag


def splitmix(state):
    """The next state and word of Steele, Lea and Flood's SplitMix64."""
    state = word = (state + 0x9E3779B97F4A7C15) % 2**64
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
    return state, word ^ word >> 31


def test_the_payload_is_the_documented_sequence():
    # Recordings depend on this, so it must hold in every release.
    seed, number, format = 7, 2**40 + 3, frame_format(3, 0, 12, "64qam")
    state = splitmix(splitmix(splitmix(seed)[1] ^ 1)[1] ^ number)[1]
    labels = b""
    while len(labels) < 27:
        state, word = splitmix(state)
        labels += word.to_bytes(8, "little")
    out = run(sohe_mimo.frame_source(format, seed, 2, number - 1))
    assert out.values("frame") == [number - 1, number]
    assert out.offsets("frame") == [0, 12]
    np.testing.assert_array_equal(out.items[12:15], format.pilot_matrix.T)
    expected = format.constellation[np.frombuffer(labels, np.uint8)[:27] % 64]
    np.testing.assert_array_equal(out.items[15:].ravel(), expected)


def through_framer(format, payloads, kind, chunk=100_000):
    graph = gr.top_block()
    framer, demapper = sohe_mimo.framer(format, kind), sohe_mimo.demapper(format, kind)
    sinks = [blocks.vector_sink_b() for _ in payloads]
    graph.connect(framer, demapper)
    for user, payload in enumerate(payloads):
        graph.connect(blocks.vector_source_b(list(payload)), (framer, user))
        graph.connect((demapper, user), sinks[user])
    graph.run(chunk)
    return [bytes(sink.data()) for sink in sinks]


@pytest.mark.parametrize("chunk", [3, 100_000])
@pytest.mark.parametrize(("kind", "item_bits"), [("bytes", 8), ("bits", 1)])
@pytest.mark.parametrize("modulation", sohe_mimo.choices("modulation"))
def test_users_data_comes_back_whole_with_zero_padding(modulation, kind, item_bits, chunk):
    format = frame_format(3, 0, 14, modulation)
    random = np.random.default_rng(0)
    payloads = [random.integers(0, 2**item_bits, size, np.uint8).tobytes() for size in (1, 301, 57)]
    frame_bits = format.data_symbols * format.bits_per_symbol
    size = -(-301 * item_bits // frame_bits) * frame_bits // item_bits
    assert through_framer(format, payloads, kind, chunk) == [p.ljust(size, b"\0") for p in payloads]


@pytest.mark.parametrize("modulation", sohe_mimo.choices("modulation"))
def test_demapper_decides_for_the_nearest_point_and_moves_tags(modulation):
    format = frame_format(1, 2, 502, modulation)
    symbols = np.random.default_rng(1).normal(size=(1004, 2)) @ [1, 1j]
    tags = [tag(502, "frame", 1), tag(510, "mark", 0)]
    out = run(source(symbols, tags), sohe_mimo.demapper(format), dtype=np.uint8)
    data, size = symbols.reshape(2, 502)[:, 2:].reshape(-1, 1), format.bits_per_symbol
    labels = np.abs(data - format.constellation).argmin(axis=1)
    np.testing.assert_array_equal(out.items.reshape(-1, size) @ 2 ** np.arange(size)[::-1], labels)
    assert (out.offsets("frame"), out.offsets("mark")) == ([500 * size], [506 * size])


def channels(format, antennas, frames, **options):
    tagged = received(format, antennas, frames, **options).values("true_csi")
    return np.reshape(tagged, (frames, antennas, format.users))


def test_channel_model_is_the_tagged_channel_plus_noise():
    format = frame_format(3, 0, 100)
    out = received(format, 7, 60, ebn0=4)
    h = np.reshape(out.values("true_csi"), (60, 7, 3))
    noise = out.items.reshape(60, 100, 7) - sent(format, 60).reshape(60, 100, 3) @ h.swapaxes(1, 2)
    assert np.mean(np.abs(noise) ** 2) == pytest.approx(1 / (4 * 10**0.4), rel=0.02)
    assert stats.kstest(np.abs(h.ravel()) ** 2, "expon").pvalue > 1e-3


def test_a_frame_depends_on_its_number_alone():
    format = frame_format(2, 0, 10)
    later = run(sohe_mimo.frame_source(format, 0, 2, 3), sohe_mimo.channel_model(format, 5, 10))
    np.testing.assert_array_equal(later.items, received(format, 5, 5).items[30:])
    assert not np.any(later.items == received(format, 5, 5, seed=1).items[30:])


def test_correlation_and_path_loss():
    h = channels(frame_format(2, 0, 3), 4, 6000, correlation=0.7, path_loss=[0, 10])
    expected = 0.7 ** np.abs(np.subtract.outer(range(4), range(4)))
    for user, power in enumerate((1, 0.1)):
        covariance = h[..., user].T @ h[..., user].conj() / len(h)
        np.testing.assert_allclose(covariance / power, expected, atol=0.05)


def test_rician_magnitudes():
    h = channels(frame_format(1, 0, 2), 2, 3000, rician_factor=4)[:, 0, 0]
    assert stats.kstest(np.abs(h), stats.rice(np.sqrt(8), scale=np.sqrt(0.1)).cdf).pvalue > 1e-3


def test_measured_channels_are_distinct_rows_at_unit_power(tmp_path):
    rows = (
        np.random.default_rng(2).normal(size=(5, 6, 2)) @ [1, 1j] * np.logspace(-4, 0, 5)[:, None]
    )
    np.save(tmp_path / "h.npy", rows)
    h = channels(frame_format(4, 0, 5), 6, 40, channels=tmp_path / "h.npy").swapaxes(1, 2)
    unit = rows / np.sqrt(np.mean(np.abs(rows) ** 2, axis=1, keepdims=True))
    picked = np.abs(h[:, :, None] - unit).sum(axis=-1).argmin(axis=-1)
    np.testing.assert_allclose(h, unit[picked], rtol=1e-5)
    assert all(len(set(frame)) == 4 for frame in picked)
    assert set(picked.ravel()) == set(range(5))


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    """Twenty million rails of unit variance."""
    path = tmp_path_factory.mktemp("noise") / "noise"
    graph = gr.top_block()
    graph.connect(
        sohe_mimo.gaussian_source(2), blocks.head(8, 10**7), blocks.file_sink(8, str(path))
    )
    graph.run()
    values = np.fromfile(path, np.float32)
    path.unlink()
    return values


def test_gaussian_source_is_normal_far_into_the_tails(noise):
    edges = np.linspace(-5, 5, 101)
    counts = np.r_[np.sum(noise < -5), np.histogram(noise, 100, (-5, 5))[0], np.sum(noise > 5)]
    expected = np.diff(stats.norm.cdf(np.r_[-np.inf, edges, np.inf])) * len(noise)
    assert stats.chi2.sf(np.sum((counts - expected) ** 2 / expected), len(counts) - 1) > 1e-3
    assert np.abs(noise).max() > 5


@pytest.mark.parametrize("lag", [1, 2, 16, 32])
def test_gaussian_source_is_white_in_value_and_in_power(noise, lag):
    part = noise[:4_000_000].astype(float)
    for values in (part, part**2):
        assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 4 / np.sqrt(len(part))
