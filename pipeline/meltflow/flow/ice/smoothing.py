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
_WRAP = 60  # stations repeated at each end, which closes the curve
_THIRD_DIFFERENCE = np.array([-1.0, 3, -3, 1])


def smooth_offsets(outline: Floats, offset: Floats, variance: Floats, doubt: float) -> tuple[Floats, Floats]:
    """Outward offsets from the evenly spaced `outline`, and their variances.

    `variance` is infinite where nothing was measured. Where that lasts, `outline` stands, with `doubt` as its sd.
    """
    count = len(outline)
    chords = np.diff(outline, axis=0, append=outline[:1]) @ [1, 1j]
    spacing = float(np.abs(chords).mean())
    turn = np.angle(chords * np.roll(chords, 1).conj())
    around = np.arange(-_WRAP, count + _WRAP) % count
    # An outward bump takes its second difference from the turn, so this third difference would leave the turn even.
    wanted = np.diff(spacing * (turn * np.sign(turn.sum()))[around])[1:-1]
    offset, variance, usual = offset[around], variance[around], _TURN_CHANGE_RAD * spacing
    weight, stiffness = 1 / variance, np.full(len(wanted), (3 * usual) ** -2)
    for _ in range(6):
        bands = np.zeros((4, len(around)))
        for lag in range(4):
            products = _THIRD_DIFFERENCE[lag:] * _THIRD_DIFFERENCE[: 4 - lag]
            bands[lag, : len(around) - lag] = np.convolve(stiffness, products)
        bands[0] += weight + doubt**-2
        pull = weight * offset + np.convolve(stiffness * wanted, _THIRD_DIFFERENCE)
        fitted = solveh_banded(bands, pull, lower=True, check_finite=False)
        weight = 1 / (variance + ((offset - fitted) / _STRAY_SDS) ** 2)
        stiffness = 1 / (usual**2 + (np.diff(fitted, 3) - wanted) ** 2)
    return fitted[_WRAP:-_WRAP], _inverse_diagonal(bands, count)


def _inverse_diagonal(bands: Floats, count: int) -> Floats:
    """Solved for at every fourth station, between which it changes little."""
    stations = np.arange(0, count, 4)
    probes = stations + _WRAP, np.arange(len(stations))
    units = np.zeros((bands.shape[1], len(stations)), order="F")
    units[probes] = 1
    diagonal = solveh_banded(bands, units, lower=True, check_finite=False)[probes]
    return np.interp(np.arange(count), stations, diagonal, period=count)
