"""From a photo of a cut tube to the shares of its bore that are solid, core and void, and the front's radius.

The stages: `rims` finds the rings, `bore` locates the bore's edge, `interior` and `occluders` even out what is inside,
`segmentation` and `holes` outline the hollows by their `first_edge`, `plane` and `hollows` measure them, and `verdict`
says how far to trust the result.
"""

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.shape.geometry.curves import signed_area
from meltflow.shape.geometry.pyramid import Pyramid
from meltflow.shape.tube.holes import Hole, find_holes
from meltflow.shape.tube.hollows import FROZEN, HIDDEN, OK, OPEN, UNCLEAR, Hollow, rays, sort_hollows, trace_front
from meltflow.shape.tube.interior import Interior, prepare_interior
from meltflow.shape.tube.plane import Plane, square_on
from meltflow.shape.tube.result import Drawing, Front, RefusedCutError, Share, TubeSection
from meltflow.shape.tube.rims import find_rims
from meltflow.shape.tube.verdict import Findings, doubts_about, verdict

_PARTING_IN_BLURS = 0.4
_TIPS_IN_SQUARE_BLURS = 12  # the area in doubt where a void's tips are thinner than the blur


def measure_tube(
    light: Floats,
    *,
    usable: Bools | None = None,
    inside_px: tuple[float, float] | None = None,
    rotation_deg: float = 0.0,
    calibration: Calibration | None = None,
) -> TubeSection:
    """Measure a cut tube in linear light (H×W×3 RGB, or H×W).

    `inside_px` is a point on the wax. `rotation_deg` is where the specimen's top lies, clockwise from the photo's.
    """
    pyramid = Pyramid(light, usable)
    rims = find_rims(pyramid, inside_px)
    interior = prepare_interior(pyramid, rims)
    rim_px = interior.to_photo(interior.rim)
    plane = square_on(rim_px, rims.outer.points_px if rims.outer else None, calibration, rotation_deg)
    holes, unexplained = find_holes(interior)
    core, voids = sort_hollows([_in_plane(hole, interior, plane) for hole in holes])
    found = Findings(interior, core, voids, unexplained, pointed=inside_px is not None)
    if core is None and found.lining_is_shade and not found.pointed:
        raise RefusedCutError(
            "The tube looks empty: it shows no core, and its inside is darker than its wall",
            "Set section.inside_px to a point on the wax, if there is any",
            (rim_px,),
        )
    blur = interior.blur_px / interior.ellipse.radius
    bore_area = abs(signed_area(plane.from_px(rim_px))) / np.pi
    hollows = [core, *voids] if core else voids
    hollow, void = (_share(group, bore_area, blur, interior.rim_sd, plane.axis_sd) for group in (hollows, voids))
    status, warnings = verdict(interior, plane, voids, [*rims.doubts, *doubts_about(found)])
    if core and not voids and core.reach > 1 - 2 * blur:
        void = Share(np.nan, np.nan, np.nan)
        warnings.append("The core reaches the wall, so a void cannot be told from it. The solid is not affected.")
    return TubeSection(
        solid=Share(1 - hollow.value, hollow.edge_sd, hollow.hidden_sd),
        void=void,
        core_fraction=core.area / bore_area if core else 0.0,
        front=_front(core, interior, plane),
        bore_diameter_mm=plane.bore_diameter_mm if calibration else None,
        bore_diameter_sd_mm=plane.bore_diameter_mm * plane.calibration.scale_relative_sd,
        slant_deg=plane.slant_deg,
        status=status,
        warnings=tuple(warnings),
        drawing=_drawing(interior, plane, core, voids),
    )


def _in_plane(hole: Hole, interior: Interior, plane: Plane) -> Hollow:
    status = np.select([hole.hidden, hole.sharp], [HIDDEN, OK], UNCLEAR)
    radius_px = interior.ellipse.radius
    points = plane.from_px(interior.to_photo(hole.points))
    return Hollow(points, hole.sd_px / radius_px, status, hole.bias_sd_px / radius_px, hole.brightest)


def _share(hollows: list[Hollow], bore_area: float, blur: float, bore_sd: float, axis_sd: Floats) -> Share:
    area = sum(hollow.area for hollow in hollows) / bore_area
    # One camera moves all the holes' edges the same way.
    bias = sum(hollow.bias_sd * _wax_edge_length(hollow, blur) for hollow in hollows) / np.pi
    # The line between a core and its void is in doubt for each of them, but not for the two together.
    partings = [hollow.lengths[hollow.status == OPEN].sum() for hollow in hollows if OPEN in hollow.status]
    parting = partings[0] if len(partings) == 1 else 0.0
    tips = _TIPS_IN_SQUARE_BLURS * blur**2 * any(np.linalg.norm(hollow.middle) > 0.5 for hollow in hollows)
    corners = np.hypot(_PARTING_IN_BLURS * blur * parting, tips) / np.pi
    # The perspective that moves the axis also enlarges one side of the cut: its Jacobian is 1 + 3 shift · place.
    slant = 3 * sum(hollow.area * float(hollow.middle @ axis_sd) for hollow in hollows)
    edge_sd = np.linalg.norm([bias, 2 * area * bore_sd, corners, slant, *(hollow.edge_sd() for hollow in hollows)])
    return Share(area, float(edge_sd), float(np.linalg.norm([hollow.hidden_sd() for hollow in hollows])))


def _wax_edge_length(hollow: Hollow, blur: float) -> float:
    """A void's roof is the bore itself, and the line that parts it from the core is no edge."""
    return float(hollow.lengths[(hollow.status != OPEN) & (np.linalg.norm(hollow.points, axis=1) < 1 - blur)].sum())


def _front(core: Hollow | None, interior: Interior, plane: Plane) -> Front:
    radius, noise, status = trace_front(core)
    if core is None and interior.hides(plane.to_px(np.zeros((1, 2))))[0]:
        status = np.full(len(status), HIDDEN)
    seen = np.where((status == OK) | (status == FROZEN), 1, np.nan)
    at_edge = seen * (status == OK)
    axis_shift = rays() @ plane.axis_sd * (1 - radius**2)
    bias_sd = np.hypot(core.bias_sd if core else 0.0, radius * interior.rim_sd)
    return Front(radius * seen, noise * at_edge, bias_sd * at_edge, axis_shift * at_edge, status)


def _drawing(interior: Interior, plane: Plane, core: Hollow | None, voids: list[Hollow]) -> Drawing:
    def where(hollow: Hollow, seen: bool) -> Floats:
        return np.where(((hollow.status == OK) == seen)[:, None], plane.to_px(hollow.points), np.nan)

    covered = (interior.hidden & (interior.depth_px > 0)).view(np.uint8)
    contours, _ = cv2.findContours(covered, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    axis_px, top_px = plane.to_px(np.array([[0.0, 0], [0, 1]]))
    return Drawing(
        bore_px=interior.to_photo(interior.rim),
        axis_px=axis_px,
        top_px=top_px,
        core_px=where(core, True) if core else np.empty((0, 2)),
        voids_px=tuple(where(void, True) for void in voids),
        guessed_px=tuple(where(hollow, False) for hollow in ([core, *voids] if core else voids)),
        hidden_px=tuple(interior.to_photo(contour.reshape(-1, 2).astype(float)) for contour in contours),
    )
