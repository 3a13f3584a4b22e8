# SPDX-License-Identifier: GPL-3.0-or-later
"""`transmit --device` and `receive` on the software USRP, with a channel in NumPy between them."""

import json
import signal
import time

import numpy as np
import pytest
from gnuradio.sohe_mimo.recording import open_recording
from scipy.stats import norm
from usrp_bench import (
    FREQUENCY,
    RATE,
    WAVEFORMS,
    Radio,
    finish,
    json_lines,
    on_air,
    start,
    start_command,
    through_channel,
    two_users,
)

import support
from support import until

LINK = ("--users", 2, "--modulation", "qpsk")
FRAMES = 40


def transmit(radio, *words):
    return json_lines(finish(start_command("transmit", radio, *LINK, "--json", *words))[0])[-1]


def start_receive(radio, *words, antennas=4):
    return start_command("receive", radio, *LINK, "--antennas", antennas, *words)


def receive(radio, air, *words):
    """The totals of a run that lasts as long as the air does."""
    words = ("--json", "--duration", len(air) / RATE, *words)
    return json_lines(finish(start_receive(radio, *words, antennas=air.shape[1]))[0])[-1]


def first_figures(process):
    """The line of the first window. A slow start is an outage, whose lines come before it."""
    return next(line for line in process.stdout if "| BER" in line)


@pytest.fixture(scope="module")
def air():
    """What four antennas hear of FRAMES frames."""
    return through_channel(two_users(FRAMES), 4)


@pytest.mark.parametrize(
    ("pilots", "frames", "symbols", "oversampling"),
    [(("--pilots", 64), 100, 200 - 64, 4), (("--pilot-symbols", 4), 15, 10 * 192, 256 / 192)],
    ids=["single", "ofdm"],
)
def test_the_link_has_the_ber_of_theory(tmp_path, pilots, frames, symbols, oversampling):
    sender, antennas, esn0 = Radio(tmp_path), 8, 10**0.7
    sent = transmit(sender, "--frames", frames, "--gain", "10,20", "--lo-offset", -2e6, *pilots)
    assert (sent["frames"], sent["underflows"], sent["gain"]) == (frames, 0, [10, 20])
    assert sent["samples"] == len(sender.sent(2))
    assert sender.settings("tx_lo") == {0: "913000000", 1: "913000000"}
    assert sender.events("tx_cut_short") == []

    air = through_channel(sender.sent(2), antennas, 10 * np.log10(esn0 / antennas / oversampling))
    heard = receive(Radio(tmp_path, air, boards=2, channels=4), air, "--bits", 0, *pilots)
    assert (heard["frames"], heard["frames_lost"]) == (frames, 0)
    assert heard["bits_counted"] == frames * 2 * symbols * 2
    # Estimates of channel and phase cost some tenths of a dB.
    assert 0.9 < heard["ber"] / norm.sf(np.sqrt(esn0)) < 1.6
    print(f"BER {heard['ber']:.4f}, theory {norm.sf(np.sqrt(esn0)):.4f}")


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_users_on_radios_of_their_own_keep_in_step(tmp_path, waveform):
    """The second starts late, and is slow to tune."""
    senders = [Radio(tmp_path, channels=1, tune_time=delay) for delay in (0, 1.3)]
    words = (*LINK, *waveform, "--clock-source", "external", "--time-source", "external", "--json")
    first = start_command("transmit", senders[0], *words, "--user", 0)
    try:
        until(lambda: senders[0].events("tx_start"))
        late = transmit(senders[1], *words, "--user", 1, "--frames", 20)
        until(lambda: len(senders[0].sent(1)) > (time.time() - senders[0].start_time() - 1) * RATE)
        time.sleep(1.2)
    finally:
        first.send_signal(signal.SIGTERM)
    early = json_lines(finish(first)[0])[-1]
    period, ahead = late["frame_samples"], late["first_frame"] - early["first_frame"]
    assert ahead * period > RATE
    assert early["frames"] > ahead + 20
    assert float(senders[1].start_time() - senders[0].start_time()) * RATE == pytest.approx(
        ahead * period, abs=0.01
    )

    air = through_channel(on_air(*senders)[ahead * period :][: late["samples"]], 4)
    heard = receive(Radio(tmp_path, air, channels=4), air, *waveform, "--bits", 3, "--frames", 19)
    assert (heard["frames"], heard["frames_lost"], heard["bit_errors"]) == (19, 0, 0)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_what_is_recorded_decodes_to_what_was_received(tmp_path, waveform):
    sender = Radio(tmp_path, underflow="20000:3000")
    sent = transmit(sender, *waveform, "--frames", FRAMES)
    assert sent["underflows"] == 1
    air, period = through_channel(sender.sent(2), 4, snr=3), sent["frame_samples"]
    gap = FRAMES * period * 3 // 4
    radio = Radio(tmp_path, air, channels=4, tune_time=0.5, overflow=f"{gap}:{period}")
    stem, log, live, again = (tmp_path / name for name in ("take", "log.jsonl", "1.npy", "2.npy"))
    heard = receive(radio, air, *waveform, "--record", stem, "--log", log, "--out", live)
    assert (heard["overflows"], heard["frames"] + heard["frames_lost"]) == (1, FRAMES)
    assert 3 <= heard["frames_lost"] <= 12
    assert json_lines(log.read_text())[-1]["frames"] == heard["frames"]

    with open_recording(stem) as recording:
        assert (recording.sample_rate, recording.captures[0].frequency) == (RATE, FREQUENCY)
        assert [capture.start for capture in recording.captures] == [0, gap]
        kept = np.delete(air, np.s_[gap : gap + period], 0).astype(np.complex64)
        assert np.array_equal(recording.read(0, recording.samples), kept)
    (decoded,) = support.json_lines("decode", stem, "--out", again)
    assert decoded.keys() <= heard.keys()
    assert (decoded["frames"], decoded["bit_errors"]) == (heard["frames"], heard["bit_errors"])
    # The underflow silences a part of two frames at most, which may still be found.
    assert heard["ber"] < 2 * 0.5 / heard["frames"]
    np.testing.assert_allclose(np.load(live), np.load(again), atol=1e-3)


def test_files_cross_the_air_in_packets(tmp_path):
    sender, content = Radio(tmp_path), np.random.default_rng(0).bytes(1000)
    (tmp_path / "file").write_bytes(content)
    transmit(sender, "--code", "2/3", "--send", tmp_path / "file")
    air, words = through_channel(sender.sent(2), 4), ("--code", "2/3", "--bits", 3)
    heard = receive(
        Radio(tmp_path, air, channels=4), air, *words, "--out-packets", tmp_path / "got"
    )
    assert (heard["user_packets"], heard["user_per"]) == ([5, 0], [0, None])
    assert [(tmp_path / f"got.{user}").read_bytes() for user in (0, 1)] == [content, b""]


def test_a_file_that_met_an_underflow_is_not_called_sent(tmp_path):
    (tmp_path / "file").write_bytes(bytes(500))
    radio = Radio(tmp_path, rfnoc=1, underflow="4000:1000")
    process = start_command("transmit", radio, *LINK, "--send", tmp_path / "file")
    assert "the files were not sent whole" in finish(process, 2)[1]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=str)
def test_a_signal_ends_reception_with_the_totals_and_the_files(tmp_path, air, number):
    radio, bits = Radio(tmp_path, air, channels=4, repeat=1), tmp_path / "bits.npy"
    words = ("--bits", 3, "--out-bits", bits, "--record", tmp_path / "take", "--duration", 60)
    process = start_receive(radio, *words)
    try:
        assert process.stdout.readline().startswith("receiving 2 users on 4 antennas at 915 MHz")
        assert "BER 0  0" in first_figures(process)
    finally:
        process.send_signal(number)
    last = finish(process)[0].splitlines()[-1]
    assert last == f"0 errors in {np.load(bits).size} bits"
    with open_recording(tmp_path / "take") as recording:
        recording.verify()
        assert recording.samples > len(air)


def test_frames_end_the_run_and_an_unknown_payload_has_no_ber(tmp_path, air):
    radio, log = Radio(tmp_path, air, channels=4, repeat=1), tmp_path / "log.jsonl"
    words = ("--frames", 10, "--unknown-payload", "--record", tmp_path / "take", "--log", log)
    heard = json_lines(finish(start_receive(radio, *words, "--json"))[0])[-1]
    assert (heard["frames"], "ber" in heard) == (10, False)
    assert json.loads(log.read_text().splitlines()[-1])["ber"] == [None, None]


def test_monitor_follows_what_is_published(tmp_path, air):
    address = f"ipc://{tmp_path}/s"
    process = start_receive(Radio(tmp_path, air, channels=4, repeat=1), "--publish", address)
    monitor = start(*support.COMMAND, "monitor", address, "--json", "--duration", 60)
    try:
        report = next(r for r in map(json.loads, monitor.stdout) if r.get("window_frames"))
    finally:
        for each in (process, monitor):
            each.terminate()
    assert max(report["ber"]) < 0.01
    assert report["settings"]["frequency"] == FREQUENCY
    for each in (process, monitor):
        finish(each)


def test_the_rate_that_the_radio_gave_is_named_and_recorded(tmp_path, air):
    radio, rate = Radio(tmp_path, air, channels=4, tick_rate=245.76e6), 245.76e6 / 246
    words = ("--sample-rate", 1e6, "--frames", FRAMES, "--record", tmp_path / "take", "--json")
    out, errors = finish(start_receive(radio, *words, "--record-format", "ci16"))
    assert "-976 ppm" in errors
    assert json_lines(out)[-1]["sample_rate"] == pytest.approx(rate, rel=1e-12)
    with open_recording(tmp_path / "take") as recording:
        assert recording.sample_rate == pytest.approx(rate, rel=1e-12)
        np.testing.assert_allclose(recording.read(0, len(air)), air, atol=1e-4)


def test_a_mirrored_spectrum_and_a_late_antenna_are_named_and_corrected(tmp_path, air):
    faulty = air.conj()
    faulty[:, 2] = np.roll(faulty[:, 2], 5)
    radio = Radio(tmp_path, faulty, channels=4, repeat=1)
    out, errors = finish(start_receive(radio, "--frames", 60, "--bits", 3, "--json"))
    heard = json_lines(out)[-1]
    assert (heard["frames"], heard["bit_errors"]) == (60, 0)
    assert "corrected: I and Q are swapped" in errors
    assert "corrected: antenna 2 is 5 samples late" in errors


def test_lost_packets_silent_slips_and_a_stall_cost_frames_but_no_bit(tmp_path, air):
    faults = {"lose": "10000:2000", "slip": "25000:77", "stall": 40_000}
    radio = Radio(tmp_path, air, channels=4, repeat=1, **faults)
    heard = json_lines(finish(start_receive(radio, "--frames", 60, "--bits", 3, "--json"))[0])[-1]
    assert (heard["frames"], heard["bit_errors"]) == (60, 0)
    assert heard["restarts"] >= 1
    assert heard["overflows"] == 2
    assert heard["frames_lost"] >= 3


def test_a_closed_pipe_ends_reception_and_keeps_the_files(tmp_path, air):
    radio, out = Radio(tmp_path, air, channels=4, repeat=1), tmp_path / "symbols.npy"
    with start_receive(radio, "--out", out, "--duration", 100) as process:
        first_figures(process)
        process.stdout.close()
        assert process.wait() == 128 + signal.SIGPIPE
    assert len(np.load(out)) >= FRAMES * 198


def test_a_radio_that_dies_is_not_waited_for(tmp_path, air):
    (earlier := tmp_path / "earlier.npy").write_text("kept")
    dying, dead = (
        start_receive(Radio(tmp_path, air, channels=4, dead=at), "--duration", 1, *words)
        for at, words in ((len(air), ["--json"]), (0, ["--out", earlier]))
    )
    out, errors = finish(dying)
    assert json_lines(out)[-1]["frames"] == FRAMES
    assert "gave no samples for the last" in errors
    assert "error: the radio gave no samples" in finish(dead, status=2)[1]
    assert earlier.read_text() == "kept"


@pytest.mark.parametrize(
    ("name", "faults", "words", "message"),
    [
        ("receive", {"absent": 1}, (), "no radio answers"),
        ("receive", {"boards": 2, "no_pps": 1}, (), "no PPS on board 1"),
        ("receive", {}, ("--users", 3), "3 users need at least as many antennas"),
        ("receive", {}, ("--agc", "fixed"), "needs --input-power"),
        ("receive", {}, ("--log", "log.txt"), ".csv or .jsonl"),
        ("receive", {}, ("--record", "absent/take"), "no such directory"),
        ("receive", {}, ("--publish", "5555"), "cannot publish on 5555"),
        ("transmit", {}, ("--users", 4), "2 transmit channels on 1 board, not 4"),
        ("transmit", {}, ("--out", "up"), "either --out"),
    ],
    ids=str,
)
def test_what_cannot_work_is_refused_in_one_line(tmp_path, name, faults, words, message):
    radio, folder = Radio(tmp_path, **faults), tmp_path / "empty"
    folder.mkdir()
    antennas = ("--antennas", 2, "--out", "x.npy") * (name == "receive")
    out, errors = finish(start_command(name, radio, *LINK, *antennas, *words, cwd=folder), 2)
    assert message in errors.splitlines()[-1]
    assert (out, list(folder.iterdir())) == ("", [])
