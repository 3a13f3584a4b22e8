# SPDX-License-Identifier: GPL-3.0-or-later
"""`sohe-mimo simulate`, as its users run it."""

import csv
import json
import signal
import subprocess

import numpy as np
import pytest
from gnuradio.sohe_mimo.cli.main import main
from matplotlib import image
from scipy import special

import support

SIMULATE = ["simulate", "--jobs", "1"]
SMALL = "--users 2 --antennas 8 --frames 20"
OWN = """
import numpy as np
def pseudo_inverse(channel, noise_power, adc): return np.linalg.pinv(channel)
def transposed(channel, noise_power, adc): return channel
def crash(channel, noise_power, adc): __import__("os")._exit(1)
def faulty(channel, noise_power, adc): return 1 / 0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "own.py").write_text(OWN)
    np.save("measured.npy", np.random.default_rng(0).normal(size=(30, 6, 2)) @ [1, 1j])
    yield tmp_path


@pytest.fixture
def simulate(capsys):
    def points(line):
        assert main([*SIMULATE, *line.split(), "--json"]) == 0
        return [json.loads(text) for text in capsys.readouterr().out.splitlines()]

    return points


def test_unquantized_zero_forcing_has_the_ber_and_mse_of_theory(simulate):
    [point] = simulate(
        "--users 2 --antennas 5 --bits 0 --modulation QPSK --estimator perfect --detector ZF "
        "--ebn0 0 --frames 8000 --frame-length 30"
    )
    # Diversity of order K - N + 1 in Rayleigh fading, and an inverse Wishart matrix's mean.
    ber = special.betainc(4, 4, (1 - np.sqrt(1 / 2)) / 2)
    assert point["ber"] == pytest.approx(ber, abs=point["ber_high"] - point["ber_low"])
    assert point["ber_high"] < 1.1 * point["ber"]
    assert point["mse_db"] == pytest.approx(10 * np.log10(0.5 / 3), abs=0.1)
    assert point["channel_mse"] < 1e-12


def test_lists_multiply_and_every_output_tells_the_same(simulate, capsys, folder):
    line = f"{SMALL} --ebn0 -5,0 --bits 1,2 --detector zf,aqnm --estimator ls,sohe"
    points = simulate(f"{line} --csv out.csv --plot out.png")
    assert len({(p["ebn0"], p["bits"], p["detector"], p["estimator"]) for p in points}) == 16
    with open("out.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["ber"]) for row in rows] == [point["ber"] for point in points]
    assert image.imread("out.png").std() > 0.05

    assert main([*SIMULATE, *line.split()]) == 0
    _, *table = capsys.readouterr().out.splitlines()
    assert [row.split()[5] for row in table] == [f"{point['ber']:.2e}" for point in points]
    assert not list(folder.glob("cache/*/*"))


def test_a_detector_of_ones_own_sees_the_same_channels_and_noise(simulate):
    ours, theirs = simulate(f"{SMALL} --detector zf --own-detector own.py:pseudo_inverse")
    assert theirs["detector"] == "own.py:pseudo_inverse"
    assert theirs["mse_db"] == pytest.approx(ours["mse_db"], abs=1e-4)


@pytest.mark.parametrize(
    "option",
    [
        "--seed 1",
        "--levels outer",
        "--agc fixed",
        "--pilots 5",
        "--dither 0.5",
        "--noise-power auto",
        "--noise-power 3",
        "--track-phase",
        "--refine 1",
        "--detector ep",
        "--detector ml",
        "--correlation 0.8",
        "--rician-factor 4",
        "--gaussian",
    ],
)
def test_each_option_reaches_the_blocks(simulate, option):
    assert simulate(f"{SMALL} {option}")[0]["mse_db"] != simulate(SMALL)[0]["mse_db"]


def test_path_loss_costs_its_user_as_many_decibels(simulate):
    line = f"{SMALL} --bits 0 --estimator perfect --detector zf --ebn0 20"
    [equal], [unequal] = simulate(line), simulate(f"{line} --path-loss 0,10")
    lost = np.subtract(equal["user_sinr_db"], unequal["user_sinr_db"])
    assert lost == pytest.approx([0, 10], abs=0.1)


def test_files_set_the_sizes_and_their_names_stay_text(simulate, folder):
    (folder / "measured.npy").rename("=$a_$.npy")
    np.save("pilots.npy", np.tile(np.eye(3), 2) + 0j)
    [point] = simulate("--channel =$a_$.npy --pilot-matrix pilots.npy --csv out.csv --plot out.svg")
    assert (point["users"], point["pilots"], point["antennas"]) == (3, 6, 6)
    assert ",'=$a_$.npy," in (folder / "out.csv").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--users 8 --antennas 4", "antennas"),
        ("--bits 1,2 --levels sign", "sign"),
        ("--path-loss 3", "path_loss"),
        ("--path-loss -1e6,0,0,0", "path_loss"),
        ("--ebn0 0,-1e6", "ebn0"),
        ("--dither 0,-1", "dither"),
        ("--gaussian --errors 5", "--gaussian"),
        ("--gaussian --detector zf,ep", "--gaussian"),
        ("--channel missing.npy", "missing.npy"),
        ("--channel measured.npy --antennas 7", "7 antennas"),
        ("--channel measured.npy --csv measured.npy", "overwrite"),
        ("--plot out.doc", ".png"),
        ("--csv nowhere/out.csv", "no such directory"),
        ("--csv a --resume a", "named twice"),
        ("--resume own.py", "not a sweep's progress file"),
        ("--own-detector own.py", "FILE.py:FUNCTION"),
        ("--own-detector own.py:absent", "no function 'absent'"),
        ("--own-detector measured.npy:f", "cannot load"),
        ("--own-detector own.py:transposed --csv out.csv", "users x antennas"),
        ("--own-detector own.py:faulty", "division by zero (line 6)"),
        ("--own-detector own.py:pseudo_inverse --track-phase", "only weights"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(capsys, folder, line, message):
    def files():
        return {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}

    before = files()
    assert main([*SIMULATE, *line.split()]) == 2
    output = capsys.readouterr()
    [error] = output.err.splitlines()
    assert message in error
    assert not output.out
    assert files() == before


def test_a_worker_process_that_dies_gets_one_line():
    result = support.command(
        "simulate", "--jobs", 2, "--own-detector", "own.py:crash", "--estimator", "perfect"
    )
    assert result.returncode == 2
    [line] = result.stderr.splitlines()
    assert "a worker failed" in line


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes_to_the_same_figures(simulate, capsys, folder, how):
    # The first point has its errors at once. The second would run for days.
    line = "--users 2 --antennas 32 --ebn0 -10,30 --bits 4 --errors 1000"
    words = [
        *support.COMMAND,
        "simulate",
        "--jobs=2",
        *line.split(),
        "--json",
        "--frames",
        str(10**12),
    ]
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        finished = json.loads(process.stdout.readline())
        process.send_signal(how)
        _, said = process.communicate()
    if how == signal.SIGINT:
        assert process.returncode == 130
        assert said == "Interrupted. Run the same command again to resume.\n"

    assert main([*SIMULATE, *line.split(), "--json", "--frames", "400"]) == 0
    output = capsys.readouterr()
    assert "Resuming from" in output.err
    resumed = [json.loads(text) for text in output.out.splitlines()]
    assert not list(folder.glob("cache/*/*"))
    assert resumed[0] == finished
    assert resumed == simulate(f"{line} --frames 400")
