# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitters, the air and an array of radios, in place of a usrp_array_source."""

from typing import Any

import numpy as np
from gnuradio import gr

from .. import _native
from .._native import InputError
from .link import Link

# As much as the two buffers of a usrp_array_source hold.
_BUFFER_SECONDS, _BUFFER_BYTES, _LEAST_BUFFER = 0.4, 64 << 20, 16384
# Oscillators as a bench has them, so that synchronization has its usual work: the senders are off
# by 2 ppm and by a fiftieth of the symbol rate, and the antennas' phases are not calibrated.
_OSCILLATORS = {"clock_offset": 2, "frequency_offset": 0.02, "phase_spread": 180}


class SimulatedRadio(gr.hier_block2):
    """Gives the antennas' samples in real time, and overflows as a USRP does.

    Args:
        payload: the block that gives the users' symbols.
        duration: seconds after which the stream ends, gaps included; None for no end.

    Attributes:
        stand_ins: the blocks whose work a real link would leave to other hosts and to the air.
    """

    def __init__(
        self,
        link: Link,
        payload: Any,
        sps: int,
        frequency: float,
        sample_rate: float,
        duration: float | None,
    ) -> None:
        item_bytes = link.antennas * gr.sizeof_gr_complex
        super().__init__(
            "simulated_radio", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, item_bytes)
        )
        self.sample_rate, self._frequency = sample_rate, frequency
        air = _native.radio_simulator(
            link.format(),
            link.antennas,
            sps=sps,
            ebn0=link.ebn0,
            seed=link.seed,
            sample_rate=sample_rate,
            center_frequency=frequency,
            vector_ports=True,
            air=_native.air(
                **{name: value for name, value in link.conditions if value is not None}
            ),
            **_OSCILLATORS | _channel(link),
        )
        sender = _native.transmitter(link.format(), sps=sps, vector_output=True)
        self.stand_ins = payload, sender, air
        span = max(round(min((duration or np.inf) * sample_rate, 2**62)), 1)
        buffer = max(min(sample_rate * _BUFFER_SECONDS, _BUFFER_BYTES / item_bytes), _LEAST_BUFFER)
        self._clock = _native._sample_clock(
            link.antennas, sample_rate, frequency, span, int(buffer)
        )
        self.connect(*self.stand_ins, self._clock, self)
        self.samples, self.finish = self._clock.samples, self._clock.finish

    def pace(self) -> float:
        """The share of real time at which the simulation has run."""
        return float(self._clock.pace())

    def frequency(self) -> float:
        return self._frequency

    def restarts(self) -> int:
        """It never falls silent."""
        return 0

    def _backlog(self) -> float:
        return float(_native._output_fullness(self._clock))

    def _settings(self) -> dict[str, float | str]:
        return {"frequency": self._frequency, "sample_rate": self.sample_rate}


def _channel(link: Link) -> dict[str, Any]:
    """The keywords of radio_simulator for the link's channel."""
    keywords: dict[str, Any] = {}
    if link.ofdm and link.channels:
        raise InputError("--simulate plays no measured OFDM channel; use `simulate` or `demo`")
    if link.ofdm:
        keywords |= {name: getattr(link.ofdm, name) for name in ("profile", "taps", "delay_spread")}
    elif link.channels:
        positions = link.channels.values
        if len(positions) < link.users:
            raise InputError(f"{link.channels.name} has fewer positions than {link.users} users")
        powers = np.mean(abs(positions) ** 2, axis=1, keepdims=True)
        scaled = positions / np.sqrt(
            powers.mean() if link.air_settings()["keep_path_loss"] else powers
        )
        random = np.random.default_rng(link.seed)
        keywords["channel"] = random.choice(scaled, link.users, replace=False).T
    return {name: value for name, value in keywords.items() if value is not None}
