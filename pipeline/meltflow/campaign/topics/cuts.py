"""A solidification run's photos of cuts. The bore gives the scale where no calibration is named."""

from collections.abc import Iterator
from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.discovery.shots import Shot
from meltflow.campaign.problems import Problem
from meltflow.campaign.settings.solidification import SolidificationRun
from meltflow.campaign.settings.validation import suggest
from meltflow.campaign.topics.notes import refusal, warning
from meltflow.campaign.topics.parts import run_table, usable_table
from meltflow.campaign.topics.scales import calibration_of, scale_problems
from meltflow.errors import InputError

_WALL_TABLES = ("wall", "bath")


def tubes(campaign: Campaign, run: Run) -> dict[str, dict[str, Any]]:
    return {
        shot.label: {
            "source": shot.source,
            "view": run.settings.section.for_photo(shot.name),
            "calibration": run.settings.section.calibration,
        }
        for shot in _shots(campaign, run)
    }


def solid(campaign: Campaign, run: Run) -> dict[str, Any] | None:
    times_s, tube = {shot.name: shot.time_s for shot in _shots(campaign, run)}, run.settings
    if not times_s:
        return None
    wall_file = usable_table(campaign, run, *_WALL_TABLES)
    return {"freezing": tube.freezing, "times": times_s, "time_sd_s": tube.section.time_sd_s, "wall_file": wall_file}


def problems(campaign: Campaign, run: Run) -> Iterator[Problem]:
    if isinstance(run.settings, SolidificationRun) and run.settings.section.calibration is not None:
        yield from scale_problems(campaign, run, "section")
    shots = _shots(campaign, run)
    try:
        if shots:
            run_table(campaign, run, *_WALL_TABLES)
    except InputError as error:
        yield refusal(run, "wall", error.cause, error.mend)
    names = [shot.name for shot in shots]
    for name in [name for name in run.settings.section.photos if name not in names] if shots else ():
        yield warning(run, "section.photos", f"there is no photo '{name}'", suggest(name, names))
    for shot in [shot for shot in shots if shot.time_s is None]:
        mend = f"Add a row `{shot.label},SECONDS` under `photo,time_s` in photos.csv"
        yield warning(run, "", "this cut has no time, so it gives fractions but no Fo", mend, shot.label)


def _shots(campaign: Campaign, run: Run) -> tuple[Shot, ...]:
    if not isinstance(run.settings, SolidificationRun):
        return ()
    scaled = run.settings.section.calibration is None or calibration_of(campaign, run, "section")
    return run.shots["section"] if scaled else ()
