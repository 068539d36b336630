"""Velocities on a square grid, for one photo and as the mean of many. Cells without data, and the ice, are nan.

Each cell is kriged from the nearest streaks, with no slip on the ice and, from the front, no sources. Its error is the
kriging error, scaled by leave-one-out cross-validation.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import label
from scipy.sparse import coo_array, identity
from scipy.sparse.linalg import spsolve
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats
from meltflow.errors import MeltflowError
from meltflow.flow.field.kriging import Kriging
from meltflow.flow.field.outliers import lone_outliers
from meltflow.flow.ice.body import Body
from meltflow.flow.tracks import Tracks
from meltflow.flow.velocities import Velocities

_DEFAULT_CELLS = 45  # along the photo's longer side, at least
_MOST_CELLS = 250_000
_LEAST_STREAKS = 12
_SPEED_STREAKS = 4  # that give a cell its speed, by inverse distance weighting
_LOCAL_SHARE = 0.75  # of a cell's error scale; the rest is the photo's, since ten neighbours may fit well by chance


@dataclass(frozen=True)
class Field:
    """Arrays are (y, x), with y rising. Cell centres are whole multiples of the spacing from the origin."""

    spacing_mm: float
    first_cell: tuple[int, int]  # x and y of cell [0, 0], in spacings
    velocity_mm_s: Floats  # (y, x, 2)
    velocity_sd_mm_s: Floats
    speed_mm_s: Floats  # needs no direction
    count: Floats  # streaks in the cell for a photo; photos that gave it a velocity for a mean
    ice: Bools

    @property
    def x_mm(self) -> Floats:
        return (self.first_cell[0] + np.arange(self.ice.shape[1])) * float(self.spacing_mm)

    @property
    def y_mm(self) -> Floats:
        return (self.first_cell[1] + np.arange(self.ice.shape[0])) * float(self.spacing_mm)

    @property
    def vorticity_per_s(self) -> Floats:
        """dv/dx - du/dy by central differences; positive is anticlockwise."""
        u, v = np.moveaxis(np.pad(self.velocity_mm_s, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan), -1, 0)
        curl = (v[1:-1, 2:] - v[1:-1, :-2] - u[2:, 1:-1] + u[:-2, 1:-1]) / (2 * self.spacing_mm)
        return np.where(np.isnan(u[1:-1, 1:-1]), np.nan, curl)

    @property
    def stream_function_mm2_s(self) -> Floats:
        """For plane flow, the least-squares psi with u = dpsi/dy and v = -dpsi/dx. Its contours are streamlines."""
        patches, count = label(np.isfinite(self.velocity_mm_s[..., 0]))
        psi = np.full(patches.shape, np.nan)
        if not count:
            return psi
        # Separate patches have no common level, so only the largest is given.
        known = patches == 1 + np.bincount(patches.ravel())[1:].argmax()
        index = np.cumsum(known).reshape(known.shape) - 1
        starts, ends, rises = [], [], []
        steps = (
            (np.s_[:-1], np.s_[1:], self.velocity_mm_s[..., 0]),
            (np.s_[:, :-1], np.s_[:, 1:], -self.velocity_mm_s[..., 1]),
        )
        for here, there, slope in steps:
            both = known[here] & known[there]
            starts.append(index[here][both])
            ends.append(index[there][both])
            rises.append((slope[here] + slope[there])[both] * self.spacing_mm / 2)
        rise, cells = np.concatenate(rises), int(known.sum())
        places = (np.tile(np.arange(len(rise)), 2), np.concatenate(starts + ends))
        difference = coo_array((np.repeat([-1.0, 1.0], len(rise)), places), shape=(len(rise), cells)).tocsc()
        psi[known] = spsolve((difference.T @ difference + 1e-9 * identity(cells)).tocsc(), difference.T @ rise)
        return psi - np.nanmean(psi)


def default_spacing_mm(frame_mm: Floats) -> float:
    """A round number that depends on the frame alone, so that every photo of a view has the same grid."""
    wanted = float(np.ptp(frame_mm, axis=0).max()) / _DEFAULT_CELLS
    decade = 10.0 ** np.floor(np.log10(wanted))
    return float(max(step * decade for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8) if step * decade <= wanted * (1 + 1e-9)))


def grid_field(found: Velocities, spacing_mm: float | None = None) -> Field:
    """A cell has a value only if a trusted streak passes within one spacing of its centre."""
    body, frame_mm, plane = found.body, found.frame_mm, found.view == "front"
    spacing = spacing_mm or default_spacing_mm(frame_mm)
    low, high = np.ceil(frame_mm.min(axis=0) / spacing), np.floor(frame_mm.max(axis=0) / spacing)
    if np.prod(high - low + 1) > _MOST_CELLS or np.any(high <= low):
        raise MeltflowError(
            f"A grid spacing of {spacing:g} mm does not suit a photo {np.ptp(frame_mm[:, 0]):.0f} mm wide",
            f"Set grid_spacing_mm to about {default_spacing_mm(frame_mm):g}, or leave it out",
        )
    x, y = (np.arange(first, last + 1) * spacing for first, last in zip(low, high, strict=True))
    centres = np.stack(np.meshgrid(x, y), axis=-1)
    ice = np.zeros(centres.shape[:2], bool) if body is None else body.locate(centres)[0] < 0
    rows = np.flatnonzero(found.tracks.ok)
    rows = rows[~lone_outliers(found.tracks.select(rows), body)]
    sign, tracks = found.directions.sign[rows], found.tracks.select(rows)
    velocity, sd, speed = np.full(centres.shape, np.nan), np.full(centres.shape, np.nan), np.full(ice.shape, np.nan)
    if len(tracks) >= _LEAST_STREAKS:
        # Water at rest needs no direction. But alone in a moving flow, it would give a field of zeros.
        known = np.isfinite(sign) | (~tracks.moving & (np.isfinite(sign).any() or not tracks.moving.any()))
        samples = tracks.lines_mm[:, ::4]
        tree = cKDTree(samples.reshape(-1, 2))
        covered = ~ice & (tree.query(centres)[0] <= spacing)
        # A streak counts all along its path. By its middle alone, a long one would yield to the slow water beside it.
        distance, near = tree.query(centres[covered], k=_SPEED_STREAKS * samples.shape[1])
        weight, near = 1 / (distance**2 + (spacing / 4) ** 2) ** 2, near // samples.shape[1]
        speed[covered] = np.sum(weight * tracks.speed_mm_s[near], axis=1) / weight.sum(axis=1)
        around = cKDTree(tracks.middle_mm).query(centres[covered], k=_SPEED_STREAKS)[1]
        covered[covered] = known[near[:, 0]] & (known[around].mean(axis=1) > 0.5)
        if known.sum() >= _LEAST_STREAKS and covered.any():
            velocity[covered], sd[covered] = _krige(tracks.select(known), sign[known], body, plane, centres[covered])
    edges = [np.r_[axis - spacing / 2, axis[-1] + spacing / 2] for axis in (y, x)]
    count = np.histogram2d(tracks.middle_mm[:, 1], tracks.middle_mm[:, 0], edges)[0]
    return Field(spacing, (int(low[0]), int(low[1])), velocity, sd, speed, count, ice)


def _krige(tracks: Tracks, sign: Floats, body: Body | None, plane: bool, points: Floats) -> tuple[Floats, Floats]:
    """The uncertainty is scaled by how well the nearby streaks are predicted when each is left out."""
    known = tracks.chord_mm_s * np.nan_to_num(sign)[:, None]
    noise = np.where(np.isnan(sign), np.hypot(tracks.speed_sd_mm_s, tracks.speed_mm_s), tracks.speed_sd_mm_s)
    kriging = Kriging(tracks.middle_mm, tracks.speed_mm_s, noise, body, plane)
    check, stencil = kriging.leaving_each_out(), kriging.at(points)
    surprise = np.mean((known - check.apply(known)) ** 2 / check.variance, axis=1)
    factor = _LOCAL_SHARE * surprise[stencil.neighbours].mean(axis=1) + (1 - _LOCAL_SHARE) * np.median(surprise)
    return stencil.apply(known), np.sqrt(stencil.variance * factor[:, None])


@dataclass
class MeanField:
    """Sums over photos of one spacing, so that memory does not grow with their number."""

    spacing_mm: float
    photos: int = 0
    _first: tuple[int, int] = (0, 0)
    _sums: Floats = field(default_factory=lambda: np.zeros((0, 0, 10)))

    def add(self, one: Field) -> None:
        velocity, speed = one.velocity_mm_s, one.speed_mm_s[..., None]
        layers = [velocity, velocity**2, one.velocity_sd_mm_s**2, np.isfinite(velocity[..., :1]), speed]
        terms = np.nan_to_num(np.concatenate([*layers, np.isfinite(speed), one.ice[..., None]], axis=-1))
        parts = [(one.first_cell, terms)] + [(self._first, self._sums)] * bool(self.photos)
        low = np.min([first for first, _ in parts], axis=0)
        width, height = np.max([np.add(first, part.shape[1::-1]) for first, part in parts], axis=0) - low
        self._sums, self._first = np.zeros((height, width, terms.shape[-1])), (int(low[0]), int(low[1]))
        for first, part in parts:
            x, y = first - low
            self._sums[y : y + part.shape[0], x : x + part.shape[1]] += part
        self.photos += 1

    def mean(self) -> Field:
        """Its uncertainty is the standard error over the photos, or their own errors' if that is larger."""
        total, squares, variance, count, speed, speed_count, ice = np.split(self._sums, [2, 4, 6, 7, 8, 9], axis=-1)
        photos = np.where(count > 0, count, np.nan)
        scatter = (squares - total**2 / photos) / np.maximum(photos - 1, 1)
        sd = np.sqrt(np.maximum(scatter, variance / photos) / photos)
        speed = (speed / np.where(speed_count > 0, speed_count, np.nan))[..., 0]
        always_ice = (ice[..., 0] > 0) & np.isnan(speed)
        return Field(self.spacing_mm, self._first, total / photos, sd, speed, count[..., 0], always_ice)
