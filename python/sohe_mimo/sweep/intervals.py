# SPDX-License-Identifier: GPL-3.0-or-later
"""95% confidence intervals over frames. Errors cluster by channel, so bits are not independent."""

import math

from scipy import special

from .tally import Tally

_TAIL = 0.025
# A sum of fewer independent events may well lack the rare frames that make most of its mean. This
# number makes the BER's interval cover about 95% on Rayleigh links of diversity order 1 to 30.
_ENOUGH_EVENTS = 50


def ber_interval(tally: Tally) -> tuple[float, float]:
    """Clopper and Pearson's interval, on as many independent bits as would give the variance
    seen between frames (Korn and Graubard, Survey Methodology 24, 1998).

    With no errors, or one frame, nothing shows how errors cluster: a frame counts as one bit.
    """
    ber, trials = tally.ber, float(tally.frames)
    if 0 < ber < 1 and tally.frames > 1:
        spread = _relative_margin(tally.frames, sum(tally.bit_errors), tally.bit_errors_squared)
        variance = (ber * spread / special.ndtri(_TAIL)) ** 2
        trials = ber * (1 - ber) / max(variance, ber * (1 - ber) / tally.bits_counted)
        low, high = _clopper_pearson(ber, trials)
        # No frame has more than about half of its bits wrong.
        unseen = _with_an_unseen_frame(ber * trials / (1 - ber), 0.5 / (ber * tally.frames))
        return low, max(high, min(ber * unseen, 0.5))
    return _clopper_pearson(ber, trials)


def error_frames(tally: Tally) -> float:
    """How many equally bad frames would give the errors' sum and sum of squares (after Kish)."""
    return sum(tally.bit_errors) ** 2 / tally.bit_errors_squared if tally.ber else 0.0


def _with_an_unseen_frame(events: float, largest: float) -> float:
    """The upper limit, over the mean, of a sum that varies as a Poisson count of `events` does.

    It is the gamma limit of Fay and Feuer (Statistics in Medicine 16, 1997), which adds one event
    that was not seen. Here that is worth _ENOUGH_EVENTS / events of the others, but at most
    `largest` times their sum. With enough events there is no such limit, and the answer is 1.
    """
    if events >= _ENOUGH_EVENTS:
        return 1.0
    unseen = min(_ENOUGH_EVENTS / events**2, largest)
    mean, variance = 1 + unseen, 1 / events + unseen**2
    return float(special.gammaincinv(mean**2 / variance, 1 - _TAIL) * variance / mean)


def per_interval(tally: Tally) -> tuple[float, float]:
    """Wide enough even if the packets that end in one frame are all lost or delivered together."""
    trials = min(tally.frames, tally.packets / len(tally.packets_lost))
    return _clopper_pearson(sum(tally.packets_lost) / tally.packets, trials)


def _clopper_pearson(ratio: float, trials: float) -> tuple[float, float]:
    wrong, right = ratio * trials, (1 - ratio) * trials
    low = special.betaincinv(wrong, right + 1, _TAIL) if wrong else 0
    high = special.betaincinv(wrong + 1, right, 1 - _TAIL) if right else 1
    return float(low), float(high)


def mse_interval(tally: Tally) -> tuple[float, float]:
    """Student's interval over frames, on a log scale so that it stays positive."""
    if tally.frames < 2 or not tally.mse > 0:
        return 0.0, math.inf
    factor = math.exp(
        _relative_margin(tally.frames, sum(tally.error_energy), tally.error_energy_squared)
    )
    return tally.mse / factor, tally.mse * factor


def _relative_margin(frames: int, total: float, squares: float) -> float:
    """Half the width of Student's interval for a mean over frames, as a share of that mean."""
    variance = max(frames * squares / total**2 - 1, 0) / (frames - 1)
    return float(special.stdtrit(frames - 1, 1 - _TAIL)) * math.sqrt(variance)
