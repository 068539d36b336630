"""What the summary, the page and the figures across runs are told of the runs' settings."""

from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.problems import Problem
from meltflow.columns.catalogue import run_columns


def temperatures(campaign: Campaign) -> dict[str, Any]:
    return {"water_c": {run.name: getattr(run.settings, "water_temperature_c", None) for run in campaign.runs}}


def summary(campaign: Campaign, problems: list[Problem], provenance: dict[str, Any]) -> dict[str, Any]:
    runs = {run.name: run.settings.model_dump(mode="json") for run in campaign.runs}
    calibrations = {name: values.model_dump(mode="json") for name, values in campaign.calibrations.items()}
    return {
        "runs": {name: runs.get(name, {}) for name in campaign.run_names},
        "problems": problems,
        "columns": run_columns(),
        "provenance": provenance | {"calibrations": calibrations, "runs": runs},
    }


def page(campaign: Campaign) -> dict[str, Any]:
    return {
        "conditions": {run.name: _conditions(run) for run in campaign.runs},
        "simulated": [run.name for run in campaign.runs if run.simulated],
    }


def _conditions(run: Run) -> dict[str, float]:
    """The numbers that the user stated for the run as a whole."""
    stated = run.settings.model_fields_set
    return {name: value for name, value in run.settings if name in stated and isinstance(value, int | float)}
