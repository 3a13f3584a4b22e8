# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording through the receiver, to statistics and files."""

import math
from collections.abc import Callable
from typing import Any

from .._native import InputError
from ..recording import Recording
from ..recording.blocks import recording_source
from .reception import Reception


class Decoder(Reception):
    """The reception of a recording. `options` are those of Reception."""

    def __init__(self, recording: Recording, format: Any, adc: Any, **options: Any) -> None:
        source = recording_source(recording, checksum=False, codes="none")
        rate = recording.sample_rate or 0.0
        if options.get("packet_options"):  # Unlike a radio, a file can wait for a slow reader.
            options["packet_options"] = {**options["packet_options"], "max_wait": math.inf}
        super().__init__(source, recording.channels, format, adc, sample_rate=rate, **options)
        self.checked(source)

    def decode(self, progress: Callable[[int], object] = lambda samples: None) -> Any:
        """Runs to the end, telling `progress` the samples read, and gives the `link_totals`."""

        def tick() -> None:
            self.check_files()
            progress(self.source.position())

        self.run_to_end(tick)
        self.check_files()
        totals = self.monitor.totals()
        if not self._reached_the_end(totals.frames):
            raise InputError(f"the receiver stopped after {totals.frames} frames; see its message")
        return totals

    def _reached_the_end(self, frames: int) -> bool:
        samples = self.source.recording.samples
        if self.radio is None:
            return frames in (self.limit, samples // self.format.samples)
        return frames == self.limit or self.source.position() == samples
