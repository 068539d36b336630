"""Streak photos: their exposures, their clock, and which follow one another back to back."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.discovery.shots import Shot
from meltflow.campaign.discovery.succession import shutter_gap
from meltflow.campaign.problems import Problem
from meltflow.campaign.settings.base import ViewSettings
from meltflow.campaign.settings.flow import STILL_PHOTOS, StreakSettings
from meltflow.campaign.settings.runs import IceRun
from meltflow.campaign.topics.notes import refusal
from meltflow.campaign.topics.parts import usable_table, without_views
from meltflow.campaign.topics.scales import calibration_of, scale_problems

VIEWS = ("front", "side")


def stills(campaign: Campaign, run: Run) -> dict[str, dict[str, Any]]:
    """For each view, the photos from which to learn what stands still."""
    return {
        _still_label(view): {"sources": sources, "encoding": settings.encoding, "dark_file": settings.dark_file}
        for view, settings in _scaled_views(campaign, run).items()
        if settings.learn_still and (sources := [shot.source for shot in _photos(run, view)[:STILL_PHOTOS]])
    }


def streaks(campaign: Campaign, run: Run) -> dict[str, dict[str, Any]]:
    """Only what finding streaks needs, so that no scale, time or temperature redoes it."""
    photos: dict[str, dict[str, Any]] = {}
    for view, settings in _scaled_views(campaign, run).items():
        looking = ViewSettings.model_construct(
            **{name: getattr(settings, name) for name in ViewSettings.model_fields if name != "calibration"}
        )
        shared = {name: getattr(settings, name) for name in ("dark_file", "ice_px", "axis_px", "tracers")}
        shared |= {"view": looking, "still": _still_label(view)}
        photos |= {shot.label: {"source": shot.source, **shared} for shot in _exposures_s(run, view)}
    return photos


def velocities(campaign: Campaign, run: Run) -> dict[str, dict[str, Any]]:
    photos = {}
    for view, settings in _scaled_views(campaign, run).items():
        exposures_s = _exposures_s(run, view)
        clocks_s = _clocks_s(list(exposures_s))
        joints = _joints(exposures_s, clocks_s, settings.back_to_back)
        before = {later: earlier for earlier, (later, _) in joints.items()}
        names = ("calibration", "axis_px", "flow_arrow_px", "grid_spacing_mm", "layer_phi_deg")
        shared = {name: getattr(settings, name) for name in names}
        for shot, exposure_s in exposures_s.items():
            earlier, later = before.get(shot), joints.get(shot, (None, None))[0]
            photos[shot.label] = shared | {
                "source": shot.source,
                "exposure_s": exposure_s,
                "time_s": shot.time_s,
                "clock_s": clocks_s.get(shot),
                "earlier": earlier and joints[earlier][1],
                "earlier_photo": earlier and earlier.label,
                "later": later and joints[shot][1],
                "later_photo": later and later.label,
            }
    return photos


def flow(campaign: Campaign, run: Run) -> dict[str, Any] | None:
    """The photos of each view."""
    scaled = _scaled_views(campaign, run)
    photos = {view: [shot.label for shot in _exposures_s(run, view)] if view in scaled else [] for view in VIEWS}
    return photos if any(photos.values()) else None


def front_melt(campaign: Campaign, run: Run) -> dict[str, Any] | None:
    ice = run.settings
    if not (_is_cylinder(run) and "front" in _scaled_views(campaign, run) and ice.front.ice_px == "auto"):
        return None
    shots = list(_exposures_s(run, "front"))
    if len(clocks_s := _clocks_s(shots)) == len(shots):
        shots.sort(key=clocks_s.__getitem__)
    if not shots:
        return None
    return {
        "ice": without_views(ice, "gauge"),
        "bath_file": usable_table(campaign, run, "bath"),
        "front": [shot.label for shot in shots],
        "times_s": {shot.label: None if shot.own_clock else shot.time_s for shot in shots},
        "sources": {shots[0].label: shots[0].source} if ice.front.axis_px is None else {},  # to seek the rod in
        **{name: getattr(ice.front, name) for name in ("calibration", "axis_px", "axis_sd_px", "encoding")},
    }


def regime(_: Campaign, run: Run) -> dict[str, Any] | None:
    """The temperature predicts a regime only for a cylinder of ice in pure water."""
    if not isinstance(ice := run.settings, IceRun):
        return None
    return {"water_c": ice.water_temperature_c if ice.is_ice_in_water and _is_cylinder(run) else None}


def problems(campaign: Campaign, run: Run) -> Iterator[Problem]:
    for view in (view for view in VIEWS if run.shots.get(view)):
        yield from scale_problems(campaign, run, view)
        exposed = _exposures_s(run, view)
        for shot in (shot for shot in run.shots[view] if shot not in exposed):
            mend = "Set it, in seconds, or give the photo's exposure_s in photos.csv"
            yield refusal(run, f"{view}.exposure_s", f"missing, and {shot.label} states no exposure", mend, shot.label)


def _is_cylinder(run: Run) -> bool:
    return isinstance(run.settings, IceRun) and run.settings.specimen == "horizontal_cylinder"


def _still_label(view: str) -> str:
    return f"{view}/first photos"


def _photos(run: Run, view: str) -> list[Shot]:
    """Without a video's windows, in which tracking tells what stands still."""
    return [shot for shot in _exposures_s(run, view) if shot.window is None]


def _scaled_views(campaign: Campaign, run: Run) -> dict[str, StreakSettings]:
    return {view: getattr(run.settings, view) for view in VIEWS if calibration_of(campaign, run, view)}


def _exposures_s(run: Run, view: str) -> dict[Shot, float]:
    """The photos that have an exposure. An exposure is never guessed."""
    stated_s = getattr(run.settings, view).exposure_s
    return {shot: exposure_s for shot in run.shots[view] if (exposure_s := shot.exposure_s or stated_s)}


def _joints(
    exposures: dict[Shot, float], clocks: dict[Shot, float], stated: bool | None
) -> dict[Shot, tuple[Shot, dict[str, float]]]:
    """For each photo that another follows back to back: that one, and the arguments of `link_signs`."""
    joints = {}
    in_order = sorted(clocks, key=clocks.__getitem__) if len(clocks) == len(exposures) else list(exposures)
    for earlier, later in pairwise(in_order):
        start, end = clocks.get(earlier), clocks.get(later)
        gap = shutter_gap(None if start is None or end is None else end - start, exposures[earlier], stated)
        if gap is not None and earlier.window is None and later.window is None:  # tracks have their direction
            joints[earlier] = (later, {"gap": gap, "ratio": exposures[later] / exposures[earlier]})
    return joints


def _clocks_s(shots: Sequence[Shot]) -> dict[Shot, float]:
    """Times for intervals, all on one clock: since immersion, or the camera's own if that times more of the photos."""
    immersed = {shot: shot.time_s for shot in shots if shot.time_s is not None}
    camera = {shot: (shot.taken_at - datetime.min).total_seconds() for shot in shots if shot.taken_at is not None}
    return max(immersed, camera, key=len)
