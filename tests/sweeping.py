# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs sweeps inside the test's own process."""

from contextlib import closing

from gnuradio.sohe_mimo.sweep.journal import Journal
from gnuradio.sohe_mimo.sweep.report import record
from gnuradio.sohe_mimo.sweep.runner import Stop, Sweep
from gnuradio.sohe_mimo.sweep.workers import ThisProcess


def measure(link, receivers, frames, errors=None, workers=None, journal=None):
    """The record of each receiver on one link."""
    sweep = Sweep([(link, receivers)], lambda link: Stop(frames, errors))
    with closing(workers or ThisProcess()) as pool:
        return [record(result) for result in sweep.run(pool, journal or Journal())]
