# SPDX-License-Identifier: GPL-3.0-or-later
"""The one matrix that is meant, among the variables of a NumPy, MATLAB, Octave or text file."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from .._native import InputError
from .content import identify
from .matlab_files import hdf5_variables, mat_variables
from .numpy_files import npy_variables, npz_variables
from .octave_files import octave_variables
from .rails import most_proper, numbers_in, pair_names
from .samples import log
from .storage import Member, PathName
from .tables import table_variables
from .variables import Variable, of_columns, of_rails

READERS: dict[str, Callable[[Member], dict[str, Variable]]] = {
    "npy": npy_variables,
    "npz": npz_variables,
    "mat": mat_variables,
    "hdf5": hdf5_variables,
    "octave": octave_variables,
    "table": table_variables,
}
# For a file that shows no signature: it is damaged, or of MATLAB's version 4.
KINDS_BY_EXTENSION = {".npy": "npy", ".npz": "npz", ".mat": "mat"}

_VARIABLE = re.compile(r"(.*\.[\w*]+):([\w.,*]+)", re.DOTALL)
_RATE_NAME = re.compile(r"(.*\.)?(fs|(samp(le|ling)?_?)?rate)", re.IGNORECASE)
_MOST_LISTED = 12


@dataclass(frozen=True)
class Matrix:
    """A variable, and what its file says of it."""

    member: Member
    values: Variable
    sample_rate: float | None = None
    # The file of its imaginary part, if that has one of its own.
    partner: Member | None = None
    is_table: bool = False

    def __str__(self) -> str:
        return f"{self.member.name} holds a {' x '.join(map(str, self.values.shape))} matrix"


def split_variable(path: PathName) -> tuple[Path, str | None]:
    """FILE.mat:NAME as its file and its variable."""
    name = os.path.expanduser(path)
    match = None if os.path.exists(name) else _VARIABLE.fullmatch(name)
    return (Path(match[1]), match[2]) if match else (Path(name), None)


def open_variable(path: PathName) -> tuple[Member, Variable]:
    """The array of any shape in FILE or FILE:NAME."""
    file, name = split_variable(path)
    kind, member = identify(Member.of_file(file))
    if kind not in READERS:
        kind = KINDS_BY_EXTENSION.get(file.suffix.lower(), "")
    if not kind:
        raise InputError(f"{file} is not a .npy, .mat or text file; save one array with numpy.save")
    return member, _choose(READERS[kind](member), name, member, samples=False)


def open_matrix(path: PathName) -> Matrix:
    """A matrix of pilots or channels. A vector is one row."""
    member, variable = open_variable(path)
    return Matrix(member, _two_axes(variable, member, rail_axes=[2]))


def open_samples(member: Member, kind: str, name: str | None) -> Matrix:
    """Samples, with a third axis if they come in frames.

    They are still real if nothing but their values could pair I with Q.
    """
    variables = READERS[kind](member)
    variable = _choose(variables, name, member, samples=True)
    rates = [
        value.load().item()
        for name, value in variables.items()
        if _RATE_NAME.fullmatch(name) and value.size == 1 and not value.is_complex
    ]
    rate = float(rates[0]) if len(rates) == 1 and 1 < rates[0] < float("inf") else None
    frames = variable.squeezed(2)
    if len(frames.shape) == 4 and frames.shape[3] == 2 and not frames.is_complex:
        frames = frames.with_rails_on(3)
    if len(frames.shape) == 3 and frames.is_complex and frames.size:
        return Matrix(member, frames, rate)
    values = _two_axes(variable, member, rail_axes=[2, 0, 1])
    return Matrix(member, values, rate, is_table=kind == "table")


def _two_axes(variable: Variable, member: Member, rail_axes: list[int]) -> Variable:
    matrix = variable if len(variable.shape) == 2 else variable.squeezed(2)
    if len(matrix.shape) == 3 and not matrix.is_complex:
        readings = [matrix.with_rails_on(axis) for axis in rail_axes if matrix.shape[axis] == 2]
        # With two antennas, either of two axes could be I and Q.
        is_ambiguous = len(readings) > 1 and matrix.size
        matrix = (is_ambiguous and most_proper(readings)) or next(iter(readings), matrix)
    if len(matrix.shape) > 2 or min(variable.shape, default=0) < 1:
        raise InputError(
            f"{member.name} holds an array of shape {variable.shape}; save a 2-D matrix"
        )
    return matrix


def _fit_together(real: Variable, imaginary: Variable) -> bool:
    return real.shape == imaginary.shape and not (real.is_complex or imaginary.is_complex)


def _with_rails_joined(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """Variables such as I and Q become one, which is named "I,Q"."""
    names, joined = list(variables), dict(variables)
    for real, imaginary in ((names[i], names[q]) for i, q in pair_names(names)):
        if _fit_together(variables[real], variables[imaginary]):
            joined[f"{real},{imaginary}"] = of_rails(joined.pop(real), joined.pop(imaginary))
    return joined


def _numbered_vectors(variables: Mapping[str, Variable]) -> dict[str, list[str]]:
    """The names, in order, of complex vectors such as rx1, rx2 and rx3, by their pattern: rx*."""
    families: dict[str, list[str]] = {}
    for name, variable in variables.items():
        if variable.is_complex and variable.size == max(variable.shape, default=0) > 1:
            families.setdefault(re.sub(r"\d+", "*", name), []).append(name)
    return {
        pattern: sorted(names, key=numbers_in)
        for pattern, names in families.items()
        if len(sizes := [variables[name].size for name in names]) > 1
        and min(sizes) > 0.9 * max(sizes)
    }


def _likeliest(variables: Mapping[str, Variable], samples: bool) -> list[str]:
    """Samples are complex, or else long. Other matrices have the most axes, outside any struct."""
    largest = max(variable.size for variable in variables.values())

    def rank(name: str) -> tuple[int, ...]:
        variable = variables[name]
        axes = sum(size > 1 for size in variable.shape)
        if not samples:
            return axes > 1, "." not in name, axes
        return 1000 * variable.size > largest, variable.is_complex or axes == 3, axes

    best = max(map(rank, variables))
    found = [name for name in variables if rank(name) == best]
    return sorted(found, key=lambda name: -variables[name].size)


def _warn_of_guess(
    file: str, chosen: str, choices: Mapping[str, Variable], family: list[str] | None
) -> None:
    largest = max(choices, key=lambda name: choices[name].size)
    if family:
        guess = f"the variables {family[0]} to {family[-1]} are read as antennas; name them"
    elif choices[largest].size > 4 * choices[chosen].size:
        guess = f"the variable {chosen} is read, though {largest} is larger; name it"
    else:
        return
    log.warning("%s: %s as %s:%s to confirm it", file, guess, file, chosen)


def _choose(
    variables: Mapping[str, Variable], wanted: str | None, member: Member, samples: bool
) -> Variable:
    if not variables:
        raise InputError(f"{member.name} holds no numeric matrix; save a full one, in no object")
    # Their names go into messages, and must not steer the terminal.
    variables = {n if n.isprintable() else ascii(n): each for n, each in variables.items()}
    if wanted and wanted in variables:
        return variables[wanted]
    rails = [variables.get(name) for name in (wanted or "").split(",")]
    if len(rails) == 2 and rails[0] and rails[1] and _fit_together(rails[0], rails[1]):
        return of_rails(rails[0], rails[1])

    # A struct's name stands for its fields.
    inside = {n: v for n, v in variables.items() if not wanted or n.startswith(f"{wanted}.")}
    choices = _with_rails_joined(inside or variables)
    families = _numbered_vectors(choices) if samples else {}
    vectors = {key: [choices.pop(name) for name in names] for key, names in families.items()}
    choices |= {pattern: of_columns(columns) for pattern, columns in vectors.items()}
    is_named = wanted in choices
    found = [wanted] if wanted and is_named else _likeliest(choices, samples)
    if is_named or (inside and len(found) == 1):
        if samples and not is_named:
            _warn_of_guess(member.name, found[0], choices, families.get(found[0]))
        if len(sizes := {vector.size for vector in vectors.get(found[0], [])}) > 1:
            log.warning(
                "%s: the variables %s have %d to %d samples; they are taken to start together, and "
                "the common part is used",
                *(member.name, found[0], min(sizes), max(sizes)),
            )
        return choices[found[0]]
    if "" in variables:
        raise InputError(f"{member.name} holds one matrix, without a name; leave out :{wanted}")
    listed = sorted(choices, key=lambda name: -choices[name].size)[:_MOST_LISTED]
    listing = ", ".join(f"{n} ({' x '.join(map(str, choices[n].shape))})" for n in listed)
    problem = "holds several variables" if inside else f"has no matrix {wanted!r}"
    raise InputError(f"{member.name} {problem}; choose from {listing}, as {member.name}:{found[0]}")
