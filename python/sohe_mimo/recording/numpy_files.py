# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz files, read a part at a time. Pickled objects are never loaded."""

import io
import math
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._native import InputError
from .samples import log
from .storage import Archive, Member, parsing
from .variables import Variable, of_values, reader

# NumPy itself refuses a header of more than 10,000 bytes.
_HEADER_BYTES = 16384


def npy_variables(member: Member) -> dict[str, Variable]:
    variable, size = _open(member.name, member.head(_HEADER_BYTES), member.size, lambda: member)
    if variable is None:
        raise InputError(
            f"{member.name} holds text, records or pickled objects; save a numeric array"
        )
    if member.part(size).starts_with(np.lib.format.MAGIC_PREFIX):
        log.warning(
            "%s holds several arrays, and only the first is read, which is %.0f%% of it; join them "
            "with numpy.concatenate and save that",
            member.name,
            100 * size / member.size,
        )
    return {"": variable}


def npz_variables(member: Member) -> dict[str, Variable]:
    """Only the arrays that are read get unpacked."""
    archive, variables = Archive(member), {}
    with parsing(member.name, "an .npz file"), zipfile.ZipFile(member.storage) as entries:
        for info in entries.infolist():
            if (name := info.filename).endswith(".npy"):
                head = entries.open(info).read(_HEADER_BYTES)
                variable, _ = _open(name, head, info.file_size, partial(archive.find, name))
                variables[name.removesuffix(".npy")] = variable
    return {name: variable for name, variable in variables.items() if variable}


def _open(
    name: str, head: bytes, size: int, locate: Callable[[], Any]
) -> tuple[Variable | None, int]:
    """The array in the `size` bytes that `locate` gives, and how many of them it takes."""
    npy, header = np.lib.format, io.BytesIO(head)
    with parsing(name, "a .npy file"):
        first_version = npy.read_magic(header) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, column_major, dtype = read_header(header)
    start = header.tell()
    variable = of_values(
        shape, dtype, lambda index: reader(locate().part(start), shape, dtype, column_major)(index)
    )
    end = start + math.prod(shape) * dtype.itemsize
    if variable and size < end:
        raise InputError(
            f"{name} is cut short: its header claims the shape {shape}, but the file has "
            f"only {size} bytes; save or copy it again"
        )
    return variable, end
