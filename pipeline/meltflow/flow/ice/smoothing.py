"""A smooth closed curve through measured offsets from a rough one.

This is a Whittaker smoother (Eilers 2003, A perfect smoother, Anal. Chem. 75, 3631) whose penalty is on changes of
curvature, so that it does not shrink a circle. Iteratively reweighted least squares with Cauchy weights lets it pass
over stray stations and bend at a point.
"""

import numpy as np
from scipy.linalg import solveh_banded

from meltflow.arrays import Floats

_TURN_CHANGE_RAD = 0.001  # usual change in the turn from one of 360 stations to the next, on melted ice
_STRAY_SDS = 2.5  # the scale of the Cauchy weights
_STIFFER = 8  # so that the curve passes under a streak 45 stations long
_WRAP = 60  # stations repeated at each end, which closes the curve
_THIRD_DIFFERENCE = np.array([-1.0, 3, -3, 1])


def smooth_offsets(outline: Floats, offset: Floats, variance: Floats, doubt: float) -> tuple[Floats, Floats]:
    """Outward offsets from the evenly spaced `outline`, and their variances.

    `variance` is infinite where nothing was measured. Where that lasts, `outline` stands, with `doubt` as its sd.
    """
    (wanted, usual), offset, variance = _even_turn(outline), _wrapped(offset), _wrapped(variance)
    weight, stiffness = 1 / variance, np.full(len(wanted), usual**-2)
    for _ in range(5):
        fitted, bands = _solve(weight, offset, stiffness, wanted, doubt)
        weight = 1 / (variance + ((offset - fitted) / _STRAY_SDS) ** 2)
        stiffness = 1 / (usual**2 + (np.diff(fitted, 3) - wanted) ** 2)
    return fitted[_WRAP:-_WRAP], _inverse_diagonal(bands, len(outline))


def innermost_offsets(outline: Floats, offset: Floats, variance: Floats, scale: float) -> Floats:
    """A far stiffer curve, which stations outside it by more than `scale` hardly pull: asymmetric least squares."""
    (wanted, usual), offset, variance = _even_turn(outline), _wrapped(offset), _wrapped(variance) + (scale / 2) ** 2
    weight, stiffness = 1 / variance, np.full(len(wanted), (usual / _STIFFER) ** -2)
    for _ in range(4):
        fitted, _ = _solve(weight, offset, stiffness, wanted, 20 * scale)
        weight = 1 / (variance * (1 + (2 * np.maximum(offset - fitted, 0) / scale) ** 4))
    return fitted[_WRAP:-_WRAP]


def _wrapped(values: Floats) -> Floats:
    return np.concatenate([values[-_WRAP:], values, values[:_WRAP]])


def _even_turn(outline: Floats) -> tuple[Floats, float]:
    """The third differences of offset that would make the outline turn evenly, and the usual departure from them."""
    chords = np.diff(outline, axis=0, append=outline[:1]) @ [1, 1j]
    spacing, turn = float(np.abs(chords).mean()), np.angle(chords * np.roll(chords, 1).conj())
    # An outward bump takes its second difference from the turn.
    return np.diff(spacing * _wrapped(turn * np.sign(turn.sum())))[1:-1], _TURN_CHANGE_RAD * spacing


def _solve(weight: Floats, offset: Floats, stiffness: Floats, wanted: Floats, doubt: float) -> tuple[Floats, Floats]:
    """The fitted offsets, and the lower bands of the normal equations."""
    bands = np.zeros((4, len(weight)))
    for lag in range(4):
        bands[lag, : len(weight) - lag] = np.convolve(stiffness, _THIRD_DIFFERENCE[lag:] * _THIRD_DIFFERENCE[: 4 - lag])
    bands[0] += weight + doubt**-2
    pull = weight * offset + np.convolve(stiffness * wanted, _THIRD_DIFFERENCE)
    return solveh_banded(bands, pull, lower=True, check_finite=False), bands


def _inverse_diagonal(bands: Floats, count: int) -> Floats:
    """Solved for at every sixth station, between which it changes little."""
    stations = np.arange(0, count, 6)
    probes = stations + _WRAP, np.arange(len(stations))
    units = np.zeros((bands.shape[1], len(stations)), order="F")
    units[probes] = 1
    diagonal = solveh_banded(bands, units, lower=True, check_finite=False)[probes]
    return np.interp(np.arange(count), stations, diagonal, period=count)
