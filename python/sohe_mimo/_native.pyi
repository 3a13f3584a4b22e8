# SPDX-License-Identifier: GPL-3.0-or-later
"""The compiled blocks. They derive from GNU Radio's classes, which have no types."""

from typing import Any

def __getattr__(name: str) -> Any: ...
