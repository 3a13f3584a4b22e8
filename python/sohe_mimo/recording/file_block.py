# SPDX-License-Identifier: GPL-3.0-or-later
"""What Python blocks that touch files need, to be safe in a flowgraph."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._native import InputError
from .._python_block import PythonBlock, kept_alive
from .output import same_file


class FileBlock(PythonBlock):
    """From construction until it first stops, no other block may write what this one reads."""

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
        _refuse_conflicts(reads, writes)
        super().__init__(name, inputs, outputs)
        self._reads, self._writes = reads, writes

    def finish(self) -> None:
        """Closes files. The flowgraph may start again afterwards."""

    def stop(self) -> bool:
        self._reads = self._writes = ()
        try:
            self.finish()
        except Exception as error:
            self._fail(error)
        return True


def _refuse_conflicts(reads: Sequence[Path], writes: Sequence[Path]) -> None:
    for other in list(kept_alive.values()):
        if isinstance(other, FileBlock):
            _refuse_overlap(writes, other._reads)
            _refuse_overlap(other._writes, reads)


def _refuse_overlap(writes: Sequence[Path], reads: Sequence[Path]) -> None:
    for output in writes:
        if any(same_file(output, source) for source in reads):
            raise InputError(
                f"{output} is an input too, and would be overwritten; rename the output"
            )
