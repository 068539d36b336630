"""Every fault that shows before any work. A topic module that has a function `problems(campaign, run)` is asked."""

import importlib
import pkgutil
from pathlib import Path

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.problems import Problem
from meltflow.campaign.topics import companions, cuts, flow, profiles, sections, timelapse
from meltflow.campaign.topics.notes import warning

_TABLE_READERS = (sections.melt, companions.limiting_current, companions.enclosure)


def check_campaign(campaign: Campaign) -> list[Problem]:
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = [importlib.import_module(f"{__package__}.{name}") for name in names]
    topics = [module for module in modules if hasattr(module, "problems")]
    found = [*campaign.problems]
    found += [one for run in campaign.runs for topic in topics for one in topic.problems(campaign, run)]
    troubled = {problem.run for problem in found}
    for run in campaign.runs:
        if run.name not in troubled and not _has_data(campaign, run):
            folders = ", ".join(f"{view}/" for view in run.shots)
            found.append(warning(run, "", "the run has no photos", f"Copy them into {folders} beside this file"))
    return found


def can_measure(campaign: Campaign) -> bool:
    filmed = (timelapse.ice_frames, timelapse.cavity_frames)
    readers = (flow.streaks, sections.outlines, profiles.profiles, cuts.tubes, *filmed, *_TABLE_READERS)
    return any(settings(campaign, run) for settings in readers for run in campaign.runs)


def _has_data(campaign: Campaign, run: Run) -> bool:
    return any(run.shots.values()) or any(settings(campaign, run) for settings in _TABLE_READERS)
