# SPDX-License-Identifier: GPL-3.0-or-later
"""The one table of settings.

From a row come a command's option, a keyword of `simulate`, the words of a table or a plot and,
for a setting of a format, its field in a recording.
"""

import argparse
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from . import _native
from ._native import InputError, limits

CODES = ("1/2", "2/3", "3/4", "5/6")


def whole_number(lowest: int, highest: int = 2**31 - 1) -> Callable[[str], int]:
    """An argparse type for a count."""

    def parse(text: str) -> int:
        try:
            if lowest <= (value := int(text)) <= highest:
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(
            f"must be a whole number from {lowest} to {highest}, not {text!r}"
        )

    return parse


def number(text: str) -> float:
    """An argparse type for a finite number."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a finite number, not {text!r}")


def list_of(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """An argparse type for comma-separated values."""
    return lambda text: [parse(part) for part in text.split(",")]


def _noise_power(text: str) -> float | str:
    if text.lower() == "auto":
        return "auto"
    if (value := number(text)) < 0:
        raise argparse.ArgumentTypeError(f"must be 'auto' or a power of 0 or more, not {text}")
    return value


def _between(lowest: float, highest: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if not lowest < (value := number(text)) <= highest:
            raise argparse.ArgumentTypeError(
                f"must be above {lowest:g} and at most {highest:g}, not {text}"
            )
        return value

    return parse


def _word_length(text: str) -> int:
    return 0 if text == "0" else whole_number(2, 24)(text)


def _code(text: str) -> str:
    if text not in CODES:
        raise argparse.ArgumentTypeError(
            f"unknown code rate {text!r}; choose from {', '.join(CODES)}"
        )
    return text


@dataclass(frozen=True)
class Setting:
    help: str
    #: From text to a value; it raises argparse.ArgumentTypeError. None for a switch.
    parse: Callable[[str], Any] | None = None
    default: Any = None
    #: For a title, with the value in place of the braces. Empty if `simulate` does not take it.
    phrase: str = ""
    #: For a plot's axis. Empty if it cannot be swept.
    axis: str = ""
    metavar: str = "N"
    #: The waveform that it is for, if it describes a frame. Giving it selects that waveform.
    waveform: str = ""
    #: Whether the default holds only beside some other settings, so that None stands for it.
    conditional: bool = False
    #: Whether its option may stand without a value, which is then True.
    optional_value: bool = False

    @property
    def initial(self) -> Any:
        """Its value where it is not given."""
        if self.parse is None:
            return False
        return None if self.conditional or self.waveform else self.default


def _named(setting: str, what: str, default: str, phrase: str, axis: str) -> Setting:
    def parse(text: str) -> str:
        try:
            return str(_native.canonical_name(setting, text.encode(errors="replace")))
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    choices = ", ".join(_native.choices(setting))
    return Setting(f"{what}: {choices}", parse, default, phrase, axis, "NAME")


_single_carrier = partial(Setting, waveform="single-carrier")
_ofdm = partial(Setting, waveform="ofdm")
_nr = partial(Setting, waveform="nr")

#: In the order of a title's phrases. In a sweep, later settings change faster.
SETTINGS = {
    "detector": _named("detector", "how the users are separated", "e-lmmse", "{}", "Detector"),
    "estimator": _named("estimator", "channel estimator", "sohe", "{} estimator", "Estimator"),
    "refine": Setting("rounds of estimating the channel again from the decisions",
        whole_number(0), 0, "refine {}", "Rounds of refinement", "R"),
    "turbo": Setting("NR: the most rounds of detecting, decoding and estimating again while a CRC "
        "fails", whole_number(0), 0, "turbo {}", "Turbo rounds", "R"),
    "track_phase": Setting("follow each user's phase and frequency within a frame",
        phrase="phase tracked", axis="Phase tracking"),
    "weight_bits": Setting("round a linear detector's weights to this word length; 0 for floats",
        _word_length, 0, "{}-bit weights", "Bits of a weight's rail (0: floats)", "B"),
    "interference": _named("interference", "reject the interferers that a frame shows", "auto",
        "interference rejection {}", "Interference rejection"),
    "motion": _named("motion", "follow a channel that changes within a frame", "auto",
        "motion tracking {}", "Motion tracking"),
    "noise_power": Setting("N0 at an antenna in the samples' units, or 'auto' to estimate it",
        _noise_power, None, "noise power {}", "Noise power that the receiver assumes", "N0"),
    "users": Setting(
        "single-antenna transmitters, unless a pilot matrix or a grid gives their number",
        whole_number(1, limits.users), 4, "{} users", "Users", conditional=True),
    "antennas": Setting("receive antennas",
        whole_number(1, limits.antennas), 64, "{} antennas", "Antennas"),
    "modulation": _named("modulation", "constellation", "16qam", "{}", "Modulation"),
    "gaussian": Setting("send Gaussian symbols; there is then no BER", phrase="Gaussian symbols"),
    "code": Setting(
        f"send coded packets at this rate: {', '.join(CODES)} (default with --packet-bytes: 1/2)",
        _code, None, "code rate {}", "Code rate", "RATE"),
    "packet_bytes": Setting("send coded packets of this size (default with --code: 200)",
        whole_number(1, 65535), None, "{}-byte packets", "Bytes in a packet", "B"),
    "pilots": _single_carrier("pilot symbols in a frame (default, or 0: as many as users)",
        whole_number(0, limits.pilots), None, "{} pilots", "Pilots"),
    "pilot_matrix": _single_carrier("users x pilots, in place of DFT pilots",
        str, None, "pilots from {}", metavar="F.npy"),
    "frame_length": _single_carrier("symbols in a frame, pilots included",
        whole_number(2, limits.frame_length), 200, "frames of {} symbols", "Symbols in a frame"),
    "ofdm": _ofdm("OFDM in place of a single carrier; its grid or sizes select it too",
        phrase="OFDM"),
    "grid": _ofdm("OFDM: a layout of your own, as the arrays pilots, data_mask and cyclic_prefix",
        str, None, "grid {}", metavar="F.npz"),
    "fft_size": _ofdm("OFDM and NR: bins, which in NR follow from the carrier unless given",
        whole_number(1, limits.fft_size), 256, "FFT of {}", "FFT size"),
    "used": _ofdm("OFDM: bins in use (default: 192, or 3/4 of a smaller FFT)",
        whole_number(1, limits.fft_size), None, "{} bins used", "Bins used"),
    "cyclic_prefix": _ofdm("OFDM: samples before each symbol",
        whole_number(0, limits.fft_size), 16, "prefix {}", "Cyclic prefix (samples)"),
    "symbols": _ofdm("OFDM: symbols in a frame",
        whole_number(1, limits.ofdm_symbols), 14, "{} symbols", "OFDM symbols in a frame"),
    "pilot_symbols": _ofdm("OFDM: how many of them are pilots",
        whole_number(1, limits.ofdm_symbols), 2, "{} pilot symbols", "Pilot symbols"),
    "spread_pilots": Setting(
        "for moving users: OFDM's pilot symbols lie evenly over the frame, and a single carrier "
        "sends half of its pilots (by default 2 x users) after the data",
        phrase="spread pilots", axis="Spread pilots"),
    "nr": _nr("the 5G NR uplink: as this file describes it, or with --users, --rbs and --mcs",
        str, None, "NR {}", metavar="F.json", optional_value=True),
    "rbs": _nr("NR: resource blocks of the carrier (default: 11)",
        whole_number(1), None, "{} resource blocks", "Resource blocks"),
    "mcs": _nr("NR: every user's MCS index (default: 14)",
        whole_number(0), None, "MCS {}", "MCS index"),
    "slot": _nr("NR: the number of the first slot; with --sync it is found (default: 0)",
        whole_number(0), None, "from slot {}"),
    "channel": Setting(
        "'rayleigh', 'sector', or measured [positions, antennas]; for OFDM also 'tdl-a' to "
        "'tdl-e', and measured [positions, antennas, subcarriers]",
        str, "rayleigh", "channel {}", "Channel", "F.npy"),
    "taps": Setting("OFDM: Rayleigh taps of equal power, a sample apart",
        whole_number(1), 8, "{} taps", "Taps of equal power", "L", conditional=True),
    "delay_spread": Setting("OFDM: RMS delay of a TDL channel, in samples",
        number, 1.0, "delay spread {}", "RMS delay spread (samples)", "SAMPLES", conditional=True),
    "delay_spread_ns": Setting("the same in nanoseconds, at --sample-rate",
        number, None, "delay spread {} ns", "RMS delay spread (ns)", "NS"),
    "sector": Setting("--channel sector: each user's 20 paths come from within +- this angle",
        number, 60.0, "sector +-{} degrees", "Sector (+- degrees)", "DEGREES", conditional=True),
    "spacing": Setting("--channel sector: of the antennas on their line",
        number, 0.5, "spacing {} wavelengths", "Antenna spacing (wavelengths)", "WAVELENGTHS",
        conditional=True),
    "keep_path_loss": Setting("scale a channel file's positions together, not each to unit power",
        phrase="path losses kept"),
    "correlation": Setting("of neighbouring antennas' fading",
        number, 0.0, "correlation {}", "Correlation of neighbouring antennas", "C"),
    "rician_factor": Setting("direct over scattered power, not in dB",
        number, 0.0, "Rician factor {}", "Rician factor", "K"),
    "path_loss": Setting("in dB, one for each user",
        list_of(number), None, "path loss {} dB", metavar="DB,..."),
    "near_far": Setting("user 0's power over the others', in dB",
        number, 0.0, "user 0 up by {} dB", "User 0 over the others (dB)", "DB"),
    "frequency": Setting("the carrier, which with --speed gives the Doppler shift",
        number, 3.5e9, "carrier {} Hz", "Carrier (Hz)", "HZ"),
    "sample_rate": Setting("samples a second; a single carrier has one for each symbol",
        number, 7.68e6, "{} samples a second", "Sample rate (Hz)", "HZ"),
    "speed": Setting("of the users, in km/h: Jakes fading",
        number, 0.0, "{} km/h", "Speed (km/h)", "KMH"),
    "phase_noise": Setting("RMS phase error of the array's oscillator",
        number, 0.0, "phase noise {} degrees", "RMS phase noise (degrees)", "DEGREES"),
    "interferers": Setting(
        "senders with no pilots (default: none, or 1 with --inr or --interferer-duty)",
        whole_number(0, limits.users), None, "{} interferers", "Interferers"),
    "interferer_duty": Setting("the share of each frame in which an interferer sends",
        number, 1.0, "interferer's duty {}", "Interferer's duty", "SHARE", conditional=True),
    "inr": Setting("each interferer's power over the noise while it sends, as for --snr",
        number, 10.0, "INR {} dB", "INR (dB)", "DB", conditional=True),
    "levels": _named("levels", "the ADC's output levels", "mid_rise", "{} levels", "ADC levels"),
    "agc": _named("agc", "how each antenna is scaled", "frame", "{} AGC", "AGC"),
    "seed": Setting("of payload, channel and noise",
        whole_number(0, 2**64 - 1), 0, "seed {}", "Seed"),
    "bits": Setting("ADC bits for each of I and Q; 0 for no quantizer",
        whole_number(0, limits.bits), 2, "{} bits", "ADC bits (0: no quantizer)"),
    "fine_antennas": Setting("the first so many antennas have --fine-bits, and the others --bits",
        whole_number(0, limits.antennas), 0, "{} fine antennas", "Fine antennas"),
    "fine_bits": Setting("ADC bits of the fine antennas",
        whole_number(1, limits.bits), 8, "fine antennas of {} bits", "Fine antennas' bits", "B"),
    "sigma_delta": Setting("first-order spatial sigma-delta along the array",
        phrase="sigma-delta", axis="Sigma-delta"),
    "steering": Setting("the direction that sigma-delta keeps free of quantization noise",
        number, 0.0, "steered to {} degrees", "Steering (degrees from broadside)", "DEGREES"),
    "adc_offset": Setting("simulate thresholds that are off centre, relative to the input's RMS",
        number, 0.0, "ADC offsets of {}", "ADC offsets (RMS, relative to the input)", "RMS"),
    "dither": Setting("Gaussian noise added before the ADC, relative to the input's RMS",
        number, 0.0, "dither {}", "Dither (RMS, relative to the input)", "RMS"),
    "ebn0": Setting("Eb/N0 at one antenna, in dB", number, 5.0, "Eb/N0 {} dB", "Eb/N0 (dB)", "DB"),
    "snr": Setting(
        "in place of --ebn0: one user's power over the noise, on one subcarrier at one antenna",
        number, None, "SNR {} dB", "SNR (dB)", "DB"),
    "target_ber": Setting("find the Eb/N0 and SNR at which each point first reaches this BER",
        _between(0, 0.3), None, "target BER {}", metavar="RATIO"),
    "target_per": Setting("the same for a packet error ratio, with --code",
        _between(0, 0.5), None, "target PER {}", metavar="RATIO"),
    "adc_fom": Setting("give ADC power and bits a joule, at this many fJ a conversion step",
        _between(0, 1e9), None, "ADCs of {} fJ a step", metavar="FJ"),
    "threads": Setting("cores that the receiver spreads frames over", whole_number(1), 1),
    "sync": Setting("find the frames in oversampled radio samples"),
    "sps": Setting("samples for each symbol on the air", whole_number(1), 4),
    "known_payload": Setting("count bit errors against the payload that `transmit` sends"),
    "frames": Setting("number of frames", whole_number(1, 2**63)),
    "json": Setting("print one JSON object a line, and nothing else"),
}  # fmt: skip

#: Those that are keywords of `air`, by the same names.
AIR = (
    *("snr", "speed", "frequency", "sample_rate", "delay_spread_ns", "sector", "spacing"),
    *("interferers", "inr", "interferer_duty", "near_far", "phase_noise", "keep_path_loss"),
)


def is_given(settings: Mapping[str, Any], name: str) -> bool:
    return settings.get(name) is not None and settings[name] is not False


def option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def refuse(settings: Mapping[str, Any], names: Iterable[str], reason: str) -> None:
    """Raises InputError for the first of these settings that is given."""
    for name in names:
        if is_given(settings, name):
            raise InputError(f"{option(name)} {reason}: drop {option(name)}")
