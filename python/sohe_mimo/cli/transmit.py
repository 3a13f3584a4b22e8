# SPDX-License-Identifier: GPL-3.0-or-later
"""Write the users' waveforms as a SigMF recording, with one channel for each user.

`decode --sync --known-payload` counts bit errors against the same payload.
"""

import argparse
import json

from gnuradio import gr

from .. import _native
from ..recording import atomic_recording
from ..recording.blocks import recording_sink
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="F", help="the recording to write")
    options.add(parser, *options.FORMAT, "sps", "frames", "seed", "json", frames=100)
    parser.add_argument(
        "--user",
        type=options.whole_number(0),
        metavar="N",
        help="write only this user's channel, counting from 0",
    )
    parser.add_argument(
        "--amplitude",
        type=options.number,
        default=0.25,
        metavar="RMS",
        help="of each waveform, where 1 is a radio's full scale (default: 0.25)",
    )
    parser.add_argument(
        "--sample-rate",
        type=options.number,
        default=1e6,
        metavar="HZ",
        help="for the metadata (default: 1e6)",
    )


def run(args: argparse.Namespace) -> int:
    if args.sample_rate <= 0:
        raise ValueError(f"--sample-rate must be above 0, not {args.sample_rate:g}")
    format = options.frame_format(args)
    transmitter = _native.transmitter(
        format, sps=args.sps, amplitude=args.amplitude, user=args.user, vector_output=True
    )
    channels = format.users if args.user is None else 1
    settings = {
        "users": format.users,
        "modulation": format.modulation,
        "pilots": format.pilots,
        "frame_length": format.length,
        "sps": args.sps,
        "seed": args.seed,
    }

    with atomic_recording(args.out, [args.pilot_matrix]) as stem:
        sink = recording_sink(
            stem,
            channels,
            sample_rate=args.sample_rate,
            description="Waveforms of a gr-sohe_mimo transmitter, one channel for each user",
            settings=settings,
        )
        sink.logs_errors = False
        graph = gr.top_block()
        graph.connect(_native.frame_source(format, args.seed, args.frames), transmitter, sink)
        graph.run()
        sink.check()
        samples = sink.samples_written()
        # GNU Radio takes Ctrl-C for an ordinary end.
        if samples < args.frames * transmitter.frame_samples():
            raise KeyboardInterrupt

    if args.json:
        sizes = {"frames": args.frames, "channels": channels, "samples": samples}
        print(json.dumps({**settings, **sizes, "frame_samples": transmitter.frame_samples()}))
    else:
        print(f"{args.out}: {args.frames} frames, {channels} x {samples} samples")
    return 0
