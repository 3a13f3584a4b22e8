# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings whose integers are an ADC's codes: the ways to read them, and which one fits."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import _native
from .._native import InputError, limits
from .datatypes import Datatype
from .samples import Recording, Track, log

KINDS = ("signed", "offset", "sign-magnitude")
MOST_BITS = 16
# The words that a code can be, with its sign extended or not.
_WORDS = np.arange(-(1 << MOST_BITS - 1), 1 << MOST_BITS)
_PROBES, _PROBED_VALUES, _LEAST_PROBED_SAMPLES = 16, 4096, 32
# With more distinct values, the half step by which a signed code is off no longer matters.
_FEW = 16
# Shares of the samples. On a Gaussian input the nearest wrong readings give 0.36 and 0.24.
_MOST_ASYMMETRY, _MOST_RISE = 0.25, 0.05
_BINS = 8

#: The distinct words of a recording in rising order, and the share of each.
_Histogram = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Codes:
    """One way to read integers as the codes of a mid-rise ADC.

    Attributes:
        kind: "signed" is two's complement, "offset" counts the cells from the lowest, and in
            "sign-magnitude" the top bit is set below zero.
        levels: the ADC's, as for `adc`.
        shift: the zero bits below the code in each word.
    """

    kind: str
    bits: int
    levels: str = "mid_rise"
    shift: int = 0

    def __str__(self) -> str:
        return f"{self.bits}-bit {self.kind} codes"

    def values(self, words: np.ndarray) -> np.ndarray:
        """For an input of unit RMS, or beyond 8 bits from -1 to 1. NaN where a word is no code."""
        scaled = words * np.float32(0.5**self.shift)
        with np.errstate(invalid="ignore"):
            whole = scaled.astype(np.int32)
        values: np.ndarray = self._table.take(whole + (1 - _WORDS[0]), mode="clip")
        values[whole != scaled] = np.nan
        return values

    def steps(self, words: np.ndarray) -> np.ndarray:
        """The middle of each code's cell, in steps from zero; NaN for a word that is no code."""
        half, width = 1 << self.bits - 1, self.bits + self.shift
        top, rest = words & half, words & half - 1
        steps = {
            "signed": rest - top + 0.5,
            "offset": rest + top - half + 0.5,
            "sign-magnitude": np.where(top, -1, 1) * (rest + 0.5),
        }[self.kind]
        above = words >> self.bits
        is_code = above == 0
        if self.kind == "signed" or width % 8 == 0:
            # The top bit is extended, to a signed word or to an unsigned one of 8 or 16 bits.
            is_code |= (top > 0) & np.isin(above, [-1, 0xFF >> width, 0xFFFF >> width])
        return np.where(is_code, steps, np.nan)

    @cached_property
    def _table(self) -> np.ndarray:
        steps, half = self.steps(_WORDS), 1 << self.bits - 1
        if self.bits <= limits.bits:
            # The other conventions share the thresholds of mid_rise, and may lie on them.
            adc = _native.adc(self.bits, "lloyd_max" if self.levels == "lloyd_max" else "mid_rise")
            values = np.interp(steps, np.arange(-half, half) + 0.5, adc.outputs)
        else:
            values = steps / half
        return np.pad(values, 1, constant_values=np.nan).astype(np.float32)


class _CodeTrack(Track):
    """The levels that another track's codes stand for, or without `codes` its stored words."""

    def __init__(self, track: Track, codes: Codes | None) -> None:
        super().__init__(track.member, track.channels, track.samples)
        self._track, self._codes = track, codes

    def read_into(self, start: int, out: np.ndarray) -> None:
        samples = np.empty(out.shape, np.complex64)
        self._track.read_into(start, samples)
        datatype = self._track.datatype or Datatype.parse("cf32")
        with np.errstate(invalid="ignore"):
            rails = words = datatype.unscaled(samples.view(np.float32))
        if self._codes and (wrong := np.isnan(rails := self._codes.values(words))).any():
            raise InputError(
                f"{self.member.name} holds {words[wrong][0]:g} at sample "
                f"{start + wrong.any(axis=1).argmax()}, which is none of the {self._codes}; "
                "check --codes, --bits and --format"
            )
        out[...] = rails.view(np.complex64)


def with_codes(
    recording: Recording, kind: str = "auto", bits: int = 0, levels: str = "mid_rise"
) -> Recording:
    """The recording with each of an ADC's codes read as its level, and `codes` saying how.

    Args:
        kind: one of KINDS, or "none" for values. "auto" follows the recording's metadata, or else
            its integers if they fit one reading only. "" follows the metadata alone.
        bits: of a code of the given kind; 0 for as few as the integers allow.
        levels: of the ADC, unless the metadata gives them.

    Raises:
        ValueError: if the integers are no such codes, or with "auto" fit several readings.
    """
    if kind not in (*KINDS, "auto", "none", "") or not 0 <= bits <= MOST_BITS:
        raise InputError(
            f"codes must be {', '.join(KINDS)}, auto or none, with 0 to {MOST_BITS} bits, "
            f"not {kind!r} with {bits}"
        )
    codes: Codes | None = None
    if kind in KINDS:
        codes = _given(recording, kind, bits, levels)
    elif kind != "none" and "codes" in recording.settings:
        codes = _stored(recording)
    elif kind != "none":
        codes = _recognized(recording, levels, only_warn=not kind)
    if codes is None:
        return recording
    converted = recording.with_tracks(lambda track: _CodeTrack(track, codes))
    converted.codes = codes
    return converted


def settings_of(adc: Any) -> dict[str, Any]:
    """The metadata of a recording of the quantizer's codes."""
    adc = _native.adc(adc)
    if not adc.bits or adc.levels == "custom":
        raise InputError("a recording of codes needs an ADC of 1 to 8 bits with named levels")
    if adc.is_mixed or adc.feedback:
        raise InputError("a recording of codes needs one plain ADC: record the samples instead")
    return {"codes": "signed", "bits": adc.bits, "levels": adc.levels}


def _stored(recording: Recording) -> Codes:
    kind, bits = recording.settings["codes"], recording.settings.get("bits")
    levels = recording.settings.get("levels", "mid_rise")
    is_valid = kind in KINDS and type(bits) is int and 1 <= bits <= MOST_BITS
    if not is_valid or levels not in _native.choices("levels"):
        raise InputError(
            f"{recording.files[0]} has a damaged sohe_mimo:codes, bits or levels; give --codes"
        )
    return Codes(kind, int(bits or 0), levels)


def _given(recording: Recording, kind: str, bits: int, levels: str) -> Codes:
    histogram = _histogram(recording)
    codes = _narrowest(histogram[0], kind, bits, levels)
    likely = _options(_readings(histogram, levels))
    if codes is None:
        words = histogram[0]
        raise InputError(
            f"{recording.files[0]} holds {words[0]:g} to {words[-1]:g}, which are not "
            f"{f'{bits}-bit ' * bool(bits)}{kind} codes; "
            + (f"they fit {likely}" if likely else "check --bits and --format, or drop --codes")
        )
    if likely and not _is_plausible(codes, histogram):
        log.warning("as %s, the samples do not gather around 0; they fit %s", codes, likely)
    return codes


def _recognized(recording: Recording, levels: str, only_warn: bool) -> Codes | None:
    if not np.isfinite(values := _probe(recording)).all():
        return None
    if len(distinct := np.unique(values := values.astype(float))) < 2:
        return None
    is_few, steps = len(distinct) <= _FEW, np.diff(distinct)
    # Signed codes have a mean of half a step, or in unsigned words lie at both ends of the range.
    # Other codes are never negative.
    is_centred = abs(values.mean()) < (steps.min() if is_few else values.std()) / 4
    if is_centred and not (is_few and steps.max() > _FEW * steps.min()):
        return None
    words, _ = histogram = _histogram(recording)
    if (words != np.rint(words)).any() or (words[0] < 0 and not is_few):
        return None
    readings = _readings(histogram, levels)
    holds = f"{recording.files[0]} holds only the integers {words[0]:g} to {words[-1]:g}"
    if only_warn or not readings:
        if readings or not only_warn:
            hint = _options(readings) or "--codes and --bits"
            log.warning("%s; if they are an ADC's codes, give %s", holds, hint)
        return None
    if len(readings) > 1:
        raise InputError(
            f"{holds}, which fit an ADC's codes in more than one way; give {_options(readings)}, "
            "or --codes none if they are values"
        )
    log.warning("%s, and is read as %s; --codes none reads values", holds, readings[0])
    return readings[0]


def _probe(recording: Recording) -> np.ndarray:
    """Rails from all over the recording, without silences and dead antennas."""
    length = max(_PROBED_VALUES // (2 * recording.channels), _LEAST_PROBED_SAMPLES)
    starts = range(0, recording.samples, max(recording.samples // _PROBES, length))
    blocks = [recording.read(start, length).view(np.float32) for start in starts]
    varying = [block[:, (block != block[0]).any(axis=0)].ravel() for block in blocks]
    return np.concatenate([np.zeros(0, np.float32), *varying])


def _histogram(recording: Recording) -> _Histogram:
    stored = _probe(recording.with_tracks(lambda track: _CodeTrack(track, None)))
    words, counts = np.unique(stored, return_counts=True)
    return words, counts / max(len(stored), 1)


def _narrowest(words: np.ndarray, kind: str, bits: int, levels: str) -> Codes | None:
    """The reading with the fewest bits of which every word is a code."""
    if not ((words == np.rint(words)) & (abs(words) < 2.0**32)).all():
        return None
    whole = words.astype(np.int64)
    used = int(np.bitwise_or.reduce(whole)) or 1
    zeros = (used & -used).bit_length() - 1
    for width in [bits] if bits else range(1, MOST_BITS + 1):
        for shift in (0, *range(zeros, 0, -1)):
            codes = Codes(kind, width, levels, shift)
            if np.isfinite(codes.steps(whole >> shift)).all():
                return codes
    return None


def _readings(histogram: _Histogram, levels: str) -> list[Codes]:
    """The plausible ones. Those that differ only in sign or scale, as at one bit, count once."""
    words, found = histogram[0], list[Codes]()
    if len(words) < 2:
        return found
    for kind in KINDS if words[0] >= 0 else ["signed"]:
        codes = _narrowest(words, kind, 0, levels)
        if codes and _is_plausible(codes, histogram) and not (found and len(words) == 2):
            found.append(codes)
    return found


def _is_plausible(codes: Codes, histogram: _Histogram) -> bool:
    """Whether the levels are as often above zero as below, and grow rarer outwards.

    The two outermost cells are exempt from the second test, as they collect what clips.
    """
    words, shares = histogram
    steps = codes.steps(words.astype(np.int64) >> codes.shift)
    if not len(steps):
        return True
    bins = (abs(steps) // np.ceil(abs(steps).max() / _BINS)).astype(int)
    asymmetry = abs(np.bincount(bins, shares * np.sign(steps))).sum()
    inner = np.bincount(bins, shares * (abs(steps) + 1 < 1 << codes.bits - 1))
    return bool(asymmetry < _MOST_ASYMMETRY and np.diff(inner).clip(0).sum() < _MOST_RISE)


def _options(readings: list[Codes]) -> str:
    return " or ".join(f"--codes {each.kind} --bits {each.bits}" for each in readings)
