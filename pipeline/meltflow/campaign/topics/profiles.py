"""An ice run's photos from the side."""

from collections.abc import Iterator
from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.problems import Problem
from meltflow.campaign.topics.scales import calibration_of, scale_problems


def profiles(campaign: Campaign, run: Run) -> dict[str, dict[str, Any]]:
    name = calibration_of(campaign, run, "profile")
    shots = run.shots["profile"] if name else ()
    return {shot.label: {"source": shot.source, "view": run.settings.profile, "calibration": name} for shot in shots}


def problems(campaign: Campaign, run: Run) -> Iterator[Problem]:
    yield from scale_problems(campaign, run, "profile")
