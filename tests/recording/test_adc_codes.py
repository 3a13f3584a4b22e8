# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of an ADC's codes, in each way that converters write them."""

import json

import numpy as np
import pytest
from gnuradio import sohe_mimo
from gnuradio.sohe_mimo.cli import main
from gnuradio.sohe_mimo.recording import open_recording, with_codes

from support import finish, run, source

# Max's steps for a unit Gaussian. The fine ADC has 11 dB of headroom more.
STEPS = {1: 1.596, 2: 0.9957, 3: 0.586, 4: 0.3352, 12: 0.006}
ANTENNAS = 8


def cells_of(rails, bits):
    """Counted from the lowest."""
    half = 2 ** (bits - 1)
    return np.clip(np.floor(rails / rails.std() / STEPS[bits]), -half, half - 1).astype(int) + half


def gaussian_cells(bits):
    return cells_of(np.random.default_rng(0).normal(size=(3000, 2 * ANTENNAS)), bits)


def words_of(cells, bits, form):
    half = 2 ** (bits - 1)
    return {
        "signed": cells - half,
        "not extended": (cells - half) % (2 * half),
        "offset": cells,
        "sign-magnitude": np.where(cells >= half, cells - half, 2 * half - 1 - cells),
    }[form]


def saved(folder, words, name):
    if name == "npy":
        np.save(path := folder / "codes.npy", words.astype(float).view(complex))
    else:
        words.astype(f"{name[1]}{int(name[2:]) // 8}").tofile(path := folder / f"codes.{name}")
    return open_recording(path, ANTENNAS)


def assert_levels(recording, cells, bits):
    step = STEPS[bits] if bits <= 8 else 2.0 ** (1 - bits)
    levels = (cells - 2 ** (bits - 1) + 0.5) * step
    np.testing.assert_allclose(recording.read().view(np.float32), levels, rtol=1e-3)


@pytest.mark.parametrize("bits", [1, 3, 12])
@pytest.mark.parametrize("form", ["signed", "not extended", "offset", "sign-magnitude"])
@pytest.mark.parametrize(("name", "at_top"), [("npy", 0), ("ci16", 0), ("cu16", 0), ("ci16", 1)])
def test_each_code_is_read_as_its_level(tmp_path, caplog, bits, form, name, at_top):
    cells = gaussian_cells(bits)
    recording = saved(tmp_path, words_of(cells, bits, form) << at_top * (16 - bits), name)
    assert_levels(with_codes(recording, form.replace("not extended", "signed"), bits), cells, bits)
    assert not caplog.text


@pytest.mark.parametrize(
    ("bits", "form", "name"),
    [
        *((bits, "signed", name) for bits in (2, 3, 4) for name in ("ci8", "cu8")),
        (1, "signed", "ci8"),
        *((bits, "sign-magnitude", "ci8") for bits in (2, 3)),
        *((bits, form, "ci16") for bits in (3, 12) for form in ("not extended", "offset")),
        (12, "sign-magnitude", "npy"),
        (12, "offset", "cu16"),
    ],
)
def test_the_one_reading_that_fits_is_taken_and_named(tmp_path, caplog, bits, form, name):
    cells = gaussian_cells(bits)
    assert_levels(with_codes(saved(tmp_path, words_of(cells, bits, form), name)), cells, bits)
    assert f"is read as {bits}-bit" in caplog.text


def test_silence_and_a_dead_antenna_do_not_hide_the_codes(tmp_path):
    words = words_of(gaussian_cells(3), 3, "offset")
    words[:1500], words[:, :4] = 0, 0
    assert str(with_codes(saved(tmp_path, words, "ci8")).codes) == "3-bit offset codes"


@pytest.mark.parametrize(
    "values",
    [lambda x: 2 * cells_of(x, 2) - 3, np.sign, np.rint, lambda x: np.floor(20 * x), lambda x: x],
    ids=["odd", "signs", "mid-tread", "fine", "real"],
)
def test_values_are_left_alone(tmp_path, caplog, values):
    rails = values(np.random.default_rng(0).normal(size=(3000, 2 * ANTENNAS)))
    assert with_codes(saved(tmp_path, rails, "npy")).codes is None
    assert not caplog.text


def test_doubt_and_a_wrong_option_are_named(tmp_path, caplog):
    with pytest.raises(ValueError, match="give --codes signed --bits 2 or --codes offset --bits 2"):
        with_codes(saved(tmp_path, gaussian_cells(2), "ci8"))
    recording = saved(tmp_path, gaussian_cells(3), "ci8")
    with pytest.raises(
        ValueError, match="not 2-bit offset codes; they fit --codes offset --bits 3"
    ):
        with_codes(recording, "offset", 2)
    with_codes(recording, "signed", 3)
    assert "they fit --codes offset --bits 3" in caplog.text


def test_a_word_that_is_no_code_is_an_error_wherever_it_lies(tmp_path):
    words = np.tile(gaussian_cells(2), (10, 1))
    words[29_000, 5] = 4
    with pytest.raises(ValueError, match="holds 4 at sample 29000"):
        with_codes(saved(tmp_path, words, "ci8"), "offset", 2).read()


def test_the_source_plays_codes_on_request_and_otherwise_warns(tmp_path, caplog):
    saved(tmp_path, (cells := gaussian_cells(2)) - 2, "ci8")
    plain, asked = (
        run(sohe_mimo.recording_source(tmp_path / "codes.ci8", ANTENNAS, **keywords)).items
        for keywords in ({}, {"codes": "signed", "bits": 2})
    )
    np.testing.assert_array_equal(plain.view(np.float32) * 128, cells - 2)
    np.testing.assert_allclose(asked.view(np.float32), (cells - 1.5) * STEPS[2], rtol=1e-3)
    assert caplog.text.count("if they are an ADC's codes") == 1


def decode(capsys, *words):
    args = main._parser("decode").parse_args(["decode", *map(str, words), "--json"])
    assert args.run(args) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("converter", [(1,), (2, "outer"), (3, "lloyd_max"), (6,)], ids=str)
@pytest.mark.parametrize("ofdm", [False, True])
def test_our_recording_of_codes_decodes_as_the_codes_do(tmp_path, capsys, ofdm, converter):
    format, adc = (
        (sohe_mimo.ofdm_format if ofdm else sohe_mimo.frame_format)(2),
        sohe_mimo.adc(*converter),
    )
    if ofdm:
        air = sohe_mimo.ofdm_modulator(format), sohe_mimo.multipath_channel(format, ANTENNAS, 0)
    else:
        air = [sohe_mimo.channel_model(format, ANTENNAS, 0)]
    quantizer = sohe_mimo.quantizer(format, adc, ANTENNAS, output="codes")
    codes = run(sohe_mimo.frame_source(format, frames=6), *air, quantizer, dtype=np.int8)
    settings = sohe_mimo.recording.link_settings(format, known_payload=True)
    finish(
        source(codes.items, codes.tags),
        sohe_mimo.recording_sink(
            tmp_path / "take", ANTENNAS, input="codes", adc=adc, settings=settings
        ),
    )
    receiver = sohe_mimo.receiver(format, adc, ANTENNAS, input="codes", track_phase=ofdm)
    finish(source(codes.items), receiver, monitor := sohe_mimo.ber_monitor(format))
    assert decode(capsys, tmp_path / "take")["bit_errors"] == sum(monitor.totals().bit_errors) > 0


def test_a_change_of_adc_ends_a_recording_of_codes(tmp_path):
    format = sohe_mimo.frame_format(2)
    sink = sohe_mimo.recording_sink(tmp_path / "take", 2, input="codes", adc=sohe_mimo.adc(2))
    quantizer = sohe_mimo.quantizer(format, sohe_mimo.adc(3), 2, output="codes")
    finish(sohe_mimo.frame_source(format, frames=2), quantizer, sink)
    with pytest.raises(ValueError, match="the codes are another's"):
        sink.check()


@pytest.mark.parametrize("ofdm", [False, True])
def test_codes_at_a_radios_rate_decode_as_their_levels_do(tmp_path, capsys, ofdm):
    format = (sohe_mimo.ofdm_format if ofdm else sohe_mimo.frame_format)(2)
    samples = run(
        sohe_mimo.frame_source(format, frames=10 if ofdm else 40),
        sohe_mimo.transmitter(format, vector_output=True),
        sohe_mimo.radio_simulator(format, ANTENNAS, frequency_offset=0.01, vector_ports=True),
    ).items
    saved(tmp_path, cells := cells_of(samples.view(np.float32), 2), "cu8")
    np.save(tmp_path / "levels.npy", (cells - 1.5).view(complex))
    link = ["--users", 2, "--antennas", ANTENNAS, "--sync", "--known-payload", "--bits", 2]
    link += ["--ofdm"] * ofdm
    levels = decode(capsys, tmp_path / "levels.npy", *link)
    real = decode(capsys, tmp_path / "codes.cu8", *link, "--codes", "offset")
    assert (real["frames"], real["diagnosis"]) == (10 if ofdm else 40, [])
    assert real["mse_db"] == pytest.approx(levels["mse_db"], abs=0.1)
    assert real["ber"] < 0.05
