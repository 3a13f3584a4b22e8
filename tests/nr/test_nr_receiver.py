# SPDX-License-Identifier: GPL-3.0-or-later
"""Transport blocks through echoes and converters."""

import numpy as np
import pytest
from gnuradio import sohe_mimo
from nr_links import (
    CASES,
    format_of,
    random_blocks,
    receive,
    samples_of,
    through_echoes,
    transmit,
)

from support import run, source

OTHERS = {
    "twelve layers": {
        "users": [
            {"dmrs_type": 2, "dmrs_length": 2, "dmrs_ports": [*range(n, n + 4)]} for n in (0, 4, 8)
        ]
    },
    "one resource block": {
        "carrier_rbs": 1,
        "users": [{"mcs_index": 0}, {"mcs_index": 28, "dmrs_ports": [2]}],
    },
    "phase term": {
        "carrier_frequency_hz": 3.5123e9,
        "first_slot": 19,
        "users": [{"mcs_index": 27}],
    },
    "data on pilots": {"users": [{"cdm_groups_without_data": 1}, {"dmrs_ports": [2]}]},
    "in turn": {
        "users": [{"mapping_type": "B", "start_symbol": n, "num_symbols": 7} for n in (0, 7)]
    },
    "control": {
        "users": [{"uci": {"ack_bits": n, "csi1_bits": 20, "csi2_bits": 30}} for n in (2, 5)]
    },
    "three times 128": {"fft_size": 384, "subcarrier_spacing_khz": 15},
}


@pytest.mark.parametrize("options", [{}, {"detector": "ep", "refine": 2, "track_phase": True}])
@pytest.mark.parametrize("name", [*CASES, *OTHERS])
def test_every_block_arrives_through_echoes(name, options):
    format = format_of(name) if name in CASES else sohe_mimo.nr_format(OTHERS[name])
    sent = random_blocks(format, 2)
    heard = through_echoes(format, transmit(format, sent), 2 * format.users + 6, snr=26)
    assert receive(format, heard, **options)[0] == sent


@pytest.mark.parametrize("name", ["aerial_two_layers", "aerial_with_uci"])
def test_lab_captures_give_their_blocks(name, data_dir):
    capture = np.load(data_dir / "nr" / f"{name}.npz")
    format = sohe_mimo.nr_format(data_dir / "nr" / f"{name}.json", first_slot=capture["slots"][0])
    delivered, _ = receive(format, samples_of(format, capture["grid"]))
    assert delivered == [[np.packbits(capture["tb_0"][0]).tobytes()]]


@pytest.mark.parametrize("fault", ["noise", "silence", "nan"])
def test_nothing_is_delivered_without_its_crc(fault):
    format = sohe_mimo.nr_format(
        carrier_rbs=2, users=[{"mcs_index": 2}, {"rv": 1, "mcs_index": 28}]
    )
    heard = through_echoes(
        format, transmit(format, random_blocks(format, 5)), 4, snr=-30 if fault == "noise" else 20
    )
    heard *= {"silence": 0, "nan": np.nan}.get(fault, 1)
    delivered, totals = receive(format, heard, bits=2, turbo=2)
    assert (delivered, totals.lost) == ([[], []], [5, 5])


def test_retransmissions_are_combined():
    """At 0 dB, two antennas of unit gain carry log2(3) bits, and MCS 14 sends 2.2."""
    single = sohe_mimo.nr_format(users=[{}])
    repeated = sohe_mimo.nr_format(users=[{"rv": [0, 2, 3, 1]}])
    sent = random_blocks(single, 3)
    heard = through_echoes(repeated, transmit(repeated, sent), 2, snr=0)
    assert receive(single, heard)[0] == [[]]
    delivered, totals = receive(repeated, heard)
    assert (delivered, totals.lost) == (sent, [0])


def test_turbo_rounds_get_64qam_through_one_bit():
    """Even with the true channel, a linear receiver needs 9 dB here."""
    format = format_of("03_4u_64qam_11rb")
    sent = random_blocks(format, 2)
    heard = through_echoes(format, transmit(format, sent), 32, snr=3.5)
    assert sum(receive(format, heard, bits=1)[1].delivered) < 3
    assert receive(format, heard, bits=1, turbo=8)[0] == sent


def test_turbo_rounds_can_be_switched_on_later():
    format = format_of("03_4u_64qam_11rb")
    heard = through_echoes(format, transmit(format, random_blocks(format, 1)), 32, snr=3.5)
    later, at_once, never = (
        sohe_mimo.receiver(format, sohe_mimo.adc(1), 32, turbo=rounds) for rounds in (0, 8, 0)
    )
    later.set_turbo(8)
    later, at_once, never = (run(source(heard), each).items for each in (later, at_once, never))
    assert np.array_equal(later, at_once) and not np.array_equal(later, never)


def test_packets_ride_in_the_blocks_of_users_that_differ():
    format = sohe_mimo.nr_format(users=[{"dmrs_ports": [0, 1]}, {"mcs_index": 3, "num_rbs": 4}])
    random = np.random.default_rng(0)
    sent = [[random.bytes(size) for size in sizes] for sizes in ((1, 2000, 30), (100, 7))]
    heard = through_echoes(format, transmit(format, sent, "packets"), 8, snr=20)
    assert receive(format, heard, bits=3, code="packets")[0] == sent
