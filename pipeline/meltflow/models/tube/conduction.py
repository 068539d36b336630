"""The quick form: conduction alone in both phases, so that the front stays a circle about the axis.

Each phase is mapped on to a fixed interval (a Landau transform) and collocated at Chebyshev points. The liquid's
coordinate is z = (r / core)², which is regular on the axis. The solid's is s, with r = core^(1 - s), in which
steady conduction is a straight line.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from meltflow.arrays import Floats
from meltflow.errors import UnmeasurableError
from meltflow.models.numerics import chebyshev_grid
from meltflow.models.tube.case import PlaneStart, TubeCase
from meltflow.models.tube.result import SNAPSHOT_SHELLS, Moment, Snapshot, Solidification, gather, snapshot

_START_THICKNESS = 0.005
_LAST_CORE = 0.005  # the radius at which the tube counts as frozen
_RECORDS = 300


def solve_conduction(case: TubeCase, *, refinement: float = 1.0) -> Solidification:
    """Freeze the tube with the liquid at rest. `refinement` multiplies the number of points."""
    case.check()
    rings = _Rings(case, round(14 * refinement), round(48 * refinement))
    start = PlaneStart.of(case, _START_THICKNESS)

    def frozen(_: float, state: Floats) -> float:
        return state[0] + np.log(_LAST_CORE)

    frozen.terminal = True  # type: ignore[attr-defined]
    latest = 100 * (1 + (1 + case.superheat) / case.stefan) * (1 + 1 / case.diffusivity_ratio)
    solved = solve_ivp(
        rings.rates,
        (start.fo, latest),
        rings.first_state(start),
        method="LSODA",
        events=frozen,
        dense_output=True,
        rtol=1e-6,
        atol=1e-9,
    )
    if solved.status != 1:
        raise UnmeasurableError("The solidification model did not converge", "Check the material's properties")
    times = np.linspace(start.fo**0.5, solved.t[-1] ** 0.5, _RECORDS) ** 2
    moments = [rings.moment(fo, state) for fo, state in zip(times, solved.sol(times).T, strict=True)]
    drawn = np.interp(SNAPSHOT_SHELLS, [1 - moment.core_radius[0] for moment in moments], times)
    return gather(case, moments, [rings.snapshot(fo, solved.sol(fo)) for fo in drawn], convection=False)


class _Rings:
    """A state is -ln(core), the heat through the wall, the solid's inner points, and the liquid's but the front."""

    def __init__(self, case: TubeCase, solid_points: int, liquid_points: int) -> None:
        self.case = case
        self.s, self.by_s = chebyshev_grid(solid_points)
        self.z, self.by_z = chebyshev_grid(liquid_points)
        self.over_s, self.over_z = (CubicSpline(x, np.eye(len(x))).integrate(0, 1) for x in (self.s, self.z))

    def first_state(self, start: PlaneStart) -> Floats:
        core = 1 - start.shell
        warmth = start.warmth(core * np.sqrt(self.z[:-1]))
        state = np.concatenate([[-np.log(core), 0], start.chill(self.s[1:-1]), warmth])
        state[1] = self.moment(start.fo, state).released(self.case)
        return state

    def _fields(self, state: Floats) -> tuple[Floats, Floats]:
        split = len(self.s)
        return np.concatenate([[0], state[2:split], [1]]), np.append(state[split:], 0)

    def rates(self, _: float, state: Floats) -> Floats:
        case, depth, s, z = self.case, state[0], self.s, self.z
        chill, warmth = self._fields(state)
        chill_s, warmth_z, area = self.by_s @ chill, self.by_z @ warmth, np.exp(-2 * depth)
        drawn = case.stefan * case.diffusivity_ratio * chill_s / depth
        growth = (drawn[0] + 2 * case.superheat * warmth_z[-1]) / area
        solid = case.diffusivity_ratio * (self.by_s @ chill_s) / (depth**2 * area ** (1 - s))
        solid -= growth * (1 - s) / depth * chill_s
        liquid = 4 * (z * (self.by_z @ warmth_z) + warmth_z) / area - 2 * growth * z * warmth_z
        return np.hstack([growth, 2 * drawn[-1], solid[1:-1], liquid[:-1]])

    def moment(self, fo: float, state: Floats) -> Moment:
        chill, warmth = self._fields(state)
        area = np.exp(-2 * state[0])
        mean_chill = self.over_s @ (chill * 2 * state[0] * area ** (1 - self.s))
        return Moment(fo, 1 - area, mean_chill, area * (self.over_z @ warmth), state[1], np.full(37, area**0.5))

    def snapshot(self, fo: float, state: Floats) -> Snapshot:
        chill, warmth = self._fields(state)
        core, direction = np.exp(-state[0]), np.linspace(0, np.pi, 37)[:, None]

        def swept(radius: Floats, *fields: Floats) -> Floats:
            rows = np.broadcast_arrays(radius * np.sin(direction), radius * np.cos(direction), *fields)
            return np.unique(np.reshape(rows, (len(rows), -1)), axis=1)

        liquid = swept(core * np.sqrt(self.z), warmth, 0 * warmth)
        return snapshot(self.case, fo, liquid, swept(core ** (1 - self.s[1:]), chill[1:]))
