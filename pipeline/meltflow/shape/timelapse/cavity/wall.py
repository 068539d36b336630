"""A cavity's wall as a closed curve: a stated polygon, or the bore that bounds all that ever melts."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.signal import find_peaks

from meltflow.arrays import Bools, Floats, Ints
from meltflow.errors import UnmeasurableError
from meltflow.shape.geometry.circles import Circle, fit_circle
from meltflow.shape.geometry.curves import evenly_spaced, outward_normals, signed_area
from meltflow.shape.geometry.edges import locate_edges
from meltflow.shape.geometry.loops import read_at
from meltflow.shape.timelapse.picture import evened

STATIONS = 240
SAME_BORE = 0.04  # relative: a bore this near the stated one is that one
_LEAST_STEP = 0.04  # of the picture's mean light
_NO_BORE = "No round wall bounds the part of the picture that changes"
_NO_BORE_MEND = "Give a region_px round the tube, or its outline as cavity_px"
_LEAST_ARC = 1 / 3  # of the bore, along which its edge must show


def polygon_wall(corners_px: tuple[tuple[float, float], ...]) -> Floats:
    """The corners, clockwise as the photo shows them. Two points are a rectangle's."""
    corners = np.array(corners_px, float)
    if len(corners) == 2:
        (x0, y0), (x1, y1) = corners
        corners = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])
    return corners if signed_area(corners) > 0 else corners[::-1]


def round_wall(centre: Floats, radius: float) -> Floats:
    """From the top, clockwise."""
    angles = np.linspace(0, 2 * np.pi, 2 * STATIONS, endpoint=False)
    return centre + radius * np.column_stack([np.sin(angles), -np.cos(angles)])


def find_bore(change: Floats, changed: Bools, last: Floats, stated_radius: float | None) -> Floats:
    """The bore, from the pixels that have `changed`, by how much, and the `last` frame's (H, W, channels) light.

    Melting begins at the wall, so the change ends there. But if some had melted before the first frame, the bore is the
    smallest circle of the last frame that holds all the change.
    """
    joined = cv2.morphologyEx(changed.astype(np.uint8), cv2.MORPH_CLOSE, np.ones((9, 9), np.uint8))
    contours, _ = cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    if not contours:
        raise UnmeasurableError(_NO_BORE, _NO_BORE_MEND)
    border = max(contours, key=lambda contour: cv2.contourArea(cv2.convexHull(contour)))
    hull, points = cv2.convexHull(border), border.reshape(-1, 2).astype(float)[::2]
    tolerance = max(1.5, 0.004 * float(np.ptp(points, axis=0).max()))
    points = points[[cv2.pointPolygonTest(hull, point.tolist(), True) < tolerance for point in points]]
    rough = fit_circle(points, tolerance)
    of_change = rough and _refined(change[..., None], rough.centre, rough.radius, tolerance)

    def is_bore(circle: Circle) -> bool:
        holds = np.quantile(np.linalg.norm(points - circle.centre, axis=1), 0.9) < circle.radius + 2 * tolerance
        return bool(holds) and abs(circle.radius / (stated_radius or circle.radius) - 1) < SAME_BORE

    if (
        of_change
        and is_bore(of_change)
        and (stated_radius or _refined(last, of_change.centre, of_change.radius, tolerance))
    ):
        return round_wall(of_change.centre, of_change.radius)
    circles = [
        _refined(last, centre, radius, tolerance)
        for centre, radius in _hough_circles(last, np.ptp(points, axis=0).max() / 2)
    ]
    bore = min((one for one in circles if one and is_bore(one)), key=lambda one: one.radius, default=of_change)
    if bore is None:
        raise UnmeasurableError(_NO_BORE, _NO_BORE_MEND)
    return round_wall(bore.centre, bore.radius)


def _refined(light: Floats, centre: Floats, radius: float, tolerance: float) -> Circle | None:
    """The circle that an edge of (H, W, channels) follows near a rough one, if there is such an edge."""
    if radius > max(light.shape):
        return None
    wall = round_wall(centre, radius)
    normals = outward_normals(wall)
    steps = np.diff(read_at(light, wall[:, None] + 2 * tolerance * normals[:, None] * [[-1], [1]]), axis=1)[:, 0]
    colour = np.linalg.svd(steps, full_matrices=False)[2][0].astype(np.float32)
    mixed = light @ colour
    edges = locate_edges(mixed, wall, normals, search_px=2 * tolerance)
    clear = edges.found & (np.abs(edges.contrast) > _LEAST_STEP * np.abs(light).mean(axis=(0, 1)) @ np.abs(colour))
    circle = fit_circle(edges.points_px[clear], tolerance / 2)
    return circle if circle is not None and circle.inliers.sum() > _LEAST_ARC * len(wall) else None


def _hough_circles(light: Floats, least_radius: float) -> list[tuple[Floats, float]]:
    """Concentric ones too: each centre that the transform finds is tried at every radius that shows a step."""
    tones = np.atleast_3d(np.asarray(cv2.GaussianBlur(evened(light), (0, 0), 1.5), np.float32))
    centres = []
    for channel in np.moveaxis(tones, -1, 0):
        picture = np.asarray(255 * channel / channel.max(), np.uint8)
        found = cv2.HoughCircles(
            picture, cv2.HOUGH_GRADIENT_ALT, 1.5, 5, param1=100, param2=0.7, minRadius=int(0.9 * least_radius)
        )
        centres += [] if found is None else [circle[:2].astype(float) for circle in found[0, :2]]
    radii, circles = np.arange(0.9 * least_radius, max(light.shape) / 1.8), []
    for index, centre in enumerate(centres):
        if all(np.linalg.norm(centre - other) > 2 for other in centres[:index]):
            rings = read_at(tones, centre + round_wall(np.zeros(2), 1)[::4, None] * radii[:, None])
            steps = np.median(np.linalg.norm(np.gradient(rings, axis=1), axis=2), axis=0)
            circles += [(centre, float(radii[peak])) for peak in find_peaks(steps, height=3 * np.median(steps))[0][:4]]
    return circles


@dataclass(frozen=True)
class Interior:
    """A cavity on a grid of pixels. `cover` is the share of each that lies in it and is not masked."""

    cover: Floats
    depth_px: Floats  # of each pixel inside the wall; negative outside
    core: Bools  # clear of the wall and of masks
    _nearest_core: Ints

    @classmethod
    def of(cls, wall: Floats, usable: Bools) -> "Interior":
        height, width = usable.shape
        fine = np.zeros((4 * height, 4 * width), np.uint8)
        cv2.fillPoly(fine, [np.rint(16 * (4 * wall + 1.5)).astype(np.int32)], (255,), shift=4)
        inside = cv2.resize(fine, (width, height), interpolation=cv2.INTER_AREA).astype(np.float32) / 255
        depth = distance_transform_edt(inside > 0.75) - distance_transform_edt(inside < 0.25)
        core = (depth > 1) & usable
        if core.sum() < 100:
            raise UnmeasurableError(
                "Almost none of the cavity lies in the picture and its region",
                "Give cavity_px in pixels of the upright first frame; `meltflow mark` lets you click it",
            )
        nearest = distance_transform_edt(~core, return_distances=False, return_indices=True)
        return cls(inside * usable, depth, core, np.ravel_multi_index(tuple(nearest), core.shape).astype(np.int32))

    def extended(self, image: np.ndarray) -> np.ndarray:
        """The image, with each pixel beyond the core given the value of the nearest one in it."""
        return image.ravel().take(self._nearest_core)


def stations_of(wall: Floats) -> tuple[Floats, Floats]:
    """Points evenly along the wall, none on a corner, and the unit normals that point into the cavity."""
    fine = evenly_spaced(wall, 8 * STATIONS)
    return fine[4::8], -outward_normals(fine)[4::8]
