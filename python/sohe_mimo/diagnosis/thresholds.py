# SPDX-License-Identifier: GPL-3.0-or-later
"""When a fault is named: it must be beyond chance, and large enough to matter.

What is beyond chance follows from `FALSE_ALARM_RATE`. What matters is in the list below it.
"""

import math

from scipy import special

#: The chance that noise makes any test pass, in one excerpt of a healthy link.
FALSE_ALARM_RATE = 1e-3
#: The tests share that rate equally (Bonferroni), and so do the candidates within a test.
MOST_TESTS = 32
_LEVEL = FALSE_ALARM_RATE / MOST_TESTS


def power_threshold(candidates: float) -> float:
    """For the largest of so many squared complex Gaussians of mean 1: P(X > t) = exp(-t)."""
    return math.log(max(candidates, 1) / _LEVEL)


def line_threshold(candidates: float) -> float:
    """The same over their median, which is ln 2."""
    return power_threshold(candidates) / math.log(2)


def deviations(candidates: float = 1, estimates: float = math.inf) -> float:
    """For the largest of so many real Gaussians of deviation 1.

    If the deviation is itself measured, on so many `estimates`, this is Student's t.
    """
    return -float(special.stdtrit(min(estimates - 1, 1e6), _LEVEL / candidates))


#: Filtered samples are not independent, so their statistics get this factor on a threshold.
COLOURED = 2

# Gains in `Trial.score`, in dB: of a correction, and of other settings or another reading.
CORRECTION_GAIN, SETTINGS_GAIN = 0.7, 3
#: In nats a symbol. QPSK at an SINR of 6 dB leads 16-QAM by this much in likelihood.
MODULATION_GAIN = 0.1

# Mean squared distances to the nearest point, as shares of that of evenly spread symbols.
CLEAN, SCATTERED = 1 / 3, 1 / 2
#: The entropy of the decisions, as a share of that of random data, where all points are in use.
EVEN = 0.9
# Predicted error powers: of a link with SNR to spare, a usable one, and one with an SINR of 0 dB.
STRONG, USABLE, LOST = 0.1, 0.25, 0.5
#: The receiver's predicted SINR holds to 1 dB on a healthy link.
PREDICTION_SLACK = 10**0.1
#: Error powers this many times those that the noise allows are a shortfall.
SHORTFALL = 4
#: A cause is named if modelling it removes this share of a user's error power.
EXPLAINED = 1 / 3
# A residual is no interferer if its envelope correlates so much with the signal's, or if this share
# of it is a user's waveform at one lag.
OWN_ENVELOPE, OWN_ECHO = 0.15, 0.04
#: A residual that grows so much from a frame's first quarter to its last shows motion.
GROWTH = 3
# Correlations of the symbols with a payload.
UNRELATED, RELATED, IDENTICAL = 0.3, 0.6, 0.9

#: Clipping this share of a Gaussian signal's rails leaves distortion near -31 dB.
CLIPPED_SHARE = 0.005
#: The chance that Rayleigh fading alone hides the users from some antenna of an array.
DEEP_FADE = 2e-3
#: The share of a symbol's power in its neighbours. Users a tenth of a symbol apart leak a third.
LEAKAGE = 0.03
#: frame_sync follows a clock that is off by less.
LEAST_RATE_ERROR = 150e-6
#: Beyond this a rate is a wrong setting, and resampling would fold noise into the band.
LARGEST_RATE_CORRECTED = 0.02
#: In symbols of a single carrier. frame_sync leaves interference of -20 dB at this distance.
USER_DELAY = 0.35
# Between users: as shares of a single carrier's symbol rate, and of OFDM's subcarrier spacing.
USER_OFFSET, USER_OFFSET_OFDM = 0.005, 0.25
# Shares of aligned frames that contradict the pilots. Half the true frame length spoils every
# second frame at most, and among the data of few users some blocks look like pilots by chance.
DOUBTED_SHARE, REFUSED_SHARE = 0.12, 0.3
