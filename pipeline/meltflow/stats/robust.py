"""The scale of values among which some are strays."""

import numpy as np
from numpy.typing import ArrayLike

# 1 / Φ⁻¹(3/4): it makes the median absolute deviation of normal values their standard deviation.
_MAD_TO_SD = 1.4826


def robust_sd(values: ArrayLike, centre: float | None = None) -> float:
    """The scaled median absolute deviation from `centre`, or from the median. NaNs are left out.

    >>> round(robust_sd([1, 2, 3, 4, 1000]), 2)
    1.48
    """
    finite = np.asarray(values, dtype=float).ravel()
    finite = finite[~np.isnan(finite)]
    if not finite.size:
        return float("nan")
    return _MAD_TO_SD * float(np.median(np.abs(finite - (np.median(finite) if centre is None else centre))))
