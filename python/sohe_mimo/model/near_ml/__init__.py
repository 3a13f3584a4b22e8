# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection and channel estimation on the exact likelihood of the ADC cells, and soft bits.

Each function takes one frame. A last axis of rails holds each complex value as its real part and
then its imaginary part, as complex arrays lie in memory.
"""

from .cells import Cells, cut_gaussian
from .detection import expectation_propagation, local_search, maximum_likelihood, screen
from .refinement import refine_from_cells, refine_least_squares
from .soft_symbols import SoftSymbols

__all__ = [
    "Cells",
    "SoftSymbols",
    "cut_gaussian",
    "expectation_propagation",
    "local_search",
    "maximum_likelihood",
    "refine_from_cells",
    "refine_least_squares",
    "screen",
]
