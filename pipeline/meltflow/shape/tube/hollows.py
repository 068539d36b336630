"""Which hole is the core and which a void, how large each is, and where the front runs. Lengths are in bore radii."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

from meltflow.arrays import Floats, Ints
from meltflow.shape.geometry.curves import runs_round, signed_area
from meltflow.shape.tube.result import PHI_DEG

OK, UNCLEAR, HIDDEN, OPEN, FROZEN = "ok", "unclear", "hidden", "open", "frozen"

_CORE_OFF_AXIS = 0.5  # the farthest that a core's middle lies from the axis
_NEAR_WALL = 0.85
_SHALLOWEST_NECK = 0.012
_NOISE_SHARING = 1.5  # neighbouring points share pixels and JPEG blocks
_FRONT_WAVINESS = 0.04  # area missed by bridging a gap, over the gap's length squared and times its angle


@dataclass(frozen=True)
class Hollow:
    """An outline. A point is `open` where it lies on the line that parts a void from the core that it joins."""

    points: Floats
    sd: Floats
    status: NDArray[np.str_]
    bias_sd: float  # shared by all the points
    brightest: float  # the light of its brighter parts, over the wax's

    @property
    def area(self) -> float:
        """As a share of the bore."""
        return abs(signed_area(self.points)) / np.pi

    @property
    def middle(self) -> Floats:
        return np.average(self.points, axis=0, weights=self.lengths)

    @property
    def reach(self) -> float:
        return float(np.linalg.norm(self.points, axis=1).max())

    @property
    def lengths(self) -> Floats:
        """The length of outline that each point stands for."""
        return np.linalg.norm(np.roll(self.points, -1, axis=0) - np.roll(self.points, 1, axis=0), axis=1) / 2

    def edge_sd(self) -> float:
        """The area's sd from noise, and from stretches too cramped or faint to fit, which err all one way."""
        errors = self.sd * self.lengths
        noise = _NOISE_SHARING * np.linalg.norm(errors[self.status == OK])
        return float(np.hypot(noise, 0.5 * errors[self.status == UNCLEAR].sum())) / np.pi

    def hidden_sd(self) -> float:
        """The area's sd from bridging what cannot be seen."""
        gaps = np.array([self.lengths[run].sum() for run in runs_round(self.status == HIDDEN)])
        return float(_FRONT_WAVINESS * np.linalg.norm(gaps**2)) / np.pi


def sort_hollows(holes: list[Hollow]) -> tuple[Hollow | None, list[Hollow]]:
    """The core, if any liquid was left, and the voids."""
    central = [hole for hole in holes if np.linalg.norm(hole.middle) < _CORE_OFF_AXIS]
    if not central:
        return None, holes
    core = max(central, key=lambda hole: hole.area)
    voids = [hole for hole in holes if hole is not core]
    if parts := _part_at_neck(core):
        core = parts[0]
        voids.append(parts[1])
    return _bridged(core), voids


def _part_at_neck(hole: Hollow) -> tuple[Hollow, Hollow] | None:
    """Cut a void from the core that it joins, between the two corners where the void's floor ends."""
    corners = _notches(hole.points)
    if len(corners) < 2:
        return None
    first, last = sorted(corners[:2])
    count = len(hole.points)
    parts = [_closed(hole, np.arange(first, last + 1)), _closed(hole, np.arange(last, first + count + 1) % count)]
    core, void = sorted(parts, key=lambda part: np.linalg.norm(part.middle))
    chord = hole.points[last] - hole.points[first]
    overhangs = np.ptp(void.points @ chord) > 1.03 * (chord @ chord)
    return (core, void) if overhangs and void.reach > _NEAR_WALL and np.linalg.norm(void.middle) > 0.5 else None


def _notches(points: Floats) -> list[int]:
    """The deepest point of each dent in an outline, deepest first."""
    on_hull = np.zeros(len(points), bool)
    on_hull[ConvexHull(points).vertices] = True
    dents = []
    for run in runs_round(~on_hull):
        start, end = points[run[0] - 1], points[(run[-1] + 1) % len(points)]
        depths = np.abs((points[run] - start) @ ((end - start)[::-1] * [1, -1])) / np.linalg.norm(end - start)
        dents.append((depths.max(), int(run[np.argmax(depths)])))
    return [index for depth, index in sorted(dents, reverse=True) if depth > _SHALLOWEST_NECK]


def _closed(hole: Hollow, part: Ints) -> Hollow:
    """A stretch of the outline, closed by a straight line."""
    count = max(2, int(np.linalg.norm(hole.points[part[-1]] - hole.points[part[0]]) / np.median(hole.lengths)))
    chord = np.linspace(hole.points[part[-1]], hole.points[part[0]], count + 2)[1:-1]
    sd, status = np.append(hole.sd[part], np.zeros(count)), np.append(hole.status[part], [OPEN] * count)
    return replace(hole, points=np.vstack([hole.points[part], chord]), sd=sd, status=status)


def _bridged(core: Hollow) -> Hollow:
    """For the area's sake, carry the core's radius evenly across each hidden stretch."""
    points, middle = core.points.copy(), core.middle
    about = (points - middle) @ np.array([1, 1j])
    for run in runs_round(core.status == HIDDEN):
        whole = about[np.arange(run[0] - 1, run[0] + len(run) + 1) % len(about)]
        angle = np.unwrap(np.angle(whole))
        radius = np.linspace(abs(whole[0]), abs(whole[-1]), len(whole))
        arc = radius * np.exp(1j * np.linspace(angle[0], angle[-1], len(whole)))
        points[run] = middle + np.column_stack([arc.real, arc.imag])[1:-1]
    return replace(core, points=points)


def rays() -> Floats:
    return np.column_stack([np.sin(np.radians(PHI_DEG)), np.cos(np.radians(PHI_DEG))])


def trace_front(core: Hollow | None) -> tuple[Floats, Floats, NDArray[np.str_]]:
    """Radius, sd and status where each ray from the axis last leaves the core. A ray that meets none is `frozen`."""
    if core is None:
        return np.zeros(len(PHI_DEG)), np.zeros(len(PHI_DEG)), np.full(len(PHI_DEG), FROZEN)
    along, aside = rays() @ core.points.T, (rays()[:, ::-1] * [1, -1]) @ core.points.T
    next_along, next_aside = np.roll(along, -1, axis=1), np.roll(aside, -1, axis=1)
    crosses = (aside > 0) != (next_aside > 0)
    share = aside / np.where(crosses, aside - next_aside, 1)
    radii = np.where(crosses, along + share * (next_along - along), 0)
    point, radius = radii.argmax(axis=1), radii.max(axis=1)
    before, after = core.status[point], core.status[(point + 1) % len(core.points)]
    status = np.where(radius > 0, np.where(before == OK, after, before), FROZEN)
    return radius, core.sd[point], status
