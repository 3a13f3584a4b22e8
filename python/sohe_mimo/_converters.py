# SPDX-License-Identifier: GPL-3.0-or-later
"""The array's ADCs, from the settings that describe them."""

from collections.abc import Mapping
from typing import Any

from ._native import InputError, adc
from ._settings import SETTINGS


def array_converter(settings: Mapping[str, Any], antennas: int) -> Any:
    bits, levels, fine = settings["bits"], settings["levels"], settings["fine_antennas"]
    if settings["sigma_delta"]:
        if fine or levels != "mid_rise":
            name = "--fine-antennas" if fine else "--levels"
            raise InputError(f"{name} does not apply to --sigma-delta: drop one of the two")
        spacing = settings.get("spacing") or SETTINGS["spacing"].default
        return adc.sigma_delta(bits, settings["steering"], spacing)
    if fine > antennas:
        raise InputError(f"--fine-antennas must be at most the {antennas} antennas, not {fine}")
    if fine and not 0 < bits <= settings["fine_bits"]:
        raise InputError(f"--fine-antennas needs --bits from 1 to --fine-bits, not {bits}")
    coarse = adc(bits, levels)
    return adc.mixed(antennas, coarse, fine, settings["fine_bits"]) if fine else coarse
