"""The limiting current: the plateau of a current-voltage sweep, between the ohmic rise and hydrogen's.

A plateau spans 0.1 V and four points or more, and has d ln I / d ln V below 0.25. Its middle gives the current, with no
background subtracted. One that is only the end of the meter's range is refused.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from meltflow.arrays import Bools, Floats
from meltflow.errors import UnmeasurableError

_FEWEST_POINTS = 4
_MOST_POINTS = 120
_NARROWEST_V = 0.1
_USUAL_WIDTH_V = 0.3
_CLEARLY_TILTED = 0.08
_STEEPEST = 0.25  # d ln I / d ln V, which is 1 for a resistor
_STRAIGHT_WITHIN = 0.003  # of the current, where the readings are quieter than that
_RISE = 0.1  # of the plateau, by which the current must differ from it to have left it

_Stretch = tuple[int, int, float]  # first point, the one past the last, and the slope in A/V


@dataclass(frozen=True)
class Plateau:
    """The current's size, whatever its sign. `on_plateau` marks the sweep's own points; `tilt` is the relative rise."""

    current_a: float
    current_sd_a: float
    from_v: float
    to_v: float
    tilt: float
    on_plateau: Bools
    warnings: tuple[str, ...]


def find_plateau(voltage_v: Floats, current_a: Floats) -> Plateau:
    """The widest stretch that is straight within the noise, nearly level, and reached by a rise.

    Either sign and any order of points will do. The sd holds the noise, and the doubt of where on a tilted
    plateau the limit lies. Raises UnmeasurableError if there is no plateau.
    """
    if len(np.unique(voltage_v)) < 2 * _FEWEST_POINTS:
        raise UnmeasurableError(
            f"The sweep has fewer than {2 * _FEWEST_POINTS} voltages", "Take a reading every 0.05 V or closer"
        )
    current = current_a * (1 if np.mean(current_a) >= 0 else -1)
    voltage = voltage_v * (1 if np.cov(voltage_v, current)[0, 1] >= 0 else -1)
    volts, amps = _condensed(voltage, current)
    (start, stop, slope), warnings = _last_step(volts, amps)
    on_plateau = (voltage >= volts[start]) & (voltage <= volts[stop - 1])
    top = current[on_plateau] == current.max()
    if top.sum() >= _FEWEST_POINTS and top.mean() > 0.8:
        raise UnmeasurableError(
            f"The sweep ends in the same reading, {current.max():g} A, over and over, as a meter at full scale gives",
            "Use a higher range or current limit, and sweep until hydrogen evolves",
        )
    # The ends of the stretch are the shoulders of the two rises.
    trim = (stop - start) // 5
    middle = amps[start + trim : stop - trim]
    level = float(np.mean(middle))
    rise = slope * (volts[stop - 1] - volts[start])
    # A narrow plateau is no surer for being narrow: the limit could lie anywhere along one of the usual width.
    doubt = abs(slope) * max(volts[stop - 1] - volts[start], _USUAL_WIDTH_V)
    # Taken from the raw points, so that a sweep up and back that disagree widens it.
    scatter = np.std(current[on_plateau] - slope * voltage[on_plateau], ddof=2)
    if doubt > _CLEARLY_TILTED * level:
        warnings.append(
            f"The plateau is tilted by {slope / level / 10:.1%} in 0.1 V; its middle is taken. See the figure."
        )
    if amps[stop - 1 :].max() < (1 + _RISE) * level:
        warnings.append("The sweep ends before hydrogen evolves, so the plateau's end is unseen. Sweep further.")
    if amps[: start + 1].max() > (1 + _RISE) * level:
        warnings.append("The current peaks before its plateau, as in a sweep too fast for steady flow. Sweep slower.")
    return Plateau(
        current_a=level,
        current_sd_a=float(np.hypot(scatter / np.sqrt(len(middle)), doubt / np.sqrt(12))),
        from_v=float(voltage_v[on_plateau].min()),
        to_v=float(voltage_v[on_plateau].max()),
        tilt=float(rise / level),
        on_plateau=on_plateau,
        warnings=tuple(warnings),
    )


def _condensed(voltage: Floats, current: Floats) -> tuple[Floats, Floats]:
    """Points in rising voltage, with close ones pooled and lone spikes (bubbles) put back in line."""
    bins = np.round((voltage - voltage.min()) / np.ptp(voltage) * _MOST_POINTS)
    groups = [bins == one for one in np.unique(bins)]
    volts, amps = (np.array([np.median(values[group]) for group in groups]) for values in (voltage, current))
    smooth = median_filter(amps, 5, mode="nearest")
    usual = np.median(np.abs(np.diff(amps)))
    return volts, np.where(np.abs(amps - smooth) > 4 * usual, smooth, amps)


def _last_step(volts: Floats, amps: Floats) -> tuple[_Stretch, list[str]]:
    """A wave ahead of copper's, such as oxygen's, has a plateau too, and it may be the wider one."""
    first = _widest_level_stretch(volts, amps, 1)
    if first is None:
        raise UnmeasurableError(
            f"The sweep has no plateau: the current does not rise and then level off for {_NARROWEST_V:g} V",
            "Sweep from 0 V until hydrogen evolves, in steps of 0.05 V or less, and wait for each reading to settle",
        )
    level = np.median(amps[first[0] : first[1]])
    later = _widest_level_stretch(volts, amps, first[1])
    # Copper's plateau has hydrogen beyond it, while a meter at full scale has nothing.
    if later and (1 + _RISE) * level < np.median(amps[later[0] : later[1]]) < amps.max() / (1 + _RISE):
        return later, [f"A lower plateau, at {level:.3g} A, comes first. The higher one is taken, and includes it."]
    return first, []


def _widest_level_stretch(volts: Floats, amps: Floats, earliest: int) -> _Stretch | None:
    widest_v, found = _NARROWEST_V * (1 - 1e-9), None
    for start in range(earliest, len(volts)):
        for stop in range(len(volts), start + _FEWEST_POINTS - 1, -1):
            if volts[stop - 1] - volts[start] <= widest_v:
                break
            slope = _level_slope(volts[start:stop], amps[start:stop], volts[0])
            if slope is not None and _is_main_wave(amps, start, stop):
                widest_v, found = volts[stop - 1] - volts[start], (start, stop, slope)
    return found


def _is_main_wave(amps: Floats, start: int, stop: int) -> bool:
    """Reached from well below, and not the background that flows before plating starts."""
    level = np.mean(amps[start:stop])
    return bool(amps[:start].min() < (1 - _RISE) * level and level > amps.max() / 20)


def _level_slope(volts: Floats, amps: Floats, first_v: float) -> float | None:
    """The slope of a stretch that is straight and surely level, or None."""
    offset, level = volts - volts.mean(), amps.mean()
    slope = float(offset @ amps / (offset @ offset))
    residual = amps - level - slope * offset
    scatter = np.sqrt(residual @ residual / (len(amps) - 2))
    # Neighbours differ as much as any two points only if what is left is noise, and not a bend.
    noise = np.sqrt(np.mean(np.diff(residual) ** 2) / 2)
    straight = scatter <= max(1.1 * noise, _STRAIGHT_WITHIN * level)
    # Against a reference electrode the voltage has no natural zero, so the sweep's start can stand for one.
    driving_v = max(abs(volts.mean()), volts.mean() - first_v)
    steepest = abs(slope) + 2 * scatter / np.sqrt(offset @ offset)
    return slope if straight and steepest * driving_v <= _STEEPEST * level else None
