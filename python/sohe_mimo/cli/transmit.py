# SPDX-License-Identifier: GPL-3.0-or-later
"""Send the users' waveforms from a USRP, or write them as a SigMF recording.

Each user has a channel. `receive` and `decode` count bit errors against the same payload.
Transmitting needs a licence for the band, or a cable with attenuators.
"""

import argparse
import json
import logging
from typing import Any

from .. import _native, _signals
from .._native import InputError
from ..flowgraphs import formats
from ..flowgraphs.running import Flowgraph, Interval
from ..recording import atomic_recording, link_settings
from ..recording.blocks import recording_sink
from . import options, packets, radios

log = logging.getLogger("sohe_mimo")

_FRAMES_IN_FILE = 100
# Up to this RMS no peak of a single carrier reaches full scale, and of OFDM 1 in 200,000 samples.
_SAFE_AMPLITUDE = 0.3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        metavar="F",
        help=f"the recording to write, of {_FRAMES_IN_FILE} frames unless --frames says otherwise",
    )
    options.add(parser, *options.FORMAT, "sps", "frames", "seed", "json")
    parser.add_argument(
        "--user",
        type=options.whole_number(0),
        metavar="N",
        help="only this user, counting from 0; radios that share 10 MHz and PPS then keep in step",
    )
    parser.add_argument(
        "--amplitude",
        type=options.number,
        default=0.25,
        metavar="RMS",
        help="of each waveform, where 1 is a radio's full scale (default: 0.25)",
    )
    options.add(parser, *options.PACKETS)
    packets.add_sending_arguments(parser)
    radios.add_arguments(parser, receiving=False)


def run(args: argparse.Namespace) -> int:
    if (args.out is None) == (args.device is None):
        raise InputError("give either --out, to write a recording, or --device, to send")
    if args.device is None:
        formats.refuse(vars(args), [*radios.SETTINGS, "duration"], "is for --device")
    format = options.frame_format(args)
    if args.user is not None and formats.senders(format) < format.users:
        raise InputError("--user sends one layer, but these NR users have more: drop --user")
    transmitter = _native.transmitter(
        format, sps=args.sps, amplitude=args.amplitude, user=args.user, vector_output=True
    )
    channels = format.users if args.user is None else 1
    settings = link_settings(
        format,
        sps=args.sps,
        seed=args.seed,
        known_payload=not args.send,
        **packets.sent_settings(args),
    )

    if args.device is None:
        totals = _write(args, format, transmitter, channels, settings)
    else:
        totals = _send(args, format, transmitter, channels)
    if args.json:
        sizes = {"channels": channels, "frame_samples": transmitter.frame_samples()}
        shown = {name: value for name, value in settings.items() if name not in formats.LAYOUTS}
        print(json.dumps(shown | sizes | totals))
    elif args.device is None:
        print(f"{args.out}: {totals['frames']} frames, {channels} x {totals['samples']} samples")
    else:
        print(f"sent {_progress(totals)}")
    return 0


def _write(
    args: argparse.Namespace, format: Any, transmitter: Any, channels: int, settings: dict[str, Any]
) -> dict[str, Any]:
    frames = args.frames or (0 if args.send else _FRAMES_IN_FILE)
    source = packets.source(args, format, frames)
    with atomic_recording(args.out, [*options.input_files(args), *args.send]) as stem:
        sink = recording_sink(
            stem,
            channels,
            sample_rate=args.sample_rate,
            frequency=args.frequency or 0.0,
            description="Waveforms of a gr-sohe_mimo transmitter, one channel for each user",
            settings=settings,
        )
        sink.logs_errors = False
        graph = Flowgraph("transmit")
        graph.connect(source, transmitter, sink)
        graph.run_to_end(lambda: None)
        sink.check()
        packets.check_sent(args, source)
        frames = source.frames_sent() if args.send else frames
        if sink.samples_written() < frames * transmitter.frame_samples():
            raise InputError("the transmitter stopped before its last frame; see its message")
    return {"frames": frames, "samples": sink.samples_written()}


def _send(args: argparse.Namespace, format: Any, transmitter: Any, channels: int) -> dict[str, Any]:
    if args.amplitude > _SAFE_AMPLITUDE:
        log.warning("peaks may clip at an --amplitude above %g; raise --gain", _SAFE_AMPLITUDE)
    # Bad settings and missing files are refused before a radio is opened.
    source = packets.source(args, format, 1)
    radio = radios.open_radio(args, channels, receiving=False)
    period = transmitter.frame_samples()
    limits = [args.frames]
    if args.duration:
        limits.append(max(round(min(args.duration * radio.sample_rate / period, 2**62)), 1))
    frames = min(filter(None, limits), default=0)
    first = radio.join_frames(period) if args.user is not None and format.users > 1 else 0
    graph = Flowgraph("transmit")
    source = packets.source(args, format, frames, first)
    graph.connect(source, transmitter, radio)

    def totals() -> dict[str, Any]:
        samples = radio.samples()
        return {
            "frames": min(samples // period, frames or samples),
            "samples": samples,
            "first_frame": first,
            "underflows": radio.underflows(),
            "late_packets": radio.late_packets(),
            "restarts": radio.restarts(),
        }

    with _signals.stop_requests() as stop:
        if not args.json:
            who = f"{format.users} users" if args.user is None else f"user {args.user}"
            print(f"sending {who} {radios.describe(radio)}; Ctrl-C stops", flush=True)
        each_second = Interval()

        def tick() -> None:
            if stop.is_set():
                graph.stop()
            elif each_second.is_over():
                print(json.dumps(totals()) if args.json else _progress(totals()), flush=True)

        graph.run_to_end(tick)
    if radio.underflows() or radio.late_packets() or radio.restarts():
        fault = "the host or its link fell behind, and frames are missing; lower --sample-rate"
        if args.send:
            raise OSError(f"the files were not sent whole: {fault}")
        log.warning(fault)
    sent = totals()
    # The radio's buffers may still hold what the source has given out.
    packets.check_sent(args, source, sent["frames"] if stop.is_set() else None)
    return sent | radios.state(radio)


def _progress(totals: dict[str, Any]) -> str:
    names = ("underflows", "late_packets", "restarts")
    faults = (f"{name.replace('_', ' ')} {totals[name]:,}" for name in names)
    return " | ".join([f"{totals['frames']:,} frames", *faults])
