# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps over any setting, from the command line and from Python, and how they are shown."""

import argparse
import csv
import inspect
import io
import json
import os

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo import model
from gnuradio.sohe_mimo.cli import main, options
from gnuradio.sohe_mimo.sweep.capacity import constellation_capacity
from gnuradio.sohe_mimo.sweep.plot import sweep_figure
from gnuradio.sohe_mimo.sweep.report import as_csv
from gnuradio.sohe_mimo.sweep.settings import SETTINGS
from scipy import special

SMALL = {"users": 2, "antennas": 8, "frames": 16}


@pytest.fixture
def simulate(capsys, tmp_path, monkeypatch):
    """Gives the command's exit status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))

    def run(line):
        try:
            status = main.main(["simulate", "--jobs=1", "--frames=16", *line.split()])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    yield run


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:2:10", [0, 2, 4, 6, 8, 10]),
        ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("10:-5:-5,20", [10, 5, 0, -5, 20]),
        ("0:4:10", [0, 4, 8]),
        ("1:3", [1, 2, 3]),
        ("5:1:5", [5]),
    ],
)
def test_a_range_includes_its_end(text, values):
    assert options.values_of(options.number)(text) == values


@pytest.mark.parametrize(
    "text", ["0:10:2", "0:0:5", "5:1:0", "0:1:2:3", "0::5", "0:1e-9:1", "0:inf"]
)
def test_a_bad_range_is_shown_the_form(text):
    with pytest.raises(argparse.ArgumentTypeError, match="START:STEP:END"):
        options.values_of(options.number)(text)


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("antennas", "10:10:20", [10, 20]),
        ("users", "1,3", [1, 3]),
        ("pilots", "4,16", [4, 16]),
        ("frame_length", "30,50", [30, 50]),
        ("refine", "0,2", [0, 2]),
        ("correlation", "0:0.5:0.5", [0, 0.5]),
        ("rician_factor", "0,3", [0, 3]),
        ("noise_power", "auto,2", ["auto", 2]),
        ("seed", "0,1", [0, 1]),
        ("modulation", "QPSK,64qam", ["qpsk", "64qam"]),
        ("ebn0", "-5:5:0", [-5, 0]),
    ],
)
def test_a_swept_point_is_what_it_is_alone(simulate, name, text, values):
    status, out, _ = simulate(f"--users 2 --antennas 8 --{name.replace('_', '-')} {text} --json")
    rows = [json.loads(line) for line in out.splitlines()]
    assert status == 0
    assert [row[name] for row in rows] == values
    assert rows == [sohe_mimo.simulate(**SMALL | {name: value})[0] for value in values]
    assert rows[0]["mse_db"] != rows[1]["mse_db"]


def test_antennas_give_zero_forcing_the_array_gain_of_theory():
    antennas = np.array([8, 16, 32])
    ideal = {"bits": 0, "estimator": "perfect", "detector": "zf", "frame_length": 20}
    rows = sohe_mimo.simulate(antennas=antennas, ebn0=0, frames=600, **ideal)
    expected = 10 * np.log10(0.25 / (antennas - 4))
    assert [row["mse_db"] for row in rows] == pytest.approx(expected, abs=0.2)
    assert json.loads(json.dumps(rows, allow_nan=False)) == rows


def test_the_function_takes_every_setting_of_the_command():
    parser = main._parser("simulate")
    of_command = set(vars(parser.parse_args(["simulate"])))
    of_command -= {"command", "run", "json", "csv", "plot", "plot_over", "plot_quantity", "export"}
    of_command -= {"own_estimator", "own_detector"}
    assert set(inspect.signature(sohe_mimo.simulate).parameters) == of_command
    assert of_command - set(SETTINGS) == {"frames", "errors", "jobs", "scheduler", "resume"}


def test_functions_are_detectors_with_rows_of_their_own():
    own = [lambda h, n0, adc, gain=gain: gain * np.linalg.pinv(h) for gain in (1, 2)]
    zf, same, doubled = sohe_mimo.simulate(**SMALL, detector=["zf", *own])
    assert (same["detector"], doubled["detector"]) == ("<lambda>", "<lambda>-2")
    assert same["mse_db"] == pytest.approx(zf["mse_db"], abs=1e-4)
    assert doubled["mse_db"] > zf["mse_db"] + 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"antennas": 8.5}, "antennas must be a whole number"),
        ({"ebn0": "0:2:10"}, "ebn0 must be a finite number"),
        ({"bits": []}, "bits is an empty list"),
        ({"frames": 0}, "frames must be a whole number"),
        ({"detector": "lmse"}, "e-lmmse"),
        ({"detector": np.linalg.pinv, "jobs": 2}, "FILE.py:FUNCTION"),
        ({"channel": np.ones((9, 5))}, "positions, 8 antennas"),
        ({"ebn0": range(400), "seed": range(400)}, "160000 points"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_function_names_a_bad_setting(settings, message):
    with pytest.raises(ValueError, match=message):
        sohe_mimo.simulate(**SMALL | settings)


def test_the_table_names_every_setting_that_is_not_the_default(simulate):
    _, out, _ = simulate(
        "--users 2,3 --antennas 8 --refine 1 --path-loss 0,3 --users 2 --pilots 4,8"
    )
    header, *rows = (line.split() for line in out.splitlines())
    assert (header[0], [row[0] for row in rows]) == ("pilots", ["4", "8"])
    fixed = dict(zip(header[-4:], rows[0][-4:], strict=True))
    assert fixed == {"refine": "1", "users": "2", "antennas": "8", "path-loss": "0,3"}
    assert "pilots" not in simulate("--users 2,3 --antennas 8")[1]


def test_the_plot_is_over_the_chosen_setting_and_its_title_names_the_rest():
    rows = sohe_mimo.simulate(
        users=2, antennas=[4, 8, 16], ebn0=[-5, 0], refine=1, correlation=0.5, frames=16
    )
    figure = sweep_figure(rows, "antennas")
    assert {axes.get_xlabel() for axes in figure.axes} == {"Antennas"}
    low_snr = figure.axes[0].lines[0]
    assert list(low_snr.get_xdata()) == [4, 8, 16]
    assert list(low_snr.get_ydata()) == [row["ber"] for row in rows if row["ebn0"] == -5]
    title = figure.texts[0].get_text()
    assert all(words in title for words in ("2 users", "refine 1", "correlation 0.5"))
    assert "antennas" not in title
    assert sweep_figure(rows).axes[0].get_xlabel() == "Eb/N0 (dB)"


def test_the_used_bins_follow_a_swept_fft_size_on_one_curve():
    rows = sohe_mimo.simulate(users=1, antennas=2, fft_size=[64, 128, 256], symbols=3, frames=1)
    assert [row["used"] for row in rows] == [48, 96, 192]
    axes = sweep_figure(rows).axes[1]
    assert axes.get_xlabel() == "FFT size"
    assert [list(line.get_xdata()) for line in axes.lines] == [[64, 128, 256]]


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"antennas": 3, "fft_size": [128, 256]}, ""),
        ({"antennas": 3, "fft_size": [256, 512]}, "(192 of 256, 192 of 512)"),
        ({"antennas": 2}, "rare fades rule the MSE"),
    ],
)
def test_what_would_mislead_is_said(settings, warning, caplog):
    sohe_mimo.simulate(users=1, symbols=3, frames=1, **settings)
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_channel_models_and_phase_tracking_are_swept(simulate):
    link = {"users": 1, "antennas": 2, "symbols": 3, "frames": 1}
    swept = {"channel": ["rayleigh", "TDL-C"], "track_phase": [False, True]}
    alone = [
        sohe_mimo.simulate(channel=channel, track_phase=tracked, **link)[0]
        for channel in swept["channel"]
        for tracked in swept["track_phase"]
    ]
    assert sohe_mimo.simulate(**swept, **link) == alone
    assert len({row["mse_db"] for row in alone}) == 4
    _, out, _ = simulate("--users 1 --antennas 2 --symbols 3 --channel tdl-a,tdl-c --plot a.png")
    assert [line.split()[0] for line in out.splitlines()] == ["channel", "tdl-a", "tdl-c"]


@pytest.mark.parametrize("name", ["ofdm", "gaussian"])
def test_a_switch_that_cannot_be_swept_is_refused(name):
    with pytest.raises(ValueError, match=f"{name} must be True or False"):
        sohe_mimo.simulate(**{name: [False, True]})


def test_a_plot_over_what_is_not_swept_is_refused(simulate, tmp_path):
    status, out, error = simulate("--bits 1,2 --plot a.png --plot-over antennas")
    assert (status, out) == (2, "")
    assert "swept: bits" in error
    assert simulate("--detector zf,mrc --plot a.png --plot-over detector")[0] == 0
    assert (tmp_path / "a.png").exists()


def test_a_point_with_no_errors_reads_as_the_best(simulate):
    _, out, _ = simulate("--bits 0 --ebn0 -5,30")
    assert "none in 5.0e+04 bits" in out.splitlines()[-1]  # 16 frames x 196 x 4 users x 4 bits
    noisy, _ = rows = sohe_mimo.simulate(bits=0, ebn0=[-5, 30], frames=16)
    [(x, y)] = sweep_figure(rows).axes[0].collections[0].get_offsets()
    assert x == 30
    assert y == 1 / 50176 < noisy["ber"]


def test_spectral_efficiency_stops_at_what_the_constellation_carries():
    qam, gaussian = (
        sohe_mimo.simulate(bits=0, ebn0=30, frames=16, gaussian=flag)[0] for flag in (False, True)
    )
    assert qam["sum_se"] == pytest.approx(4 * 4 * 196 / 200)
    assert gaussian["sum_se"] > 40


@pytest.mark.parametrize("modulation", model.MODULATIONS)
@pytest.mark.parametrize("snr", [0, 1, 30])
def test_constellation_capacity_is_that_of_a_monte_carlo_run(modulation, snr):
    random, points = np.random.default_rng(0), np.sqrt(snr) * model.constellation(modulation)
    noise = random.normal(size=(10000, 2)) @ [1, 1j] / np.sqrt(2)
    heard = random.choice(points, len(noise)) + noise
    ratios = abs(noise[:, None]) ** 2 - abs(heard[:, None] - points) ** 2
    expected = np.log2(len(points)) - special.logsumexp(ratios, axis=1).mean() / np.log(2)
    found = constellation_capacity(model.constellation(modulation), snr)
    assert found == pytest.approx(expected, abs=0.05)


def test_a_huge_range_is_refused_at_once():
    with pytest.raises(ValueError, match="seed has over 100000 values"):
        sohe_mimo.simulate(seed=range(10**12))


def test_odd_names_stay_plain_text(simulate, tmp_path):
    name = os.fsdecode(b"caf\xe9\r=2\x1b.npy")
    np.save(name, np.random.default_rng(0).normal(size=(20, 8, 2)) @ [1, 1j])
    (tmp_path / "_own.py").write_text(
        "import numpy\ndef zf(h, n, adc): return numpy.linalg.pinv(h)"
    )
    rows = sohe_mimo.simulate(channel=name, detector=["zf", "_own.py:zf"], ebn0=[0, 5], **SMALL)
    table = list(csv.DictReader(io.StringIO(as_csv(rows), newline="")))
    assert [row["channel"] for row in table] == 4 * ["caf  =2 .npy"]
    assert [float(row["user_1_ber"]) for row in table] == [row["user_ber"][1] for row in rows]
    figure = sweep_figure(rows)
    assert [text.get_text().strip() for text in figure.legends[0].texts] == ["zf", "_own.py:zf"]
    figure.savefig("a.pdf")
    assert b"/FontFile2" in (pdf := (tmp_path / "a.pdf").read_bytes()) and b"/Type3" not in pdf
