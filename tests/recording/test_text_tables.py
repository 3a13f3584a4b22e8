# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables as NumPy, MATLAB, pandas, instruments and spreadsheets write them."""

import numpy as np
import pytest
from gnuradio.sohe_mimo.recording import load_channels, load_pilots, open_recording
from recording_files import array_samples

SAMPLES = array_samples(channels=2) / 4
WORDS = (4 * SAMPLES[:, :1]).view(float).astype(int) & 0xFFFF


def rows(pattern, samples=SAMPLES):
    """`pattern` takes the number n and the samples a and b."""
    return "".join(pattern.format(n=n, t=n / 1e6, a=a, b=b) for n, (a, b) in enumerate(samples))


PLAIN = rows("{a.real},{a.imag},{b.real},{b.imag}\n")
TABLES = {
    "I, Q, I, Q": PLAIN,
    "I, I, Q, Q": rows("{a.real:.7e}   {b.real:.7e}   {a.imag:.7e}   {b.imag:.7e}\n"),
    "named": "Time (s),rx1_re,rx0_re,rx0_im,rx1_im\n"
    + rows("{t},{b.real},{a.real},{a.imag},{b.imag}\n"),
    "unnamed time": rows("{t:.5f}\t{a.real}\t{a.imag}\t{b.real}\t{b.imag}\n"),
    "numpy.savetxt": "# two antennas\n" + rows(" ({a:.18e})  ({b:.18e})\n"),
    "writematrix": rows("{a:g},{b:g}\n").replace("j", "i"),
    "num2str": rows("{a.real} + {a.imag}i   {b.real} + {b.imag}i\n").replace("+ -", "- "),
    "C++": rows("({a.real},{a.imag}) ({b.real},{b.imag})\n"),
    "printed lists": rows("[{a:g}, {b:g}]\n"),
    "time last": rows("{a:g},{b:g},{t}\n"),
    "settings": "time,gain,rx0,rx1,freq (Hz)\ns,dB,V,V,Hz\n" + rows("{t},30,{a:g},{b:g},9e8\n"),
    "pandas": ",0,1\n" + rows("{n},({a:g}),({b:g})\n"),
    "decimal commas and spaces": PLAIN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": rows('"{a.real}","{a.imag}","{b.real}","{b.imag}"\n').replace(
        ".", ","
    ),
    "decimal commas, quoted where they must be": rows(
        '{n},2024-05-01 12:00:00,"{a:g}","{b:g}"\n'
    ).replace(".", ","),
    "quoted after tabs": rows('"{a:g}",\t"{b:g}"\n'),
    "complex with decimal commas": rows("{n} ({a:.2f}) ({b:.2f})\n").replace(".", ","),
    "commas and tabs": PLAIN.replace(",", ",\t"),
    "rows that end in a semicolon": PLAIN.replace(",", " ").replace("\n", ";\n"),
    "dates": rows("2024-05-01 12:00:00,{a.real}, {a.imag}, {b.real}, {b.imag}\n"),
    "instrument": "Model,X\nSampleRate,1e6\n\nI1,Q1,I2,Q2\nV,V,V,V\n" + PLAIN,
    "decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "quoted": rows('"{a.real}","{a.imag}","{b.real}","{b.imag}",\r\n') + ",,,,\r\n",
    "accounting": "\n".join(
        ",".join(f"({-x})" if x < 0 else str(x) for x in row) for row in SAMPLES.view(float)
    ),
    "a row for each antenna": "\n".join(",".join(map("{:g}".format, row)) for row in SAMPLES.T),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "capture.dat"


@pytest.mark.parametrize("form", TABLES)
def test_tables(path, form, caplog):
    path.write_bytes(TABLES[form].encode())
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES)
    assert not caplog.text


@pytest.mark.parametrize("scale", [1, 4])
def test_the_numbered_header_of_pandas_is_left_out_and_reported(path, scale, caplog):
    path.write_text(
        "0,1,2,3\n" + rows("{a.real:g},{a.imag:g},{b.real:g},{b.imag:g}\n", scale * SAMPLES)
    )
    np.testing.assert_array_equal(open_recording(path).read(), scale * SAMPLES)
    assert "left out as a header" in caplog.text


@pytest.mark.parametrize(("columns", "levels"), [(2, 2), (4, 4), (8, 8), (4, 16)])
def test_a_first_row_of_codes_that_counts_up_is_kept(path, columns, levels, caplog):
    codes = np.random.default_rng(0).integers(levels, size=(1000, columns))
    codes[0] = range(columns)
    np.savetxt(path, codes, "%d", ",")
    np.testing.assert_array_equal(open_recording(path).read(), codes.astype(float).view(complex))
    assert "read as values" in caplog.text


def test_a_row_that_counts_up_is_kept_below_names(path, caplog):
    path.write_text("I0,Q0,I1,Q1\n0,1,2,3\n" + PLAIN)
    np.testing.assert_array_equal(open_recording(path).read(), [[1j, 2 + 3j], *SAMPLES])
    assert not caplog.text


def test_one_complex_column_with_decimal_commas(path):
    path.write_text(rows("{a:.2f}\n").replace(".", ","))
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES[:, :1])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(path, encoding):
    path.write_bytes(f"Messung in µV\r{PLAIN}".replace("\n", "\r").encode(encoding))
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES)


def test_text_is_not_taken_for_the_format_that_was_given(path, caplog):
    path.write_text(PLAIN)
    np.testing.assert_array_equal(open_recording(path, 2, "sc16").read(), SAMPLES)
    assert "is text, so --format is ignored" in caplog.text


@pytest.mark.parametrize("line", [2, 3, 900])
@pytest.mark.parametrize("damage", ["#N/A,7", "n/a,7", ",7", "7,#DIV/0!", "about 3,7"])
def test_a_damaged_row_is_named_and_never_passed_over(path, line, damage):
    lines = ["I,Q", *rows("{a.real},{a.imag}\n").split()]
    lines[line - 1] = damage
    path.write_text("\n".join(lines))
    with pytest.raises(ValueError, match=f"line {line} of this text"):
        open_recording(path)


def test_rows_that_are_left_out_are_reported(path, caplog):
    path.write_text(f"1200\n{PLAIN}1,2")
    np.testing.assert_array_equal(open_recording(path).read(), SAMPLES)
    assert "line 1 is taken for a title" in caplog.text
    assert "partial row" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("I,Q\n", "no table of numbers"),
        (rows("{a.real},{a.imag},{b.real}\n"), "3 real-valued columns"),
        ("mag,phase\n1,0.5\n2,0.25\n", "not magnitude and phase"),
        ("1.120;980\n-2.304;17\n", "thousands separator"),
        *(
            ("".join(row.format(*pair) for pair in WORDS), "hexadecimal.*signed decimals")
            for row in ("{:04x},{:04x}\n", "0x{:04X} 0x{:04X}\n")
        ),
    ],
    ids=range(7),
)
def test_what_is_no_table_of_samples(path, text, cause):
    path.write_text(text)
    with pytest.raises(ValueError, match=cause):
        open_recording(path)


def test_one_bit_samples_whose_bytes_are_letters_are_no_text(path):
    samples = np.float32(0.797885) * np.sign(SAMPLES.view(float) + 20).astype("f4")
    samples[samples == 0] = samples.max()
    samples.tofile(path)
    np.testing.assert_array_equal(open_recording(path, 2, "cf32").read(), samples.view("c8"))


def test_channels_need_their_columns_named(path, caplog):
    path.write_text("I0,Q0,I1,Q1\n" + PLAIN)
    np.testing.assert_array_equal(load_channels(path), SAMPLES)
    assert not caplog.text
    path.write_text(PLAIN)
    assert load_channels(path).shape == (1200, 4)
    assert "real channels" in caplog.text


def test_a_pilot_that_only_rises_is_no_counter(path):
    pilots = np.array([[-1] * 8 + [1] * 8, [1, -1] * 8])
    np.savetxt(path, pilots.T, "%d")
    np.testing.assert_array_equal(load_pilots(path), pilots)
