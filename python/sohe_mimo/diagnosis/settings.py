# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches for the sender's settings, where the receiver's own do not fit the samples."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from . import thresholds
from .constellations import forcing_errors, scatter_error
from .excerpt import Excerpt
from .findings import Finding
from .spectrum import Spectrum
from .thresholds import CLEAN
from .trial import Link, few

_FFT_SIZES = sorted(size << shift for size in (16, 24) for shift in range(9))[:-1]
_MOST_TRIALS = 80
_SCANNED_SAMPLES = 4096
_DECODED_SYMBOLS = 16


def difference(found: Link, given: Link, start: int = 0) -> str:
    """Names the settings that differ, with the options that mend them."""
    new, old = found.settings(), given.settings()
    if found.sps is not None and not found.ofdm:
        # The preamble does not tell the pilots.
        new |= {"sps": found.sps, "pilots": old.get("pilots")}
        old["sps"] = given.sps
    if new.get("pilots") == new["users"] and old.get("pilots") == old["users"]:
        del new["pilots"]

    def options(values: dict[str, Any]) -> str:
        changed = (name for name in new if new[name] != old.get(name) and name in values)
        spelt = {"length": "frame-length"}
        return " ".join(f"--{spelt.get(n, n).replace('_', '-')} {values[n]}" for n in changed)

    parts = []
    if found.ofdm != given.ofdm:
        waveform = (
            "OFDM, with --ofdm" if found.ofdm else "a single carrier, with no OFDM option and"
        )
        parts.append(f"the sender uses {waveform} {options(new)}".removesuffix(" and "))
    elif options(new):
        parts.append(f"the sender uses {options(new)}, not {options(old)}")
    if start:
        parts.append(f"the first frame begins {start} samples in: skip them with --start")
    return "; ".join(parts)


def locking_link(excerpt: Excerpt) -> Link | None:
    """Other settings under which frame_sync finds frames. The header's CRC vouches for them."""
    link, budget = excerpt.link, excerpt.budget
    families = [_single_carrier_links(link, excerpt.spectrum), _ofdm_links(link, excerpt.spectrum)]
    for family in families[:: -1 if link.ofdm else 1]:
        for other in budget.within(itertools.islice(family, _MOST_TRIALS)):
            with contextlib.suppress(ValueError):
                if budget.trial(few(excerpt.samples, other), other).count:
                    return other
    return None


def _single_carrier_links(link: Link, spectrum: Spectrum) -> Iterator[Link]:
    line, given = spectrum.samples_a_symbol, link.format
    if link.ofdm and not line:
        return
    sps = round(line) if line and abs(line / round(line) - 1) < 1e-3 else max(link.step, 2)
    for users in dict.fromkeys([given.users, *range(1, _native.limits.users + 1)]):
        with contextlib.suppress(ValueError):
            other = Link(_native.frame_format(users, modulation=given.modulation), sps, link.seed)
            lengths = [] if link.ofdm else [given.length]
            if spectrum.period:
                lengths.insert(
                    0, other.format.length + round((spectrum.period - other.period) / sps)
                )
            for length in dict.fromkeys(lengths):
                with contextlib.suppress(ValueError):
                    yield other.but(length=length)


def _ofdm_links(link: Link, spectrum: Spectrum) -> Iterator[Link]:
    """Comb layouts that have the measured period, those with the fewest changes first."""
    base = link if link.ofdm else replace(link, format=_native.ofdm_format(1))
    given = base.settings() | {"users": link.format.users, "modulation": link.format.modulation}
    origins = [given] * link.ofdm + [given | each for each in _geometries(spectrum)]
    origins = [other.settings() for each in origins if (other := _fitted(link, each, spectrum))]

    # Only a header depends on the modulation.
    single = [{"modulation": name} for name in _native.choices("modulation") if link.sps]
    single += [{"pilot_symbols": count} for count in range(1, 5)]
    users = [{"users": count} for count in range(1, _native.limits.users + 1)]
    changes = [{}, *users[:4], *single, *users[4:]]
    changes += [one | other for one in users[:8] for other in single]
    seen = [given] * link.ofdm
    for change, origin in itertools.product(changes, origins):
        other = _fitted(link, origin | change, spectrum)
        if other and other.settings() not in seen:
            seen.append(other.settings())
            yield other


def _fitted(link: Link, settings: dict[str, Any], spectrum: Spectrum) -> Link | None:
    """With as many symbols as fill the measured period, if a whole number does."""
    with contextlib.suppress(ValueError):
        other = replace(link, format=_native.ofdm_format(**settings))
        if spectrum.period is None:
            return other
        symbol = other.format.fft_size + other.format.cyclic_prefix
        more = round((spectrum.period - other.period) / symbol)
        if abs(other.period + more * symbol - spectrum.period) < 0.5 + 1e-4 * spectrum.period:
            return other.but(symbols=other.format.symbols + more)
    return None


def _geometries(spectrum: Spectrum) -> Iterator[dict[str, int]]:
    """FFT sizes, prefixes and used bins near those that the samples show, if they are OFDM.

    A preamble's short symbols show as an FFT size too.
    """
    repetition, least = spectrum.repetition, thresholds.line_threshold(1)
    sizes = [size for size in _FFT_SIZES if 4 * size < len(repetition) and repetition[size] > least]
    for size in sorted(sizes, key=lambda size: -repetition[size])[:3]:
        prefix, used = spectrum.prefix_of(size), spectrum.used_of(size)
        for longer, wider in itertools.product((0, -1, 1, -2, 2), (0, -2)):
            yield {"fft_size": size, "cyclic_prefix": prefix + longer, "used": used + wider}


def aligned_ofdm_link(excerpt: Excerpt) -> Link | None:
    """Another comb layout whose pilots explain the samples far better."""
    link, budget = excerpt.link, excerpt.budget
    others = itertools.islice(_ofdm_links(link, excerpt.spectrum), _MOST_TRIALS // 2)
    for other in budget.within(others):
        if other.format.users <= excerpt.samples.shape[1]:
            tried = budget.trial(part := few(excerpt.samples, other, 3), other)
            if tried.clean.all() and tried.beats(
                budget.trial(part, link), thresholds.SETTINGS_GAIN
            ):
                return other
    return None


def _cleanest(
    frames: NDArray[Any], link: Link, layouts: Iterable[tuple[int, int]]
) -> tuple[Link, float, float]:
    """Of these (users, DFT pilots), the best for zero forcing, its error, and that of `link`."""
    links = [link]
    for users, pilots in layouts:
        if pilots + _DECODED_SYMBOLS <= frames.shape[1]:
            with contextlib.suppress(ValueError):
                links.append(link.but(users=users, pilots=pilots))
    errors = [float(np.median(forcing_errors(frames, each.format).mean(axis=1))) for each in links]
    return links[int(np.argmin(errors))], min(errors), errors[0]


def check_pilot_count(excerpt: Excerpt) -> list[Finding]:
    """Other DFT pilots under which a radio's frames of a single carrier are clean."""
    link, trial, users = excerpt.link, excerpt.trial, excerpt.link.format.users
    if link.sps is None or link.ofdm:
        return []
    if 10 ** (-min(trial.status.snr) / 10) > thresholds.SCATTERED * scatter_error(link.points):
        return []  # No pilots could make so weak a user clean.
    layouts = ((users, pilots) for pilots in range(users, users + 64))
    other, error, before = _cleanest(trial.frames[:6, :, : 4 * users], link, layouts)
    if not error < min(CLEAN, before / 2):
        return []
    text = difference(replace(other, sps=None), replace(link, sps=None))
    text = text or "the sender uses the default pilots; drop --pilot-matrix"
    return [Finding("pilots", text, voided=link.users)]


def aligned_link(samples: NDArray[Any], link: Link) -> tuple[Link, int] | None:
    """Users, pilots, length and first sample of single-carrier frames that decode cleanly."""
    samples, given = samples[:, : 4 * _native.limits.users], link.format
    if len(samples) < given.pilots + _DECODED_SYMBOLS:
        return None
    layouts = (
        (users, pilots)
        for users in range(1, min(_native.limits.users, samples.shape[1]) + 1)
        for pilots in range(users, 33)
        if users == given.users or pilots in (users, given.pilots)
    )
    other, error, before = _cleanest(samples[None, :_SCANNED_SAMPLES], link, layouts)
    if before > CLEAN > error:
        link = other
    # Any symbol of one user serves as its pilot, so nothing marks its frames.
    if link.format.users == 1:
        return (link, 0) if link.format is not given else None
    if (found := _frame_timing(samples, link)) is None:
        return None
    start, length = found
    same = link.format is given and (start, length) == (0, given.length)
    return None if same else (link.but(length=length), start)


def _frame_timing(samples: NDArray[Any], link: Link) -> tuple[int, int] | None:
    """The start and spacing of the places at which the pilots decode what follows."""
    span = link.format.pilots + _DECODED_SYMBOLS
    windows = np.lib.stride_tricks.sliding_window_view(samples, span, axis=0).swapaxes(1, 2)

    def decodes(places: Any) -> NDArray[np.bool_]:
        return np.asarray(forcing_errors(windows[places], link.format).mean(axis=1) < CLEAN)

    def recurs(start: int, length: int) -> bool:
        places = np.arange(start, len(windows), length)[:16]
        return len(places) >= 4 and bool(decodes(places).mean() >= 0.7)

    hits = np.flatnonzero(decodes(slice(_SCANNED_SAMPLES)))
    for start in hits[:4].tolist():
        for spacing in (hits[hits >= start + span][:48] - start).tolist():
            if recurs(start, spacing):
                # Noise may have hidden the frames between.
                parts = (n for n in (4, 3, 2) if spacing % n == 0 and recurs(start, spacing // n))
                length = spacing // next(parts, 1)
                return start % length, length
    return None
