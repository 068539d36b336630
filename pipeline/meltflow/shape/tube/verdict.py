"""How far a cut's measurement can be trusted, and what to tell the user about it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from meltflow.arrays import Floats
from meltflow.shape.tube.hollows import OK, UNCLEAR, Hollow
from meltflow.shape.tube.interior import Interior
from meltflow.shape.tube.plane import Plane

OUT_OF_FRAME, PARTLY_HIDDEN, DOUBTFUL = "out_of_frame", "partly_hidden", "doubtful"

_MOST_HIDDEN_UNREMARKED = 0.12
_NOTABLE_AREA = 0.004  # of the bore: an error of this size matters
_ASKEW_DEG = 15
_STEEP_SLANT_DEG = 12
_SAME_HUE = 0.12  # radians between two colours' roots; shade and a second bounce turn a colour by less
_SAME_LIGHT = 1.25  # a ratio that uneven lighting reaches across a cut
_THICKEST_SHELL = 0.045  # in bore radii, over a void; a tube's wall is thicker
_THINNEST_BLURS = 4  # a ring of wax that is thinner shows no colour of its own
_LEAST_SOLIDITY = 0.9, 0.6  # area over that of the convex hull: of a core, and of a void, whose floor may arch
_MOST_UNCLEAR = 0.2, 0.45  # share of the outline: of a core, and of a void, whose tips are always unclear


@dataclass(frozen=True)
class Findings:
    """`unexplained` is the share of the bore that is dark but in no hole. `pointed`: `inside_px` was given."""

    interior: Interior
    core: Hollow | None
    voids: list[Hollow]
    unexplained: float
    pointed: bool

    @property
    def notable_voids(self) -> list[Hollow]:
        return [void for void in self.voids if void.area > _NOTABLE_AREA]

    @property
    def lining_is_shade(self) -> bool:
        """What lines the wall is darker than it, and has its hue or the bench's: their shaded selves, and not wax."""
        one = self.interior
        others = (one.wall_colour, one.bench_colour)
        is_darker = one.wax_colour.min() < one.wall_colour.min() or one.wax_colour.sum() < 0.8 * one.wall_colour.sum()
        return bool(is_darker and min(_hue_apart(one.wax_colour, other) for other in others) < _SAME_HUE)

    @property
    def lining_is_like_bench(self) -> bool:
        """The wax could pass for the bench, or the bench for wax. A dark core shows that neither is so."""
        one = self.interior
        if self.core and self.core.brightest < 1 / _SAME_LIGHT**2:
            return False
        lit = one.bench_colour
        return bool(_hue_apart(one.wax_colour, lit) < _SAME_HUE and one.wax_colour.sum() < _SAME_LIGHT * lit.sum())


def doubts_about(found: Findings) -> list[str]:
    """Signs that something other than wax, core and void was measured."""
    return [*_doubts_about_wax(found), *_doubts_about_hollows(found)]


def _doubts_about_wax(found: Findings) -> list[str]:
    point = "" if found.pointed else " If it is right, set section.inside_px to a point on the wax."
    one, doubts = found.interior, []
    is_dim = one.wax_colour.min() < max(one.wall_colour.min(), one.bench_colour.min())
    if found.core is None and not found.notable_voids:
        doubts.append(
            "The cut shows neither a core nor a void, which wax that froze in a tube always leaves. Check in the "
            "overlay that the tube holds wax, and that the ring is its bore."
        )
    elif found.core and found.core.area > (1 - _THINNEST_BLURS * one.blur_px / one.ellipse.radius) ** 2:
        doubts.append("The tube looks empty, or its wax is too thin to tell from the inside of its wall.")
    elif (found.lining_is_shade or (is_dim and not found.notable_voids)) and not found.pointed:
        doubts.append(f"What was taken for wax looks like the shaded wall or bench. Check the overlay.{point}")
    elif found.lining_is_like_bench:
        doubts.append("The wax is so like the bench that one may pass for the other. Put something dark behind it.")
    if one.is_bare:
        reach = max((void.reach for void in found.notable_voids), default=None)
        if reach is None and not found.pointed:
            doubts.append(f"No wall shows, and no void to mark the ring as a slice of wax. Check the overlay.{point}")
        elif reach is not None and reach < 1 - _THICKEST_SHELL:
            doubts.append(
                "No wall shows, but the void lies well inside the ring, which may be the outside of a tube that looks "
                "like the wax. Take the slice out of its tube, or blacken the tube's cut edge."
            )
    return doubts


def _doubts_about_hollows(found: Findings) -> list[str]:
    doubts, voids = [], found.notable_voids
    if found.unexplained > 0.01:
        doubts.append(
            f"{100 * found.unexplained:.0f} % of the bore was counted as wax although it is much darker, because no "
            "sharp edge encloses it. Light the face evenly and focus on it."
        )
    hollows = [(void, 1) for void in voids] + ([(found.core, 0)] if found.core else [])
    if any(np.mean(hollow.status == UNCLEAR) > _MOST_UNCLEAR[kind] for hollow, kind in hollows):
        doubts.append(
            "Much of the edge of the core or void is too faint to locate. Put something dark behind the tube."
        )
    elif any(np.pi * one.area < _LEAST_SOLIDITY[kind] * ConvexHull(one.points).volume for one, kind in hollows):
        doubts.append(
            "The core or void is so dented that only part of it, or a shadow, may have been found. Check the overlay."
        )
    if any(not _is_shrinkage(void) for void in voids) or np.ptp([_phi_deg(void) for void in voids] or [0]) > 45:
        doubts.append(
            "Something was counted as a void that shrinkage hardly explains. Check the overlay for shadows and debris, "
            "and mask them."
        )
    return doubts


def _hue_apart(one: Floats, other: Floats) -> float:
    one, other = (np.sqrt(np.maximum(colour, 1e-6)) for colour in (one, other))
    return float(np.arccos(np.minimum(one @ other / (np.linalg.norm(one) * np.linalg.norm(other)), 1)))


def verdict(interior: Interior, plane: Plane, voids: list[Hollow], doubts: list[str]) -> tuple[str, list[str]]:
    """The status, and the warnings that explain it."""
    warnings, status = [*doubts], DOUBTFUL if doubts else OK
    top_px = plane.to_px(np.column_stack([np.linspace(-0.3, 0.3, 31), np.full(31, 0.93)]))
    if interior.leaves_frame:
        status = OUT_OF_FRAME
        warnings.append("The bore leaves the frame, so its fractions are estimates. Leave a margin all round the tube.")
    elif interior.hidden_share > _MOST_HIDDEN_UNREMARKED or interior.hides(top_px).mean() > 0.4:
        status = DOUBTFUL if doubts else PARTLY_HIDDEN
        warnings.append(
            f"{100 * interior.hidden_share:.0f} % of the bore is hidden, enough to hide a void, so the fractions are "
            "estimates. Photograph the cut with nothing across it."
        )
    elif interior.occluded:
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
