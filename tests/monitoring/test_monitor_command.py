# SPDX-License-Identifier: GPL-3.0-or-later
"""`sohe-mimo monitor`, on logs whose story is known and on a running link."""

import json
import subprocess
from pathlib import Path

import pytest
from gnuradio import zeromq
from gnuradio.sohe_mimo.cli import main
from gnuradio.sohe_mimo.monitoring import plot, reports
from gnuradio.sohe_mimo.monitoring.history import BIT_ERRORS, History
from live_links import LiveLink, running

from support import COMMAND, command, free_address, json_lines

START = 1.7e9


def report(second, errors=(0, 1), **fields):
    """Of 10 frames and 1000 bits."""
    return {
        **{"time": START + second, "since": START, "frames": 10 * second, "frames_lost": 0},
        **{"window_frames": 10, "bits": 1000, "bit_errors": [*errors], "sinr": [100, 10]},
        **{"ber": [count / 1000 for count in errors], "outage": False, "outage_time": 0},
        **fields,
    }


def silence(second, age):
    nothing = {"window_frames": 0, "bits": 0, "ber": [None, None], "sinr": [None, None]}
    return report(second, (0, 0), **nothing, outage=True, age=age, outage_time=age)


@pytest.fixture
def log(tmp_path):
    """Up for 2 s, down for 3.5 s, and then user 0 has a bad second. A crash cut it short."""
    rows = [report(1), report(2), silence(4, 2), silence(5, 3)]
    rows += [
        report(6, (20, 0), outage_time=3.5, overflows=2),
        report(7, outage_time=3.5, overflows=2),
    ]
    path = tmp_path / "link.jsonl"
    path.write_text("".join(json.dumps(row) + "\n" for row in rows) + '{"time": 17')
    return path


def monitor(*words):
    args = main._parser("monitor").parse_args(["monitor", *map(str, words)])
    return args.run(args)


def test_a_log_is_summed_up_and_drawn(log, tmp_path):
    [summary] = json_lines("monitor", log, "--plot", tmp_path / "link.png")
    assert summary["outages"] == [{"start": START + 2, "seconds": 3.5}]
    assert (summary["frames"], summary["overflows"], summary["worst_ber"]) == (40, 2, 0.02)
    assert (tmp_path / "link.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_has_a_band_for_the_outage_and_no_line_across_it(log):
    history = History(5)
    for each in reports.from_log(log):
        history.add(each)
    ber, sinr = plot.history_figure(history, "link").axes
    [band] = ber.collections[0].get_paths()
    assert band.get_extents().width * 86400 == pytest.approx(3.5, abs=0.01)
    assert sinr.lines[0].get_ydata() == pytest.approx([20, 20, float("nan"), 20, 20], nan_ok=True)


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("", ""),
        ("--fail-on-outage", "an outage of 3.5 s"),
        ("--max-outage 3", "an outage of 3.5 s"),
        ("--max-outage 4", ""),
        ("--max-ber 0.01", "user 0 had a BER of 2.00e-02"),
        ("--max-ber 0.02", ""),
        ("--max-per 0.5", "no report held a PER"),
    ],
)
def test_a_broken_limit_is_status_1(log, capsys, limit, words):
    assert monitor(log, *limit.split()) == bool(words)
    printed = capsys.readouterr()
    assert words in printed.err and "outages: 1, 3.5 s in all" in printed.out


@pytest.mark.parametrize("name", ["ber.csv", "ber.jsonl"])
def test_logs_of_the_first_version_are_read(name, capsys):
    path = Path(__file__).parents[1] / "release/0.1.0" / name
    last = json.loads(path.with_suffix(".jsonl").read_text().splitlines()[-1])
    assert monitor(path, "--json", "--fail-on-outage") == 0
    assert json.loads(capsys.readouterr().out)["frames"] == last["frames"]


def test_a_pause_in_such_a_log_is_an_outage():
    history = History(5)
    for second in (1, 2, 3, 20, 21):
        old = {key: value for key, value in report(second).items() if "outage" not in key}
        history.add({key: value for key, value in old.items() if key != "since"})
    assert [(each.start, each.seconds) for each in history.outages] == [(START + 3, 17)]


def test_a_long_history_keeps_its_counts_in_few_points():
    history = History(5)
    for second in range(1, 5001):
        history.add(report(second))
    assert len(history.points) <= 2000
    assert sum(point.sums[BIT_ERRORS, 1] for point in history.points) == 5000


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.csv"], "there is no log absent.csv"),
        (["other.csv"], "is not a log"),
        (["empty.jsonl"], "holds no report"),
        (["tcp://no-port"], "write it as tcp://HOST:PORT"),
        (["link.jsonl", "--plot", "link.jsonl"], "--plot needs"),
    ],
)
def test_bad_input_is_named(log, monkeypatch, words, message):
    monkeypatch.chdir(log.parent)
    Path("other.csv").write_text("a,b\n1,2\n")
    Path("empty.jsonl").touch()
    with pytest.raises(ValueError, match=message):
        monitor(*words)


def test_an_address_where_nothing_publishes_keeps_no_limit():
    result = command("monitor", free_address(), "--duration", 0.2, "--max-ber", 0.1)
    assert result.returncode == 1
    assert "no report came" in result.stderr


def test_following_a_link_ends_with_status_1_when_its_signal_is_cut(tmp_path):
    address, link = free_address(), LiveLink(log_file=tmp_path / "link.csv", outage_timeout=8)
    link.msg_connect(link.monitor, "stats", zeromq.pub_msg_sink(address), "in")
    words = [*COMMAND, "monitor", address, "--fail-on-outage", "--timeout", "100"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with running(link), subprocess.Popen(words, **pipes) as follower:
        settings, line = follower.stdout.readline(), follower.stdout.readline()
        link.cut()
        rest, errors = follower.communicate()
    assert "bits=3" in settings and "locked" in line and "BER 0  0" in line
    assert "searching | OUTAGE" in rest
    assert (follower.returncode, "an outage of" in errors) == (1, True)
    assert monitor(tmp_path / "link.csv", "--fail-on-outage") == 1
