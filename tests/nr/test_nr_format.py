# SPDX-License-Identifier: GPL-3.0-or-later
"""The NR transmitter against other people's, and against the standard's formulas."""

import pickle
import zlib

import numpy as np
import pytest
from gnuradio import sohe_mimo
from nr_links import CASES, format_of, grid_of, prefixes, random_blocks, transmit


def checksum(grid):
    rails = np.stack([grid.real, grid.imag], axis=-1)
    return zlib.crc32(np.rint(16 * rails).astype(np.int8).tobytes())


def first_grid(**settings):
    format = sohe_mimo.nr_format(settings)
    return grid_of(format, transmit(format, random_blocks(format, 1)))[0]


@pytest.mark.parametrize("name", CASES)
def test_sizes_and_checksums_are_those_of_other_transmitters(name):
    case, format = CASES[name], format_of(name)
    users = format.allocations
    sizes = [[8 * u.block_bytes, u.base_graph, u.code_blocks, u.lifting_size] for u in users]
    assert sizes == case["sizes"]

    if "seed" in case:
        bits = np.random.default_rng(case["seed"]).integers(0, 2, 400_000)
        spans = zip(case["block_starts"], sizes, strict=True)
        sent = [[np.packbits(bits[start : start + size]).tobytes()] for start, (size, *_) in spans]
        [grid] = grid_of(format, transmit(format, sent))
    else:
        [grid] = grid_of(format, transmit(format, random_blocks(format, 1)))
        grid = grid[:, case["dmrs_symbols"], :: case["dmrs_step"]]
    assert checksum(grid) == case["checksum"]


@pytest.mark.parametrize("name", CASES)
def test_whole_grids_are_those_of_other_transmitters(name, data_dir):
    case = np.load(data_dir / "nr" / f"{name}.npz")
    for index, slot in enumerate(case["slots"]):
        format = sohe_mimo.nr_format(data_dir / "nr" / f"{name}.json", first_slot=slot)
        sent = [[np.packbits(case[f"tb_{u}"][index]).tobytes()] for u in range(format.users)]
        [grid] = grid_of(format, transmit(format, sent))
        np.testing.assert_allclose(grid, case["grid"][index], atol=1e-4)


@pytest.mark.parametrize(("mcs", "rbs", "starts"), [(9, 40, (17, 33, 56)), (4, 4, (13, 25, 43))])
def test_redundancy_versions_start_where_the_standard_says(mcs, rbs, starts):
    """TS 38.212 table 5.4.2.1-2. Each version must agree with the others where they overlap."""
    format = sohe_mimo.nr_format(carrier_rbs=rbs, users=[{"mcs_index": mcs, "rv": [0, 1, 2, 3]}])
    [user] = format.allocations
    assert (user.code_blocks, user.base_graph) == (1, 1 if starts[0] == 17 else 2)

    def bits(block):
        grids = grid_of(format, transmit(format, [[block]]))[:, 0]
        data = np.delete(grids, [2, 11], axis=1).reshape(4, -1)
        return np.concatenate([data.real < 0, data.imag < 0], axis=1)

    # The code is linear, so the block of zeros gives the scrambling.
    versions = bits(random_blocks(format, 1)[0][0]) ^ bits(bytes(user.block_bytes))
    size, columns = user.lifting_size, (66, 20) if user.base_graph == 1 else (50, 8)
    filler = range(
        8 * user.block_bytes + (24 if user.base_graph == 1 else 16) - 2 * size, columns[1] * size
    )
    buffer = {}
    for start, version in zip((0, *starts), versions, strict=True):
        places = np.roll(np.arange(columns[0] * size), -start * size)
        for place, bit in zip([p for p in places if p not in filler], version, strict=False):
            assert buffer.setdefault(place, bit) == bit
    assert len(buffer) < 0.75 * versions.size


def test_type_2_has_the_standards_places_and_covers():
    """TS 38.211 table 6.4.1.1.3-2, on the sequence that type 1 has shown to be right."""
    sequence = first_grid(carrier_rbs=3, users=[{"dmrs_length": 2}])[0, 2:4, ::2] / np.sqrt(2)
    grid = first_grid(carrier_rbs=3, users=[{}] * 12)
    for port in range(12):
        expected = np.zeros((2, 36), complex)
        for n, k in np.ndindex(6, 2):
            covers = (-1) ** (k * port) * np.array([1, 1 if port < 6 else -1])
            expected[:, 6 * n + k + port % 6 // 2 * 2] = (
                np.sqrt(3) * covers * sequence[:, 2 * n + k]
            )
        np.testing.assert_allclose(grid[port, 2:4], expected, atol=1e-4)


@pytest.mark.parametrize(("spacing", "slot"), [(15, 3), (30, 4), (30, 7)])
def test_prefixes_and_the_phase_term(spacing, slot):
    """TS 38.211 5.4: times the carrier, each symbol's window begins at the phase 0."""
    settings = {"subcarrier_spacing_khz": spacing, "carrier_rbs": 25, "first_slot": slot}
    plain = sohe_mimo.nr_format(settings)
    turned = sohe_mimo.nr_format(settings, carrier_frequency_hz=3_512_345_000)
    assert plain.samples / plain.sample_rate == pytest.approx(15e-3 / spacing)
    sent = random_blocks(plain, 1)
    lengths = np.add(prefixes(plain), plain.fft_size)
    start = slot % (spacing // 15) * plain.samples
    times = (start + np.cumsum(lengths) - plain.fft_size) / plain.sample_rate
    phases = np.repeat(np.exp(-2j * np.pi * 3_512_345_000 * times), lengths)
    samples = transmit(plain, sent)[:, 0]
    np.testing.assert_allclose(transmit(turned, sent)[:, 0], samples * phases, atol=1e-4)
    for end, prefix in zip(np.cumsum(lengths), prefixes(plain), strict=True):
        copy = samples[end - prefix - plain.fft_size : end - plain.fft_size]
        np.testing.assert_array_equal(copy, samples[end - prefix : end])


def test_missing_keys_are_filled_in_and_survive_pickling():
    format = sohe_mimo.nr_format({"carrier_rbs": 11, "users": [{"mcs_index": 20}, {}]})
    assert (format.fft_size, format.sample_rate, format.modulation) == (256, 7.68e6, "64qam")
    assert [user["dmrs_ports"] for user in format.settings["users"]] == [[0], [1]]
    assert pickle.loads(pickle.dumps(format)).settings == format.settings


@pytest.mark.parametrize(
    ("user", "message"),
    [
        ({"transform_precoding": True, "mcs_table": 4}, "user 1: transform_precoding .* not supp"),
        ({"ptrs": {"time_density": 1}}, "user 1: ptrs asks for PT-RS"),
        ({"frequency_hopping": "intra_slot"}, "user 1: frequency_hopping"),
        ({"limited_buffer": True}, "user 1: limited_buffer"),
        ({"mcs": 3}, 'user 1: unknown key "mcs"; choose from .*mcs_index'),
        ({"mcs_index": 29}, "user 1: mcs_index must be a whole number from 0 to 28, not 29"),
        ({"mcs_index": "4"}, "user 1: mcs_index must be a whole number"),
        ({"start_rb": 8, "num_rbs": 4}, "user 1: num_rbs must be a whole number from 1 to 3"),
        ({"start_symbol": 1}, "user 1: mapping_type A needs a start_symbol of 0"),
        ({"dmrs_ports": [0]}, "user 1: dmrs_ports shares a port with user 0"),
        ({"dmrs_ports": [4]}, "user 1: dmrs_ports must be below 4"),
        ({"dmrs_ports": [2], "cdm_groups_without_data": 1}, "user 1: port 2 .* at least 2"),
        ({"mapping_type": "B", "num_symbols": 1}, "user 1: .* no room for data"),
        ({"uci": {"csi1_bits": 1700}, "num_rbs": 1}, "user 1: .* shrink uci"),
        ({"uci": {"ack": 1}}, 'user 1, uci: unknown key "ack"'),
    ],
)
def test_a_refusal_names_the_user_the_key_and_the_rule(user, message):
    with pytest.raises(sohe_mimo.InputError, match=message):
        sohe_mimo.nr_format(users=[{}, user])
