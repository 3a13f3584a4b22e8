# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz files. Pickled objects are never loaded."""

from __future__ import annotations

import io
import math

import numpy as np

from .._native import InputError
from .samples import log
from .storage import Archive, Member, parsing
from .variables import Variable, of_values, reader

# NumPy itself refuses a header of more than 10,000 bytes.
_HEADER_BYTES = 16384


def npy_variables(member: Member) -> dict[str, Variable]:
    variable, dtype = _open(member)
    if variable is None:
        kind = "pickled objects, which are never loaded" if dtype.hasobject else f"{dtype} values"
        raise InputError(f"{member.name} holds {kind}; save a numeric array")
    return {"": variable}


def npz_variables(member: Member) -> dict[str, Variable]:
    archive = Archive(member)
    variables = {}
    for name in archive.names():
        entry = archive.find(name)
        if entry and name.endswith(".npy") and (variable := _open(entry)[0]):
            variables[name.removesuffix(".npy")] = variable
    return variables


def _open(member: Member) -> tuple[Variable | None, np.dtype]:
    npy, head = np.lib.format, io.BytesIO(member.head(_HEADER_BYTES))
    with parsing(member.name, "a .npy file"):
        first_version = npy.read_magic(head) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, column_major, dtype = read_header(head)
    offset = head.tell()
    read = reader(lambda: member.seekable().part(offset), shape, dtype, column_major)
    variable = of_values(shape, dtype, read)
    end = offset + math.prod(shape) * dtype.itemsize
    if variable and member.size < end:
        raise InputError(
            f"{member.name} is cut short: its header claims the shape {shape}, but the file has "
            f"only {member.size} bytes; save or copy it again"
        )
    if variable and member.size > end and member.part(end).starts_with(npy.MAGIC_PREFIX):
        log.warning(
            "%s holds several arrays, and only the first is read, which is %.0f%% of it; join them "
            "with numpy.concatenate and save that",
            member.name,
            100 * end / member.size,
        )
    return variable, dtype
