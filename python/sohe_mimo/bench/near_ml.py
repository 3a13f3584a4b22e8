# SPDX-License-Identifier: GPL-3.0-or-later
"""Detector `ep` beside Sionna's, and the options of the receiver beside its plain linear form."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks
from numpy.typing import NDArray

from .. import _native as ours
from .._native import InputError
from . import sionna
from .case import Row
from .harness import Link, ber_of, rates_of, replay, run_chain

_SIONNA_FRAMES = 60


def _linear_problem(link: Link, frames: int) -> dict[str, NDArray[np.complex64]]:
    """The best that a detector blind to the quantizer can be given: our channel estimate, and
    samples with the converter's gain taken out and its distortion whitened."""
    format, shape = link.format, (link.format, link.adc, link.antennas)
    sink = blocks.vector_sink_c(link.antennas)
    source = replay(link.samples, frames * format.length)
    run_chain(source, ours.quantizer(*shape), ours.channel_estimator(*shape), sink)
    scale, channels = (
        np.array([pmt.to_python(tag.value) for tag in sink.tags() if str(tag.key) == key])
        for key in ("adc_scale", "csi")
    )
    distortion = 2 * scale**2 * (link.adc.output_power / link.adc.gain**2 - 1)
    # With as many pilots as users, the channel's error doubles the disturbance.
    spread = np.sqrt(2 * (link.noise_power + distortion))[:, None]
    samples = np.reshape(sink.data(), (frames, format.length, -1)) / (spread * link.adc.gain)
    channels = channels.reshape(frames, link.antennas, -1) / spread.swapaxes(1, 2)
    return {
        "samples": samples.reshape(-1, link.antennas).astype(np.complex64),
        "channels": np.repeat(channels, format.length, axis=0).astype(np.complex64),
    }


def ep(users: int, antennas: int, seconds: float) -> list[Row]:
    link, peer = Link(users, antennas), "Sionna EPDetector"

    def receiver() -> Any:
        return link.receiver(detector="ep", screen=False)

    if not sionna.is_named():
        contenders = link.contender(4, receiver), link.contender(150, link.receiver)
        rate, linear_rate = rates_of(seconds, *contenders)
        stand_in = f"our e-lmmse (set {sionna.VARIABLE} for Sionna)"
        return [Row("ep", users, antennas, rate, stand_in, linear_rate)]

    frames = min(_SIONNA_FRAMES, len(link.samples) // link.format.length)
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "problem.npz"), Path(folder, "decisions.npy")
        np.savez(paths[0], **_linear_problem(link, frames))
        with sionna.peer("ep", *paths) as (detect, clock):
            decisions = np.load(paths[1])
            contenders = link.contender(4, receiver), (len(decisions), detect)
            rate, peer_rate = rates_of(seconds, *contenders, clock=clock)
    monitor = ours.ber_monitor(link.format)
    run_chain(replay(decisions, len(decisions)), monitor)
    extras = link.ber(receiver, frames) | ber_of(monitor.totals(), "peer_ber")
    if extras.get("ber", 0) > 1.5 * np.mean(monitor.totals().ber) + 1e-3:
        raise InputError(f"ep: our BER is worse than Sionna's: {extras}")
    return [Row("ep", users, antennas, rate, peer, peer_rate, extras=extras)]


def ep_screened(users: int, antennas: int, seconds: float) -> list[Row]:
    link = Link(users, antennas)
    rate, peer_rate = rates_of(
        2 * seconds,
        link.contender(20, lambda: link.receiver(detector="ep")),
        link.contender(150, link.receiver),
    )
    frames = 256_000 // (users * antennas) + 1
    screened = partial(link.receiver, detector="ep")
    extras = {
        **link.ber(screened, frames),
        **link.ber(partial(screened, screen=False), frames, "unscreened_ber"),
        **link.ber(link.receiver, frames, "peer_ber"),
    }
    return [Row("ep_screened", users, antennas, rate, "our e-lmmse", peer_rate, extras=extras)]


def options(users: int, antennas: int, seconds: float) -> list[Row]:
    """What the other options of the receiver cost."""
    link = Link(users, antennas)
    # A name, how often to repeat the input, and the settings.
    choices: list[tuple[str, int, dict[str, Any]]] = [
        ("track_phase", 40, {"track_phase": True}),
        ("refine_3", 15, {"refine": 3}),
        ("ep_refine_4", 2, {"detector": "ep", "refine": 4}),
    ]
    if users <= 2:
        choices.append(("ml", 1, {"detector": "ml"}))
    peer_rate, *rates = rates_of(
        seconds,
        link.contender(150, link.receiver),
        *(link.contender(count, partial(link.receiver, **words)) for _, count, words in choices),
    )
    bers = [link.ber(partial(link.receiver, **words)) for _, _, words in choices]
    return [
        Row(name, users, antennas, rate, "our e-lmmse", peer_rate, extras=ber)
        for (name, _, _), rate, ber in zip(choices, rates, bers, strict=True)
    ]
