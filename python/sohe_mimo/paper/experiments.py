# SPDX-License-Identifier: GPL-3.0-or-later
"""What each figure measures, and the numbers that the paper quotes."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..flowgraphs.simulation import Link, OwnFunction, Receiver
from ..sweep.report import record
from ..sweep.runner import Case, Result, Stop
from ..sweep.settings import Record


@dataclass(frozen=True)
class Reading:
    """The paper states neither its levels nor its AGC, so each curve is run under two readings."""

    title: str
    one_bit_levels: str
    levels: str
    agc: str
    mse: str

    def receiver(self, bits: int, estimator: str, detector: str | OwnFunction) -> Receiver:
        levels = self.one_bit_levels if bits == 1 else self.levels
        return Receiver(
            bits,
            levels,
            self.agc,
            estimator=estimator,
            detector=detector,
            interference="off",
            motion="off",
        )

    def select(self, records: Sequence[Record]) -> list[Record]:
        return [point for point in records if point["agc"] == self.agc]


DEFAULTS = Reading("Module's defaults", "mid_rise", "mid_rise", "frame", "mse_db")
NEAREST = Reading("Nearest to the paper", "sign", "unit_gain", "fixed", "rail_mse_db")
READINGS = (DEFAULTS, NEAREST)

BITS = (1, 2, 3)
ESTIMATORS = ("sohe", "aqnm", "n-lmmse", "b-lmmse")
#: (users, antennas)
Size = tuple[int, int]
MSE_SIZES = ((2, 32), (4, 64), (8, 128))

# At 2 bits: the MSE in dB at Eb/N0 = 5 dB, and the sum spectral efficiency at 10 dB.
QUOTED_MSE = {
    (8, 128): {"e-lmmse": -22.6, "n-lmmse": -22.6, "aqnm": -16.8},
    (4, 64): {"e-lmmse": -21.2, "n-lmmse": -18.9, "aqnm": -17.7},
    (2, 32): {"e-lmmse": -19.6, "n-lmmse": -14.9, "aqnm": -17.4},
}
QUOTED_MSE_EBN0 = 5.0
QUOTED_SE = {(4, 32): 16.0, (4, 64): 20.0}
QUOTED_SE_EBN0 = 10.0


def ber_sizes(users: int) -> tuple[Size, Size]:
    return (users, 16 * users), (users, 8 * users)


@dataclass(frozen=True)
class Plan:
    """The grid of a run. The same seed at every Eb/N0 keeps the curves smooth."""

    quick: bool
    seed: int
    own_detectors: Sequence[OwnFunction] = ()

    def stop(self, link: Link) -> Stop:
        """Every size counts the same number of bits: 6 million, or half a million if quick."""
        return Stop((640 if self.quick else 8000) // link.users)

    def detection(self, sizes: Sequence[Size], bits: Sequence[int] = BITS) -> list[Case]:
        """Experiments 1 and 2: 16-QAM with the channel known."""
        receivers = [
            reading.receiver(resolution, "perfect", detector)
            for reading in READINGS
            for resolution in bits
            for detector in self._detectors(normalized_bussgang=resolution == 1)
        ]
        return [(link, receivers) for size in sizes for link in self._links(size)]

    def estimation(self) -> list[Case]:
        """Experiment 3: as many pilots as users, then zero forcing on Gaussian symbols."""
        receivers = [
            reading.receiver(bits, estimator, "zf")
            for reading in READINGS
            for bits in BITS
            for estimator in ESTIMATORS
        ]
        links = [link for size in ber_sizes(4) for link in self._links(size)]
        return [(replace(link, gaussian=True), receivers) for link in links]

    def constructive_noise(self) -> list[Case]:
        """Appendix E: at one bit, noise helps, whether it is the channel's or added on purpose."""
        plain = [
            DEFAULTS.receiver(1, "perfect", detector)
            for detector in self._detectors(normalized_bussgang=False)
        ]

        def dithered(*amounts: float) -> list[Receiver]:
            return [replace(each, dither=amount) for amount in amounts for each in plain]

        *noisy, clean = self._links((2, 128), highest=30)
        ramp = dithered(*(tenths / 10 for tenths in range(16)))
        return [*((link, dithered(0.0, 0.6)) for link in noisy), (clean, ramp)]

    def _detectors(self, normalized_bussgang: bool) -> list[str | OwnFunction]:
        """nb-lmmse is left out where it would only hide n-lmmse."""
        extra = ["nb-lmmse"] if normalized_bussgang else []
        return ["e-lmmse", "aqnm", "n-lmmse", "b-lmmse", *extra, *self.own_detectors]

    def _links(self, size: Size, highest: float = 20) -> list[Link]:
        step = 5.0 if self.quick else 2.5
        points = round((highest + 15) / step) + 1
        return [Link(*size, ebn0=-15 + step * index, seed=self.seed) for index in range(points)]


def paper_record(result: Result) -> Record:
    """`simulate`'s record, with the MSE of one real rail too."""
    point = record(result)
    mse = point["mse_db"]
    return point | {"rail_mse_db": None if mse is None else mse - 10 * math.log10(2)}


def merged(cases: Sequence[Case]) -> list[Case]:
    """Each link once, with all the receivers that any figure wants on it."""
    receivers: dict[Link, dict[Receiver, None]] = {}
    for link, wanted in cases:
        receivers.setdefault(link, {}).update(dict.fromkeys(wanted))
    return [(link, list(wanted)) for link, wanted in receivers.items()]


def comparison(records: Sequence[Record]) -> list[str]:
    """A table of the paper's quoted numbers that these records cover, beside ours."""
    quotes = [
        ("MSE at 5 dB", size, QUOTED_MSE_EBN0, "perfect", detector, value)
        for size, values in QUOTED_MSE.items()
        for detector, value in values.items()
    ]
    quotes += [
        ("SE at 10 dB", size, QUOTED_SE_EBN0, "sohe", "zf", se) for size, se in QUOTED_SE.items()
    ]
    settings = operator.itemgetter("users", "antennas", "ebn0", "estimator", "detector", "agc")
    ours = {settings(point): point for point in records if point["bits"] == 2}
    lines = []
    for what, size, ebn0, estimator, detector, quoted in quotes:
        if (*size, ebn0, estimator, detector, NEAREST.agc) in ours:
            values = [
                ours[(*size, ebn0, estimator, detector, reading.agc)][
                    reading.mse if estimator == "perfect" else "sum_se"
                ]
                for reading in (NEAREST, DEFAULTS)
            ]
            numbers = "".join(f"{value:10.1f}" for value in (quoted, *values))
            lines.append(f"{what}  {size[0]} x {size[1]:<4} {detector:<8}{numbers}")
    header = f"{'At 2 bits':<30}{'paper':>10}{'nearest':>10}{'defaults':>10}"
    return ["", header, *lines] if lines else []
