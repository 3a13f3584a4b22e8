# SPDX-License-Identifier: GPL-3.0-or-later
"""What Python blocks that touch files need, to be safe in a flowgraph."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from .output import same_file
from .samples import log

# The scheduler calls a Python block without owning it, and crashes once the block is collected
# (gnuradio/gnuradio#8137). Nothing tells when it has let go, so the blocks are kept for good.
_blocks: list[FileBlock] = []


class FileBlock(gr.sync_block):
    """A block that ends its flowgraph on an error, where an exception would hang it.

    From construction until it first stops, no other block may write what it reads.
    """

    DONE = -1
    # For a caller that reports what `check` raises, a log line would say it twice.
    logs_errors = True
    _reads: Sequence[Path]
    _writes: Sequence[Path]

    def __init__(
        self,
        name: str,
        inputs: list[Any],
        outputs: list[Any],
        reads: Sequence[Path] = (),
        writes: Sequence[Path] = (),
    ) -> None:
        for other in _blocks:
            _refuse_overlap(writes, other._reads)
            _refuse_overlap(other._writes, reads)
        super().__init__(name=name, in_sig=inputs, out_sig=outputs)
        self._reads, self._writes = reads, writes
        self._error: Exception | None = None
        _blocks.append(self)

    def transfer(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        """Does the job of `work`, and may raise."""
        raise NotImplementedError

    def finish(self) -> None:
        """Closes files. The flowgraph may start again afterwards."""

    def check(self) -> None:
        """Raises the error that ended the block, if any. Call it after the flowgraph has run."""
        if self._error is not None:
            raise self._error

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        try:
            return self.transfer(input_items, output_items)
        except Exception as error:
            self._fail(error)
            return self.DONE

    def stop(self) -> bool:
        self._reads = self._writes = ()
        try:
            self.finish()
        except Exception as error:
            self._fail(error)
        return True

    def _fail(self, error: Exception) -> None:
        if self._error is None:
            self._error = error
            if self.logs_errors:
                log.error("%s stopped: %s", self.name(), error)


def _refuse_overlap(writes: Sequence[Path], reads: Sequence[Path]) -> None:
    for output in writes:
        if any(same_file(output, source) for source in reads):
            raise ValueError(
                f"{output} is an input too, and would be overwritten; rename the output"
            )
