# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings and matrices on disk: one streaming reader, and a SigMF writer."""

from .arrays import load_channels, load_pilots, load_responses
from .codes import with_codes
from .reader import open_recording
from .samples import Capture, Recording
from .settings import link_settings
from .writer import RecordingWriter, atomic_recording

__all__ = [
    "Capture",
    "Recording",
    "RecordingWriter",
    "atomic_recording",
    "link_settings",
    "load_channels",
    "load_pilots",
    "load_responses",
    "open_recording",
    "with_codes",
]
