"""The circle of a rod's end, which may be chamfered, shiny, and beside its own shadow."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from scipy.interpolate import CubicSpline

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.camera.srgb import linear_to_srgb
from meltflow.shape.geometry.circles import Circle, fit_circle
from meltflow.shape.geometry.edges import locate_edges
from meltflow.shape.geometry.ellipses import directions
from meltflow.shape.geometry.loops import reduce
from meltflow.shape.geometry.silhouette import read_profiles
from meltflow.shape.ice.edge.channel import mixed
from meltflow.shape.ice.rod.chamfer import ACROSS, OFFSETS, Spokes, rim_log_odds

_LARGEST_RADIUS_PX = 45  # a larger rod is shrunk
_LARGEST_RADIUS_BLURS = 36  # a sharper one is blurred, which brings its chamfer within reach of the spokes
_LEAST_BLUR_PX = 0.95  # demosaicing leaves this much, though sharpening hides it
_ROUGH_SPOKES, _SPOKES = directions(48), directions(24)
_ROUGH_TOLERANCE = 0.05  # of the radius: about a chamfer's width
_LEAST_SEEN = 0.45
_LEAST_LOG_ODDS = 3.0
_LEAST_SHARP = 0.6  # of the unmasked rim; bubbles and cracks round a cloud make up to half of it
_INDEPENDENT_SPOKES = 4.0  # the model errs alike all along the lit side, and along the shaded one
_PLAIN_BLURS = 0.12  # steps that keep to a circle this well, all round, are not shaded
_NO_CHAMFER_BLURS = 0.6  # the chamfer's model makes a square-cut rod larger by less than this
_TONE_CURVE_BLURS = 0.15  # how far the tone curve moves a step
# Neighbouring edge points share the ice's texture, so they average down more slowly than their number suggests.
_SHARED_NOISE = 2.5
_FARTHEST_BLURS = 1.5  # a circle that lies further from the spokes' middles is sought again from there


@dataclass(frozen=True)
class View:
    """A photo, with the blur of its edges and the size of its pixels."""

    light: Floats
    usable: Bools | None
    calibration: Calibration
    blur_px: float
    pixel_mm: float
    linear: bool  # no camera has sharpened it or bent its tones


@dataclass(frozen=True)
class Disc:
    """A circle to within a chamfer, of whose edge the share `seen` shows."""

    centre_mm: Floats
    radius_mm: float
    seen: float


@dataclass(frozen=True)
class End:
    """The circles that the end could be, each with its likelihood. These sum to one."""

    centres_mm: Floats
    radii_mm: Floats
    likelihoods: Floats
    radius_sd_mm: float  # shared by them all

    @property
    def centre_mm(self) -> Floats:
        return self.likelihoods @ self.centres_mm

    @property
    def radius_mm(self) -> float:
        return float(self.likelihoods @ self.radii_mm)

    @property
    def centre_sd_mm(self) -> float:
        return largest_sd(self.centres_mm, self.likelihoods)


def largest_sd(points: Floats, weights: Floats) -> float:
    """The sd of weighted points along the direction in which it is greatest."""
    return float(np.sqrt(np.linalg.eigvalsh(np.cov(points.T, aweights=weights, ddof=0))[-1]))


class _CloseUp:
    """The light round a disc. Lengths are in its own pixels."""

    def __init__(self, view: View, centre_mm: Floats, radius_mm: float) -> None:
        radius_px, centre_px = radius_mm / view.pixel_mm, view.calibration.to_px(centre_mm)
        reach = 1.5 * radius_px + 12 * view.blur_px
        factor = np.ceil(radius_px / _LARGEST_RADIUS_PX)
        self.picture = reduce(view.light, view.usable, centre_px - reach, centre_px + reach, factor)
        self.grey, self.calibration = mixed(self.picture.light), view.calibration
        self.pixel_mm = view.pixel_mm * self.picture.factor
        self.blur = view.blur_px if factor == 1 else float(np.hypot(view.blur_px / self.picture.factor, 0.6))

    def ring(self, centre_mm: Floats, radius_mm: float, spokes: Floats) -> tuple[Floats, Floats, Bools]:
        """Points on a circle, their outward normals, and which are usable."""
        points, centre = (
            self.picture.from_photo(self.calibration.to_px(centre_mm + size * spokes)) for size in (radius_mm, 0)
        )
        x, y = np.clip(np.rint(points), 0, np.array(self.grey.shape[::-1]) - 1).astype(int).T
        return points, (points - centre) / np.linalg.norm(points - centre, axis=1)[:, None], self.picture.usable[y, x]

    def steps(
        self, centre_mm: Floats, radius_mm: float, search: float, tolerance: float
    ) -> tuple[Circle | None, float]:
        """The circle, in mm, through most of the steps in light near a guessed one, and the share that lie on it."""
        points, normals, usable = self.ring(centre_mm, radius_mm, _ROUGH_SPOKES)
        width = 2 * np.pi * radius_mm / self.pixel_mm / len(points)
        edges = locate_edges(self.grey, points, normals, search_px=search, width_px=width, blur_px=self.blur)
        found = self.calibration.to_mm(self.picture.to_photo(edges.points_px[edges.found & usable]))
        circle = fit_circle(found, tolerance * self.pixel_mm)
        return circle, circle.inliers.sum() / len(points) if circle else 0.0


def rough_end(view: View, centre_px: Floats, radius_px: float) -> Disc | None:
    """The disc near a guessed one, to within its chamfer, if there is one."""
    centre_mm, radius_mm = view.calibration.to_mm(centre_px), radius_px * view.pixel_mm
    close = _CloseUp(view, centre_mm, radius_mm)
    radius = radius_mm / close.pixel_mm
    circle, seen = close.steps(centre_mm, radius_mm, 0.2 * radius + 1, max(_ROUGH_TOLERANCE * radius, 0.4 * close.blur))
    if circle is None or seen <= _LEAST_SEEN or not 0.7 < circle.radius / radius_mm < 1.4:
        return None
    return Disc(circle.centre, circle.radius, seen)


def fit_end(view: View, rough: Disc) -> End | None:
    """The disc to a fraction of a pixel. None if too little of its rim shows."""
    close = _CloseUp(view, rough.centre_mm, rough.radius_mm)
    chamfered = _fit_chamfered(close, rough, view.linear)
    return chamfered and (_fit_square_cut(close, rough, chamfered) or chamfered)


def _fit_square_cut(close: _CloseUp, rough: Disc, chamfered: End) -> End | None:
    """Where the rim is one plain step all round, the circle through it, which is the more precise."""
    circle, seen = close.steps(rough.centre_mm, rough.radius_mm, 1 + close.blur, 0.4 * close.blur)
    blur_mm = close.blur * close.pixel_mm
    if circle is None or seen < 0.9 or circle.rms > _PLAIN_BLURS * blur_mm:
        return None
    apart_mm = float(np.linalg.norm(chamfered.centre_mm - circle.centre))
    if max(2 * apart_mm, abs(chamfered.radius_mm - circle.radius)) > _NO_CHAMFER_BLURS * blur_mm:
        return None
    centre_sd = np.linalg.norm([_SHARED_NOISE * circle.centre_sd, apart_mm, chamfered.centre_sd_mm / 2])
    sds = np.mgrid[-3:4, -3:4, -4:4.1:0.5].reshape(3, -1).T
    likelihoods = np.exp(-np.sum(sds**2, axis=1) / 2)
    radii_mm = circle.radius + _TONE_CURVE_BLURS * blur_mm * sds[:, 2]
    return End(circle.centre + centre_sd * sds[:, :2], radii_mm, likelihoods / likelihoods.sum(), 0)


def _fit_chamfered(close: _CloseUp, rough: Disc, linear: bool) -> End | None:
    radius, own_blur = rough.radius_mm / close.pixel_mm, max(close.blur, _LEAST_BLUR_PX)
    blur = max(own_blur, radius / _LARGEST_RADIUS_BLURS)
    tones = linear_to_srgb(close.grey / max(close.grey.max(), 1)).astype(np.float32)
    if blur > own_blur:
        tones = np.asarray(cv2.GaussianBlur(tones, (0, 0), np.sqrt(blur**2 - own_blur**2)))
    changes, along = _circles()
    across = np.maximum(blur * ACROSS, -radius)  # on a small rod, a spoke would run on to the far rim
    start = np.array([*rough.centre_mm, rough.radius_mm])
    for _ in range(2):
        points, normals, usable = close.ring(start[:2], start[2], _SPOKES)
        profiles = read_profiles(tones, points, normals, across, 0.8 * 2 * np.pi * radius / len(points))
        spokes = Spokes.undeveloped(profiles.astype(float), blur * close.picture.factor, linear)
        log_odds = (rim_log_odds(spokes) * usable[:, None]).astype(np.float32)
        totals = log_odds.reshape(len(log_odds), -1) @ along * (_INDEPENDENT_SPOKES / len(points))
        likelihoods = np.exp(np.maximum(totals - totals.max(), -60)).sum(axis=0, dtype=float)
        likelihoods /= likelihoods.sum()
        circles = start + blur * close.pixel_mm * changes
        if np.linalg.norm(likelihoods @ changes) < _FARTHEST_BLURS:
            break
        start = likelihoods @ circles
    form, best = np.unravel_index(totals.argmax(), totals.shape)
    at_best = np.sum(log_odds[form] * along[:, best].reshape(len(points), -1), axis=1)
    if np.sum(at_best > _LEAST_LOG_ODDS) < max(_LEAST_SEEN * len(points), _LEAST_SHARP * usable.sum()):
        return None
    return End(circles[:, :2], circles[:, 2], likelihoods, _TONE_CURVE_BLURS * blur * close.pixel_mm)


@cache
def _circles() -> tuple[Floats, Floats]:
    """Changes of x, y and radius, in blurs, and the matrix that sums a table (spokes × offsets) round each circle."""
    shifts = np.linspace(-2, 2, 21)
    changes = np.stack(np.meshgrid(shifts, shifts, np.arange(-1.5, 3.1, 0.3)), axis=-1).reshape(-1, 3)
    changes = changes[np.hypot(*changes.T[:2]) < 2.01]
    offsets = np.clip(changes[:, :2] @ _SPOKES.T + changes[:, 2:], OFFSETS[0], OFFSETS[-1])
    shares = CubicSpline(OFFSETS, np.eye(len(OFFSETS)))(offsets)
    return changes, shares.reshape(len(changes), -1).T.astype(np.float32)
