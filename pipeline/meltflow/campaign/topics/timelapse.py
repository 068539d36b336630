"""A run's timelapse/ folder, and its logged temperature."""

from collections.abc import Iterator
from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.problems import Problem
from meltflow.campaign.settings.runs import IceRun
from meltflow.campaign.settings.timelapse import MeltingRun
from meltflow.campaign.topics.notes import refusal
from meltflow.campaign.topics.parts import run_table, usable_table, without_views
from meltflow.campaign.topics.scales import calibration_of, scale_problems
from meltflow.errors import InputError


def ice_frames(campaign: Campaign, run: Run) -> dict[str, Any] | None:
    if not (isinstance(ice := run.settings, IceRun) and calibration_of(campaign, run, "timelapse") and _is_timed(run)):
        return None
    view = ice.timelapse.model_copy(update={"length_mm": None})
    return {"shots": run.shots["timelapse"], "view": view, "calibration": view.calibration, "specimen": ice.specimen}


def cavity_frames(campaign: Campaign, run: Run) -> dict[str, Any] | None:
    if not (isinstance(melting := run.settings, MeltingRun) and _is_timed(run)):
        return None
    view = melting.timelapse
    if view.calibration and not calibration_of(campaign, run, "timelapse"):
        return None
    return {
        "shots": run.shots["timelapse"],
        "view": view,
        "calibration": view.calibration,
        "bore_mm": melting.tube_inner_diameter_mm,
    }


def conditions(campaign: Campaign, run: Run) -> dict[str, Any]:
    return {
        "run": without_views(run.settings, "gauge") if isinstance(run.settings, IceRun) else run.settings,
        "length_mm": getattr(run.settings.timelapse, "length_mm", None),
        "log_file": usable_table(campaign, run, *_log_tables(run)),
    }


def specimen(campaign: Campaign, run: Run) -> dict[str, Any]:
    return {"specimen": getattr(run.settings, "specimen", None)}


def problems(campaign: Campaign, run: Run) -> Iterator[Problem]:
    if not run.shots.get("timelapse"):
        return
    if isinstance(run.settings, IceRun) or run.settings.timelapse.calibration:
        yield from scale_problems(campaign, run, "timelapse")
    if not _is_timed(run):
        mend = "Add it, or give each photo's time_s in photos.csv"
        yield refusal(run, "timelapse.frame_interval_s", "missing, and the photos hold no times", mend)
    try:
        run_table(campaign, run, *_log_tables(run))
    except InputError as error:
        yield refusal(run, "", error.cause, error.mend)


def _is_timed(run: Run) -> bool:
    interval_s = run.settings.timelapse.frame_interval_s
    return any(interval_s or shot.frames or shot.taken_at or shot.time_stated for shot in run.shots["timelapse"])


def _log_tables(run: Run) -> tuple[str, ...]:
    return ("wall", "bath") if isinstance(run.settings, MeltingRun) else ("bath",)
