# SPDX-License-Identifier: GPL-3.0-or-later
"""Turn a recording into symbols, bits and statistics.

It reads SigMF, raw, WAV, NumPy, MATLAB, Octave and text files, streamed from disk. A recording of
`transmit` or `receive` carries the sender's settings, and needs no options. Without --sync, frames
must follow one another from --start on, at one sample for each symbol.
"""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import _native, _nr_settings
from .._native import InputError
from ..diagnosis import Diagnosis
from ..diagnosis.figures import check_totals
from ..diagnosis.recordings import diagnose_recording, with_corrections
from ..flowgraphs.decoder import Decoder
from ..recording import Recording, open_recording
from ..recording.samples import log
from . import options, reception, recorded_adc, recorded_settings
from .result_files import ResultFiles

_POWER_SAMPLES = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        nargs="+",
        metavar="RECORDING",
        help="a file, or several that lie side by side as antennas; FILE:NAME picks a variable",
    )
    parser.add_argument(
        "--format",
        metavar="NAME",
        help="of raw files: cf32 (fc32), cf64, ci32, ci16 (sc16), ci8 (sc8) or cu8",
    )
    parser.add_argument(
        "--planar",
        action="store_true",
        help="a raw file holds one antenna after another, and does not interleave them",
    )
    parser.add_argument(
        "--start",
        type=options.whole_number(0, 2**63),
        default=0,
        metavar="SAMPLE",
        help="skip to this sample; without --sync, the first frame (in OFDM, its first prefix) "
        "begins there",
    )
    options.add(parser, "antennas", "sync", antennas=None)
    recorded_adc.add_arguments(parser)
    reception.add_arguments(parser)
    recorded_settings.hold_back_defaults(parser)
    parser.add_argument(
        "--unknown-payload",
        action="store_true",
        help="count no bit errors, even if the recording says that it holds the test pattern",
    )
    parser.add_argument("--no-checksum", action="store_true", help="skip the SigMF checksum")
    parser.add_argument(
        "--no-pilot-check", action="store_true", help="decode even if the pilots do not correlate"
    )


def run(args: argparse.Namespace) -> int:
    whole = open_recording(
        args.recording,
        args.antennas,
        args.format,
        planar=args.planar,
        frame_samples=recorded_settings.frame_samples(args),
    )
    with recorded_adc.read_codes(args, whole.from_sample(args.start)) as recording:
        format = recorded_settings.fill_in(args, recording.settings)
        if format.waveform == "nr" and recording.sample_rate and args.fft_size is None:
            size = _nr_settings.fft_size_at(format, recording.sample_rate)
            format = _native.nr_format(format, fft_size=size)
        args.known_payload &= not args.unknown_payload
        # No oscillator keeps its phase through an OFDM frame; where one does, this costs 0.04 dB.
        args.track_phase |= format.waveform == "ofdm"
        _check_size(recording, format, args.sync)
        outputs = ResultFiles(args, format, list(recording.files))
        converter = recorded_adc.converter(args, recording, format)
        settings = reception.settings(args, lambda: _power_at_start(recording))
        if not args.no_checksum:
            recording.verify()
        diagnosis = _diagnose(args, recording, format)
        findings = list(diagnosis.findings)
        played, front = with_corrections(recording, diagnosis.corrections)
        decoder = Decoder(
            played,
            format,
            converter,
            front=front,
            findings=lambda: findings,
            **settings,
        )
        if not args.sync:
            _check_partial_frame(recording, format, args.frames)
        with outputs.connected(decoder), _progress(recording.samples) as progress:
            totals = decoder.decode(progress)

    if totals.frames:
        findings[:] = [finding for finding in findings if not finding.is_silent]
    is_diagnosed = format.waveform != "nr" and not args.no_pilot_check
    if is_diagnosed and all(finding.corrected for finding in findings):
        findings += check_totals(totals, format, reception.payload_seed(args) is not None)
    reception.print_totals(args, decoder)
    return outputs.exit_status(decoder)


def _diagnose(args: argparse.Namespace, recording: Recording, format: Any) -> Diagnosis:
    """Refuses aligned frames that lack the pilots beyond doubt. NR is not diagnosed."""
    if format.waveform == "nr":
        return Diagnosis()
    diagnosis = diagnose_recording(
        recording,
        format,
        sps=args.sps if args.sync else None,
        seed=reception.payload_seed(args),
        frames=args.frames,
        correct=not args.no_correct,
        interference=args.interference,
        motion=args.motion,
    )
    if diagnosis.has("no_pilots") and not args.no_pilot_check:
        causes = "; ".join(finding.text for finding in diagnosis.findings if not finding.corrected)
        raise InputError(f"{causes}; --no-pilot-check decodes anyway")
    return diagnosis


def _check_size(recording: Recording, format: Any, sync: bool) -> None:
    name = recording.files[0]
    if recording.channels < format.users:
        raise InputError(
            f"{name} has {recording.channels} channel(s), but {format.users} users need at least "
            "as many antennas; lower --users, or name a recording of the whole array"
        )
    format.check_antennas(recording.channels)
    if recording.samples < format.samples and not sync:
        sizes = {"ofdm": "the OFDM options", "nr": "--nr"}.get(format.waveform, "--frame-length")
        raise InputError(
            f"{name} has {recording.samples} samples to decode, less than one frame of "
            f"{format.samples}; check {sizes}"
        )


def _check_partial_frame(recording: Recording, format: Any, limit: int | None) -> None:
    frames, spare = divmod(recording.samples, format.samples)
    if spare and (limit is None or limit > frames):
        log.warning(
            "the last frame is partial, with %d of %d samples, and is left out",
            spare,
            format.samples,
        )


def _power_at_start(recording: Recording) -> float:
    samples = recording.read(0, _POWER_SAMPLES // recording.channels).astype(complex)
    sound = samples[np.isfinite(samples) & (samples != 0)]
    if not sound.size:
        raise InputError("the recording starts with no signal for --agc fixed; give --input-power")
    return float(np.mean(np.abs(sound) ** 2))


@contextlib.contextmanager
def _progress(samples: int) -> Iterator[Callable[[int], object]]:
    """A bar on a terminal, once a run has lasted a second."""
    if not sys.stderr.isatty():
        yield lambda position: None
        return
    from tqdm import tqdm

    with tqdm(total=samples, unit="S", unit_scale=True, delay=1, leave=False) as bar:
        yield lambda position: bar.update(position - bar.n)
