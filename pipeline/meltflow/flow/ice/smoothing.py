"""A smooth closed curve through measured offsets from a rough one.

This is a Whittaker smoother (Eilers 2003, A perfect smoother, Anal. Chem. 75, 3631) whose penalty is on changes of
curvature, so that it does not shrink a circle. Iteratively reweighted least squares with Cauchy weights lets it pass
over stray stations and bend at a point.
"""

import numpy as np
from scipy.linalg import solveh_banded

from meltflow.arrays import Floats

# Usual change in the turn from one station to the next, on melted ice, over the 3/2 power of the angle between them.
_TURN_CHANGE = 0.18
_FIRST_LEEWAY = 10  # times that, so that a true bend is followed before the curve stiffens about it
_STRAY_SDS = 2.5  # the scale of the Cauchy weights
_WRAP = 40  # stations repeated at each end, which closes the curve
_THIRD_DIFFERENCE = np.array([-1.0, 3, -3, 1])


def smooth_offsets(
    outline: Floats, offset: Floats, variance: Floats, doubt: float, point: Floats
) -> tuple[Floats, Floats]:
    """Outward offsets from the evenly spaced `outline`, and their variances.

    Where `variance` is vast for long, `outline` stands, with `doubt` as its sd. `point` is the profile of a point that
    the ice may have: the curve is free to bend as much as that does, and where it does.
    """
    (wanted, usual), offset, variance = _even_turn(outline), _wrapped(offset), _wrapped(variance)
    leeway = usual**2 + _pooled(np.diff(_wrapped(point), 3) ** 2)
    weight, stiffness = 1 / variance, 1 / (leeway + (_FIRST_LEEWAY * usual) ** 2)
    for _ in range(5):
        fitted, bands = _solve(weight, offset, stiffness, wanted, doubt)
        weight = 1 / (variance + ((offset - fitted) / _STRAY_SDS) ** 2)
        stiffness = 1 / (leeway + _pooled((np.diff(fitted, 3) - wanted) ** 2))
    return fitted[_WRAP:-_WRAP], _inverse_diagonal(bands, len(outline))


def _pooled(squares: Floats) -> Floats:
    """A bend may spread to the stations beside it, and may be sharper than the last fit let it be."""
    return np.convolve(squares, [0.4, 1.4, 0.4], "same")


def _wrapped(values: Floats) -> Floats:
    return np.concatenate([values[-_WRAP:], values, values[:_WRAP]])


def _even_turn(outline: Floats) -> tuple[Floats, float]:
    """The third differences of offset that would make the outline turn evenly, and the usual departure from them."""
    chords = np.diff(outline, axis=0, append=outline[:1]) @ [1, 1j]
    spacing, turn = float(np.abs(chords).mean()), np.angle(chords * np.roll(chords, 1).conj())
    # An outward bump takes its second difference from the turn.
    wanted = np.diff(spacing * _wrapped(turn * np.sign(turn.sum())))[1:-1]
    return wanted, _TURN_CHANGE * (2 * np.pi / len(outline)) ** 1.5 * spacing


def _solve(weight: Floats, offset: Floats, stiffness: Floats, wanted: Floats, doubt: float) -> tuple[Floats, Floats]:
    """The fitted offsets, and the lower bands of the normal equations."""
    bands = np.zeros((4, len(weight)))
    for lag in range(4):
        bands[lag, : len(weight) - lag] = np.convolve(stiffness, _THIRD_DIFFERENCE[lag:] * _THIRD_DIFFERENCE[: 4 - lag])
    bands[0] += weight + doubt**-2
    pull = weight * offset + np.convolve(stiffness * wanted, _THIRD_DIFFERENCE)
    return solveh_banded(bands, pull, lower=True, check_finite=False), bands


def _inverse_diagonal(bands: Floats, count: int) -> Floats:
    """Solved for at every fourth station, between which it changes little."""
    stations = np.arange(0, count, 4)
    probes = stations + _WRAP, np.arange(len(stations))
    units = np.zeros((bands.shape[1], len(stations)), order="F")
    units[probes] = 1
    diagonal = solveh_banded(bands, units, lower=True, check_finite=False)[probes]
    return np.interp(np.arange(count), stations, diagonal, period=count)
