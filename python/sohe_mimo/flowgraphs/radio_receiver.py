# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything behind a radio's source, as one block."""

from typing import Any

from gnuradio import blocks, gr

from .. import _native
from .._hier_block import HierBlock
from .._native import InputError

_SYNC_OPTIONS = (
    "false_alarm_rate",
    "align_users",
    "balance_antennas",
    "stall_timeout",
    "sample_format",
)
_QUANTIZER_OPTIONS = ("agc", "input_power", "dither", "seed", "adc_offset")
# Samples over which a converter at the radio's rate measures its gain: enough for 1 bit to learn
# nothing of single symbols from it.
_GAIN_WINDOW = 2048


def _take(options: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: options.pop(name) for name in names if name in options}


class radio_receiver(HierBlock):
    """frame_sync and receiver: from a radio's samples to the users' symbols.

    Inputs: a stream for each antenna, as a USRP source or radio_simulator gives, or one vector
    stream. Output: user symbols, pilots included. Message ports: `set`, as receiver has, and
    `status`, of frame_sync.

    Args:
        format: the link's frame_format or ofdm_format.
        adc: the link's converter, such as adc(2), or a list with one for each antenna.
        antennas: how many the array has, from the number of users to 1024.
        sps: samples for each symbol of a single carrier, as at the transmitter.
        vector_input: one vector stream in, in place of a stream for each antenna.
        sample_rate: in Hz, for `rx_time`, where there is no `rx_rate` tag.
        quantize: for a single carrier, "after" synchronization, where the radio stands in for a
            low-resolution ADC that samples once a symbol; or "before" it, at the radio's rate, as
            a true one would. That works on blocks of 2048 samples, and drops a last partial one.
            With OFDM the ADC always stands at the radio's rate, ahead of both blocks.
        track_phase: on by default, as no oscillator keeps its phase through a frame.
        keep_codes: for OFDM and NR, quantize in a thread of its own, and pass only the ADC codes on
            to the receiver. That is faster on two cores or more, but `adc` cannot have 0 bits.
        options: any other keyword of frame_sync or of receiver.

    Attributes:
        sync, receiver: the two blocks.
    """

    def __init__(
        self,
        format: Any,
        adc: Any,
        antennas: int,
        *,
        sps: int = 4,
        vector_input: bool = False,
        sample_rate: float = 0.0,
        quantize: str = "after",
        track_phase: bool = True,
        keep_codes: bool = False,
        **options: Any,
    ) -> None:
        if quantize not in ("after", "before"):
            raise InputError(f"quantize must be 'after' or 'before', not {quantize!r}")
        ofdm = format.waveform != "single-carrier"
        early = quantize == "before" and not ofdm
        keep_codes &= ofdm
        sync = _native.frame_sync(
            format,
            antennas,
            sps=sps,
            vector_input=vector_input or early,
            sample_rate=sample_rate,
            adc=adc if ofdm else None,
            **_take(options, _SYNC_OPTIONS),
        )
        chain = [sync]
        if early:
            window = _native.frame_format(users=1, length=_GAIN_WINDOW)
            conversion = _take(options, _QUANTIZER_OPTIONS)
            chain.insert(0, quantizer := _native.quantizer(window, adc, antennas, **conversion))
            if not vector_input:
                chain.insert(0, blocks.streams_to_vector(gr.sizeof_gr_complex, antennas))
        if keep_codes:
            conversion = _take(options, _QUANTIZER_OPTIONS) | {"output": "codes"}
            chain.append(quantizer := _native.quantizer(format, adc, antennas, **conversion))
            options["input"] = "codes"
        receiver = _native.receiver(
            format, _native.adc(0) if early else adc, antennas, track_phase=track_phase, **options
        )

        ports = 1 if vector_input else antennas
        item_size = chain[0].input_signature().sizeof_stream_item(0)
        super().__init__(
            "radio_receiver", gr.io_signature(ports, ports, item_size), receiver.output_signature()
        )
        self.sync, self.receiver = sync, receiver
        self._converter = quantizer if early or keep_codes else receiver
        for port in range(ports):
            self.connect((self, port), (chain[0], port))
        self.connect(*chain, receiver, self)
        listeners = [(self._converter, "set")]
        if early or keep_codes:
            listeners.append((receiver, "_set_detection"))
        self._ofdm = ofdm
        if ofdm:
            listeners.append((sync, "_set_adc"))
        self.message_port_register_hier_in("set")
        self.message_port_register_hier_out("status")
        for listener in listeners:
            self.route_messages(self, "set", *listener)
        self.route_messages(sync, "status", self, "status")

    def status(self) -> Any:
        """The `sync_status` of frame_sync."""
        return self.sync.status()

    def set_adc(self, adc: Any) -> None:
        self._converter.set_adc(adc)
        if self._ofdm:
            self.sync.set_adc(adc)

    def set_input_power(self, input_power: float) -> None:
        self._converter.set_input_power(input_power)

    def set_dither(self, dither: float) -> None:
        self._converter.set_dither(dither)

    def set_estimator(self, estimator: str) -> None:
        self.receiver.set_estimator(estimator)

    def set_noise_power(self, noise_power: float | None) -> None:
        self.receiver.set_noise_power(noise_power)

    def set_detector(self, detector: str) -> None:
        self.receiver.set_detector(detector)

    def set_track_phase(self, track_phase: bool) -> None:
        self.receiver.set_track_phase(track_phase)

    def set_refine(self, refine: int) -> None:
        self.receiver.set_refine(refine)

    def set_turbo(self, turbo: int) -> None:
        self.receiver.set_turbo(turbo)

    def set_interference(self, interference: str) -> None:
        self.receiver.set_interference(interference)

    def set_motion(self, motion: str) -> None:
        self.receiver.set_motion(motion)
