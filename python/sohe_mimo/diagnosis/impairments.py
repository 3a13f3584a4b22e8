# SPDX-License-Identifier: GPL-3.0-or-later
"""How far the symbols fall short of what the noise allows, and what explains that.

Each cause is a richer model of the residual. Its score is the share of a user's error that this
model removes. A shortfall is reported even if no cause scores.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from . import thresholds
from .antennas import levels_of
from .channel_fit import Fit, Grid, adjoint
from .constellations import scatter_error, true_errors
from .excerpt import Excerpt
from .findings import Finding, named
from .trial import Link, Trial

_MOST_ANTENNAS = 128
# A covariance is taken over so many antennas at most, from so many bins at least.
_GROUP, _SUBBAND = 16, 12
# A parabola follows Jakes fading to -20 dB while the Doppler shift is under half a cycle a frame.
_TERMS = 3
_CAUSES = {
    "motion": "the channel changes within a frame, as when a user moves; use shorter frames, or "
    "pilots along the frame",
    "interference": "there is interference: a signal that is no user's arrives from a direction of "
    "its own; change the frequency, or add antennas",
    "phase_noise": "there is phase noise: the phase jitters, and the amplitude does not; check the "
    "oscillators and their reference",
    "compression": "the waveform's peaks are clipped or compressed; lower the transmitter's "
    "amplitude or gain",
}


def check_shortfall(excerpt: Excerpt) -> list[Finding]:
    """Of the receiver as it is set. Causes are tested on a plain one, which removes none."""
    trial, levels = excerpt.trial, levels_of(excerpt.raw)
    if any(each.kind in ("antenna_dead", "clipping") for each in excerpt.findings):
        return []
    shortfall, causes = _shortfall(trial, levels)
    if shortfall.any() and excerpt.adaptive.count:
        left, _ = _shortfall(excerpt.adaptive, levels)
        shortfall = np.where(excerpt.adaptive.clean | (left > 0), left, shortfall)
    findings = [
        Finding(kind, f"{_CAUSES[kind]} ({_shortfall_text(users, shortfall[users].max())})")
        for kind, explained in causes.items()
        if (users := np.flatnonzero(explained * shortfall)).size
    ]
    if findings or not shortfall.any():
        return findings
    return [unexplained(np.flatnonzero(shortfall), shortfall.max())]


def _shortfall(trial: Trial, levels: int) -> tuple[NDArray[Any], dict[str, NDArray[Any]]]:
    """Each user's in dB, or 0 if it does not matter; and whose errors each cause explains."""
    grid = Grid(trial, _MOST_ANTENNAS)
    if grid.load(1) > 0.5:
        return np.zeros(trial.link.format.users), {}
    errors, allowed, removed = _account(grid, trial, levels)
    harmless = thresholds.CLEAN * scatter_error(trial.link.points)
    short = errors > np.fmax(thresholds.SHORTFALL * allowed, harmless)
    causes = {
        kind: short & (each > thresholds.EXPLAINED * errors) for kind, each in removed.items()
    }
    return np.where(short, 10 * np.log10(errors / allowed), 0), causes


def _shortfall_text(users: NDArray[Any], decibels: float) -> str:
    return (
        f"{named('user', users, 'is', 'are up to')} {decibels:.0f} dB short of the SINR that the "
        "noise allows"
    )


def unexplained(users: NDArray[Any], decibels: float) -> Finding:
    text = f"the signal does not fit the receiver's model: {_shortfall_text(users, decibels)}"
    return Finding("unexplained", f"{text}, and no cause that was tested explains it")


def _account(
    grid: Grid, trial: Trial, levels: int
) -> tuple[NDArray[Any], NDArray[Any], dict[str, NDArray[Any]]]:
    """Each user's error power: the receiver's, that of noise alone, and what each cause adds."""
    link, terms = trial.link, _TERMS if grid.load(_TERMS) < 0.5 else 1
    phasors = _drift(grid)
    still, moving = Fit(grid, phasors), Fit(grid, phasors, terms)
    covariance, spare = _covariances(moving.residual, 1 - grid.load(terms))
    precision = np.linalg.inv(covariance)
    # What the other antennas cannot predict of one is at least its own noise (Guttman, 1956).
    inverse_noise = precision * np.eye(precision.shape[-1]) * spare
    if not (trial.is_known | trial.is_decodable).all():
        # Decisions that follow the noise take it out of the residual, so the samples stand in.
        whole, share = _covariances(grid.received, 1)
        inverse_noise = np.fmin(inverse_noise.real, np.linalg.inv(whole).real * share)
        inverse_noise *= np.eye(precision.shape[-1])
    forcing, variance, mmse = _zero_forcing(moving.channel, inverse_noise)
    nulling = _zero_forcing(moving.channel, precision)[0] / np.sqrt(spare)
    # The symbols' errors under ever richer models. Weighted so, noise leaves the MMSE error, which
    # no fade can make unbounded.
    steps = [still.residual @ forcing, moving.residual @ forcing, moving.residual @ nulling]
    left = np.array(steps) * np.sqrt(mmse / variance) / phasors

    errors = _typical(np.abs(grid.symbols - grid.sent) ** 2 * (1 - mmse))
    errors = np.where(trial.is_known, errors, true_errors(errors, link.points))
    # A coarse converter's distortion is partly in step on all antennas, so the array keeps it.
    floor = _native.adc((levels - 1).bit_length()).distortion / link.format.users if levels else 0
    noise = np.median(1 / np.einsum("...ii->...i", inverse_noise).real)
    loss = _estimation_loss(link, np.mean(np.abs(moving.channel) ** 2, axis=(0, 1, 3)) / noise)
    powers = loss * np.fmax([_typical(np.abs(each) ** 2) for each in left], floor)
    # Pilots suffer more than a fit to the whole frame does. On the other hand the receiver may have
    # removed some of a cause itself, and that part does not count.
    fixed, followed, nulled = np.fmin(powers * np.clip(errors / powers[0], 1, 3), errors)
    # Wrong decisions absorb about two thirds of what a cause adds, or of its correlation.
    hidden = np.where(trial.is_known, 1, 3)
    foreign = np.fmin(hidden * (followed - nulled), 0.9 * followed)
    compressed = np.fmin((hidden if link.ofdm else 1) * _compression_share(grid, left[2]), 0.9)
    # Wrong decisions and a transmitter's faults lie in the users' directions alone.
    beside = moving.residual - moving.residual @ forcing @ moving.channel
    grows = _grows(beside)
    # Noise and the estimate's error leave that much beside them, and an interferer more.
    is_coloured = beside.var() > 1.5 * loss.min() * noise * (
        1 - link.format.users / beside.shape[3]
    )
    excess = np.fmax(nulled - floor, 0)
    # Behind echoes, the array's oscillator shows in the antennas' waveforms and not in the users'.
    at_array = _phase_share(grid, moving.residual[..., :_GROUP], moving.fitted[..., :_GROUP]).mean()
    removed = {
        "motion": np.fmax(fixed - followed, grows * 0.9 * errors),
        "interference": foreign * (is_coloured and not grows and _is_foreign(grid, moving, beside)),
        "phase_noise": excess * np.fmax(_phase_share(grid, left[2], grid.sent), at_array),
        "compression": excess * compressed,
    }
    # With no antenna to spare the noise is overrated, but what a cause removes is still no noise.
    rest = errors - np.max(list(removed.values()), axis=0)
    return errors, np.fmin(loss * _typical(mmse) + floor, rest), removed


def _estimation_loss(link: Link, snr: NDArray[Any]) -> NDArray[Any]:
    """The factor on the error that a channel estimate costs each user, of this SNR at one antenna.

    With U users and pilots of energy P for each unknown gain it is 1 + (U + 1 / snr) / P, from the
    effective SNR of Hassibi and Hochwald (2003).
    """
    format = link.format
    pilots = format.pilot_grid if link.ofdm else np.array(format.pilot_matrix)
    paths = format.used * format.cyclic_prefix / format.fft_size + 1 if link.ofdm else 1
    energy = np.sum(np.abs(pilots) ** 2) / format.users / paths
    return np.asarray(1 + (format.users + 1 / snr) / energy)


def _drift(grid: Grid) -> NDArray[Any]:
    """Phasors for each user's slow drift of phase, which the receiver tracks (Gauss-Newton)."""
    basis, phasors = grid.polynomials(_TERMS), np.ones(())
    for _ in range(2):
        fit = Fit(grid, phasors)
        forcing, _, mmse = _zero_forcing(fit.channel, np.eye(fit.channel.shape[3]))
        angles = (fit.residual @ forcing * (grid.sent * phasors).conj()).imag
        phases = (angles * (1 - mmse)).sum(axis=1) / (1 - mmse + 1e-12).sum(axis=1)
        phasors = phasors * np.exp(1j * basis @ np.linalg.pinv(basis) @ phases)[:, None]
    return phasors


def _typical(powers: NDArray[Any]) -> NDArray[Any]:
    """Each user's mean, without the worst frame in twelve: a gap or an end may spoil one."""
    means = np.sort(np.nanmean(powers, axis=(1, 2)), axis=0)
    return np.asarray(means[: len(means) - (len(means) + 9) // 12].mean(axis=0))


def _covariances(residual: NDArray[Any], kept: float) -> tuple[NDArray[Any], float]:
    """[frame, bin, antenna, antenna], over subbands and within groups of antennas.

    Also gives the share of the degrees of freedom that is left once an antenna is regressed on its
    group. The fit has `kept` this share of them.
    """
    _, bins, symbols, antennas = residual.shape
    bands = np.array_split(residual, max(bins // _SUBBAND, 1), axis=1)
    count = bands[-1].shape[1] * symbols * kept
    groups = np.arange(antennas) % np.ceil(antennas / max(min(_GROUP, count // 4), 1))
    covariances = [
        (adjoint(band) @ band).mean(axis=1, keepdims=True).repeat(band.shape[1], 1) / symbols
        for band in bands
    ]
    within = np.concatenate(covariances, axis=1) * (groups[:, None] == groups)
    return within + 1e-9 * np.eye(antennas), 1 - (np.sum(groups == 0) - 1) / count


def _zero_forcing(channel: NDArray[Any], precision: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """For rows y = x H + n: W = P H' (H P H')^-1, its error's variance, and that of MMSE."""
    matched, unit = precision @ adjoint(channel), np.eye(channel.shape[2])
    forcing, mmse = (np.linalg.inv(channel @ matched + load * unit) for load in (1e-6, 1))
    variances = (np.einsum("...ii->...i", each).real[:, :, None] for each in (forcing, mmse))
    return matched @ forcing, *variances


def _grows(beside: NDArray[Any]) -> bool:
    """Whether the signal leaves the users' directions as a frame goes on.

    That shows motion even where the decisions have gone wrong, and no fit to them can.
    """
    if beside.shape[2] < 4:
        return False
    quarters = [part.var(axis=(1, 2, 3)) for part in np.array_split(beside, 4, axis=2)]
    first, _, third, last = quarters
    return bool(
        np.mean((last > thresholds.GROWTH * first) & (last > third) & (third > first)) > 0.6
    )


def _is_foreign(grid: Grid, fit: Fit, beside: NDArray[Any]) -> bool:
    """Whether the residual is another sender's, and nothing that the users' own signals make."""
    within, (users, antennas) = fit.residual - beside, fit.channel.shape[2:]
    if antennas == users or 10 * users * beside.var() < (antennas - users) * within.var():
        return False
    # The size of an image, or of a receiver's distortion, rises and falls with the signal's. Only
    # its side of the median counts, or a few bursts would decide.
    residual, signal = (grid.in_time(each[..., :_GROUP]) for each in (beside, fit.fitted))
    sizes = np.abs([residual, signal])
    in_step = np.sign(sizes - np.median(sizes, axis=2, keepdims=True)).prod(axis=0).mean()
    # An echo correlates with a user's waveform at its lag.
    one, other = (np.fft.fft(each, axis=1) for each in (residual[..., :4], grid.in_time(grid.sent)))
    lags = np.fft.ifft(one[..., None] * other.conj()[:, :, None], axis=1)
    profile = (np.abs(lags) ** 2).sum(axis=(0, 2, 3))
    echo = users * (profile.max() - np.median(profile)) / profile.sum()
    return bool(in_step < thresholds.OWN_ENVELOPE and echo < thresholds.OWN_ECHO)


def _phase_share(grid: Grid, errors: NDArray[Any], sent: NDArray[Any]) -> NDArray[Any]:
    """An error j θ s is at right angles to the waveform s, where noise has no preference."""
    errors, sent = grid.in_time(errors), grid.in_time(sent)
    # So is much of a square constellation's image, which is therefore taken out.
    image = (errors * sent).sum(axis=1) / (np.abs(sent) ** 2).sum(axis=1)
    squares = ((errors - image[:, None] * sent.conj()) * np.exp(-1j * np.angle(sent))) ** 2
    return np.asarray(-squares.real.sum(axis=(0, 1)) / (np.abs(errors) ** 2).sum(axis=(0, 1)))


def _compression_share(grid: Grid, errors: NDArray[Any]) -> NDArray[Any]:
    """The share of each user's error that is a function of its own waveform, without memory.

    The regressors are what limiters cut off, of each rail and of the magnitude.
    """
    waveform = np.fft.ifft(grid.whole_band, axis=1)[..., None]
    waveform /= np.sqrt(np.mean(np.abs(waveform) ** 2))
    limits = np.array([0.5, 0.75, 1, 1.4])
    rails = np.clip(waveform.real, -limits, limits) + 1j * np.clip(waveform.imag, -limits, limits)
    limited = np.concatenate([rails, waveform / np.fmax(np.abs(waveform) / limits, 1)], axis=-1)
    spectra = np.fft.fft(np.concatenate([waveform, limited], axis=-1), axis=1)[:, grid.bins]
    shares = []
    for user in range(errors.shape[3]):
        error, regressors = errors[..., user].ravel(), spectra[..., user, :].reshape(-1, 9)
        fitted = regressors @ np.linalg.lstsq(regressors, error, rcond=1e-5)[0]
        shares.append(np.vdot(fitted, fitted).real / np.vdot(error, error).real)
    return np.array(shares)
