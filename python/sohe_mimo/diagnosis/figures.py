# SPDX-License-Identifier: GPL-3.0-or-later
"""EVM and SINR that do not look good on a link that is failing."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import frame_format
from . import thresholds
from .constellations import scatter_error, true_errors
from .findings import Finding, named
from .impairments import unexplained


def errors_and_sinr(
    totals: Any, format: Any, known_payload: bool, findings: Iterable[Finding] = ()
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each user's error power (the EVM squared) and linear SINR, from a `link_totals`.

    The distance to the nearest point stays small whatever goes wrong, and a prediction knows only
    the faults in its model. So each is held to the other, or both to the payload.
    """
    predicted = np.array(totals.tagged_sinr)
    if known_payload:
        errors, measured = np.array(totals.mse), np.array(totals.sinr)
    else:
        errors = _blind_errors(totals, np.array(format.constellation))
        for user in format.allocations if format.waveform == "nr" else ():
            name = "qpsk" if user.bits_per_symbol == 2 else f"{2**user.bits_per_symbol}qam"
            own = slice(user.first_layer, user.first_layer + user.layers)
            errors[own] = _blind_errors(totals, frame_format(modulation=name).constellation)[own]
        measured = 1 / np.fmax(errors, 1e-20)
        voided = [user for finding in findings for user in finding.voided]
        errors[voided], measured[voided] = np.fmax(errors[voided], 1), 0
    return errors, np.where(predicted > thresholds.PREDICTION_SLACK * measured, measured, predicted)


def _blind_errors(totals: Any, points: NDArray[Any]) -> NDArray[Any]:
    seen, sinr = np.square(totals.evm), np.array(totals.tagged_sinr)
    # Where decisions mean nothing, the symbols' power tells their error.
    symbols = np.array(totals.user_frames) * totals.symbols / max(totals.frames, 1)
    most = np.fmax(np.array(totals.received_energy) / np.fmax(symbols, 1) - 1, 0.5)
    implied = np.fmin(true_errors(seen, points), most)
    expected = np.fmax(np.fmin(1 / np.fmax(sinr, 1e-20), most), 1 / (1 + sinr))
    # Scattered symbols tell their error to 3 dB at best, and the prediction does better.
    predicted = (expected > scatter_error(points)) & (implied < 2 * expected)
    return np.asarray(np.fmax(np.where(predicted, expected, implied), seen))


def check_totals(totals: Any, format: Any, known_payload: bool) -> list[Finding]:
    """For a run whose excerpts were healthy: symbols or bits far worse than the signal allows."""
    if not totals.frames:
        return []
    shortfall, scatter = np.array(totals.shortfall), scatter_error(np.array(format.constellation))
    sinr = np.array(totals.tagged_sinr) * shortfall
    spoilt = np.square(totals.evm) > thresholds.CLEAN * scatter
    # The excerpts are examined with no quantizer, behind which an interferer is harder to reject.
    if spoilt.any() and totals.air.interfered and totals.air.inr_db[0] > 0:
        level, share = totals.air.inr_db[0], totals.air.interfered[0]
        text = f"there is interference, {level:.0f} dB over the noise in {share:.0%} of the frames"
        return [Finding("interference", f"{text}; more bits or antennas would reject it better")]
    if (short := np.flatnonzero(spoilt & (shortfall > thresholds.SHORTFALL))).size:
        found = unexplained(short, 10 * np.log10(shortfall[short].max()))
        if totals.air.doppler_spread:
            hint = "but the channel changes within a frame, so try --track-phase or --refine"
            return [Finding(found.kind, f"{found.text}; {hint}")]
        return [found]
    if not known_payload:
        return []
    ber = np.array(totals.ber)
    # At that SINR even Rayleigh fading on one antenna leaves fewer errors.
    wrong = (ber > 0.2) & (sinr > max(1 / scatter, 4))
    wrong |= (ber > 0.45) & (sinr > 0.3) & (np.array(totals.sinr) < sinr / 30)
    if not wrong.any():
        return []
    text = (
        f"{named('user', np.flatnonzero(wrong), 'has', 'have')} {ber[wrong].mean():.0%} of the "
        "bits wrong, which noise does not explain; check --seed, --modulation and the frame's "
        "layout, and without --sync that no samples are missing"
    )
    return [Finding("unexplained", text)]
