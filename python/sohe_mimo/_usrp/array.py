# SPDX-License-Identifier: GPL-3.0-or-later
"""What the source and the sink share: opening a radio, and setting all its channels alike."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr, uhd
from gnuradio.filter import fir_filter_ccf

from .. import _native
from .._hier_block import HierBlock
from .._native import InputError
from . import clocks
from .common import counted, listed, log, not_ready, one_for_each

Gain = float | Sequence[float] | None

_LO_LOCK_SECONDS = 2.0
# Synthesizers and digital mixers together tune to well within this.
_TUNING_HZ = 1e3
# The receiver follows a sample clock that is up to this far from the sender's.
_FOLLOWED_PPM = 200
# Each buffer bridges this long a pause of the host, within a size for all channels together.
_BUFFER_SECONDS = 0.2
_BUFFER_BYTES = 32 << 20
#: The delay in samples of the filter that undoes the droop, which has twice as many taps and one.
DROOP_DELAY = 3


def check_address(address: str) -> None:
    """UHD would take an empty address as an order to search the network for any radio."""
    if not address.strip(", \t\n"):
        raise InputError(
            "the radio has no address; give UHD's, such as type=b200 or addr=192.168.10.2"
        )


def check_number(name: str, value: float, lowest: float = -math.inf) -> None:
    if not (math.isfinite(value) and value >= lowest):
        bound = f" of at least {lowest:g}" if math.isfinite(lowest) else ""
        raise InputError(f"{name} must be a finite number{bound}, not {value:g}")


def droop_taps(ratio: int) -> list[float]:
    """Undoes a USRP's four-stage CIC filter, by least squares up to 0.35 cycles a sample.

    For a ratio R of master clock to sample rate, its response is (sinc(f) / sinc(f / R))^4.
    """
    frequencies = np.linspace(0, 0.35, 50)[:, None]
    droop = (np.sinc(frequencies) / np.sinc(frequencies / ratio)) ** 4
    responses = droop * np.cos(2 * np.pi * frequencies * np.arange(-DROOP_DELAY, DROOP_DELAY + 1))
    return list(np.linalg.lstsq(responses, np.ones(len(frequencies)), rcond=1e-9)[0])


class Setup(NamedTuple):
    """The arguments that usrp_array_source documents, and that the sink takes too."""

    gain: Gain
    lo_offset: float
    antenna: str
    subdev: str
    clock_source: str
    time_source: str


class UsrpArray(HierBlock):
    """Opens the radio and sets it up, in the order in which each step leaves the others valid."""

    usrp: Any
    sample_rate: float
    _channels: range
    _receiving: bool
    _gains_clipped: bool
    _frequency: float
    _lo_offset: float
    _time_lag: float
    _buffer: int
    _droop_taps: list[float]

    def __init__(
        self,
        address: str,
        channels: int,
        frequency: float,
        sample_rate: float,
        setup: Setup,
        *,
        receiving: bool,
    ) -> None:
        most = _native.limits.antennas
        if not isinstance(channels, Integral) or not 1 <= channels <= most:
            raise InputError(f"the channels must number from 1 to {most}, not {channels}")
        port = gr.io_signature(1, 1, channels * gr.sizeof_gr_complex)
        ports = (gr.io_signature(0, 0, 0), port)
        super().__init__(type(self).__name__, *(ports if receiving else reversed(ports)))
        self._channels, self._receiving = range(channels), receiving
        self._gains_clipped = False
        check_address(address)
        check_number("the frequency", frequency)
        check_number("the LO offset", setup.lo_offset)
        check_number("the sample rate", sample_rate, 1)
        self._gains(setup.gain)

        self.usrp = self._open(address)
        try:
            clocks.choose_sources(self.usrp, setup.clock_source, setup.time_source)
            self._choose_frontends(setup.subdev)
            self._choose_connectors(setup.antenna)
            self.sample_rate = self._choose_rate(sample_rate)
            self._droop_taps = self._choose_filter()
            self._amplify(setup.gain)
            self._tune(frequency, setup.lo_offset)
            # Last, as a new rate can change the clock that counts the time.
            self._time_lag = clocks.set_time(self.usrp)
        except RuntimeError as error:
            raise OSError(f"UHD cannot set the radio up: {error}") from None
        items = min(self.sample_rate * _BUFFER_SECONDS, _BUFFER_BYTES / (8 * channels))
        self._buffer = max(int(items), 8192)

    def set_gain(self, gain: Gain) -> None:
        """In dB: one for all channels, one for each, or None for the default."""
        self._amplify(gain)
        self._changed()

    def set_frequency(self, frequency: float) -> None:
        """Retunes all channels. A frequency out of reach is logged, and not taken."""
        self._retune(frequency, self._lo_offset)

    def set_lo_offset(self, lo_offset: float) -> None:
        self._retune(self._frequency, lo_offset)

    def gain(self) -> list[float]:
        """Each channel's, as the radio has it."""
        return [self.usrp.get_gain(channel) for channel in self._channels]

    def frequency(self) -> float:
        """As the radio has it."""
        return float(self.usrp.get_center_freq(0))

    def _settings(self) -> dict[str, float | str]:
        """As a ber_monitor reports them. Gains that differ are a word for each channel."""
        gains = self.gain()
        return {
            "frequency": self.frequency(),
            "sample_rate": self.sample_rate,
            "gain": gains[0] if len(set(gains)) == 1 else ",".join(f"{g:g}" for g in gains),
            "lo_offset": float(self._lo_offset),
        }

    def _changed(self) -> None:
        """Called after each live setting."""

    def _amplify(self, gain: Gain) -> None:
        clipped = False
        for channel, wanted in zip(self._channels, self._gains(gain), strict=True):
            span = self.usrp.get_gain_range(channel)
            low, high = span.start(), span.stop()
            if wanted is None:
                wanted = (low + high) / 2 if self._receiving else low
            if not low <= wanted <= high and not clipped:
                clipped = True
                # Once, and not at each step of a slider.
                if not self._gains_clipped:
                    log.warning("the gain reaches from %g to %g dB, not to %g", low, high, wanted)
            self.usrp.set_gain(float(min(max(wanted, low), high)), channel)
        self._gains_clipped = clipped

    def _gains(self, gain: Gain) -> list[float | None]:
        if gain is None:
            return [None] * len(self._channels)
        gains = np.ravel(gain).astype(float).tolist()
        if len(gains) not in (1, len(self._channels)):
            raise InputError(
                f"{len(gains)} gains for {counted(len(self._channels), 'channel')}; give one for "
                "all, or one for each"
            )
        for value in gains:
            check_number("the gain", value)
        return list(gains * (len(self._channels) // len(gains)))

    def _open(self, address: str) -> Any:
        stream = uhd.stream_args(cpu_format="fc32", channels=list(self._channels))
        try:
            if self._receiving:
                return uhd.usrp_source(address, stream, issue_stream_cmd_on_start=False)
            return uhd.usrp_sink(address, stream)
        except RuntimeError as error:
            cause = " ".join(str(error).split())
            if "No devices found" in cause or "Could not resolve" in cause:
                raise OSError(
                    f"no radio answers at {address}; check that each board in that address is on, "
                    "connected, and not in use by another program. A B210 also needs UHD's images "
                    "(sudo uhd_images_downloader) and USB rules, which come with the package "
                    "uhd-host; `doctor` checks them"
                ) from None
            raise OSError(f"UHD cannot open {address}: {cause}") from None

    def _frontends(self) -> list[tuple[int, str]]:
        """The board and the slot of each channel that the radio has."""
        return [
            (board, frontend.split(":")[0])
            for board in range(self.usrp.get_num_mboards())
            for frontend in self.usrp.get_subdev_spec(board).split()
        ]

    def _choose_frontends(self, subdev: str) -> None:
        boards = self.usrp.get_num_mboards()
        for board, spec in enumerate(one_for_each("subdev", subdev, boards, "board")):
            if spec:
                self.usrp.set_subdev_spec(spec, board)
        if (found := len(self._frontends())) < len(self._channels):
            kind = "receive channel" if self._receiving else "transmit channel"
            raise InputError(
                f"the radio has {counted(found, kind)} on {counted(boards, 'board')}, not "
                f"{len(self._channels)}; ask for fewer, or name every board in the address "
                "(addr0=...,addr1=...)"
            )

    def _choose_connectors(self, antenna: str) -> None:
        names = one_for_each("antenna", antenna, len(self._channels), "channel")
        for channel, name in enumerate(names):
            if not name:
                continue
            if name not in (options := self.usrp.get_antennas(channel)):
                raise InputError(
                    f"channel {channel} has no antenna {name!r}; choose from {', '.join(options)}"
                )
            self.usrp.set_antenna(name, channel)

        # Either channel of a TwinRX can be switched to either of its two connectors.
        users: dict[tuple[Any, ...], int] = {}
        for channel, slot in zip(self._channels, self._frontends(), strict=False):
            if set(self.usrp.get_antennas(channel)) == {"RX1", "RX2"}:
                name = self.usrp.get_antenna(channel)
                if (other := users.setdefault((*slot, name), channel)) != channel:
                    raise InputError(
                        f"channels {other} and {channel} would both listen to the connector "
                        f"{name} of one TwinRX; leave the antenna empty, or give RX1,RX2"
                    )

    def _choose_rate(self, wanted: float) -> float:
        self.usrp.set_samp_rate(wanted)
        # This only opens the stream, for which a B210 may change its master clock, and with it
        # its time (b200_impl::get_rx_stream). So it must not wait until the flowgraph starts.
        self.usrp.start()
        rate = float(self.usrp.get_samp_rate())
        if abs(ppm := (rate / wanted - 1) * 1e6) > 1:
            log.warning(
                "the radio runs at %.3f samples a second, %+.0f ppm from the %.10g asked for; the "
                "other end must be within %d ppm of that, so choose a rate that divides both "
                "master clocks (here %g MHz)",
                *(rate, ppm, wanted, _FOLLOWED_PPM, self.usrp.get_clock_rate(0) / 1e6),
            )
        return rate

    def _choose_filter(self) -> list[float]:
        """At an odd ratio UHD enables no halfband filter (ddc_block_control.cpp)."""
        ratio = round(self.usrp.get_clock_rate(0) / self.sample_rate)
        if ratio == 1 or ratio % 2 == 0:
            return []
        log.warning(
            "the master clock is %d times the sample rate, an odd ratio, which leaves the radio "
            "only its CIC filter; this end's droop is taken out, but an even ratio rejects "
            "neighbouring signals better%s",
            ratio,
            "" if self._receiving else ". OFDM's peaks rise by half: keep its amplitude below 0.2",
        )
        return droop_taps(ratio)

    def _connect_channels(self, source: Any, sink: Any) -> None:
        for channel in self._channels:
            filters = [fir_filter_ccf(1, self._droop_taps)] if self._droop_taps else []
            self.connect((source, channel), *filters, (sink, channel))

    def _tune(self, frequency: float, lo_offset: float) -> None:
        request = uhd.tune_request(
            *map(float, [frequency, lo_offset] if lo_offset else [frequency])
        )
        for channel in self._channels:
            self.usrp.set_center_freq(request, channel)
            if not abs((reached := self.usrp.get_center_freq(channel)) - frequency) < _TUNING_HZ:
                span = self.usrp.get_freq_range(channel)
                raise InputError(
                    f"channel {channel} tunes to {reached / 1e6:g} MHz, not to "
                    f"{frequency / 1e6:g}; it reaches from {span.start() / 1e6:g} to "
                    f"{span.stop() / 1e6:g} MHz, and frequencies are given in Hz"
                )
        self._frequency, self._lo_offset = frequency, lo_offset
        if unlocked := not_ready(self._channels, self._lo_locked, _LO_LOCK_SECONDS):
            raise OSError(
                f"no LO lock on {listed('channel', unlocked)} at {frequency / 1e6:g} MHz; check "
                "the 10 MHz reference, or try another frequency"
            )

    def _lo_locked(self, channel: int) -> bool:
        if "lo_locked" not in self.usrp.get_sensor_names(channel):
            return True
        return bool(self.usrp.get_sensor("lo_locked", channel).to_bool())

    # An exception would end the window whose slider was moved too far.
    def _retune(self, frequency: float, lo_offset: float) -> None:
        check_number("the frequency", frequency)
        check_number("the LO offset", lo_offset)
        try:
            try:
                self._tune(frequency, lo_offset)
            except ValueError as error:
                log.warning("%s", error)
                self._tune(self._frequency, self._lo_offset)
        except OSError as error:
            log.warning("%s", error)
        self._changed()
