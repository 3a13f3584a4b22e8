# SPDX-License-Identifier: GPL-3.0-or-later
"""The `simulate` command as a function."""

import contextlib
import inspect
from pathlib import Path
from typing import Any

from .._native import InputError
from .._settings import whole_number
from ..flowgraphs.simulation import LocalFunction
from .journal import Journal
from .settings import SETTINGS
from .study import Study, parsed
from .workers import choose_workers

# A measured channel gives the number of antennas.
_DEFAULTS = {name: setting.initial for name, setting in SETTINGS.items()} | {"antennas": None}
_DEFAULTS |= {"frames": None, "errors": None, "jobs": 1, "scheduler": None, "resume": None}
_SIGNATURE = inspect.Signature(
    [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=value)
        for name, value in _DEFAULTS.items()
    ]
)


def simulate(**given: Any) -> list[dict[str, Any]]:
    """Measures BER, MSE and spectral efficiency by Monte Carlo, through the real blocks.

    Give a number or a name several values, in any iterable, to sweep it. Each combination is a
    point, and all receivers see the same payload, channels and noise.

        rows = simulate(antennas=[16, 64], ebn0=range(-5, 11, 5), detector=["zf", "e-lmmse"])
        table = pandas.DataFrame(rows)

    The keywords are the command's options. A pilot matrix or a measured channel may be an array or
    a file. An estimator or a detector may be your own: a function as `custom_estimator` or
    `custom_equalizer` takes, or its place as "FILE.py:FUNCTION". With no `noise_power`, the
    receiver is told the true one.

    Args:
        {settings}
        frames: for each point; 1000, or with `errors` at most 100,000, unless given.
        errors: stop a point early, once it has this many bit errors, or lost packets.
        jobs: processes to run in. With more than 1, a script needs an
            `if __name__ == "__main__":` around the call.
        scheduler: the address of a Dask cluster to run on.
        resume: a file that keeps finished frames for later calls.

    Returns:
        A dictionary for each point, as `sohe-mimo simulate --json` prints: its settings, then
        `frames`, `ber`, `ber_low`, `ber_high`, `mse_db`, `sum_se` and more. None is undefined.
        Packets add `packets`, `per`, `user_per` and `goodput`, a target `required_ebn0`
        and `required_snr`, and `adc_fom` adds `adc_power` and `bits_per_joule`.

    Raises:
        ValueError: for a setting that cannot work, before any frame is run.
    """
    settings = _DEFAULTS | _SIGNATURE.bind(**given).arguments
    for name, most in (("frames", 2**63), ("errors", 2**63), ("jobs", 4096)):
        if settings[name] is not None:
            settings[name] = parsed(name, settings[name], whole_number(1, most))
    study = Study(settings, settings["frames"], settings["errors"])
    used = [own for each in study.receivers for own in (each.estimator, each.detector)]
    local = [own for own in used if isinstance(own, LocalFunction)]
    jobs, scheduler, resume = settings["jobs"], settings["scheduler"], settings["resume"]
    if local and (jobs != 1 or scheduler or resume):
        raise InputError(
            f"jobs, scheduler and resume need a function's source: put {local[0]} in a file, "
            "and name it as 'FILE.py:FUNCTION'"
        )
    journal = Journal(Path(resume) if resume else None)
    with contextlib.closing(choose_workers(scheduler, jobs)) as workers:
        return [study.record(result) for result in study.sweep.run(workers, journal)]


# help() and editors show each setting of the table as a keyword.
simulate.__signature__ = _SIGNATURE  # type: ignore[attr-defined]
simulate.__doc__ = inspect.cleandoc(simulate.__doc__ or "").format(
    settings="\n    ".join(f"{name}: {setting.help}." for name, setting in SETTINGS.items())
)
