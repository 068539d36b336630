"""Glints: the quick changes of a tumbling tracer's light along its streak.

The log of the light is a stationary Gaussian process in time. It is written as a cosine series on an interval a little
longer than the streak, with each term's prior variance read off the process's spectrum (Solin and Särkkä 2020, Hilbert
space methods for reduced-rank Gaussian process regression). The interval stays put while a fit moves the ends.
"""

import math

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner, kernel
from meltflow.flow.streaks.model.curve import Place, gain_series
from meltflow.flow.streaks.model.scene import (
    BLUR,
    GAIN,
    GAIN_TERMS,
    GLINT,
    GLINT_CENTRE,
    GLINT_COUNT,
    GLINT_ROLL_OFF,
    GLINT_SCALE,
    GLINT_SD,
    GLINT_SPAN,
    GLINT_STALE,
    GLINT_TERMS,
    GLINT_TIME,
    LENGTH,
    WIDTH,
)
from meltflow.machine_code.lanes import LANES, Lanes, load, spread, store, total, within

NODES = 32  # evenly spaced along a streak; a series is fitted to values at them
_OVERHANG = 1.2  # the interval over the streak's length, so that the light is free to slope at the ends
_LEAST_TERM = 0.025  # a term expected to change the light by less than this share is left out
_SHORTEST = 3.0  # in widths; the blur averages the glints of a shorter streak away


def _projections() -> Floats:
    """For each number of terms, the ridge regression from values at the nodes to a constant and those terms."""
    angles = np.arccos(np.sin(np.pi / 2 * ((2 * np.arange(NODES) + 1) / NODES - 1) / _OVERHANG))
    matrices = np.zeros((GLINT_TERMS + 1, GLINT_TERMS + 1, NODES), np.float32)
    for count in range(GLINT_TERMS + 1):
        orders = np.arange(count + 1)
        basis = np.cos(orders[:, None] * angles)
        ridge = 0.1 * (orders > 0) * (1 + (3 * orders / (count + 1)) ** 2) ** 2
        matrices[count, : count + 1] = np.linalg.solve(basis @ basis.T + np.diag(ridge), basis)
    return matrices


_PROJECTIONS = _projections()
_GAUSS_PLACES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(12)


@inner
def _first_cosine(place: Place) -> Place:
    """The series' first term, at a place from -1 to 1 on its interval. The others are Chebyshev polynomials of it."""
    return place * (1.5706268 + place * place * (-0.6432292 + place * place * 0.0726024))


@inner
def cosine_at(row: Floats, places: Lanes) -> Lanes:
    return _first_cosine(within((places - row[GLINT_CENTRE]) * (1 / row[GLINT_SPAN]), 1.0))


@inner
def glint_series(row: Floats, cosine: Lanes) -> Lanes:
    """As `glint_at`, from the first cosine."""
    last, before, twice = spread(0.0), spread(0.0), cosine + cosine
    for term in range(int(row[GLINT_COUNT]) - 1, -1, -1):
        last, before = (row[np.uint64(GLINT + term)] - before) + twice * last, last
    return cosine * last - before


@inner
def glint_at(row: Floats, place: float) -> float:
    """What the glints add to the log of the ridge's height, by Clenshaw's recurrence."""
    if not row[GLINT_COUNT]:
        return 0.0
    z = _first_cosine(min(max((place - row[GLINT_CENTRE]) / row[GLINT_SPAN], -1.0), 1.0))
    last = before = 0.0
    for term in range(int(row[GLINT_COUNT]) - 1, -1, -1):
        last, before = row[GLINT + term] + 2 * z * last - before, last
    return z * last - before


@inner
def term_precision(row: Floats, term: int) -> float:
    """The inverse of a term's prior variance. The spectrum is close to a Gaussian but with a longer tail."""
    fall = 1 + (term + 1) ** 2 * row[GLINT_ROLL_OFF]
    return ((fall * fall) ** 2) ** 2 / row[GLINT_SCALE] ** 2


@inner
def needs_new_series(row: Floats, common: Floats) -> bool:
    """Whether the streak has none and should, or has outgrown or shrunk from its interval."""
    if not row[GLINT_COUNT]:
        return common[GLINT_SD] > 0 and row[LENGTH] > _SHORTEST * max(row[WIDTH], common[BLUR])
    half = row[GLINT_SPAN] / _OVERHANG
    return row[GLINT_STALE] > 0 or abs(row[GLINT_CENTRE]) + abs(row[LENGTH] / 2 - half) > 0.15 * half


@inner
def set_series(row: Floats, common: Floats, logs: Floats) -> None:
    """Give the streak a new series, for the logs of its height at the nodes, in the first row of `logs`."""
    span, glint_px = _OVERHANG * row[LENGTH] / 2, common[GLINT_TIME] * row[LENGTH]
    row[GLINT_CENTRE], row[GLINT_SPAN], row[GLINT_STALE] = 0.0, span, 0
    row[GLINT_SCALE] = common[GLINT_SD] * math.sqrt(2 * math.sqrt(math.pi) * glint_px / span)
    row[GLINT_ROLL_OFF] = (math.pi / (2 * span)) ** 2 * (glint_px**2 + row[WIDTH] ** 2) / 8
    count = 1
    while count < GLINT_TERMS and term_precision(row, count) * _LEAST_TERM**2 < 1:
        count += 1
    row[GLINT_COUNT] = count
    for term in range(1, GAIN_TERMS):
        row[GAIN + term] = 0
    for term in range(count + 1):
        products = spread(0.0)
        for node in range(0, NODES, LANES):
            products += load(_PROJECTIONS[count], term, node) * load(logs, 0, node)
        row[GLINT + term - 1 if term else GAIN] = total(products)


def log_heights(rows: Floats, places: Floats) -> Floats:
    """The log of each streak's ridge height at places from -1 to 1 between its ends, (streaks, places)."""
    padded = np.zeros((1, -(-len(places) // LANES) * LANES), np.float32)
    padded[0, : len(places)] = places
    logs = np.empty((len(rows), padded.size), np.float32)
    _fill_log_heights(np.ascontiguousarray(rows), padded, logs)
    return logs[:, : len(places)].astype(float)


@kernel
def _fill_log_heights(rows: Floats, places: Floats, out: Floats) -> None:
    for at in range(len(rows)):
        row = rows[at]
        for first in range(0, places.size, LANES):
            u = load(places, 0, first)
            logs = row[GAIN] + gain_series(row, u)
            if row[GLINT_COUNT]:
                logs += glint_series(row, cosine_at(row, u * (row[LENGTH] / 2)))
            store(out, at, first, logs)


def total_light(rows: Floats) -> Floats:
    mean_heights = np.exp(log_heights(rows, _GAUSS_PLACES)) @ _GAUSS_WEIGHTS / 2
    return mean_heights * rows[:, LENGTH] * rows[:, WIDTH] * np.sqrt(2 * np.pi)
