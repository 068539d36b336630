"""Δr, h and Nu from the outlines in a run's front photos. It holds one photo's rows at a time."""

from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import read_photo
from meltflow.columns.csv_text import csv_text
from meltflow.columns.flow import FRONT_MELT
from meltflow.errors import InputError
from meltflow.flow.ice.outline import Ice
from meltflow.flow.ice.rod import find_rod
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.depth import NEGATIVE
from meltflow.heat.melt.front import Axis, Edge, does_not_melt, first_circle, measure_front
from meltflow.heat.melt.run_bath import read_bath
from meltflow.results.records import Result
from meltflow.shape.ice.radii import PHI_DEG
from meltflow.stats.uncertain import Uncertain
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.movement import moved_photos

_NEIGHBOURS = (-2, -1, 1, 2)
_ROD_SD_PX = 0.5  # its end stands before the light sheet, so perspective adds to the fit's 0.2 px
_NEGATIVE_SHARE = 0.1  # of the rows; honest error bars alone leave a fortieth of unmelted ice's below -2 sd


def run(job: Job) -> None:
    times_s, calibration = job.settings["times_s"], job.needs["calibration"].load("calibration")
    photos = job.uses["front"]
    first = next((one for one in photos if _has_edge(one.load("surface")["ice"])), None)
    if first is None:
        return
    axis, diameter_mm = _start(job, first, calibration)
    bath, moved, statuses = _bath(job), moved_photos(photos), Counter[str]()

    @lru_cache(2 * len(_NEIGHBOURS))
    def photo_at(index: int) -> tuple[dict[str, Any], Edge | None]:
        surface = photos[index].load("surface")
        usable = photos[index].photo not in moved and _has_edge(surface["ice"])
        return surface, _edge(surface["ice"], calibration) if usable else None

    timed = [index for index, photo in enumerate(photos) if (times_s[photo.photo] or 0) > 0]
    early, late = (next((one for one in order if photo_at(one)[1]), None) for order in (timed, timed[::-1]))
    solid = False
    if early is not None and late is not None:
        ratio = times_s[photos[late].photo] / times_s[photos[early].photo]
        ends = [edge for one in (early, late) if (edge := photo_at(one)[1])]
        solid = does_not_melt(ends[0], ends[1], axis, diameter_mm.value[0] / 2, ratio)

    with job.output("front_melt.csv", "table").open("wb") as table:
        table.write(csv_text(pd.DataFrame(), FRONT_MELT).encode())
        for index, photo in enumerate(photos):
            (surface, edge), time_s = photo_at(index), times_s[photo.photo]
            if edge is None or solid:
                status = np.full(
                    len(PHI_DEG), "moved" if photo.photo in moved else "not_melting" if edge else "no_edge"
                )
                rows: dict[str, Any] = {"phi_deg": PHI_DEG, "status": status}
            else:
                # The photo is the mean over its exposure, and cameras differ on which end of that they record.
                time = Uncertain.measured(
                    time_s if time_s and time_s > 0 else np.nan, surface["exposure_s"] / 2, "time"
                )
                others = (photo_at(index + step)[1] for step in _NEIGHBOURS if 0 <= index + step < len(photos))
                near = [one for one in others if one is not None]
                rows = measure_front(edge, axis, calibration.scale_relative_sd, diameter_mm, time, bath, near)
            statuses.update(rows["status"].tolist())
            rows |= {"photo": surface["name"], "time_s": time_s, "layer_speed_mm_s": surface["layer_speed_mm_s"]}
            table.write(csv_text(rows, FRONT_MELT, header=False).encode())
    _warn(job, statuses, bath)


def _has_edge(ice: Ice | None) -> bool:
    return ice is not None and ice.seen is not None


def _edge(ice: Ice, calibration: Calibration) -> Edge:
    assert ice.sd_px is not None and ice.seen is not None
    return Edge(calibration.to_mm(ice.outline_px), ice.sd_px * calibration.mm_per_px_at(ice.outline_px), ice.seen)


def _start(job: Job, first: Result, calibration: Calibration) -> tuple[Axis, Uncertain]:
    """The axis, and the diameter before melting: as stated, or that in a photo taken at immersion."""
    settings, surface = job.settings, first.load("surface")
    ice, stated_mm = surface["ice"], settings["ice"].initial_diameter_mm
    edge = _edge(ice, calibration)
    axis, radius_mm = first_circle(edge, stated_mm and stated_mm / 2)
    diameter = Uncertain.measured(stated_mm or np.nan, settings["ice"].initial_diameter_sd_mm, "diameter")
    time_s = settings["times_s"][first.photo]
    if not stated_mm and time_s is not None and time_s <= surface["exposure_s"]:
        diameter = Uncertain.measured(radius_mm, radius_mm * calibration.scale_relative_sd, "scale") * 2
    point_px, sd_px, source = settings["axis_px"], settings["axis_sd_px"], "stated"
    if point_px is None and first.photo in settings["sources"]:
        file = settings["sources"][first.photo]
        light = read_photo(file.path, page=file.page, encoding=settings["encoding"]).laser()
        point_px, sd_px, source = find_rod(light, ice.outline_px), _ROD_SD_PX, "rod"
        if point_px is not None and stated_mm:  # a speck, if melting cannot have moved the circle so far from it
            allowed_mm = 3 * np.hypot(axis.sd_mm, sd_px * calibration.mm_per_px_at(point_px))
            point_px = point_px if np.all(np.abs(calibration.to_mm(point_px) - axis.point_mm) < allowed_mm) else None
    if point_px is not None:
        sd_mm = sd_px * calibration.mm_per_px_at(point_px)
        return Axis(calibration.to_mm(point_px), np.full(2, sd_mm), source), diameter
    if stated_mm and axis.sd_mm.max() > 3 * np.median(edge.sd_mm):
        job.warn(
            "No rod shows in the front photos, and the ice had already melted in the first. front_melt.csv counts from "
            f"that photo's circle, whose centre may be {axis.sd_mm.max():.1f} mm off the axis. Set front.axis_px."
        )
    return axis, diameter


def _bath(job: Job) -> Bath:
    try:
        return read_bath(job.settings["ice"], job.settings["bath_file"])
    except InputError as error:
        job.refuse(str(error))
        return Bath(None)


def _warn(job: Job, statuses: Counter[str], bath: Bath) -> None:
    if statuses["axis_outside"]:
        job.warn("front.axis_px lies outside the ice, so front_melt.csv has no Δr. Check it on the overlays.")
    if statuses["not_melting"]:
        job.warn(
            "The body in the front photos is far smaller than initial_diameter_mm, yet does not shrink, so it may be a "
            "rod and no ice. front_melt.csv has no Δr. Check the overlays, the diameter and the calibration."
        )
    if statuses[NEGATIVE] > _NEGATIVE_SHARE * statuses.total():
        job.warn(
            "In the front photos the ice is larger than initial_diameter_mm at many angles, which get no h in "
            "front_melt.csv. Check the diameter, the calibration, axis_px and the outline on the overlays."
        )
    if statuses["ok"] and (times_s := [time for time in job.settings["times_s"].values() if time]):
        for warning in bath.log_warnings(max(times_s)):
            job.warn(warning)
