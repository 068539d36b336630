"""What the page and the figures across runs are told of the runs' settings."""

from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run


def temperatures(campaign: Campaign) -> dict[str, Any]:
    return {"water_c": {run.name: getattr(run.settings, "water_temperature_c", None) for run in campaign.runs}}


def page(campaign: Campaign) -> dict[str, Any]:
    return {
        "conditions": {run.name: _conditions(run) for run in campaign.runs},
        "simulated": [run.name for run in campaign.runs if run.simulated],
    }


def _conditions(run: Run) -> dict[str, float]:
    """The numbers that the user stated for the run as a whole."""
    stated = run.settings.model_fields_set
    return {name: value for name, value in run.settings if name in stated and isinstance(value, int | float)}
