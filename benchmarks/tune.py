# SPDX-License-Identifier: GPL-3.0-or-later
"""Weighs the constants of lib/dsp/tuning.h, by running the receiver with other values.

    ./run python benchmarks/tune.py [NAME[=VALUE][,NAME=VALUE] ...] [--channels F.npy ...]

A NAME alone is tried at the values in TRIALS, and with no NAME all are. Each trial receives the
same frames. It prints its bit errors, the cross-entropy of its LLRs, and its processor time, as
percentages above those of the values in force. A value stays unless another is 5% better on some
link and no worse on the rest. A step that costs under 5% everywhere when it is off is deleted.
"""

import argparse
import ctypes
import re
import time
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, sohe_mimo
from numpy.typing import NDArray

HEADER = Path(__file__).parents[1] / "lib" / "dsp" / "tuning.h"
TRIALS: dict[str, list[float]] = {
    "outlier_ratio": [2, 4, 1e9],
    "range_penalty": [0, 0.05, 0.2],
    "least_tracking_gain": [-1e9, 0.04],
    "decision_loss": [0, 1],
    "least_detector_gain": [0.03, 0.3],
    "least_shortfall": [1, 2],
    "noise_margin": [0, 0.1],
    "ep_rounds": [2, 5],
    "most_ep_rounds": [3, 10],
    "symbol_step": [0.3, 0.7],
    "smooth_variance": [0, 0.25, 1],
    "screen_share": [0.05, 0.5],
    "search_steps": [1, 8],
    "pair_correlation": [0.3, 0.8, 1],
    "rescaled_correlation": [0.75, 0.92],
    "least_squares_rounds": [0, 1, 3],
    "refinement_damping": [0, 0.05, 0.3],
    "training_errors": [0, 0.04],
    "settled_change": [0, 0.02],
    "settled_noise": [0.02, 1],
    "ofdm_profile_rounds": [0, 1, 4],
    "ofdm_profile_floor": [0, 1e-2],
    "ofdm_diffuse_share": [1e-6, 1e-4],
    "ofdm_missed_share": [1e-6, 1e-4],
    "ofdm_error_points": [6, 24],
    "ofdm_carrier_offset": [0.005, 0.05],
    "ofdm_clock_offset": [1e-5, 1e-4],
    "ofdm_first_phase": [0.01, 0.1],
    "ofdm_first_slope": [0.005, 0.05],
    "ofdm_phase_walk": [0.005, 0.05],
    "ofdm_slope_walk": [0.0005, 0.01],
    "ofdm_walk_step": [0, 0.4],
    "ofdm_phase_steps": [2, 16],
    "ofdm_largest_phase_step": [0.1, 0.5],
    "ofdm_settled_phase": [0.005, 0.05],
    "ofdm_least_curvature": [0.03, 0.3],
    "ofdm_rounds": [3, 6],
    "ofdm_rounds_at_one_bit": [4, 8],
    "ofdm_rounds_before_refinement": [1, 4],
    "ofdm_cell_step": [0.7, 1],
    "ofdm_symbol_step": [0.5, 1],
    "ofdm_noise_step": [0, 1],
    "ofdm_hardening": [0.5, 10],
    "ofdm_least_hardening": [1.5, 5],
    "ofdm_most_hardening": [5, 50],
    "ofdm_most_leverage": [0.7, 0.99],
}
TRACKED = {"detector": "e-lmmse", "track_phase": True}
KNOWN = {"estimator": "perfect"}


@dataclass
class Link:
    users: int
    antennas: int
    bits: int
    frames: int
    options: dict[str, Any] = field(default_factory=dict)
    ebn0: float = 5
    modulation: str = "16qam"
    length: int = 200
    ofdm: bool = False
    channels: Path | None = None
    drift: float = 0  # the deviation of the users' frequencies, in radians for each symbol
    jammed: bool = False  # the first antenna hears nothing but noise, as loud as the users
    noise_spread: float = 0  # the deviation of the antennas' gains in dB, which their noise shares

    def __str__(self) -> str:
        words = [f"{self.users}x{self.antennas} {self.bits}b {self.modulation} {self.ebn0:g}dB"]
        words += [f"{name}={value}" for name, value in self.options.items()]
        words += ["ofdm"] * self.ofdm
        words += [f"length={self.length}"] * (self.length != 200)
        words += [f"drift={self.drift}"] * (self.drift > 0)
        words += [self.channels.stem] if self.channels else []
        return " ".join(
            words + ["unequal noise"] * (self.noise_spread > 0) + ["jammed"] * self.jammed
        )

    @cached_property
    def format(self) -> Any:
        if self.ofdm:
            return sohe_mimo.ofdm_format(self.users, modulation=self.modulation)
        return sohe_mimo.frame_format(self.users, 0, self.length, self.modulation)

    @cached_property
    def signs(self) -> NDArray[np.float32]:
        return 2 * self._demap(gr.top_block(), "bits", blocks.vector_sink_b) - 1

    def score(self) -> NDArray[np.float64]:
        """Bit errors, cross-entropy and seconds."""
        graph = gr.top_block()
        format, antennas, options = self.format, self.antennas, {"detector": "ep"} | self.options
        if self.ofdm:
            channel = sohe_mimo.multipath_channel(format, antennas, self.ebn0)
            chain = [sohe_mimo.ofdm_modulator(format), channel]
        else:
            chain = [sohe_mimo.channel_model(format, antennas, self.ebn0, channels=self.channels)]
        if self.drift:
            rates = np.random.default_rng(0).normal(0, self.drift, (self.frames, 1, self.users))
            turns = np.exp(1j * rates * np.arange(format.length)[:, None]).ravel()
            chain.insert(0, blocks.multiply_cc(self.users))
            graph.connect(blocks.vector_source_c(turns, False, self.users), (chain[0], 1))
        if self.noise_spread:
            decibels = np.random.default_rng(0).normal(0, self.noise_spread, antennas)
            chain.append(blocks.multiply_const_vcc(10 ** (decibels / 20)))
        if self.jammed:
            first = np.arange(antennas) == 0
            shape = (self.frames * format.length, 1, 2)
            noise = np.random.default_rng(0).normal(size=shape) @ [1, 1j] * first
            chain += [blocks.multiply_const_vcc(1.0 - first), blocks.add_cc(antennas)]
            graph.connect(blocks.vector_source_c(noise.ravel(), False, antennas), (chain[-1], 1))
        chain.append(sohe_mimo.receiver(format, sohe_mimo.adc(self.bits), antennas, **options))
        signs, start = self.signs, time.process_time() - time.thread_time()
        right = signs * self._demap(graph, "llr", blocks.vector_sink_f, *chain)
        seconds = time.process_time() - time.thread_time() - start
        return np.array([np.sum(right <= 0), np.logaddexp(0, -right[right < 15]).sum(), seconds])

    def _demap(self, graph: Any, output: str, sink: Any, *chain: Any) -> NDArray[np.float32]:
        demapper = sohe_mimo.demapper(self.format, output)
        sinks = [sink() for _ in range(self.users)]
        graph.connect(sohe_mimo.frame_source(self.format, frames=self.frames), *chain, demapper)
        for user, each in enumerate(sinks):
            graph.connect((demapper, user), each)
        graph.run()
        return np.array([each.data() for each in sinks], np.float32)


def links(measured: list[Path]) -> list[Link]:
    """Each has frames for some hundreds of errors."""
    chosen = [
        Link(4, 64, 1, 20),
        Link(4, 32, 2, 60),
        Link(4, 32, 2, 60, ebn0=-5),
        Link(4, 64, 1, 120, KNOWN),
        Link(2, 32, 1, 100, KNOWN, ebn0=10),
        Link(4, 20, 2, 120, KNOWN),
        Link(4, 64, 1, 200, {"refine": 4}),
        Link(2, 8, 1, 100, {"refine": 4}, ebn0=20, modulation="qpsk"),
        Link(4, 24, 2, 200, {"refine": 4}),
        Link(4, 24, 2, 120, {"refine": 1}),
        Link(4, 24, 2, 120, {"refine": 4}, noise_spread=3),
        Link(2, 16, 2, 1000, {"refine": 3}, length=24),
        Link(2, 8, 2, 100, {"refine": 3}, ebn0=-5),
        Link(4, 16, 3, 60, {"refine": 3}, ebn0=10, modulation="64qam"),
        Link(2, 8, 2, 1500, TRACKED, modulation="qpsk", length=50, drift=0.02),
        Link(2, 12, 2, 300, TRACKED, drift=0.005),
        Link(2, 12, 2, 300, TRACKED),
        Link(4, 7, 0, 200, {"detector": "e-lmmse"}),
        Link(2, 8, 4, 300, {"detector": "e-lmmse"}, ebn0=10, jammed=True),
        Link(4, 32, 3, 200, {"detector": "e-lmmse"}, jammed=True),
        Link(4, 24, 2, 80, {"detector": "e-lmmse", "refine": 3}),
        Link(4, 32, 1, 8, ofdm=True),
        Link(2, 8, 2, 8, TRACKED, ofdm=True, drift=3e-4),
        Link(4, 32, 2, 16, ebn0=2, ofdm=True),
        Link(8, 64, 1, 6, {"refine": 4}, ofdm=True),
        Link(2, 8, 2, 40, {"refine": 4}, ebn0=10, ofdm=True),
        Link(4, 6, 3, 30, {"refine": 4}, ebn0=20, ofdm=True),
    ]
    for path in measured:
        positions, antennas = np.load(path).shape
        link = Link(min(positions // 4, 8), antennas, 2, 40, channels=path)
        chosen += [link, replace(link, options=KNOWN), replace(link, options={"refine": 3})]
        chosen.append(replace(link, options={"detector": "e-lmmse", "refine": 3}))
    return chosen


def constants() -> Any:
    """The library's own struct, as the header lays it out."""
    kinds = {"float": ctypes.c_float, "int": ctypes.c_int}
    members = re.findall(r"^    (float|int) (\w+) = ", HEADER.read_text(), re.MULTILINE)

    class Tuning(ctypes.Structure):
        _fields_ = [(name, kinds[kind]) for kind, name in members]

    return Tuning.in_dll(ctypes.CDLL(sohe_mimo._native.__file__), "sohe_mimo_tuning")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("trials", nargs="*", default=list(TRIALS))
    parser.add_argument("--channels", nargs="+", type=Path, default=[], help="[position, antenna]")
    parser.add_argument("--only", default="", help="a pattern that the links' names must hold")
    args = parser.parse_args()
    chosen = [link for link in links(args.channels) if re.search(args.only, str(link))]
    in_force = np.array([link.score() for link in chosen])
    for number, (link, (errors, entropy, seconds)) in enumerate(zip(chosen, in_force, strict=True)):
        print(f"{number:2} {link}: {errors:.0f} errors, {entropy:.0f} nats, {seconds:.3f} s")

    for word in args.trials:
        for trial in [word] if "=" in word else [f"{word}={value}" for value in TRIALS[word]]:
            tuning = constants()
            before = bytes(tuning)
            for name, value in (change.split("=") for change in trial.split(",")):
                setattr(tuning, name, type(getattr(tuning, name))(value))
            scores = np.array([link.score() for link in chosen])
            ctypes.memmove(ctypes.byref(tuning), before, len(before))
            print(trial)
            changes = 100 * (scores / np.maximum(in_force, 1e-9) - 1)
            for name, row in zip(("errors", "entropy", "time"), changes.T, strict=True):
                print(f"  {name:8}", *(f"{change:4.0f}" for change in row), flush=True)


if __name__ == "__main__":
    main()
