"""The inside of the bore, made ready for finding holes: evenly lit, with the wall and hidden parts painted out.

Painting the wall as wax, blur included, leaves every hole with one clean step for an edge, even where the shell
between it and the wall is thinner than the blur.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage
from scipy.special import ndtr

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.ellipses import Ellipse
from meltflow.shape.geometry.pyramid import Pyramid, binning_for
from meltflow.shape.tube.bore import locate_bore
from meltflow.shape.tube.occluders import find_occluders
from meltflow.shape.tube.result import RefusedCutError
from meltflow.shape.tube.rims import AROUND, WORKING_RADIUS_PX, Rims, sample_rings

_MOST_HIDDEN = 0.35


@dataclass(frozen=True)
class Interior:
    """A binned square of the photo about the tube. Positions are in its own pixels."""

    light: Floats  # RGB over the wax's own, so wax is near 1
    depth_px: Floats  # inside the bore's edge
    hidden: Bools
    ellipse: Ellipse
    rim_reach: Floats  # the bore's edge at each of the angles AROUND, where the ellipse is 1
    rim_sd: float  # of the bore's size, relative
    blur_px: float
    is_bare: bool  # no wall shows round it
    wax_colour: Floats
    wall_colour: Floats  # of whatever lies just outside the bore
    bench_colour: Floats  # round the outside, where no shadow falls; black if none is in view
    occluded: bool  # something that the user did not mask lies across the face
    leaves_frame: bool
    binning: int
    corner_px: Floats

    def to_photo(self, points: Floats) -> Floats:
        return (points + self.corner_px + 0.5) * self.binning - 0.5

    def from_photo(self, points_px: Floats) -> Floats:
        return (points_px + 0.5) / self.binning - 0.5 - self.corner_px

    def hides(self, points_px: Floats) -> Bools:
        return ndimage.map_coordinates(self.hidden.view(np.uint8), self.from_photo(points_px).T[::-1], order=0) > 0

    @property
    def rim(self) -> Floats:
        return self.ellipse.from_unit(AROUND * self.rim_reach[:, None])

    @property
    def hidden_share(self) -> float:
        return float(self.hidden[self.depth_px > 0].mean())


def prepare_interior(pyramid: Pyramid, rims: Rims) -> Interior:
    binning = binning_for(rims.bore.ellipse.radius, WORKING_RADIUS_PX)
    whole, whole_usable = pyramid.binned(binning)
    bore = locate_bore(whole, whole_usable, rims, binning)
    ellipse, rim_reach, blur_px = bore.ellipse, bore.reach, bore.blur_px
    rim = ellipse.from_unit(AROUND)
    leaves_frame = bool((rim < 0).any() or (rim > np.subtract(whole_usable.shape[::-1], 1)).any())
    outer_reach = rims.outer.ellipse.radius / binning / ellipse.radius if rims.outer else 1.05
    half_px = int(np.linalg.norm(ellipse.stretch, 2) * outer_reach + 12 * blur_px + 8)
    corner = np.rint(ellipse.centre).astype(int) - half_px
    rgb, usable = (_cut_out(image, corner, 2 * half_px + 1) for image in (whole, whole_usable))
    rgb[~usable] = np.nan
    ellipse = Ellipse(ellipse.centre - corner, ellipse.stretch)
    reach, angle = _polar(ellipse, len(rgb))
    radius_px = np.sum(AROUND @ ellipse.stretch * ellipse.normals(AROUND), axis=1)
    depth_px = (rim_reach.astype(np.float32)[angle] - reach) * radius_px.astype(np.float32)[angle]

    wall_px = min(3.5 * blur_px, (outer_reach - 1) * ellipse.radius / 2)
    bands = sample_rings(rgb, ellipse, rim_reach[:, None] + np.array([-3.5 * blur_px, wall_px]) / radius_px[:, None])
    if np.isfinite(bands).all(axis=(1, 2)).mean() < 1 - 1.5 * _MOST_HIDDEN:
        raise _too_hidden(rims)
    wax_colour, wall = np.maximum(np.nanmedian(bands[:, 0], axis=0), 1e-4), _smooth_round(bands[:, 1])
    # What lies across the cut is known by where it crosses the wall. With no wall, a mat's lines would count.
    across = find_occluders(rgb, ellipse, outer_reach, blur_px, wax_colour) if rims.outer else np.zeros_like(usable)
    ground = sample_rings(rgb, ellipse, np.array([outer_reach + 6 * blur_px / ellipse.radius]))[:, 0]
    ground = ground[np.isfinite(ground).all(axis=1)]
    hidden = (~usable | across) & (depth_px > -wall_px)
    if hidden[depth_px > 0].mean() > _MOST_HIDDEN:
        raise _too_hidden(rims)

    wax = _lighting(bands[:, 0], wax_colour, ellipse, len(rgb))
    band = (depth_px < 4 * blur_px) & (depth_px > -wall_px)
    rgb[band] += (wax[band] - wall[angle[band]]) * ndtr(-depth_px[band] / blur_px)[:, None]
    light = rgb / wax
    light[depth_px <= -wall_px] = 1
    _fill_round(light, hidden, ellipse, reach, angle)
    return Interior(
        light=light,
        depth_px=depth_px,
        hidden=hidden,
        ellipse=ellipse,
        rim_reach=rim_reach,
        rim_sd=bore.sd_px / ellipse.radius,
        blur_px=blur_px,
        is_bare=rims.outer is None,
        wax_colour=wax_colour,
        wall_colour=np.median(wall, axis=0),
        bench_colour=np.quantile(ground, 0.75, axis=0) if len(ground) else np.zeros(3),
        occluded=bool((across & (depth_px > 0)).any()),
        leaves_frame=leaves_frame,
        binning=binning,
        corner_px=corner.astype(float),
    )


def _too_hidden(rims: Rims) -> RefusedCutError:
    return RefusedCutError(
        "Too much of the bore is masked, covered or outside the frame",
        "Photograph the whole cut face, and keep section.region_px and the masks clear of it",
        (rims.bore.ellipse.from_unit(AROUND),),
    )


def _cut_out(image: np.ndarray, corner: np.ndarray, side: int) -> np.ndarray:
    """A square of the image, zero beyond its frame."""
    square = np.zeros((side, side, *image.shape[2:]), image.dtype)
    (left, top), (x, y) = np.maximum(corner, 0), np.maximum(-corner, 0)
    part = image[top : max(corner[1] + side, 0), left : max(corner[0] + side, 0)]
    square[y : y + part.shape[0], x : x + part.shape[1]] = part
    return square


def _polar(ellipse: Ellipse, side: int) -> tuple[Floats, np.ndarray]:
    """Each pixel's reach, and the number of its nearest angle in AROUND."""
    x, y = (np.arange(side) - ellipse.centre[:, None]).astype(np.float32)
    (a, b), (c, d) = np.linalg.inv(ellipse.stretch).tolist()
    reach, angle = cv2.cartToPolar(a * x + b * y[:, None], c * x + d * y[:, None])
    return reach.astype(np.float32), np.rint(angle * len(AROUND) / (2 * np.pi)).astype(np.int16) % len(AROUND)


def _lighting(band: Floats, colour: Floats, ellipse: Ellipse, side: int) -> Floats:
    """The wax's colour as a plane across the face, from the band inside the bore. The void is outvoted."""
    seen = np.isfinite(band).all(axis=1)
    shade = band[seen].sum(axis=1) / colour.sum()
    basis = np.column_stack([np.ones(len(AROUND)), AROUND @ ellipse.stretch])[seen]
    plane = np.array([1.0, 0, 0])
    for _ in range(6):
        off = np.abs(shade - basis @ plane)
        kept = off <= np.quantile(off, 0.65)
        plane = np.linalg.lstsq(basis[kept], shade[kept])[0]
    x, y = (np.arange(side) - ellipse.centre[:, None]).astype(np.float32)
    level, across, down = plane.tolist()
    return np.maximum(level + across * x + down * y[:, None], 0.1)[..., None] * colour.astype(np.float32)


def _smooth_round(colours: Floats) -> Floats:
    """Lightly smoothed round the ring, with gaps bridged."""
    index, seen = np.arange(len(colours)), np.isfinite(colours).all(axis=1)
    whole = np.column_stack([np.interp(index, index[seen], channel[seen], period=len(index)) for channel in colours.T])
    return ndimage.median_filter(whole, (5, 1), mode="wrap")


def _fill_round(light: Floats, hidden: Bools, ellipse: Ellipse, reach: Floats, angle: np.ndarray) -> None:
    """Give each hidden pixel the nearest colour seen at its own distance from the axis, since wax grows in rings."""
    if not hidden.any():
        return
    reaches = np.arange(0, reach[hidden].max() + 3 / ellipse.radius, 1 / ellipse.radius)
    light[hidden] = np.nan
    rings = sample_rings(light, ellipse, reaches)
    gaps = np.tile(np.isnan(rings).any(axis=2), (3, 1))
    turn, ring = ndimage.distance_transform_edt(gaps, (1, 100), return_distances=False, return_indices=True)
    where = angle[hidden] + len(AROUND), np.rint(reach[hidden] * ellipse.radius).astype(int)
    light[hidden] = rings[turn[where] % len(AROUND), ring[where]]
