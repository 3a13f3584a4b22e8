# SPDX-License-Identifier: GPL-3.0-or-later
"""Array types and small helpers that the model's modules share."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def require_choice(kind: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise ValueError(f"unknown {kind} {name!r}: choose one of {', '.join(choices)}")


def hermitian(matrix: Array) -> Array:
    return np.conj(np.swapaxes(matrix, -1, -2))


def diagonal(matrix: Array) -> Array:
    """The real diagonal of Hermitian matrices, as [..., n]."""
    return np.diagonal(matrix, axis1=-2, axis2=-1).real


def as_diagonal(entries: Array) -> Array:
    """Diagonal matrices [..., n, n] from their entries [..., n]."""
    return entries[..., None] * np.eye(entries.shape[-1])


def normal_density(x: Array) -> Array:
    return np.exp(-0.5 * x**2) / np.sqrt(2 * np.pi)
