# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding slots by their DM-RS."""

import numpy as np
import pytest
from gnuradio import gr, sohe_mimo
from nr_links import format_of, random_blocks, receive, through_echoes, transmit

from support import run, source


def finder(format, antennas, bits=0):
    return sohe_mimo.frame_sync(format, antennas, vector_input=True, adc=sohe_mimo.adc(bits))


def on_air(format, sent, antennas, snr, offset=0.0, lead=0):
    """After `lead` samples of noise, and off by `offset` subcarriers."""
    samples = np.pad(transmit(format, sent), ((lead, 50), (0, 0)))
    samples *= np.exp(2j * np.pi * offset / format.fft_size * np.arange(len(samples)))[:, None]
    return through_echoes(format, samples, antennas, snr)


def found(format, heard, bits=0):
    """The blocks that a receiver gets which knows nothing of the first slot, and its sync."""
    format = sohe_mimo.nr_format(format, first_slot=0)
    sync = finder(format, heard.shape[1], bits)
    return receive(format, heard, bits, front=[sync], track_phase=True)[0], sync.status()


@pytest.mark.parametrize(
    ("name", "carrier", "antennas", "bits", "snr", "offset", "lead"),
    [
        ("02_4u_16qam_11rb", {}, 32, 1, 0, 2.5, 5000),
        ("02_4u_16qam_11rb", {"carrier_frequency_hz": 3.5e9}, 16, 2, 10, -2.8, 0),
        ("01_1u_qpsk_4rb", {}, 4, 1, 10, 1.3, 7700),
        ("06_2u_256qam_51rb", {}, 8, 0, 30, -0.45, 15_500),
        ("08_2u_typeB_7sym", {}, 8, 3, 15, 2.0, 123),
        ("12_3u_offset_rbs", {}, 8, 0, 25, -1.1, 20_000),
    ],
)
def test_timing_slot_and_frequency_are_found(name, carrier, antennas, bits, snr, offset, lead):
    format = format_of(name, **carrier)
    sent = random_blocks(format, 4)
    delivered, status = found(format, on_air(format, sent, antennas, snr, offset, lead), bits)
    assert delivered == sent
    assert (status.frames, status.frames_lost) == (4, 0)
    assert status.frequency_offset == pytest.approx(offset, abs=0.02)


@pytest.mark.parametrize("gap", [20, 64, 128, 1000, 3840, 9000])
def test_a_gap_costs_only_the_slots_that_it_touches(gap):
    """64 samples turn the DM-RS's products by a whole cycle, and 3840 are a slot."""
    format = format_of("02_4u_16qam_11rb")
    sent = random_blocks(format, 9)
    start = 2 * format.samples + 1500
    heard = np.delete(on_air(format, sent, 8, 15, offset=0.7), slice(start, start + gap), axis=0)
    after = (start + gap) // format.samples + 1
    delivered, status = found(format, heard, bits=3)
    assert [[*own[:2], *own[after - 9 :]] for own in delivered] == [
        [*own[:2], *own[after:]] for own in sent
    ]
    assert status.frames + status.frames_lost == 9


@pytest.mark.parametrize("first", [7, 20, 2**32 + 5])
def test_a_receiver_that_joins_late_knows_the_test_payload(first):
    format = sohe_mimo.nr_format(users=[{"mcs_index": 4}])
    symbols = sohe_mimo.frame_source(format, frames=3, first_frame=first)
    heard = through_echoes(format, run(symbols, sohe_mimo.ofdm_modulator(format)).items, 4, 30)
    receiver = sohe_mimo.radio_receiver(format, sohe_mimo.adc(6), 4, vector_input=True)
    graph, monitor = gr.top_block(), sohe_mimo.ber_monitor(format)
    graph.connect(source(np.pad(heard, ((300, 50), (0, 0)), "wrap")), receiver, monitor)
    graph.run()
    assert (monitor.totals().frames, monitor.totals().bit_errors) == (3, [0])


@pytest.mark.parametrize("signal", ["noise", "another cell", "tone", "zeros"])
def test_nothing_else_passes_for_a_slot(signal):
    format, other = sohe_mimo.nr_format(), sohe_mimo.nr_format(cell_id=5)
    heard = on_air(other, random_blocks(other, 6), 2, snr=20 if signal == "another cell" else -60)
    heard += (signal == "tone") * 1e4 * np.exp(0.3j * np.arange(len(heard)))[:, None]
    assert found(format, heard * (signal != "zeros"))[1].frames == 0


def test_a_vendors_waveform_is_found(data_dir):
    format = sohe_mimo.nr_format(data_dir / "nr" / "ni_51rb.json")
    slots = run(
        source(np.load(data_dir / "nr" / "ni_51rb.npy").reshape(-1, 1)), finder(format, 1, 1)
    )
    assert slots.values("frame") == list(range(20))
