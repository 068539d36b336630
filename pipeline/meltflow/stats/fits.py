"""Power laws y = C x^n fitted across runs, with confidence intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from meltflow.arrays import Floats
from meltflow.errors import UnmeasurableError


@dataclass(frozen=True)
class PowerLaw:
    """y = coefficient · x^exponent. Intervals and scatter are NaN when the fit used up every point."""

    coefficient: float
    exponent: float
    coefficient_interval: tuple[float, float]
    exponent_interval: tuple[float, float]
    confidence: float
    scatter: float  # standard deviation of ln(y / fit): 0.03 is 3 %
    count: int
    x_range: tuple[float, float]
    log_x_centre: float  # the mean of ln x, where the fit is best known
    log_y_margin: float  # half the interval of ln y there
    warnings: tuple[str, ...] = ()

    def predict(self, x: ArrayLike) -> Floats:
        return self.coefficient * np.asarray(x, dtype=float) ** self.exponent

    def band(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """The lower and upper confidence limits of the fitted curve (not of a new point)."""
        exponent_margin = self.exponent_interval[1] - self.exponent
        margin = np.hypot(self.log_y_margin, exponent_margin * (np.log(x) - self.log_x_centre))
        return self.predict(x) * np.exp(-margin), self.predict(x) * np.exp(margin)


def fit_power_law(x: ArrayLike, y: ArrayLike, *, exponent: float | None = None, confidence: float = 0.95) -> PowerLaw:
    """Least squares on ln y against ln x, with Student's t intervals from the scatter about the fit.

    Give one point for each independent experiment: points that share an error narrow the intervals falsely.
    With `exponent`, only the coefficient is fitted. Pairs that are missing or not positive are left out,
    with a warning.

    >>> round(fit_power_law([1, 16, 81], [2, 4, 6]).exponent, 6)
    0.25
    """
    if not 0 < confidence < 1:
        raise ValueError("confidence must lie between 0 and 1")
    log_x, log_y, warnings = _logs(x, y)
    count, unknowns = len(log_x), 2 if exponent is None else 1
    if count < unknowns or (exponent is None and np.ptp(log_x) < 1e-9):
        raise UnmeasurableError(
            f"a power law needs positive values at {unknowns} or more different x",
            "add runs at other conditions",
        )
    centre = float(log_x.mean())
    offset = log_x - centre
    slope = float(offset @ log_y / (offset @ offset)) if exponent is None else exponent
    residual = log_y - log_y.mean() - slope * offset
    freedom = count - unknowns
    if freedom:
        scatter = float(np.sqrt(residual @ residual / freedom))
        reach = float(stdtrit(freedom, (1 + confidence) / 2)) * scatter
    else:
        scatter = reach = np.nan
        warnings += ("the fit passes through every point, so it has no confidence interval; add a run",)
    slope_margin = reach / float(np.sqrt(offset @ offset)) if exponent is None else 0.0
    log_y_margin = reach / count**0.5
    intercept = float(log_y.mean()) - slope * centre
    intercept_margin = float(np.hypot(log_y_margin, slope_margin * centre))
    with np.errstate(over="ignore"):  # points bunched far from x = 1 leave the coefficient unbounded
        low, coefficient, high = np.exp(intercept + intercept_margin * np.array([-1, 0, 1]))
    return PowerLaw(
        coefficient=float(coefficient if freedom else np.exp(intercept)),
        exponent=slope,
        coefficient_interval=(float(low), float(high)),
        exponent_interval=(slope - slope_margin, slope + slope_margin),
        confidence=confidence,
        scatter=scatter,
        count=count,
        x_range=(float(np.exp(log_x.min())), float(np.exp(log_x.max()))),
        log_x_centre=centre,
        log_y_margin=log_y_margin,
        warnings=warnings,
    )


def _logs(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats, tuple[str, ...]]:
    pairs = np.column_stack([np.asarray(x, dtype=float), np.asarray(y, dtype=float)])
    usable = (np.isfinite(pairs) & (pairs > 0)).all(axis=1)
    left_out = int((~usable).sum())
    warnings = (f"{left_out} missing or non-positive points were left out of the fit",) if left_out else ()
    log_x, log_y = np.log(pairs[usable]).T
    return log_x, log_y, warnings
