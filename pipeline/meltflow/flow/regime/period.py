"""The period of an unsteady flow, from photos at any times: a least-squares (Lomb-Scargle) periodogram."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats

LEAST_PHOTOS = 10
LEAST_CYCLES = 2
_FALSE_ALARM = 0.01
_LEAST_EXPLAINED = 0.4
_OVERSAMPLING = 10
_LEAST_PHOTOS_A_CYCLE = 3


@dataclass(frozen=True)
class Period:
    period_s: float
    sd_s: float
    explained: float  # share of the signal's variance


def find_period(times_s: Floats, signals: Sequence[Floats]) -> Period | None:
    """The sine wave that best explains any of the signals, or None if chance or a slow drift could explain it."""
    fits = [
        _best_sine(times_s[keep], signal[keep], len(signals))
        for signal in signals
        for keep in [np.isfinite(times_s + signal)]
    ]
    return max((fit for fit in fits if fit is not None), key=lambda fit: fit.explained, default=None)


def _best_sine(times: Floats, values: Floats, signals_tried: int) -> Period | None:
    if len(np.unique(times)) < LEAST_PHOTOS or np.ptp(values) == 0:
        return None
    order = np.argsort(times)
    times, values = times[order] - times.min(), values[order] - values.mean()
    span, step = float(times[-1]), float(np.median(np.diff(np.unique(times))))
    most_cycles = min(span / (_LEAST_PHOTOS_A_CYCLE * step), len(times))
    cycles = np.arange(0.5, most_cycles, 1 / _OVERSAMPLING)
    # Slower waves than can be reported are tried too, so that a drift wins as itself and not as its overtone.
    best = float(cycles[np.argmin([np.sum(_residual(times / span * count, values) ** 2) for count in cycles])])
    residual = _residual(times / span * best, values)
    explained = 1 - float(np.sum(residual**2) / np.sum(values**2))
    # Successive photos are alike, so they count for fewer independent ones.
    memory = np.clip(float(residual[1:] @ residual[:-1]) / max(float(residual @ residual), 1e-30), 0, 0.95)
    independent = len(times) * (1 - memory) / (1 + memory)
    false_alarm = 2 * most_cycles * signals_tried * max(1 - explained, 1e-12) ** ((independent - 3) / 2)
    if best < LEAST_CYCLES or explained < _LEAST_EXPLAINED or false_alarm > _FALSE_ALARM:
        return None
    cycles_sd = np.hypot(np.sqrt(3 * (1 - explained) / (explained * independent)) / np.pi, 12**-0.5 / _OVERSAMPLING)
    return Period(float(span / best), float(span * cycles_sd / best**2), explained)


def _residual(turns: Floats, values: Floats) -> Floats:
    basis = np.column_stack([np.ones(len(turns)), np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
    return values - basis @ np.linalg.lstsq(basis, values)[0]
