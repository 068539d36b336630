"""How far a cut's measurement can be trusted, and what to tell the user about it."""

import numpy as np

from meltflow.shape.tube.face import Face
from meltflow.shape.tube.hollows import OK, UNCLEAR, Hollow
from meltflow.shape.tube.plane import Plane

OUT_OF_FRAME, PARTLY_HIDDEN, DOUBTFUL = "out_of_frame", "partly_hidden", "doubtful"

_MOST_HIDDEN_UNREMARKED = 0.12
_NOTABLE_AREA = 0.004  # of the bore
_ASKEW_DEG = 15
_STEEP_SLANT_DEG = 12


def doubts_about(core: Hollow | None, voids: list[Hollow], unexplained: float) -> list[str]:
    """Signs that something other than wax, core and void was measured."""
    doubts = []
    if unexplained > 0.01:
        doubts.append(
            f"{100 * unexplained:.0f} % of the bore was counted as wax although it is much darker, because no sharp "
            "edge encloses it. Light the face evenly and focus on it."
        )
    notable = [void for void in voids if void.area > _NOTABLE_AREA]
    if (core and np.mean(core.status == UNCLEAR) > 0.25) or any(np.mean(v.status == UNCLEAR) > 0.45 for v in notable):
        doubts.append(
            "Much of the edge of the core or void is too faint to locate. Put something dark behind the tube."
        )
    if any(not _is_shrinkage(void) for void in notable) or np.ptp([_phi_deg(void) for void in notable] or [0]) > 45:
        doubts.append(
            "Something was counted as a void that shrinkage hardly explains. Check the overlay for shadows and debris, "
            "and mask them."
        )
    return doubts


def verdict(face: Face, plane: Plane, voids: list[Hollow], doubts: list[str]) -> tuple[str, list[str]]:
    """The status, and the warnings that explain it."""
    warnings, status = [*doubts], DOUBTFUL if doubts else OK
    top_px = plane.to_px(np.column_stack([np.linspace(-0.3, 0.3, 31), np.full(31, 0.93)]))
    if face.leaves_frame:
        status = OUT_OF_FRAME
        warnings.append("The bore leaves the frame, so its fractions are estimates. Leave a margin all round the tube.")
    elif face.hidden_share > _MOST_HIDDEN_UNREMARKED or face.hides(top_px).mean() > 0.4:
        status = DOUBTFUL if doubts else PARTLY_HIDDEN
        warnings.append(
            f"{100 * face.hidden_share:.0f} % of the bore is hidden, enough to hide a void, so the fractions are "
            "estimates. Photograph the cut with nothing across it."
        )
    elif face.occluded:
        warnings.append("Something lies across the cut and was left out. Mask any of it that the overlay shows missed.")
    largest = max(voids, key=lambda void: void.area, default=None)
    if status == OK and largest and largest.area > _NOTABLE_AREA and abs(phi_deg := _phi_deg(largest)) > _ASKEW_DEG:
        warnings.append(
            f"The void lies at φ = {phi_deg % 360:.0f}°, not at the top. If the tube was laid down askew, set "
            f"section.rotation_deg to {(phi_deg + plane.rotation_deg) % 360:.0f}."
        )
    if plane.slant_deg > _STEEP_SLANT_DEG:
        warnings.append(
            f"The cut is seen at a slant of {plane.slant_deg:.0f}°, which was corrected. The inside of the core may "
            "show and pass for wax, so check the overlay."
        )
    return status, warnings


def _phi_deg(void: Hollow) -> float:
    return float(np.degrees(np.arctan2(*void.middle)))


def _is_shrinkage(void: Hollow) -> bool:
    """A void lies well off the axis: at the top, or else, in a tube laid down askew, as a flat cap on the wall."""
    distance = np.linalg.norm(void.middle)
    height, width = (np.ptp(void.points @ way) for way in (void.middle, void.middle[::-1] * [1, -1]))
    return bool(distance > 0.5 and void.area < 0.25 and (abs(_phi_deg(void)) < _ASKEW_DEG or height < 0.35 * width))
