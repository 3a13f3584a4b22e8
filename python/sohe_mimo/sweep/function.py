# SPDX-License-Identifier: GPL-3.0-or-later
"""The `simulate` command as a function."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .._custom_equalizer import WeightsFunction
from .._native import InputError
from ..flowgraphs.simulation import LocalDetector
from .journal import Journal
from .report import record
from .study import Study, whole_number
from .workers import choose_workers

Counts = int | Iterable[int]
Numbers = float | Iterable[float]
Names = str | Iterable[str]
FileName = str | os.PathLike[str]


def simulate(
    *,
    users: Counts | None = None,
    antennas: Counts | None = None,
    modulation: Names = "16qam",
    pilots: Counts | None = None,
    pilot_matrix: ArrayLike | FileName | None = None,
    frame_length: Counts | None = None,
    ofdm: bool = False,
    fft_size: Counts | None = None,
    used: Counts | None = None,
    cyclic_prefix: Counts | None = None,
    symbols: Counts | None = None,
    pilot_symbols: Counts | None = None,
    grid: FileName | None = None,
    gaussian: bool = False,
    code: Names | None = None,
    packet_bytes: Counts | None = None,
    ebn0: Numbers = 5.0,
    channel: Names | ArrayLike | FileName = "rayleigh",
    taps: Counts | None = None,
    delay_spread: Numbers | None = None,
    correlation: Numbers = 0.0,
    rician_factor: Numbers = 0.0,
    path_loss: Iterable[float] | None = None,
    bits: Counts = 2,
    levels: Names = "mid_rise",
    agc: Names = "frame",
    dither: Numbers = 0.0,
    estimator: Names = "sohe",
    noise_power: Numbers | Names | None = None,
    detector: str | WeightsFunction | Iterable[str | WeightsFunction] = "e-lmmse",
    track_phase: bool | Iterable[bool] = False,
    refine: Counts = 0,
    seed: Counts = 0,
    frames: int | None = None,
    errors: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: FileName | None = None,
) -> list[dict[str, Any]]:
    """Measures BER, MSE and spectral efficiency by Monte Carlo, through the real blocks.

    Give a number or a name several values, in any iterable, to sweep it. Each combination is a
    point, and all receivers see the same payload, channels and noise.

        rows = simulate(antennas=[16, 64], ebn0=range(-5, 11, 5), detector=["zf", "e-lmmse"])
        table = pandas.DataFrame(rows)

    Args:
        users: single-antenna transmitters; 4, or as many as the pilot matrix has rows.
        antennas: of the array; 64, or as many as a measured channel has.
        modulation: bpsk, qpsk, 8psk, 16qam, 64qam or 256qam.
        pilots: pilot symbols in a frame; as many as users unless given.
        pilot_matrix: [users, pilots], as an array or a file, in place of DFT pilots.
        frame_length: symbols in a frame, pilots included; 200 unless given.
        ofdm: OFDM in place of a single carrier. Any of the next six selects it too.
        fft_size: bins; 256 unless given.
        used: bins in use; 192 unless given.
        cyclic_prefix: samples before each symbol; 16 unless given.
        symbols: OFDM symbols in a frame; 14 unless given.
        pilot_symbols: how many of them are pilots; 2 unless given.
        grid: a file with any other layout, as `ofdm_format.load` reads.
        gaussian: send Gaussian symbols. There is then no BER.
        code: send coded packets at this rate: "1/2", "2/3", "3/4" or "5/6".
        packet_bytes: send coded packets of this size. Either alone implies "1/2" or 200.
        ebn0: Eb/N0 in dB at one antenna, before path loss.
        channel: "rayleigh", or measured [positions, antennas] as an array or a file. For OFDM
            also "tdl-a" or "tdl-c", and measured ones are [positions, antennas, subcarriers].
            Names can be swept.
        taps: of OFDM's Rayleigh channel, of equal power and a sample apart; 8 unless given.
        delay_spread: the RMS one of "tdl-a" and "tdl-c", in samples; 1 unless given.
        correlation: antennas i and k fade with correlation ** abs(i - k).
        rician_factor: power of a plane wave over the scattered power, not in dB.
        path_loss: in dB, one for each user. It is not swept.
        bits: of the ADC on each of I and Q; 0 for no quantizer.
        levels: what an ADC cell gives: mid_rise, unit_gain, outer, sign or lloyd_max.
        agc: "frame" measures each antenna's RMS; "fixed" is told the mean input power.
        dither: RMS of Gaussian noise added before the ADC, relative to the input's.
        estimator: one of `choices("estimator")`; "perfect" takes the true channel.
        noise_power: what the receiver assumes: None for the true one, "auto", or a number.
        detector: one of `choices("detector")`, or your own: a function as `custom_equalizer`
            takes, or its place as "FILE.py:FUNCTION".
        track_phase: follow each user's phase and frequency within a frame.
        refine: rounds of estimating the channel again from the decisions.
        seed: of payload, channel and noise.
        frames: for each point; 1000, or with `errors` at most 100,000, unless given.
        errors: stop a point early, once it has this many bit errors, or lost packets.
        jobs: processes to run in. With more than 1, a script needs an
            `if __name__ == "__main__":` around the call.
        scheduler: the address of a Dask cluster to run on.
        resume: a file that keeps finished frames for later calls.

    Returns:
        A dictionary for each point, as `sohe-mimo simulate --json` prints: its settings, then
        `frames`, `ber`, `ber_low`, `ber_high`, `mse_db`, `sum_se` and more. None is undefined.
        Packets add `packets`, `per`, `user_per` and `goodput`.

    Raises:
        ValueError: for a setting that cannot work, before any frame is run.
    """
    settings = dict(locals())
    for name in ("frames", "errors", "jobs"):
        if settings[name] is not None:
            settings[name] = whole_number(
                name, settings[name], 1, 4096 if name == "jobs" else 2**63
            )
    study = Study(settings, settings["frames"], settings["errors"])
    local = [each.detector for each in study.receivers if isinstance(each.detector, LocalDetector)]
    if local and (jobs != 1 or scheduler or resume):
        raise InputError(
            f"jobs, scheduler and resume need a detector's source: put {local[0]} in a file, "
            "and name it as 'FILE.py:FUNCTION'"
        )
    journal = Journal(Path(resume) if resume else None)
    with contextlib.closing(choose_workers(scheduler, settings["jobs"])) as workers:
        return [record(result) for result in study.sweep.run(workers, journal)]
