# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the radio link for a long time, with overflows, and checks its counters and its memory.

./run python benchmarks/soak.py --samples 1e9 --waveform ofdm
"""

import argparse
import resource
import sys
import threading
import time
from typing import Any

from gnuradio import gr, sohe_mimo

# So that frame numbers pass 2^32 early on.
FIRST_FRAME = 2**32 - 1000
# (first sample, samples dropped, tagged). The period is prime, so they meet every part of a frame.
OVERFLOWS = [(200_000, 1, False), (400_000, 5000, True), (600_000, 0, True), (800_000, 777, False)]
OVERFLOW_PERIOD = 1_000_003
ALLOWED_GROWTH_MB = 2
# Each waveform's air, and its users' own frequency offsets. Offsets are fractions of the symbol
# rate, so those of OFDM and NR are bins.
WAVEFORMS = {
    "single-carrier": ({"frequency_offset": 0.02}, 0.001),
    "ofdm": ({"frequency_offset": 2.3, "profile": "tdl-c"}, 0.005),
    "nr": ({"frequency_offset": 2.3, "profile": "tdl-c"}, 0.005),
}


def qpsk_format(waveform: str, users: int) -> Any:
    if waveform == "nr":
        return sohe_mimo.nr_format(users=[{"mcs_index": 9}] * users)
    make = sohe_mimo.ofdm_format if waveform == "ofdm" else sohe_mimo.frame_format
    return make(users, modulation="qpsk")


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e9, help="summed over the antennas")
    parser.add_argument("--users", type=int, default=2)
    parser.add_argument("--antennas", type=int, default=8)
    parser.add_argument("--waveform", choices=WAVEFORMS, default="single-carrier")
    args = parser.parse_args()

    air, user_offset = WAVEFORMS[args.waveform]
    format = qpsk_format(args.waveform, args.users)
    sender = sohe_mimo.transmitter(format, vector_output=True)
    frame_samples = sender.frame_samples()
    # Whole periods of overflows, so that none is near the end.
    periods = int(args.samples / args.antennas / OVERFLOW_PERIOD * 1.01) + 1
    frames = periods * OVERFLOW_PERIOD // frame_samples
    radio = sohe_mimo.radio_simulator(
        format,
        args.antennas,
        ebn0=20,
        user_offsets=[user_offset * (-1) ** user for user in range(args.users)],
        clock_offset=20,
        dc_offset=-10,
        gain_spread=6,
        overflows=OVERFLOWS,
        overflow_period=OVERFLOW_PERIOD,
        vector_ports=True,
        **air,
    )
    receiver = sohe_mimo.radio_receiver(format, sohe_mimo.adc(4), args.antennas, vector_input=True)
    monitor = sohe_mimo.ber_monitor(format)
    numbers, decoders = {"frames": frames, "first_frame": FIRST_FRAME}, []
    if args.waveform == "nr":
        source = sohe_mimo.packet_source(format, "blocks", **numbers)
        decoders.append(sohe_mimo.packet_decoder(format, "blocks", test_packet_bytes=1))
    else:
        source = sohe_mimo.frame_source(format, **numbers)
    graph = gr.top_block()
    graph.connect(source, sender, radio, receiver, *decoders, monitor)

    started, early_memory = time.monotonic(), 0.0
    runner = threading.Thread(target=graph.wait, daemon=True)
    graph.start()
    runner.start()
    while runner.is_alive():
        runner.join(0.2)
        if not early_memory and receiver.status().frames > frames / 10:
            early_memory = peak_megabytes()

    status, totals = receiver.status(), monitor.totals()
    gaps = [length for _, length, _ in OVERFLOWS if length]
    allowed_loss = periods * sum(length / frame_samples + 2 for length in gaps)
    checks = {
        f"{status.samples * args.antennas:.4g} samples": (
            status.samples * args.antennas >= args.samples
        ),
        f"{status.frames} frames and {status.frames_lost} lost, of {frames}": (
            status.frames + status.frames_lost == frames
        ),
        f"the monitor counts {totals.frames} and {totals.frames_lost}": (
            (totals.frames, totals.frames_lost) == (status.frames, status.frames_lost)
        ),
        f"at most {allowed_loss:.0f} lost at {periods * len(gaps)} gaps": (
            status.frames_lost <= allowed_loss
        ),
        f"{status.overflows} jumps in rx_time, of {periods}": status.overflows == periods,
        f"peak memory {early_memory:.1f} MB after a tenth, {peak_megabytes():.1f} MB at the end": (
            peak_megabytes() < early_memory + ALLOWED_GROWTH_MB
        ),
    }
    if decoders:
        # No preamble follows a slot, so one with a gap in it is passed on, and fails its CRC.
        fewest = min(decoders[0].totals().delivered)
        checks[f"each user's blocks delivered: {fewest} or more"] = fewest >= frames - allowed_loss
    else:
        errors = f"{sum(totals.bit_errors)} errors in {totals.bits * args.users} bits"
        checks[errors] = max(totals.ber) < 1e-6
    for claim, holds in checks.items():
        print("ok    " if holds else "FAILED", claim)
    print(f"{time.monotonic() - started:.0f} s")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
