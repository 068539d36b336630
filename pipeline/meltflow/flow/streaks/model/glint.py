"""Glints: the quick changes of a tumbling tracer's light along its streak.

The log of the light is a stationary Gaussian process in time. It is written as a cosine series on an interval a little
longer than the streak, with each term's prior variance read off the process's spectrum (Solin and Särkkä 2020, Hilbert
space methods for reduced-rank Gaussian process regression). The interval stays put while a fit moves the ends.
"""

import math

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner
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


@inner
def first_cosine(place: np.float32) -> np.float32:
    """The series' first term, at a place from -1 to 1 on its interval. The others are Chebyshev polynomials of it."""
    x = min(max(place, np.float32(-1)), np.float32(1))
    return x * (np.float32(1.5706268) + x * x * (np.float32(-0.6432292) + x * x * np.float32(0.0726024)))


@inner
def glint_at(row: Floats, place: float) -> float:
    """What the glints add to the log of the ridge's height, by Clenshaw's recurrence."""
    if not row[GLINT_COUNT]:
        return 0.0
    z = float(first_cosine(np.float32((place - row[GLINT_CENTRE]) / row[GLINT_SPAN])))
    last = before = 0.0
    for term in range(int(row[GLINT_COUNT]) - 1, -1, -1):
        last, before = row[GLINT + term] + 2 * z * last - before, last
    return z * last - before


@inner
def term_sd(row: Floats, term: int) -> float:
    """The prior standard deviation of a term. The spectrum is close to a Gaussian but with a longer tail."""
    fall = 1 + (term + 1) ** 2 * row[GLINT_ROLL_OFF]
    return row[GLINT_SCALE] / (fall * fall) ** 2


@inner
def needs_new_series(row: Floats, common: Floats) -> bool:
    """Whether the streak has none and should, or has outgrown or shrunk from its interval."""
    if not row[GLINT_COUNT]:
        return common[GLINT_SD] > 0 and row[LENGTH] > _SHORTEST * max(row[WIDTH], common[BLUR])
    half = row[GLINT_SPAN] / _OVERHANG
    return row[GLINT_STALE] > 0 or abs(row[GLINT_CENTRE]) + abs(row[LENGTH] / 2 - half) > 0.15 * half


@inner
def set_series(row: Floats, common: Floats, logs: Floats) -> None:
    """Give the streak a new series, for these logs of its height at the nodes."""
    span, glint_px = _OVERHANG * row[LENGTH] / 2, common[GLINT_TIME] * row[LENGTH]
    row[GLINT_CENTRE], row[GLINT_SPAN], row[GLINT_STALE] = 0.0, span, 0
    row[GLINT_SCALE] = common[GLINT_SD] * math.sqrt(2 * math.sqrt(math.pi) * glint_px / span)
    row[GLINT_ROLL_OFF] = (math.pi / (2 * span)) ** 2 * (glint_px**2 + row[WIDTH] ** 2) / 8
    count = 1
    while count < GLINT_TERMS and term_sd(row, count) > _LEAST_TERM:
        count += 1
    row[GLINT_COUNT] = count
    for term in range(1, GAIN_TERMS):
        row[GAIN + term] = 0
    for term in range(count + 1):
        total = 0.0
        for node in range(NODES):
            total += _PROJECTIONS[count, term, node] * logs[node]
        row[GLINT + term - 1 if term else GAIN] = total


def log_heights(rows: Floats, places: Floats) -> Floats:
    """The log of each streak's ridge height at places from -1 to 1 between its ends, (streaks, places)."""
    logs = rows[:, GAIN : GAIN + GAIN_TERMS] @ np.polynomial.legendre.legvander(places, GAIN_TERMS - 1).T
    glinting = rows[:, GLINT_COUNT] > 0
    if glinting.any():
        rows = rows[glinting]
        on_interval = (places * rows[:, [LENGTH]] / 2 - rows[:, [GLINT_CENTRE]]) / rows[:, [GLINT_SPAN]]
        terms = np.where(
            np.arange(GLINT_TERMS) < rows[:, [GLINT_COUNT]], rows[:, GLINT:], 0
        )  # the rest are never written
        series = np.pad(terms, ((0, 0), (1, 0))).T[..., None]
        cosines = np.sin(np.pi / 2 * on_interval.clip(-1, 1))
        logs[glinting] += np.polynomial.chebyshev.chebval(cosines, series, tensor=False)
    return logs


def total_light(rows: Floats) -> Floats:
    places, weights = np.polynomial.legendre.leggauss(12 if rows[:, GLINT_COUNT].any() else 5)
    return np.exp(log_heights(rows, places)) @ weights / 2 * rows[:, LENGTH] * rows[:, WIDTH] * np.sqrt(2 * np.pi)
