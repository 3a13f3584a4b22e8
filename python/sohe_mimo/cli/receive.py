# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive from a USRP, or with --simulate from simulated radios, and show each user's BER live.

It prints a line each second, and the totals at the end: after --duration or --frames, or at Ctrl-C
or SIGTERM. It then says whether this host kept up, and what rate it would hold. The format options
must be those of `transmit`.
"""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from .. import _native, _signals
from .._converters import array_converter
from .._formats import is_nr
from .._native import InputError
from .._settings import CODES, SETTINGS, refuse
from ..diagnosis.live import diagnoser
from ..flowgraphs.link import Link, measured_channels
from ..flowgraphs.load import LoadMeter
from ..flowgraphs.reception import Reception
from ..flowgraphs.simulated_radio import SimulatedRadio
from ..recording import link_settings
from ..recording.blocks import recording_sink
from ..recording.output import Outputs
from ..recording.writer import RecordingWriter
from . import demo_window, options, packets, radios, reception
from .live import Watch
from .result_files import ResultFiles

# The carrier and the rate are among the radio's options.
_AIR = [name for name in ("ebn0", *options.CHANNEL) if name not in ("frequency", "sample-rate")]
# The monitor's windows end by the clock, however few frames a slow host has done.
_ENDLESS_WINDOW = 2**31 - 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--window", action="store_true", help="show the dashboard too")
    parser.add_argument(
        "--shed-load",
        action="store_true",
        help="a host that falls behind drops --turbo, --refine, and ep or ml before any frame",
    )
    radios.add_arguments(parser, receiving=True).add_argument(
        "--antennas",
        type=options.whole_number(1, _native.limits.antennas),
        metavar="N",
        help=f"receive channels, over all boards (with --simulate: {SETTINGS['antennas'].default})",
    )
    air = parser.add_argument_group("in place of a radio")
    air.add_argument(
        "--simulate",
        action="store_true",
        help="run the transmitters, the air and the radios too, in real time",
    )
    options.add(air, *_AIR)
    packets.add_sending_arguments(air)
    kept = parser.add_argument_group("what is kept")
    kept.add_argument("--record", metavar="F", help="record the radio's samples as SigMF")
    kept.add_argument(
        "--record-format",
        choices=("cf32", "ci16"),
        help="ci16 halves the size, and keeps a USRP's resolution (default: cf32)",
    )
    kept.add_argument("--log", metavar="F.csv", help="append each report to a .csv or .jsonl file")
    kept.add_argument(
        "--publish",
        metavar="ADDRESS",
        help="publish each report for `monitor`, such as on tcp://127.0.0.1:5555",
    )
    options.add(parser, "bits")
    reception.add_arguments(parser)
    parser.add_argument(
        "--unknown-payload",
        dest="known_payload",
        action="store_false",
        help="the data are not those that `transmit` sends by default, so count no bit errors",
    )
    parser.set_defaults(sync=True, known_payload=True, user=None)


def run(args: argparse.Namespace) -> int:
    # Whatever can be refused is, before the seconds that a radio takes to open.
    format = options.frame_format(args)
    meter, air = LoadMeter(args.threads), _simulated_air(args)
    args.known_payload &= args.out_packets is None and not args.send
    if args.antennas < format.users:
        raise InputError(
            f"{format.users} users need at least as many antennas, not {args.antennas}; give the "
            "sender's --users"
        )
    format.check_antennas(args.antennas)
    converter = array_converter(vars(args), args.antennas)
    settings = reception.settings(args, _refuse_fixed_gain)
    period = _native.transmitter(format, sps=args.sps).frame_samples()
    files = ResultFiles(args, format, [args.channel if air and air.channels else None, *args.send])
    _claim_recording_and_log(args, files.outputs)
    if args.window and (obstacle := demo_window.obstacle()):
        raise InputError(f"--window cannot open: {obstacle}; leave it out")
    publisher = None if args.publish is None else _publisher(args.publish)

    radio: Any
    if air is None:
        radio = radios.open_radio(
            args, args.antennas, receiving=True, duration=args.duration or 0.0
        )
    else:
        payload, carrier = packets.source(args, format, 0), args.frequency
        radio = SimulatedRadio(air, payload, args.sps, carrier, args.sample_rate, args.duration)
        meter.ignore(radio.stand_ins)
    link, diagnosis = _reception(args, radio, format, converter, settings)
    if publisher is not None:
        link.msg_connect(link.monitor, "stats", publisher, "in")

    with _signals.stop_requests() as stop:
        watch, pause = Watch(args, link, period, meter, stop), None
        antennas = f"{args.antennas} {'simulated ' * args.simulate}antennas"
        heading = f"receiving {format.users} users on {antennas} {radios.describe(radio)}"
        if args.window:
            from .receive_window import Window

            window = Window(args, link, converter, diagnosis)
            pause = partial(window.pause, lambda: f"{heading} | {watch.host}", stop)
        with files.connected(link, live=True):
            if not args.json:
                print(f"{heading}; Ctrl-C stops", flush=True)
            link.run_to_end(watch.tick, pause)
        if diagnosis and _signals.age() < 0:  # A last look may take seconds.
            diagnosis.close()
        if not radio.samples() and not stop.is_set():
            raise OSError("the radio gave no samples; check its power, its link and its 10 MHz")
        for line in [] if args.json else watch.verdict():
            print(line)
        reception.print_totals(args, link, **watch.totals(), **radios.state(radio))
    watch.warn_of_gaps()
    status = files.exit_status(link)
    link.check_files()
    link.monitor.check()
    return status


def _simulated_air(args: argparse.Namespace) -> Link | None:
    """None for a real radio. It refuses the other kind's options, and completes `args`."""
    if args.simulate == (args.device is not None):
        raise InputError("give either --device, to receive from a radio, or --simulate")
    if not args.simulate:
        names = [name.replace("-", "_") for name in _AIR]
        given = {name: vars(args)[name] != SETTINGS[name].initial for name in names}
        refuse(given | {"send": bool(args.send)}, [*names, "send"], "is for --simulate")
        if args.antennas is None:
            raise InputError("--device needs --antennas, the number of receive channels")
        return None
    refuse(vars(args), radios.SETTINGS, "is for --device")
    if args.frequency is None:
        args.frequency = SETTINGS["frequency"].default
    if (args.send or args.out_packets) and not is_nr(vars(args)):
        args.code = args.code or CODES[0]
    link = Link.of(vars(args), measured_channels(vars(args)))
    args.antennas = link.antennas
    return link


def _reception(
    args: argparse.Namespace, radio: Any, format: Any, converter: Any, settings: dict[str, Any]
) -> tuple[Reception, Any]:
    """The flowgraph behind the radio, and its diagnoser. NR has none."""
    diagnosis = None
    if format.waveform != "nr":
        diagnosis = diagnoser(
            format,
            args.antennas,
            sps=args.sps,
            seed=reception.payload_seed(args),
            sample_rate=radio.sample_rate,
            correct=not args.no_correct,
            interference=args.interference,
            motion=args.motion,
        )
    link = Reception(
        radio,
        args.antennas,
        format,
        converter,
        sample_rate=radio.sample_rate,
        monitor_options={
            "window": _ENDLESS_WINDOW,
            "log_file": args.log,
            "known_payload": args.known_payload,
            "settings": radio._settings(),
        },
        front=None if args.no_correct else diagnosis,
        findings=diagnosis.findings if diagnosis else tuple,
        **settings,
    )
    if diagnosis and args.no_correct:
        link.connect(radio, diagnosis)
    if diagnosis:
        link.msg_connect(diagnosis, "status", link.monitor, "status")
    if args.record is not None:
        link.connect(radio, link.checked(_recorder(args, format, radio)))
    return link, diagnosis


def _refuse_fixed_gain() -> float:
    raise InputError("--agc fixed needs --input-power, where a radio's full scale is 1")


def _claim_recording_and_log(args: argparse.Namespace, outputs: Outputs) -> None:
    if args.record_format and not args.record:
        raise InputError("--record-format is for --record; add that, or leave it out")
    if args.record is not None:
        outputs.claim(*RecordingWriter(args.record, args.antennas).files)
    if args.log is not None and Path(args.log).suffix.lower() not in (".csv", ".jsonl"):
        raise InputError(f"--log needs a name that ends in .csv or .jsonl, not {args.log!r}")
    outputs.claim(args.log, appended=True)


def _publisher(address: str) -> Any:
    from gnuradio import zeromq

    try:
        return zeromq.pub_msg_sink(address, 100, True)
    except RuntimeError as error:
        raise InputError(
            f"cannot publish on {address}: {error}; name a free port, as tcp://127.0.0.1:5555"
        ) from None


def _recorder(args: argparse.Namespace, format: Any, radio: Any) -> Any:
    kind = "a simulated radio" if args.simulate else "a USRP"
    return recording_sink(
        args.record,
        args.antennas,
        sample_rate=radio.sample_rate,
        frequency=radio.frequency(),
        sample_format=args.record_format or "cf32",
        description=f"{args.antennas} channels of {kind} {radios.describe(radio)}",
        settings=link_settings(
            format,
            sps=args.sps,
            seed=args.seed,
            known_payload=args.known_payload,
            code=args.code,
            packet_bytes=args.packet_bytes,
        ),
    )
