"""An ice section's outline, rod and axis, drawn over its photo."""

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.photo import Photo
from meltflow.report.canvas import Overlay
from meltflow.report.palette import BLACK, DOUBTFUL, MASKED, REFERENCE, TRUSTED
from meltflow.shape.ice.face import Face
from meltflow.shape.ice.outline import HIDDEN, Outline, OutlineError

_PREVIEW_PX = 1600


def face_overlay(photo: Photo, face: Face, usable: Bools | None, initial_diameter_mm: float | None = None) -> Overlay:
    overlay = Overlay(photo.preview(_PREVIEW_PX), photo.size_px)
    legend = _draw_outline(overlay, face.outline, usable)
    if face.axis is None:
        overlay.label("no axis in this photo")
    else:
        _draw_axis(overlay, face, face.axis.point_mm, initial_diameter_mm)
        legend[f"axis ({face.axis.source}), φ = 0" + (", initial circle" if initial_diameter_mm else "")] = REFERENCE
    overlay.legend(legend)
    return overlay


def refusal_overlay(photo: Photo, usable: Bools | None, error: Exception | None = None) -> Overlay:
    """Where the ice was sought in vain, and the outline that was followed before `error`, if there was one."""
    overlay = Overlay(photo.preview(_PREVIEW_PX), photo.size_px)
    if legend := _draw_outline(
        overlay, error.outline if isinstance(error, OutlineError) else None, usable, "sharp edge"
    ):
        overlay.legend(legend)
    overlay.label("not measured", colour=DOUBTFUL)
    return overlay


def _draw_outline(
    overlay: Overlay, outline: Outline | None, usable: Bools | None, seen_as: str = "measured edge"
) -> dict[str, str]:
    """Returns the legend of what was drawn."""
    legend = {} if outline is None else {seen_as: TRUSTED}
    if usable is not None:
        overlay.shade(~usable)
        legend["left out"] = MASKED
    if outline is None:
        return legend
    if (hidden := outline.status == HIDDEN).any():
        overlay.points(outline.points_px[hidden], DOUBTFUL, radius=1.2, filled=True)
        legend["hidden"] = DOUBTFUL
    edge = [np.where(outline.seen[:, None], outline.points_px, np.nan)]
    overlay.lines(edge, BLACK, width=3, closed=True)  # so that it shows on dyed ice too
    overlay.lines(edge, TRUSTED, closed=True)
    return legend


def _draw_axis(overlay: Overlay, face: Face, centre_mm: Floats, initial_diameter_mm: float | None) -> None:
    angles = np.radians(np.arange(360) + face.rotation_deg)
    spokes = np.column_stack([np.sin(angles), np.cos(angles)])
    diameters = [size for size in (initial_diameter_mm, face.rod.diameter_mm if face.rod else None) if size]
    overlay.lines([face.calibration.to_px(centre_mm + size / 2 * spokes) for size in diameters], REFERENCE, closed=True)
    overlay.crosses(face.calibration.to_px(centre_mm), REFERENCE)
    reach_mm = np.median(np.linalg.norm(face.points_mm - centre_mm, axis=1))
    tail, head = face.calibration.to_px(centre_mm + reach_mm * np.outer([0.3, 0.6], spokes[0]))
    overlay.arrows(tail, head, REFERENCE, width=2, head=12)
