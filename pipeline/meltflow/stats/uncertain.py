"""First-order propagation of errors that keeps them correlated between angles and between photos."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from meltflow.arrays import Floats

# A source, such as "scale", and whose error it is. Errors with the same cause are the same error wherever they appear.
Cause = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Uncertain:
    """Values (n,), and for each cause how they shift (modes, n) when each of its independent modes is one sd off.

    >>> scale = Uncertain.measured(2.0, 0.02, "scale")
    >>> float((scale * 3 / scale).sd[0])
    0.0
    """

    value: Floats
    shifts: Mapping[Cause, Floats] = field(default_factory=dict)

    @classmethod
    def exact(cls, value: ArrayLike) -> "Uncertain":
        return cls(np.atleast_1d(np.asarray(value, float)))

    @classmethod
    def measured(cls, value: ArrayLike, sd: ArrayLike, source: str, owner: str = "") -> "Uncertain":
        """Values that all share one error."""
        return cls.exact(value).with_error(source, owner, sd)

    def with_error(self, source: str, owner: str, shifts: ArrayLike) -> "Uncertain":
        """These values with one more error: a shift that they share, or a row of shifts for each independent mode."""
        return self + Uncertain(np.zeros(1), {(source, owner): np.atleast_2d(np.asarray(shifts, float))})

    @property
    def sd(self) -> Floats:
        return np.sqrt(sum((part**2 for part in self.budget().values()), 0 * self.value))

    def budget(self) -> dict[str, Floats]:
        """The sd that each source alone would give."""
        variances: dict[str, Floats] = {}
        for (source, _), shifts in self.shifts.items():
            variances[source] = variances.get(source, 0 * self.value) + np.sum(shifts**2, axis=0)
        return {source: np.sqrt(variance) for source, variance in variances.items()}

    def weighted(self, weights: Floats) -> "Uncertain":
        """The sum of the values times `weights`. Values of no weight may be NaN."""
        used = weights != 0

        def total(rows: Floats) -> Floats:
            return np.broadcast_to(rows, (*rows.shape[:-1], len(weights)))[..., used] @ weights[used, None]

        return Uncertain(total(self.value), {cause: total(shifts) for cause, shifts in self.shifts.items()})

    def __add__(self, other: "Uncertain | float") -> "Uncertain":
        other = _lifted(other)
        return self._combined(other, self.value + other.value, 1.0, 1.0)

    def __sub__(self, other: "Uncertain | float") -> "Uncertain":
        other = _lifted(other)
        return self._combined(other, self.value - other.value, 1.0, -1.0)

    def __mul__(self, other: "Uncertain | float") -> "Uncertain":
        other = _lifted(other)
        return self._combined(other, self.value * other.value, other.value, self.value)

    def __truediv__(self, other: "Uncertain | float") -> "Uncertain":
        return self * _lifted(other) ** -1

    def __pow__(self, power: float) -> "Uncertain":
        slope = power * self.value ** (power - 1)
        return Uncertain(self.value**power, {cause: slope * shifts for cause, shifts in self.shifts.items()})

    def _combined(self, other: "Uncertain", value: Floats, mine: Floats | float, theirs: Floats | float) -> "Uncertain":
        shifts = {cause: mine * rows for cause, rows in self.shifts.items()}
        for cause, rows in other.shifts.items():
            shifts[cause] = shifts.get(cause, 0.0) + theirs * rows
        return Uncertain(value, shifts)


def _lifted(number: Uncertain | float) -> Uncertain:
    return number if isinstance(number, Uncertain) else Uncertain.exact(number)
