"""The ice's outline in pixels, and the geometry of closed curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.errors import MeltflowError

POINTS = 360
BOX_SHARE = 0.88  # of its bounding box, that ice seen from the side fills; a circle fills 0.785


@dataclass(frozen=True)
class Ice:
    """The ice's surface as a closed polygon, and how far its glare reaches into the water at each vertex."""

    outline_px: Floats
    glare_px: Floats
    edge_seen: bool = True  # if not, the outline is only where the tracers end
    warnings: tuple[str, ...] = ()
    sd_px: Floats | None = None  # of each vertex, along the normal; None if the outline was not measured
    seen: Bools | None = None  # False at vertices that bridge a hanger, a streak or a stretch with no contrast

    @classmethod
    def from_polygon(cls, polygon_px: Sequence[Sequence[float]]) -> "Ice":
        """Ice that the user has outlined. Two points are a rectangle's opposite corners."""
        corners = np.array(polygon_px, float)
        if len(corners) == 2:
            corners = corners[[[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]]
        if cv2.contourArea(corners.astype(np.float32)) < 1:
            raise MeltflowError("The outline of the ice encloses nothing", "Give points that go once round the ice")
        return cls(evenly_round(corners), np.zeros(POINTS))

    def mask(self, size_px: tuple[int, int]) -> Bools:
        """True on the ice and its glare."""
        hidden = np.zeros(size_px[::-1], np.uint8)
        vertices = np.round(self.outline_px).astype(np.int32)
        cv2.fillPoly(hidden, [vertices], (1,))
        sixteenths = np.round(16 * self.outline_px).astype(int).tolist()
        for start, end, reach in zip(sixteenths, sixteenths[1:] + sixteenths[:1], self.glare_px, strict=True):
            cv2.line(hidden, start, end, (1,), max(1, round(2 * reach)), cv2.LINE_8, 4)
        return hidden.view(bool)


def evenly_round(polygon: Floats, count: int = POINTS) -> Floats:
    """Points at equal steps round a closed polygon."""
    closed = np.vstack([polygon, polygon[:1]])
    arc = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(closed, axis=0).T))])
    stations = np.linspace(0, arc[-1], count, endpoint=False)
    return np.column_stack([np.interp(stations, arc, axis) for axis in closed.T])


def without_loops(outline: Floats) -> Floats:
    """Points that run backward, as seen from the middle, are put on a line between those that do not."""
    offsets, index = (outline - outline.mean(axis=0)) @ [1, 1j], np.arange(len(outline))
    angle = np.unwrap(np.angle(np.tile(offsets, 3)))
    angle *= np.sign(angle[-1] - angle[0])
    onward = (angle >= np.maximum.accumulate(angle)) & (angle <= np.minimum.accumulate(angle[::-1])[::-1])
    kept = onward[len(outline) : -len(outline)]
    if kept.all() or kept.mean() < 0.5:
        return outline
    return np.column_stack([np.interp(index, index[kept], axis[kept], period=len(outline)) for axis in outline.T])


def is_boxy(outline: Floats) -> bool:
    """Whether it nearly fills a rectangle, as ice from the side does."""
    polygon = outline.astype(np.float32)
    return bool(cv2.contourArea(polygon) > BOX_SHARE * np.prod(cv2.minAreaRect(polygon)[1]))


def outward_normals(outline: Floats, reach: int = 2) -> Floats:
    """Unit normals to the chords between the vertices `reach` before and after each."""
    wrapped = np.concatenate([outline[-reach:], outline, outline[:reach]])
    tangent = wrapped[2 * reach :] - wrapped[: -2 * reach]
    normals = tangent[:, ::-1] * [1, -1] / np.maximum(np.hypot(*tangent.T), 1e-12)[:, None]
    return normals * np.sign(np.sum(normals * (outline - outline.mean(axis=0))))


def in_frame(points: Floats, shape: tuple[int, ...], margin: float = 0.0) -> Bools:
    """Which points (..., 2) lie at least `margin` inside the outermost pixels' centres."""
    x, y = points[..., 0], points[..., 1]
    return (x >= margin) & (x <= shape[1] - 1 - margin) & (y >= margin) & (y <= shape[0] - 1 - margin)


def sample(image: np.ndarray, points: Floats, interpolation: int = cv2.INTER_LINEAR) -> Floats:
    """Values along straight rows of (x, y). OpenCV limits an image's size, so it gets only their box."""
    size, ends = np.array(image.shape[1::-1]), points[:, [0, -1]].reshape(-1, 2)
    low = np.clip(ends.min(axis=0).astype(int) - 2, 0, size - 1)
    high = np.clip(ends.max(axis=0).astype(int) + 4, low + 1, size)
    box = image[low[1] : high[1], low[0] : high[0]].astype(np.float32, copy=False)
    places = np.ascontiguousarray(points, np.float32).view(np.complex64) - np.complex64(complex(*low))
    return np.asarray(
        cv2.remap(box, places.view(np.float32), None, interpolation, borderMode=cv2.BORDER_REPLICATE), np.float32
    )
