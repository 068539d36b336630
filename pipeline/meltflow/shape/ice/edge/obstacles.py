"""Which points of a traced edge belong to the ice, and which to a drip, highlight, thread or holder.

The edge is cut wherever something is amiss. Pieces that continue each other are joined again, and what stays short, or
lies to one side of a longer piece, is not the ice. Every tolerance grows with the roughness that the edge has nearby.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, median_filter

from meltflow.arrays import Bools, Floats, Ints
from meltflow.shape.geometry.curves import (
    filled_round,
    outward_normals,
    perimeter,
    runs_round,
    shrunk_round,
    signed_area,
    smoothed,
)
from meltflow.shape.ice.edge.islands import without_islands
from meltflow.shape.ice.edge.subpixel import Edge
from meltflow.stats.robust import robust_sd

_WIDEST_OBSTACLE = 0.6  # in radii of the ice; a longer smooth stretch is taken to be ice
# Melting leaves bends gentle, while an obstacle meets the ice in a corner. In inverse radii of the ice.
_SHARPEST_BEND = 16.0
_STEEP = 0.64  # the sine of 40°
_OUTLIER_SD = 5.0
_LUMP_SD = 3.3  # less is asked of a lump that also has a steep flank
_LIGHT_CHANGE = 0.35  # of the edge's contrast
_FADED = 0.25  # of its neighbours' contrast: a fainter edge is the border of something else
_GROUND_CHANGE = 0.02  # in the square root of the light
_SIDESTEP_BLURS = 2.0  # two pieces further apart sideways than this are different edges


def unobstructed(edge: Edge, grey: Floats, visible: Bools) -> Bools:
    """True for the points, in order round the ice, that look like their neighbours and continue a smooth line."""
    clear = visible & edge.found
    if clear.sum() < 10:
        return np.zeros_like(clear)
    curve = smoothed(edge.points_px, 3)
    spacing_px = perimeter(curve) / len(curve)
    radius_px = 2 * abs(signed_area(curve)) / perimeter(curve)  # of a block, its thickness
    widest = max(8, round(_WIDEST_OBSTACLE * radius_px / spacing_px))
    clear &= _looks_alike(edge, grey, clear, widest)
    if clear.sum() < 10:
        return np.zeros_like(clear)
    clear &= ~_jumps(edge, clear, widest) & ~_excursions(edge, clear, widest)
    clear &= ~_beside_trouble(_corners(edge.steps_px, visible, radius_px, widest), ~clear, widest // 2)
    clear = _Joiner.of(edge, clear, widest).long_stretches(shrunk_round(clear, 1))
    if not edge.under_dye:  # there, the neighbours wander too much to vouch for anything
        clear = without_islands(edge, clear, widest)
    return shrunk_round(clear, round(edge.blur_px / spacing_px))


def _usual(values: Floats, known: Bools, span: int) -> Floats:
    """The running median of `span` known values."""
    usual = np.zeros(len(values))
    usual[known] = median_filter(values[known], min(span, int(known.sum()) - 1) | 1, mode="wrap")
    return filled_round(usual, known)


def _local_sd(values: Floats, known: Bools, widest: int) -> Floats:
    """The robust scale about zero of the whole edge, or of a stretch too long for an obstacle where that is greater."""
    size = np.abs(values)
    usual = _usual(size, known, 2 * widest)
    return robust_sd(size[known], 0) * np.maximum(usual / (np.median(size[known]) + 1e-12), 1)


def _looks_alike(edge: Edge, grey: Floats, known: Bools, widest: int) -> Bools:
    """Each side's light may change as it likes, but a narrow change is something that crosses the edge."""
    inside, outside = edge.light_at(grey, [-3, 3])
    contrast = _usual(np.abs(inside - outside), known, widest)
    change = np.maximum(*(np.abs(side - _usual(side, known, 17)) for side in (inside, outside)))
    alike = change < _OUTLIER_SD * _local_sd(change, known, widest) + _LIGHT_CHANGE * contrast
    span = np.ptp(edge.light_at(grey, np.arange(-4, 4)), axis=0)
    alike &= span > _FADED * _usual(span, known, widest)
    # Where something else takes the ground's place, the edge is cut, to see whether its line carries on.
    ground = np.sqrt(np.maximum(outside, 0))
    sudden = np.roll(ground, 1) - np.roll(ground, -1)
    return alike & (np.abs(sudden) < _OUTLIER_SD * _local_sd(sudden, known, widest) + _GROUND_CHANGE)


def _jumps(edge: Edge, known: Bools, widest: int) -> Bools:
    points = np.column_stack([filled_round(column, known) for column in edge.points_px.T])
    jump = np.sum((points - smoothed(points, 2)) * edge.normals, axis=1)
    return np.abs(jump) > 0.3 * edge.blur_px + _OUTLIER_SD * _local_sd(jump, known, widest)


def _excursions(edge: Edge, known: Bools, widest: int) -> Bools:
    """Lumps and bites with a steep flank, which stand far out of the edge's roughness. A melted tip has gentle ones."""
    trend = smoothed(edge.steps_px, widest / 2)
    height = np.sum((edge.steps_px - trend) * outward_normals(trend), axis=1)
    rise = np.abs(np.roll(height, 1) - np.roll(height, -1))
    steep = ~shrunk_round(
        rise < _STEEP * np.linalg.norm(np.roll(edge.steps_px, 1, 0) - np.roll(edge.steps_px, -1, 0), axis=1), 2
    )
    height = np.abs(height - median_filter(height, 3 * widest // 2 | 1, mode="wrap"))
    least = np.maximum(_LUMP_SD * _local_sd(height, known, widest), 3 * edge.blur_px)
    lumps = np.zeros_like(known)
    for run in runs_round(height > least / 3):
        lumps[run] = len(run) < widest and steep[run].any() and (height[run] > least[run]).any()
    return lumps


def _corners(points: Floats, known: Bools, radius: float, widest: int) -> Bools:
    """Points at which the edge bends too sharply for melted ice."""
    place = (points - points.mean(axis=0)) @ [1, 1j]
    heading = np.roll(place, -1) - place
    turn = np.angle(gaussian_filter1d(heading, max(2.0, len(points) / 600), mode="wrap"))
    curvature = np.angle(np.exp(1j * (turn - np.roll(turn, 1)))) / np.median(np.abs(heading))
    curvature -= np.median(curvature[known])
    return np.abs(curvature) > np.maximum(_SHARPEST_BEND / radius, _OUTLIER_SD * _local_sd(curvature, known, widest))


def _beside_trouble(corners: Bools, troubled: Bools, reach: int) -> Bools:
    """The corners within `reach` points of another or of a bad point. A drip leaves two; one alone is the ice's own."""
    suspect = np.zeros_like(corners)
    for run in runs_round(corners):
        around = np.r_[run[0] - reach : run[0], run[-1] + 1 : run[-1] + 1 + reach] % len(corners)
        suspect[run] = (corners | troubled)[around].any()
    return suspect


def _off_parabola(places: Floats) -> Floats:
    """For each row of places x + iy, their rms distance from the parabola that fits them best."""
    chord = places[:, -1:] - places[:, :1] + 1e-9
    local = (places - places[:, :1]) / chord
    basis = local.real[..., None] ** np.arange(3)
    terms = np.linalg.solve(basis.mT @ basis + 1e-9 * np.eye(3), basis.mT @ local.imag[..., None])
    return np.abs(chord[:, 0]) * np.sqrt(np.mean((local.imag - (basis @ terms)[..., 0]) ** 2, axis=1))


@dataclass(frozen=True)
class _Joiner:
    """Decides which runs of points continue each other."""

    edge: Edge
    places: Floats
    length: int  # how many points at the end of a run are compared
    widest: int
    roughness_px: Floats

    @classmethod
    def of(cls, edge: Edge, known: Bools, widest: int) -> "_Joiner":
        places, length = edge.points_px @ [1, 1j], max(14, len(known) // 60)
        windows = sliding_window_view(np.pad(places, length + 2, mode="wrap"), 2 * length + 5)
        roughness = _usual(_off_parabola(windows), known, 3 * widest) if known.sum() > 2 else np.zeros(len(known))
        return cls(edge, places, length, widest, roughness)

    def long_stretches(self, clear: Bools) -> Bools:
        stretches = runs_round(clear)
        self._drop_strays(stretches, beside=False)
        for index in range(len(stretches)):
            before, after = self._trims(stretches[index - 1], stretches[index])
            stretches[index] = stretches[index][after:]
            stretches[index - 1] = stretches[index - 1][: len(stretches[index - 1]) - before]
        self._drop_strays(stretches, beside=True)
        kept = np.zeros_like(clear)
        for stretch in stretches:
            kept[stretch] = True
        return kept

    def _drop_strays(self, stretches: list[Ints], *, beside: bool) -> None:
        while self._join_all(stretches) and (stray := self._stray(stretches, beside=beside)) is not None:
            del stretches[stray]

    def _join_all(self, stretches: list[Ints]) -> list[Ints]:
        for index in reversed(range(len(stretches))):
            if len(stretches) > 1 and self._continues(stretches[index - 1], stretches[index]):
                stretches[index - 1] = np.concatenate([stretches[index - 1], stretches[index]])
                del stretches[index]
        return stretches

    def _stray(self, stretches: list[Ints], *, beside: bool) -> int | None:
        """The shortest stretch that is too short for ice, or that runs `beside` a longer neighbour."""
        for index in np.argsort([len(stretch) for stretch in stretches]).tolist():
            before, this, after = stretches[index - 1], stretches[index], stretches[(index + 1) % len(stretches)]
            if (
                len(this) < self.widest
                or (beside and len(before) > len(this) and self._sidesteps(before, this))
                or (beside and len(after) > len(this) and self._sidesteps(this, after))
            ):
                return index
        return None

    def _trims(self, before: Ints, after: Ints) -> tuple[int, int]:
        """How many points to take off two facing ends that do not continue each other: one has run onto an obstacle."""
        most = min(self.widest * 2 // 3, len(before) // 3, len(after) // 3)
        if most < 3 or self._gap(before, after) > self.widest or self._continues(before, after):
            return 0, 0
        for trim in range(2, most, max(2, most // 12)):
            for one, other in ((trim, 0), (0, trim), (trim, trim)):
                if self._continues(before[: len(before) - one], after[other:], 2):
                    return one, other
        return 0, 0

    def _gap(self, before: Ints, after: Ints) -> int:
        return int(after[0] - before[-1]) % len(self.places)

    def _continues(self, before: Ints, after: Ints, obstacles: int = 1) -> bool:
        """Whether one gentle arc fits the facing ends of two stretches."""
        if min(len(before), len(after)) < 3 or self._gap(before, after) > obstacles * self.widest:
            return False
        ends = np.concatenate([before[-self.length :], after[: self.length]])
        chord = abs(self.places[ends[-1]] - self.places[ends[0]])
        allowed = 0.1 * self.edge.blur_px + 0.002 * chord + 2 * np.median(self.roughness_px[ends])
        return bool(_off_parabola(self.places[ends][None])[0] < allowed + np.median(self.edge.sd_px[ends]))

    def _sidesteps(self, before: Ints, after: Ints) -> bool:
        """Whether two stretches head the same way, nearly meet, and miss each other."""
        if self._gap(before, after) > self.widest // 2:
            return False
        one, other = self.places[before[-self.length :]], self.places[after[: self.length]]
        headings = np.array([one[-1] - one[0], other[-1] - other[0]])
        headings /= np.abs(headings)
        sideways = abs(((other.mean() - one.mean()) * headings.sum().conjugate()).imag) / 2
        allowed = _SIDESTEP_BLURS * self.edge.blur_px + 6 * self.roughness_px[after[0]]
        return bool(abs(np.angle(headings[1] / headings[0])) < np.pi / 4 and sideways > allowed)
