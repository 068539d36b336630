"""What one photo shows of the flow about the ice."""

from dataclasses import dataclass

import numpy as np

from meltflow.flow.direction.assign import Directions
from meltflow.flow.ice.body import Body, View
from meltflow.flow.regime.layer import LayerShape, layer_shape
from meltflow.flow.regime.plume import (
    PlumeLevel,
    level_speed_ratio,
    plume_levels,
    plume_speeds,
    rising_rows,
    turning_height_mm,
)
from meltflow.flow.regime.vortices import Vortex, find_vortices
from meltflow.flow.tracks import Tracks

_LEAST_STREAKS = 20
_LEAST_AGREEING = 0.85  # neighbours bear out nearly all the streaks of a flow, and about half of those of noise
_DRIFT_SHARE = 0.1  # of the plume's speed
_INCOHERENT = (
    "Only {:.0f} % of the moving streaks agree with their neighbours, so this photo gives no flow quantities and has "
    "no say in the regime. If the overlay shows noise taken for streaks, add light; if streaks are few, add tracers."
)


@dataclass(frozen=True)
class Quantities:
    """One photo in a few numbers, each nan where it could not be measured. These are the regime's evidence."""

    view: View
    status: str
    streak_count: int
    directed_share: float = np.nan
    ice_radius_mm: float = np.nan
    plume_side: str = ""
    speed_above_mm_s: float = np.nan
    speed_below_mm_s: float = np.nan
    plume_width_mm: float = np.nan
    turning_height_mm: float = np.nan
    rising_count: int = 0
    layer_speed_mm_s: float = np.nan
    layer_fullness: float = np.nan
    layer_count: int = 0
    outer_speed_ratio: float = np.nan
    vortex_count: int | None = None
    upper_vortex_count: int | None = None
    axial_share: float = np.nan
    level_speed_ratio: float = np.nan


@dataclass(frozen=True)
class PhotoFlow:
    quantities: Quantities
    plume: tuple[PlumeLevel, ...] = ()
    vortices: tuple[Vortex, ...] = ()
    warnings: tuple[str, ...] = ()


def describe_flow(tracks: Tracks, directions: Directions, body: Body | None, view: View) -> PhotoFlow:
    """Only streaks whose status is ok count."""
    every, tracks = tracks, tracks.select(tracks.ok)
    sign, relative_sign = directions.sign[every.ok], directions.relative_sign[every.ok]
    directed = float(np.isfinite(sign[tracks.moving]).mean()) if tracks.moving.any() else np.nan
    if body is None or len(tracks) < _LEAST_STREAKS:
        status = "too_few_streaks" if len(tracks) < _LEAST_STREAKS else "no_ice"
        return PhotoFlow(Quantities(view, status, len(tracks), directed))
    if tracks.moving.sum() >= _LEAST_STREAKS and directions.agreeing_share < _LEAST_AGREEING:
        warning = _INCOHERENT.format(100 * directions.agreeing_share)
        return PhotoFlow(Quantities(view, "incoherent", len(tracks), directed), warnings=(warning,))
    speeds, front = plume_speeds(tracks, body), view == "front"
    sides = {"above": [True], "below": [False], "both": [True, False], "none": []}[speeds.side] if front else []
    levels = [level for upward in sides for level in plume_levels(every, directions.sign, body, upward)]
    vortices = find_vortices(tracks, relative_sign, sign, body, speeds.fastest_mm_s)
    layer = layer_shape(tracks, body, speeds.side == "above") if front else LayerShape()
    quantities = Quantities(
        view=view,
        status="ok",
        streak_count=len(tracks),
        directed_share=directed,
        ice_radius_mm=body.radius_mm,
        plume_side=speeds.side,
        speed_above_mm_s=speeds.above_mm_s,
        speed_below_mm_s=speeds.below_mm_s,
        plume_width_mm=float(np.median([level.width_mm for level in levels])) if levels else np.nan,
        turning_height_mm=turning_height_mm(tracks, sign, body, speeds.fastest_mm_s) if front else np.nan,
        rising_count=len(rising_rows(tracks, sign, body, speeds.fastest_mm_s)) if front else 0,
        layer_speed_mm_s=layer.peak_speed_mm_s,
        layer_fullness=layer.fullness,
        layer_count=layer.fullness_count,
        outer_speed_ratio=layer.outer_speed,
        vortex_count=len(vortices),
        upper_vortex_count=sum(
            bool(one.y_mm > body.centre_mm[1]) and one.distance_mm < body.radius_mm / 2 for one in vortices
        ),
        axial_share=np.nan if front else axial_share(tracks, body, speeds.fastest_mm_s),
        level_speed_ratio=level_speed_ratio(tracks, body),
    )
    return PhotoFlow(quantities, tuple(levels), tuple(vortices))


def axial_share(tracks: Tracks, body: Body, fastest_mm_s: float) -> float:
    """The share of the motion's energy that is along the axis, within a radius over the ice and clear of its ends.

    Each piece of a streak counts, since a loop's chord hides its motion. Water far slower than the plume counts as if
    it moved vertically at a tenth of that speed, so that a faint drift in still water does not pass for axial flow.
    """
    height = body.height_mm(tracks.middle_mm, True)
    zone = (height > 0) & (height < body.radius_mm) & (body.aside_mm(tracks.middle_mm) == 0)
    if zone.sum() < 5 or not fastest_mm_s > 0:
        return np.nan
    steps = np.diff(tracks.lines_mm[zone], axis=1) ** 2
    sideways = steps[..., 0].sum(axis=1) / np.maximum(steps.sum(axis=(1, 2)), 1e-18)
    energy = tracks.speed_mm_s[zone] ** 2
    return float(
        np.sum(energy * sideways * tracks.moving[zone]) / np.maximum(energy, (_DRIFT_SHARE * fastest_mm_s) ** 2).sum()
    )
