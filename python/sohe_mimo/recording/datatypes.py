# SPDX-License-Identifier: GPL-3.0-or-later
"""How complex samples are stored as bytes, under the names that SigMF, UHD and GNU Radio use."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from .._native import InputError

_SIGMF_NAME = re.compile(r"([cr])(f32|f64|i32|i16|i8|u32|u16|u8)(?:_(le|be))?")
_ALIASES = {
    "cf32": ("fc32", "cfile", "complex", "complex64", "gr_complex", "float"),
    "cf64": ("fc64", "complex128", "double"),
    "ci32": ("sc32", "cs32"),
    "ci16": ("sc16", "cs16", "short", "sc16q11", "c16", "complex32s"),
    "ci8": ("sc8", "cs8", "c8", "complex16s"),
    "cu16": ("complex32u",),
    "cu8": ("complex16u",),
}
_CANONICAL = {alias: name for name, aliases in _ALIASES.items() for alias in aliases}
_CHOICES = "cf32 (fc32), cf64 (fc64), ci32, ci16 (sc16), ci8 (sc8), cu32, cu16, cu8"


def _match(text: str) -> re.Match[str] | None:
    name = text.strip().lower().replace("-", "_")
    base, order = (name[:-3], name[-3:]) if name.endswith(("_le", "_be")) else (name, "")
    return _SIGMF_NAME.fullmatch(_CANONICAL.get(base, base) + order)


def is_datatype(text: str) -> bool:
    """Whether `text` names a sample format, as file extensions such as .sc16 do."""
    return _match(text) is not None


@dataclass(frozen=True)
class Datatype:
    """A pair of rails, I then Q. Integers span -1 to 1, as in the `sigmf` package."""

    rail: np.dtype

    @classmethod
    def parse(cls, text: str) -> Datatype:
        """The datatype of that name; little-endian unless it ends in _be."""
        match = _match(text)
        if match is None:
            raise InputError(
                f"unknown sample format {text!r}; choose from {_CHOICES}, with _be for big-endian"
            )
        domain, rail, order = match.groups()
        if domain == "r":
            raise InputError(
                f"the samples are real-valued ({text}), but complex (I/Q) samples are needed; "
                "convert them to complex baseband first"
            )
        return cls(np.dtype(f"{'>' if order == 'be' else '<'}{rail[0]}{int(rail[1:]) // 8}"))

    @property
    def name(self) -> str:
        """The SigMF name."""
        order = {"<": "_le", ">": "_be", "|": ""}[self.rail.str[0]]
        return f"c{self.rail.kind}{8 * self.rail.itemsize}{order}"

    @property
    def size(self) -> int:
        """Bytes in one complex sample."""
        return 2 * self.rail.itemsize

    @property
    def _full_scale(self) -> float:
        return 1.0 if self.rail.kind == "f" else 2.0 ** (8 * self.rail.itemsize - 1)

    def decode(self, rails: np.ndarray) -> np.ndarray:
        """A flat array of stored rails as complex64."""
        if self.rail.kind == "u":
            rails = rails - np.float64(self._full_scale)
        with np.errstate(over="ignore", invalid="ignore"):
            values = rails.astype(np.float32, copy=False)
        if self.rail.kind != "f":
            values *= 1 / self._full_scale
        return values.view(np.complex64)

    def unscaled(self, rails: np.ndarray) -> np.ndarray:
        """Decoded rails as the numbers that were stored."""
        return (rails + np.float32(self.rail.kind == "u")) * np.float32(self._full_scale)

    def encode(self, samples: np.ndarray) -> np.ndarray:
        """Samples as a flat array of stored rails. Integers saturate, and hold NaN as zero."""
        rails = np.ascontiguousarray(samples, np.complex64).reshape(-1).view(np.float32)
        if self.rail.kind != "f":
            scale = self._full_scale
            rails = np.rint(np.nan_to_num(rails).astype(np.float64) * scale)
            rails = rails.clip(-scale, scale - 1) + (scale if self.rail.kind == "u" else 0)
        return rails.astype(self.rail, copy=False)
