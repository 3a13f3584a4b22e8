# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums over frames, which add up across chunks."""

from __future__ import annotations

from dataclasses import astuple, dataclass, field, fields

import numpy as np

from .._native import link_totals


@dataclass(frozen=True)
class Tally:
    """The monitor's sums as plain numbers, fit to be stored and sent. Lists run over the users."""

    frames: int
    symbols: int
    bits: int
    bit_errors: list[int]
    error_energy: list[float]
    sent_energy: list[float]
    received_energy: list[float]
    correlation_real: list[float]
    correlation_imag: list[float]
    bit_errors_squared: float
    error_energy_squared: float
    channel_error: float
    channel_frames: int
    packets_delivered: list[int] = field(default_factory=list)
    packets_lost: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, totals: link_totals) -> Tally:
        values = {
            "bit_errors": [int(errors) for errors in totals.bit_errors],
            "correlation_real": [value.real for value in totals.correlation],
            "correlation_imag": [value.imag for value in totals.correlation],
            "packets_delivered": totals.packets.delivered,
            "packets_lost": totals.packets.lost,
        }
        alike = [each.name for each in fields(cls) if each.name not in values]
        return cls(**values, **{name: getattr(totals, name) for name in alike})

    def __add__(self, other: Tally) -> Tally:
        pairs = zip(astuple(self), astuple(other), strict=True)
        return Tally(*(np.add(mine, theirs).tolist() for mine, theirs in pairs))

    @property
    def bits_counted(self) -> int:
        return self.bits * len(self.bit_errors)

    @property
    def packets(self) -> int:
        """Delivered or lost."""
        return sum(self.packets_delivered) + sum(self.packets_lost)

    @property
    def ber(self) -> float:
        return sum(self.bit_errors) / self.bits_counted

    @property
    def mse(self) -> float:
        return sum(self.error_energy) / (self.symbols * len(self.error_energy))
