"""Which calibration gives a view its scale. Without one the view is refused: a scale is never guessed."""

from collections.abc import Iterator
from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.problems import Problem
from meltflow.campaign.settings.validation import suggest
from meltflow.campaign.topics.notes import refusal


def calibrations(campaign: Campaign) -> dict[str, dict[str, Any]]:
    return {name: {"calibration": settings} for name, settings in campaign.calibrations.items()}


def calibration_of(campaign: Campaign, run: Run, view: str) -> str | None:
    """The name of the view's calibration, if the view has photos and the calibration can be used."""
    name = getattr(run.settings, view).calibration if run.shots.get(view) else None
    return name if name in campaign.calibrations else None


def scale_problems(campaign: Campaign, run: Run, view: str) -> Iterator[Problem]:
    if not run.shots.get(view) or calibration_of(campaign, run, view):
        return
    name, key, known = getattr(run.settings, view).calibration, f"{view}.calibration", campaign.calibration_names
    if name is None:
        mend = f"Add `{view}: {{calibration: NAME}}`, with the scale in calibration/NAME.yaml"
        yield refusal(run, key, f"missing, so the photos in {view}/ have no scale", mend)
    elif name in known:
        yield refusal(run, key, f"calibration '{name}' was refused", "Mend its file")
    else:
        mend = f"Create it with, say, `mm_per_px: 0.18`. {suggest(name, known) if known else ''}".strip()
        yield refusal(run, key, f"there is no calibration/{name}.yaml", mend)
