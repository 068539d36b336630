"""How closely the solid fractions of many runs fall on one curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from meltflow.arrays import Floats
from meltflow.errors import UnmeasurableError

# A shell grows as the root of time, slows as the core closes, and is held back at first by the superheat.
_POWERS = (0.5, 1.0, 0.0)
_SPARE_POINTS = 2


@dataclass(frozen=True)
class Collapse:
    """fraction = a √x + b x + c, where x is Fo·Ste_s or any other measure of time. With few points, c is 0."""

    coefficients: Floats
    scatter: float  # the standard deviation of the fractions about the curve
    x_range: tuple[float, float]

    def predict(self, x: ArrayLike) -> Floats:
        return _terms(x, len(self.coefficients)) @ self.coefficients


def fit_collapse(x: ArrayLike, fraction: ArrayLike) -> Collapse:
    """Least squares through the pooled points. Leave out tubes that are already frozen."""
    x, fraction = np.asarray(x, dtype=float), np.asarray(fraction, dtype=float)
    count = min(len(_POWERS), len(x) - _SPARE_POINTS, len(np.unique(x)))
    if count < 2:
        raise UnmeasurableError("A collapse needs four or more cuts, at two or more times", "Add cuts")
    terms = _terms(x, count)
    coefficients = np.linalg.lstsq(terms, fraction)[0]
    residual = fraction - terms @ coefficients
    scatter = float(np.sqrt(residual @ residual / (len(x) - count)))
    return Collapse(coefficients, scatter, (float(x.min()), float(x.max())))


def _terms(x: ArrayLike, count: int) -> Floats:
    return np.asarray(x, dtype=float)[..., None] ** np.array(_POWERS[:count])
