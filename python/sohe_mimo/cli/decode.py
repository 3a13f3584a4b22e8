# SPDX-License-Identifier: GPL-3.0-or-later
"""Turn a recording into symbols, bits and statistics.

It reads SigMF, raw, .npy and .mat files, streamed from disk. Without --sync the recording must
hold whole frames from its first sample on, at one sample for each symbol.
"""

import argparse
import contextlib
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from ..flowgraphs.decoder import Decoder
from ..recording import Recording, open_recording
from ..recording.output import atomic_output, check_output, same_file
from . import decode_checks, decode_report, options

_POWER_SAMPLES = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        nargs="+",
        metavar="RECORDING",
        help="a SigMF recording, collection or archive; a .npy, .mat or raw file; or one for each "
        "antenna",
    )
    parser.add_argument(
        "--format",
        metavar="NAME",
        help="of raw files: cf32 (fc32), cf64, ci32, ci16 (sc16), ci8 (sc8) or cu8",
    )
    parser.add_argument(
        "--out", metavar="F.npy", help="write the data symbols, as complex64 [symbols, users]"
    )
    parser.add_argument(
        "--out-bits",
        metavar="F",
        help="write the bits: bits.npy as uint8 [bits, users]; bits.bin packed, as bits.0.bin, "
        "bits.1.bin, ... for the users",
    )
    options.add(parser, "antennas", *options.FORMAT, *options.ADC, antennas=None)
    parser.add_argument(
        "--input-power",
        type=options.number,
        metavar="P",
        help="mean power at an antenna, for --agc fixed (default: that of the recording's start)",
    )
    options.add(parser, *options.RECEIVER, "threads", "sync", "sps", "known-payload", "seed")
    parser.add_argument(
        "--quantize",
        choices=("after", "before"),
        help="with --sync: after synchronization (the default), or before it at the radio's rate",
    )
    options.add(parser, "frames", "json")
    parser.add_argument("--no-checksum", action="store_true", help="skip the SigMF checksum")
    parser.add_argument(
        "--no-pilot-check", action="store_true", help="decode even if the pilots do not correlate"
    )


def run(args: argparse.Namespace) -> int:
    format = options.frame_format(args)
    with open_recording(args.recording, args.antennas, args.format) as recording:
        decode_checks.check_size(recording, format, args.sync)
        bit_files = _bit_files(args.out_bits, format.users)
        _check_outputs(args.out, bit_files, [*recording.files, args.pilot_matrix])
        decoder = Decoder(
            recording,
            format,
            _converter(args, recording),
            sps=args.sps if args.sync else None,
            frames=args.frames,
            seed=args.seed,
            **_receiver_options(args, recording),
        )
        if not args.no_checksum:
            recording.verify()
        garbled = not args.sync and decode_checks.check_frames(
            recording, format, args.frames, look_for_pilots=not args.no_pilot_check
        )
        with contextlib.ExitStack() as stack:
            _connect_outputs(decoder, args.out, bit_files, stack)
            totals = decoder.decode(stack.enter_context(_progress(recording.samples)))

    if totals.frames == 0:
        decode_checks.explain_no_frames(decoder.bad_headers())
    elif not args.no_pilot_check:
        decode_checks.check_symbols(totals, format, garbled)
    record = decode_report.statistics(
        totals, decoder.frames_lost(), recording.channels, args.known_payload
    )
    print(json.dumps(record) if args.json else decode_report.table(record))
    return 0


def _converter(args: argparse.Namespace, recording: Recording) -> Any:
    converter = _native.adc(args.bits, args.levels)
    if args.sync and not args.quantize and decode_checks.is_quantized(recording, converter.cells):
        return _native.adc(0)
    return converter


def _receiver_options(args: argparse.Namespace, recording: Recording) -> dict[str, Any]:
    if args.estimator == "perfect":
        raise ValueError(
            "the estimator 'perfect' needs the true channel, which only `simulate` has; "
            "use --estimator sohe"
        )
    if args.input_power is not None and args.agc != "fixed":
        raise ValueError("--input-power is for --agc fixed; add that, or leave it out")
    if args.quantize and not args.sync:
        raise ValueError("--quantize is for --sync; add that, or leave it out")
    chosen = {name: getattr(args, name) for name in ("agc", "estimator", "detector", "refine")}
    chosen["threads"] = args.threads
    chosen["noise_power"] = None if args.noise_power == "auto" else args.noise_power
    # No oscillator keeps its phase through a frame.
    chosen["track_phase"] = args.track_phase or args.sync
    if args.quantize:
        chosen["quantize"] = args.quantize
    if args.agc == "fixed":
        given = args.input_power
        chosen["input_power"] = _power_at_start(recording) if given is None else given
    return chosen


def _power_at_start(recording: Recording) -> float:
    samples = recording.read(0, _POWER_SAMPLES // recording.channels).astype(complex)
    sound = samples[np.isfinite(samples) & (samples != 0)]
    if not sound.size:
        raise ValueError("the recording starts with no signal for --agc fixed; give --input-power")
    return float(np.mean(np.abs(sound) ** 2))


def _is_npy(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".npy"


def _bit_files(name: str | None, users: int) -> list[Path]:
    """One matrix, or a file for each user."""
    if name is None:
        return []
    check_output(name)
    path = Path(name)
    if _is_npy(path):
        return [path]
    if path.exists() and not path.is_file():
        raise ValueError(f"--out-bits makes a file for each user, so it cannot write to {name}")
    return [path.with_name(f"{path.stem}.{user}{path.suffix}") for user in range(users)]


def _check_outputs(symbols: str | None, bit_files: list[Path], inputs: list[Any]) -> None:
    for path in bit_files:
        check_output(path, inputs)
    if symbols is None:
        return
    check_output(symbols, inputs)
    if Path(symbols).suffix and not _is_npy(symbols):
        raise ValueError(f"--out writes a NumPy file; name it {Path(symbols).with_suffix('.npy')}")
    if any(same_file(symbols, path) for path in bit_files):
        raise ValueError(f"--out and --out-bits both name {symbols}; give each its own file")


def _connect_outputs(
    decoder: Decoder, symbols: str | None, bit_files: list[Path], stack: contextlib.ExitStack
) -> None:
    if symbols is not None:
        decoder.write_symbols(stack.enter_context(atomic_output(symbols)))
    partial = [stack.enter_context(atomic_output(path)) for path in bit_files]
    if bit_files and _is_npy(bit_files[0]):
        decoder.write_bit_matrix(partial[0])
    elif bit_files:
        decoder.write_bytes(partial)


@contextlib.contextmanager
def _progress(samples: int) -> Iterator[Callable[[int], object]]:
    """A bar on a terminal, once a run has lasted a second."""
    if not sys.stderr.isatty():
        yield lambda position: None
        return
    from tqdm import tqdm

    with tqdm(total=samples, unit="S", unit_scale=True, delay=1, leave=False) as bar:
        yield lambda position: bar.update(position - bar.n)
