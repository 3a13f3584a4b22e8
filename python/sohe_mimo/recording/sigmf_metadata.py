# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's file names, and its JSON as editors and other recorders really save it.

The `sigmf` package is not used for reading: it takes only UTF-8, hashes the whole data file
before a size can be refused, and holds compressed archives in memory.
"""

from __future__ import annotations

import contextlib
import json
import math
from collections.abc import Callable
from typing import Any, TypeVar

from .._native import InputError
from .samples import log
from .storage import Member

META = ".sigmf-meta"
DATA = ".sigmf-data"
COLLECTION = ".sigmf-collection"
ARCHIVE = ".sigmf"
ARCHIVES = (ARCHIVE, ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".zip", ".tar", ".tar.gz", ".tgz")

# Our own fields are named sohe_mimo:KEY.
EXTENSION = "sohe_mimo"
# A capture's time on a clock that was never set, as [whole seconds, fraction].
RADIO_TIME = f"{EXTENSION}:radio_time"

_MAX_BYTES = 64 << 20

T = TypeVar("T")


def has_extension(name: str, *extensions: str) -> bool:
    """In any letter case."""
    return name.lower().endswith(extensions)


def stem_of(name: str) -> str:
    """`name` without a meta or data extension. Other dots belong to the stem."""
    return name[: -len(META)] if has_extension(name, META, DATA) else name


class Fields:
    """A JSON object whose values are checked as they are taken."""

    def __init__(self, values: Any, file: str, label: str, owner: Fields | None = None) -> None:
        if not isinstance(values, dict):
            raise InputError(f"{file} is not SigMF metadata: {label} must be a JSON object")
        self._values, self.file = values, file
        self._warned: set[str] = owner._warned if owner else set()

    @classmethod
    def load(cls, member: Member) -> Fields:
        if member.size > _MAX_BYTES:
            raise InputError(
                f"{member.name} has {member.size} bytes, past the limit of {_MAX_BYTES >> 20} MiB "
                "for metadata; remove its annotations"
            )
        try:
            values = _parse_json(member.head(member.size))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{member.name} is not valid JSON ({error}); mend it") from None
        return cls(values, member.name, "its top level")

    def section(self, key: str) -> Fields:
        return Fields(self._values.get(key), self.file, f'"{key}"', self)

    def items(self, key: str) -> list[Any]:
        value = self._values.get(key) or []
        # MATLAB's jsonencode writes an array of one object as that object.
        return value if isinstance(value, list) else [value]

    def sections(self, key: str) -> list[Fields]:
        return [Fields(item, self.file, f'each of "{key}"', self) for item in self.items(key)]

    def flag(self, key: str) -> bool | None:
        value = self._values.get(key)
        return value if isinstance(value, bool) else None

    def text(self, key: str) -> str:
        value = self._values.get(key)
        if not isinstance(value, (str, type(None))):
            raise self._wrong(key, "a string")
        return value or ""

    def number(self, key: str) -> float | None:
        value = self._values.get(key)
        if value is None or value == "":
            return None
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            if not isinstance(value, bool) and math.isfinite(float(value)):
                return float(value)
        raise self._wrong(key, "a number")

    def count(self, key: str, default: int = 0) -> int:
        number = self.number(key)
        if number is None:
            return default
        if number < 0 or not number.is_integer():
            raise self._wrong(key, "a whole number, 0 or more")
        value = self._values[key]
        return value if isinstance(value, int) else int(number)

    def ours(self) -> dict[str, Any]:
        """The fields of our extension, without their prefix."""
        prefix = f"{EXTENSION}:"
        return {k.removeprefix(prefix): v for k, v in self._values.items() if k.startswith(prefix)}

    def optional(self, take: Callable[[str], T], key: str) -> T | None:
        """`take(key)`, for a field that the samples can be read without: a flaw is a warning."""
        try:
            return take(key)
        except ValueError as error:
            if key not in self._warned:
                self._warned.add(key)
                log.warning("%s, and is ignored", error)
            return None

    def _wrong(self, key: str, expected: str) -> InputError:
        return InputError(f"{self.file}: {key} is {self._values[key]!r:.40}; it must be {expected}")


def _parse_json(text: bytes) -> Any:
    try:
        # Given bytes, json finds byte-order marks, UTF-16 and UTF-32 by itself.
        return json.loads(text, strict=False)
    except UnicodeDecodeError:
        # A legacy code page. The keys are ASCII, so a wrong guess spoils only free text.
        with contextlib.suppress(json.JSONDecodeError):
            return json.loads(text.decode("cp1252", "replace"), strict=False)
        # In East Asian code pages a character's second byte can be that of a backslash.
        return json.loads(text.decode("cp932", "replace"), strict=False)
