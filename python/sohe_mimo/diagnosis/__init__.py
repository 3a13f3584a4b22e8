# SPDX-License-Identifier: GPL-3.0-or-later
"""What is wrong with a link, from a stretch of its samples.

Statistics that need no lock suggest causes. The real blocks then run on the samples with each cause
mended, and only one that helps is reported. `hypotheses` has the table of causes.
"""

from .findings import Corrections, Diagnosis, Finding
from .hypotheses import diagnose

__all__ = ["Corrections", "Diagnosis", "Finding", "diagnose"]
