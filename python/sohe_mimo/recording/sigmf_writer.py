# SPDX-License-Identifier: GPL-3.0-or-later
"""The SigMF metadata of a recording that is still being made."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._native import InputError
from .output import Outputs, naming
from .samples import Capture
from .sigmf_metadata import EXTENSION, RADIO_TIME
from .timestamps import Time, advance, format_datetime

# The schema's bound on sample rates and frequencies.
MAX_HERTZ = 1e12
# 1 January 2000. A radio that reads less counts from when it was switched on or last zeroed.
_EARLIEST_DATE = 946_684_800
_DECLARATION = {"core:extensions": [{"name": EXTENSION, "version": "1.2.0", "optional": True}]}
_END = b"\n  ]\n}\n"


class MetadataFile:
    """A .sigmf-meta file to which a capture is added at a cost that does not grow.

    Each overflow of a radio adds one, and a slow answer would cause the next overflow. So the
    captures stand last in the file, and only its end is written again.
    """

    def __init__(self, path: Path, settings: Mapping[str, Any]) -> None:
        self._path = path
        ours = {f"{EXTENSION}:{key}": value for key, value in settings.items()}
        self._fields: dict[str, Any] = {"core:version": "1.2.5", "core:recorder": "gr-sohe_mimo"}
        # Through JSON now, so that a value that it cannot hold fails before any sample is taken.
        self._ours = json.loads(json.dumps(ours and _DECLARATION | ours, allow_nan=False))
        # The last capture can still change. Those before it are kept as text.
        self._last: dict[str, Any] = {"core:sample_start": 0}
        self._settled = bytearray()
        # Bytes of the file's head, and of the settled captures, that are right on disk.
        self._head_saved = self._settled_saved = 0
        self._changed = True

    def set_fields(self, **fields: Any) -> None:
        """Sets global fields of the core namespace. An empty value leaves its field out."""
        self._fields |= {f"core:{key}": value for key, value in fields.items()}
        self._head_saved, self._changed = 0, True

    def add_capture(self, capture: Capture) -> None:
        last_start = self._last["core:sample_start"]
        if capture.start < last_start:
            raise InputError(f"a capture at sample {capture.start} follows one at {last_start}")
        if capture.start > last_start:
            self._settled += self._last_text() + b","
            self._last = {"core:sample_start": int(capture.start)}
        if capture.time is not None and math.isfinite(capture.time[1]):
            self._set_time(advance(capture.time, 0))
        if capture.frequency is not None and abs(capture.frequency) <= MAX_HERTZ:
            self._last["core:frequency"] = float(capture.frequency)
        self._changed = True

    def save(self, outputs: Outputs | None = None) -> None:
        """With `outputs`, the whole file is written as one of those."""
        if outputs is not None:
            self._save_all(outputs)
        elif self._changed and self._head_saved:
            self._save_end()
        elif self._changed:
            with Outputs() as alone:
                self._save_all(alone)
        self._settled_saved, self._changed = len(self._settled), False

    def _set_time(self, time: Time) -> None:
        if 0 <= time[0] < _EARLIEST_DATE:
            self._last.pop("core:datetime", None)
            self._last[RADIO_TIME] = [int(time[0]), float(time[1])]
            if not self._ours:
                self._ours, self._head_saved = _DECLARATION, 0
        elif text := format_datetime(time):
            self._last.pop(RADIO_TIME, None)
            self._last["core:datetime"] = text

    def _last_text(self) -> bytes:
        return b"\n    " + json.dumps(self._last).encode()

    def _save_all(self, outputs: Outputs) -> None:
        fields = {key: value for key, value in self._fields.items() if value} | self._ours
        text = json.dumps({"global": fields, "annotations": [], "captures": []}, indent=2)
        head = text[: text.rindex("]")].encode()
        outputs.write(self._path, head + self._settled + self._last_text() + _END)
        self._head_saved = len(head)

    def _save_end(self) -> None:
        start = self._head_saved + self._settled_saved
        text = self._settled[self._settled_saved :] + self._last_text() + _END
        with naming(self._path), open(self._path, "r+b") as file:
            # Room is made with spaces first, which leave the JSON valid if the disk is full.
            room = file.seek(0, 2) - start
            file.write(b" " * (len(text) - room))
            file.flush()
            file.seek(start)
            file.write(text.ljust(room))
