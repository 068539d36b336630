"""One photo of a melted face, in millimetres: its outline, and its axis where the photo or the user gives one."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.shape.geometry.circles import fit_circle
from meltflow.shape.geometry.curves import holds
from meltflow.shape.ice.outline import Outline, OutlineError, trace_outline
from meltflow.shape.ice.rod.find import Rod, find_rod

_ROUND_WITHIN = 0.01  # of the radius, for a specimen that has not melted yet


@dataclass(frozen=True)
class Axis:
    """Where the axis meets the face. `owner` names the measurement, so that photos that share it share its error."""

    point_px: Floats
    point_mm: Floats
    sd_mm: float
    source: str
    owner: str


@dataclass(frozen=True)
class Face:
    """`rotation_deg` is the angle, clockwise in the photo, at which the specimen's top appears."""

    name: str
    outline: Outline
    calibration: Calibration
    axis: Axis | None
    rod: Rod | None = None
    rotation_deg: float = 0.0

    @property
    def points_mm(self) -> Floats:
        return self.calibration.to_mm(self.outline.points_px)

    @property
    def pixel_mm(self) -> float:
        return float(self.calibration.mm_per_px_at(self.outline.points_px.mean(axis=0)))

    @property
    def owner(self) -> str:
        """Names this photo's own errors. Faces of other photos may have the same `name`, or none."""
        return f"{self.name} at {self.outline.points_px.sum(axis=0).tolist()}"

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.outline.warnings + (self.rod.warnings if self.rod else ())


def measure_face(
    light: Floats,
    calibration: Calibration,
    *,
    name: str = "",
    usable: Bools | None = None,
    inside_px: ArrayLike | None = None,
    axis_px: ArrayLike | None = None,
    axis_sd_px: float = 1.0,
    rod_diameter_mm: float | None = None,
    initial_diameter_mm: float | None = None,
    rotation_deg: float = 0.0,
    linear: bool = False,
) -> Face:
    """Trace the ice in linear light, and take its axis from `axis_px` or else from the rod.

    With neither, the face has no axis. The centroid is never used: it moves with the uneven melting being measured.
    `axis_px` also serves as the point inside. `linear` says that no tone curve has touched the light.
    """
    pixel_mm = float(calibration.mm_per_px_at(np.array(light.shape[1::-1]) / 2))
    largest_px = initial_diameter_mm / 2 / pixel_mm if initial_diameter_mm else None
    inside_px = axis_px if inside_px is None else inside_px
    outline = trace_outline(light, usable=usable, inside_px=inside_px, largest_radius_px=largest_px, linear=linear)
    if axis_px is not None:
        point = np.asarray(axis_px, float)
        if not holds(outline.points_px, point):
            raise OutlineError(
                "The stated axis, ({:g}, {:g}), is outside the outline that was found".format(*point),
                "Check on the overlay that the axis and the point inside both lie in the ice",
                outline,
            )
        axis = Axis(point, calibration.to_mm(point), axis_sd_px * pixel_mm, "stated", f"stated at {point}")
        return Face(name, outline, calibration, axis, None, rotation_deg)
    rod = find_rod(light, outline, calibration, rod_diameter_mm, usable, linear=linear)
    face = Face(name, outline, calibration, None, rod, rotation_deg)
    if rod is None:
        return face
    return replace(
        face, axis=Axis(rod.centre_px, calibration.to_mm(rod.centre_px), rod.centre_sd_mm, "rod", face.owner)
    )


def axis_before_melting(face: Face) -> Axis | None:
    """The centre of a specimen that has not melted yet, if it is round."""
    points = face.points_mm[face.outline.seen]
    size = float(np.linalg.norm(points - points.mean(axis=0), axis=1).mean())
    circle = fit_circle(points, max(_ROUND_WITHIN * size, face.pixel_mm))
    if circle is None or circle.inliers.mean() < 0.9:
        return None
    # Half of what it lacks of roundness could as well be a shift of its centre.
    sd_mm = float(np.hypot(circle.centre_sd, circle.rms / 2))
    return Axis(face.calibration.to_px(circle.centre), circle.centre, sd_mm, "round_specimen", face.owner)
