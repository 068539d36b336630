"""An ice run's section photos and gauge table, with their times."""

from collections.abc import Iterator
from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.discovery.source import Source
from meltflow.campaign.problems import Problem
from meltflow.campaign.settings.runs import IceRun
from meltflow.campaign.settings.validation import suggest
from meltflow.campaign.topics.notes import refusal, warning
from meltflow.campaign.topics.parts import run_table, usable_table, without_views
from meltflow.campaign.topics.scales import calibration_of, scale_problems
from meltflow.errors import InputError


def outlines(campaign: Campaign, run: Run) -> dict[str, dict[str, Any]]:
    ice = run.settings
    melted, before = _faces(campaign, run)
    return {
        source.label: {
            "source": source,
            "view": ice.section.for_photo(source.name),
            "calibration": ice.section.calibration,
            "initial_diameter_mm": ice.initial_diameter_mm,
        }
        for source in before[:1] + melted
    }


def melt(campaign: Campaign, run: Run) -> dict[str, Any] | None:
    if not isinstance(ice := run.settings, IceRun):
        return None
    melted, before = _faces(campaign, run)
    gauge_file, bath_file = usable_table(campaign, run, "gauge"), usable_table(campaign, run, "bath")
    if not melted and gauge_file is None:
        return None
    return {
        "ice": without_views(ice) if bath_file else without_views(ice, "immersed_at"),
        "melted_photos": [source.label for source in melted],
        "initial_photos": [source.label for source in before[:1]],
        "times": _times_s(run),
        "time_sd_s": ice.section.melt_time_sd_s,
        "fixed_camera": ice.section.fixed_camera,
        "rod_stated": ice.section.rod_diameter_mm is not None,
        "bath_file": bath_file,
        "gauge_file": gauge_file,
        "gauge_time_s": ice.gauge.melt_time_s or ice.section.melt_time_s,
    }


def problems(campaign: Campaign, run: Run) -> Iterator[Problem]:
    if not isinstance(ice := run.settings, IceRun):
        return
    yield from scale_problems(campaign, run, "section")
    if calibration_of(campaign, run, "section"):
        yield from _photo_problems(run, ice, *_faces(campaign, run))
    try:
        if run_table(campaign, run, "gauge") and not (ice.gauge.melt_time_s or ice.section.melt_time_s):
            yield warning(run, "gauge.melt_time_s", "missing, so the readings give Δr without h and Nu", "Add it")
    except InputError as error:
        yield refusal(run, "gauge", error.cause, error.mend)
    try:
        run_table(campaign, run, "bath")
    except InputError as error:
        yield refusal(run, "bath", error.cause, error.mend)


def _times_s(run: Run) -> dict[str, float | None]:
    melt_time_s = run.settings.section.melt_time_s
    return {shot.name: shot.time_s if shot.time_stated else melt_time_s or shot.time_s for shot in run.shots["section"]}


def _faces(campaign: Campaign, run: Run) -> tuple[list[Source], list[Source]]:
    """The photos of the melted face, and those of the face before melting."""
    if not (isinstance(run.settings, IceRun) and calibration_of(campaign, run, "section")):
        return [], []
    shots, times_s = run.shots["section"], _times_s(run)
    before = [shot.source for shot in shots if times_s[shot.name] == 0]
    if path := run.settings.section.initial_photo:
        name = f"{path.parent.name}/{path.name}" if path.name in times_s else path.name
        before.insert(0, Source(path, 0, "section", name))
    return [shot.source for shot in shots if times_s[shot.name] != 0], before


def _photo_problems(run: Run, ice: IceRun, melted: list[Source], before: list[Source]) -> Iterator[Problem]:
    names, times_s = [source.name for source in melted + before], _times_s(run)
    for name in [name for name in ice.section.photos if name not in names]:
        yield warning(run, "section.photos", f"there is no photo '{name}'", suggest(name, names))
    for source in before[1:]:
        cause = f"{before[0].name} already shows the face before melting, so this photo at time 0 was passed over"
        yield warning(run, "section", cause, "Keep one", source.label)
    if not melted:
        yield warning(run, "section", "every photo is at time 0, so nothing has melted", "Check the times")
    if ice.initial_diameter_mm is None and not before:
        mend = "Add it, or name the face before melting as section.initial_photo"
        yield warning(run, "initial_diameter_mm", "missing, so the sections give radii but no Δr, h or Nu", mend)
    for source in [source for source in melted if times_s[source.name] is None]:
        mend = "Add it, or give the photo's time_s in photos.csv, or immersed_at"
        cause = "missing, so this photo gives Δr without h and Nu"
        yield warning(run, "section.melt_time_s", cause, mend, source.label)
    sharing = [shot for shot in run.shots["section"] if not shot.time_stated]
    if ice.section.melt_time_s and len(sharing) > 1:
        cause = f"it serves {len(sharing)} photos, which are taken as repeats of one section and averaged"
        yield warning(run, "section.melt_time_s", cause, "For a series, give each photo's time_s in photos.csv")
