"""Neumann's solution: a solid that melts from a flat hot wall by conduction alone.

Carslaw and Jaeger, Conduction of Heat in Solids, chapter 11. Both phases are taken to have the liquid's density.
"""

import math

from scipy.optimize import brentq
from scipy.special import erfcx


def neumann_constant(stefan: float, subcooling_stefan: float = 0.0, diffusivity_ratio: float = 1.0) -> float:
    """λ, by which the front lies at 2 λ √(α_liquid t).

        Ste / (exp(λ²) erf λ) - Ste_solid / (ν exp(ν² λ²) erfc(ν λ)) = λ √π

    Ste is c_liquid (T_wall - T_melt) / q, Ste_solid is c_solid (T_melt - T_initial) / q, and ν² is the
    `diffusivity_ratio`, α_liquid / α_solid.

    >>> round(neumann_constant(0.1), 4)
    0.22
    """
    nu = math.sqrt(diffusivity_ratio)

    def imbalance(value: float) -> float:
        from_wall = stefan * math.exp(-(value**2)) / math.erf(value)
        return from_wall - subcooling_stefan / (nu * float(erfcx(nu * value))) - value * math.sqrt(math.pi)

    return float(brentq(imbalance, 1e-12, 10))
