"""The photos in which streaks are planted."""

from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.topics import flow

# Places in a view's order, so that a photo added to the run leaves them as they are. One in 40 costs little.
_SAMPLED = (0, 39, 79)


def plant(campaign: Campaign, run: Run) -> dict[str, dict[str, Any]]:
    """The settings with which these photos were measured. A video has no streaks."""
    measured = flow.streaks(campaign, run)
    sample: dict[str, dict[str, Any]] = {}
    for view in flow.VIEWS:
        labels = [shot.label for shot in run.shots.get(view, ()) if shot.window is None and shot.label in measured]
        sample |= {labels[index]: measured[labels[index]] for index in _SAMPLED if index < len(labels)}
    return sample
