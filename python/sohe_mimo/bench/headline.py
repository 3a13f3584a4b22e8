# SPDX-License-Identifier: GPL-3.0-or-later
"""The headline figures: each receiver's BER beside its own rate, and a whole radio link's."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .. import _native as ours
from .case import Row
from .harness import Link, rates_of
from .radio_link import RadioLink

_BITS = 1
_WAVEFORMS = {"Single carrier": ours.frame_format, "OFDM": ours.ofdm_format}
_CONVENTIONAL = "Conventional: `ls` and `lmmse`, blind to the ADC"
# Each one's settings, and how often a run repeats the input. The first is the others' peer.
_RECEIVERS: dict[str, tuple[dict[str, Any], int]] = {
    _CONVENTIONAL: ({"estimator": "ls", "detector": "lmmse"}, 100),
    "The default: `sohe` and `e-lmmse`": ({}, 100),
    "`e-lmmse`, `refine=4`": ({"refine": 4}, 10),
    "`ep`": ({"detector": "ep"}, 4),
    "`ep`, `refine=4`": ({"detector": "ep", "refine": 4}, 2),
}
# Errors come in bursts, in the frames with a poor channel, so a BER needs many channels.
_SAMPLES_FOR_A_BER = 25_600_000
_SMALL_ARRAY = (2, 8)


def _receivers(waveform: str, users: int, antennas: int, seconds: float) -> Iterator[Row]:
    link = Link(users, antennas, _BITS, _WAVEFORMS[waveform](users))
    # No receiver is told the noise power.
    makers = {
        name: partial(link.receiver, noise_power=None, **settings)
        for name, (settings, _) in _RECEIVERS.items()
    }
    contenders = [link.contender(count, makers[name]) for name, (_, count) in _RECEIVERS.items()]
    rates = rates_of(3 * seconds, *contenders)
    frames = max(
        1, round(_SAMPLES_FOR_A_BER * min(1, 2 * seconds + 0.01) / link.samples.size * link.frames)
    )
    for (name, make), rate in zip(makers.items(), rates, strict=True):
        figures = rate, "conventional", rates[0], "samples/s", link.ber(make, frames)
        yield Row("headline", users, antennas, *figures, f"{waveform}: {name}")


def _radio_link(waveform: str, users: int, antennas: int, seconds: float) -> Row:
    link = RadioLink(users, antennas, _WAVEFORMS[waveform](users), seconds)
    one, two = link.rates_on_one_and_two_cores(2 * seconds)
    return Row("headline_link", users, antennas, two, "one core", one, "samples/s", {}, waveform)


def headline(users: int, antennas: int, seconds: float) -> list[Row]:
    rows = [row for name in _WAVEFORMS for row in _receivers(name, users, antennas, seconds)]
    sizes = dict.fromkeys([_SMALL_ARRAY, (users, antennas)])
    return rows + [_radio_link(name, *size, seconds) for name in _WAVEFORMS for size in sizes]
