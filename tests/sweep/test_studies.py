# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for a target, the ADCs' power, a journal's figure, and vectors for an FPGA."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.cli.main import main
from gnuradio.sohe_mimo.sweep.plot import sweep_figure
from scipy import optimize

SMALL = {"users": 2, "antennas": 8, "frames": 40}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def simulate(line):
    return main(["simulate", "--jobs", "1", *line.split()])


def rayleigh_ber(ebn0_db, order):
    """Of QPSK with this order of diversity (Proakis, Digital Communications)."""
    mu = math.sqrt(1 / (1 + 10 ** (-ebn0_db / 10)))
    terms = (math.comb(order - 1 + k, k) * ((1 + mu) / 2) ** k for k in range(order))
    return ((1 - mu) / 2) ** order * sum(terms)


def test_the_search_finds_the_ebn0_of_theory():
    ideal = {"bits": 0, "estimator": "perfect", "detector": "zf", "modulation": "qpsk"}
    rows = sohe_mimo.simulate(
        **ideal, users=2, antennas=[6, 12], frame_length=40, frames=1200, target_ber=0.01
    )
    for row in rows:
        order = row["antennas"] - 1
        truth = optimize.brentq(lambda x, order=order: rayleigh_ber(x, order) - 0.01, -20, 20)
        assert (
            truth - 0.5 < row["required_ebn0_low"] < truth < row["required_ebn0_high"] < truth + 0.5
        )
        assert row["required_ebn0"] == pytest.approx(truth, abs=0.2)
        assert row["required_snr"] - row["required_ebn0"] == pytest.approx(3.01, abs=0.01)
        assert 0 <= row["ebn0"] - row["required_ebn0"] <= 0.25 and row["ber"] <= 0.01


def test_the_search_takes_the_first_crossing_where_errors_grow_again():
    link = {"users": 1, "antennas": 32, "bits": 1, "estimator": "perfect", "frames": 40}
    [row], [clean] = (
        sohe_mimo.simulate(**link, target_ber=0.05),
        sohe_mimo.simulate(**link, ebn0=40),
    )
    assert row["ber"] <= 0.05 < clean["ber"]
    assert row["required_ebn0"] < 0


def test_a_target_under_the_error_floor_is_not_reached(capsys):
    line = "--users 2 --antennas 8 --frames 40 --bits 1,4 --target-ber 0.01 --adc-fom 10"
    assert simulate(f"{line} --plot all.png") == 0
    _, coarse, fine = capsys.readouterr().out.splitlines()
    assert "best BER" in coarse and " to " in fine
    coarse, _ = sohe_mimo.simulate(**SMALL, bits=[1, 4], target_ber=0.01, adc_fom=10)
    assert coarse["required_snr"] is coarse["bits_per_joule"] is None


def test_a_packet_target_brackets_the_measured_curve():
    link = SMALL | {"bits": 3, "code": "1/2", "packet_bytes": 20, "frames": 100}
    [row] = sohe_mimo.simulate(**link, target_per=0.1)
    worse, better = sohe_mimo.simulate(**link, ebn0=row["required_ebn0"] + np.array([-1, 1]))
    assert worse["per"] > 0.1 > better["per"]


def test_adc_power_is_waldens():
    none, row = sohe_mimo.simulate(**SMALL, bits=[0, 3], adc_fom=500, sample_rate=20e6, ebn0=30)
    # 16 rails, each of 8 steps at 0.5 pJ, 20 million times a second.
    assert row["adc_power"] == pytest.approx(1.28e-3)
    assert row["bits_per_joule"] == pytest.approx(row["sum_se"] * 20e6 / 1.28e-3)
    assert none["adc_power"] is none["bits_per_joule"] is None


def test_one_quantity_fits_a_journals_column(capsys):
    line = (
        "--users 2 --antennas 8 --frames 9 --ebn0 0,5 --code 1/2 --plot a.pdf --plot-quantity per"
    )
    assert simulate(line) == 0
    assert re.search("raw BER.*decoded PER", capsys.readouterr().out)
    pdf = Path("a.pdf").read_bytes()
    assert float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == 3.5 * 72
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


@pytest.mark.parametrize("bits", [2, [2, 3]])
def test_curves_differ_in_grey_and_say_which_errors_they_show(bits):
    rows = sohe_mimo.simulate(**SMALL, ebn0=[0, 5], bits=bits, detector=["zf", "mrc"], code="1/2")
    [axes] = sweep_figure(rows, quantity="ber").axes
    styles = [(line.get_marker(), line.get_linestyle()) for line in axes.lines]
    assert len(set(styles)) == len(styles) == 2 * np.size(bits)
    assert axes.get_ylabel() == "Bit error rate before decoding"


@pytest.mark.parametrize("link", [{"frames": 30}, {"fft_size": 64, "frames": 4}])
def test_each_bit_of_a_weight_takes_six_decibels_off_its_error(link):
    clean = link | {"antennas": 32, "bits": 0, "ebn0": 60, "estimator": "perfect", "detector": "zf"}
    short, longer = sohe_mimo.simulate(**clean, weight_bits=[5, 7])
    assert short["mse_db"] - longer["mse_db"] == pytest.approx(20 * math.log10(63 / 15), abs=0.7)
    floats, long = sohe_mimo.simulate(**link, antennas=32, weight_bits=[0, 16])
    assert long["mse_db"] == pytest.approx(floats["mse_db"], abs=0.1)


@pytest.mark.parametrize("waveform", ["", "--fft-size 64"])
def test_the_export_holds_all_that_reproduces_its_symbols(waveform):
    assert (
        simulate(f"--users 2 --antennas 8 --frames 3 --weight-bits 5 --export v.npz {waveform}")
        == 0
    )
    saved = np.load("v.npz")
    levels = saved["levels"][saved["codes"] + 2] @ [1, 1j]
    words = saved["weights"] / saved["weight_steps"][..., None]
    assert np.allclose(words, words.round(), atol=1e-4)
    assert np.abs(words.view(float)).max(axis=-1) == pytest.approx(15, abs=1e-4)
    if waveform:
        format = sohe_mimo.ofdm_format(2, 64, 48)
        spectra = np.fft.fft(levels.reshape(3, 14, 80, 8)[:, 2:, 16:], axis=2, norm="ortho")
        cells = np.zeros((3, 12, 64, 2), complex)
        used = format.frequencies
        cells[:, :, used] = np.einsum("xfnk,xsfk->xsfn", saved["weights"], spectra[:, :, used])
        symbols = cells[:, format.data_mask[2:]]
    else:
        format = sohe_mimo.frame_format(2)
        symbols = levels[:, 2:] @ saved["weights"].swapaxes(1, 2)
        pilots = (levels[:, :2] * saved["scales"][:, None]).swapaxes(1, 2)
        fitted = pilots @ np.linalg.pinv(format.pilot_matrix) / sohe_mimo.adc(2).gain
        assert saved["channel"] == pytest.approx(fitted, abs=1e-4)
    assert saved["symbols"] == pytest.approx(symbols, abs=1e-4)
    labels = np.abs(saved["sent"][..., None] - format.constellation).argmin(axis=-1)
    wrong = (saved["llrs"] > 0) != (labels[..., None] >> np.arange(3, -1, -1)) % 2
    assert wrong.mean() == pytest.approx(json.loads(str(saved["settings"]))["ber"], rel=0.1)


@pytest.mark.parametrize("more", ["--detector ep --code 1/2", "--interferers 1"])
def test_a_detector_that_is_more_than_weights_exports_none(more):
    assert simulate(f"--users 2 --antennas 8 --frames 3 {more} --export v.npz") == 0
    assert "weights" not in (saved := np.load("v.npz")) and saved["llrs"].shape == (3, 198, 2, 4)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--target-ber 1e-9", "give --frames"),
        ("--target-ber 0.01 --ebn0 0,5", "drop --ebn0"),
        ("--target-ber 0.01 --snr 3", "drop --snr"),
        ("--target-ber 0.01 --gaussian", "drop --gaussian"),
        ("--target-ber 0.01 --code 1/2", "without --code"),
        ("--target-per 0.1", "with --code"),
        ("--plot a.pdf --plot-quantity required-snr", "needs --target-ber"),
        ("--plot a.pdf --plot-over adc-power", "needs --adc-fom"),
        ("--plot-quantity ber", "add --plot"),
        ("--weight-bits 4 --detector ep", "more than weights"),
        ("--weight-bits 4 --refine 1", "drop --track-phase and --refine"),
        ("--weight-bits 4 --ofdm --detector b-lmmse", "does not apply to OFDM"),
        ("--export v.npz --bits 1,2", "one point"),
        ("--export /dev/full --frames 2", "No space left"),
        ("--export v.npz --bits 0", "needs codes"),
        ("--export v.npz --frames 1000000", "1 GiB"),
    ],
)
def test_what_cannot_work_is_refused(line, cause, capsys):
    assert simulate(line) == 2
    assert cause in capsys.readouterr().err
    assert not list(Path().glob("*.*"))
