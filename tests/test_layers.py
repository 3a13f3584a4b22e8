# SPDX-License-Identifier: GPL-3.0-or-later
"""Each folder of the C++ sources includes only those below it, as docs/architecture.md draws."""

import re
from pathlib import Path

LIB = Path(__file__).parents[1] / "lib"
LAYERS = [
    {"kernels"},
    {"dsp/grid"},
    {"dsp/converter", "dsp/coding"},
    {"dsp/formats"},
    {"dsp/front_end"},
    {"dsp/detection"},
    {"dsp/estimation"},
    {"dsp/sync", "dsp/air"},
    {"dsp/receiver"},
    {"blocks"},
]
HEIGHT = {folder: height for height, folders in enumerate(LAYERS) for folder in folders}


def folder_of(path):
    """None for the few files directly in dsp/, which any folder of it may use."""
    parts = Path(path).parts
    return parts[0] if parts[0] != "dsp" else "/".join(parts[:2]) if len(parts) > 2 else None


def test_includes_point_downwards():
    uses = {
        (folder_of(file.relative_to(LIB)), folder_of(included))
        for file in [*LIB.rglob("*.h"), *LIB.rglob("*.cc")]
        for included in re.findall(r'#include "(.+)"', file.read_text())
    }
    assert ("dsp/receiver", "dsp/detection") in uses
    assert ("kernels", None) not in uses
    for user, used in uses:
        if used is not None and user != used:
            assert HEIGHT[used] < HEIGHT.get(user, 1), f"{user} includes {used}"
