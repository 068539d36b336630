"""The models that a campaign's runs ask for.

A model is named by its inputs alone, so runs at the same conditions share it and new photos do not redo it.
"""

import hashlib
import math
from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.settings.runs import IceRun
from meltflow.campaign.settings.solidification import SolidificationRun


def ice_models(campaign: Campaign) -> dict[str, dict[str, Any]]:
    return {_name(inputs): inputs for inputs in map(_ice_inputs, campaign.runs) if inputs}


def tube_models(campaign: Campaign) -> dict[str, dict[str, Any]]:
    return {_name(inputs): inputs for inputs in map(_tube_inputs, campaign.runs) if inputs}


def ice_comparison(_: Campaign, run: Run) -> dict[str, Any] | None:
    inputs = _ice_inputs(run)
    return inputs and {"model": _name(inputs), "form": inputs["form"], "ice_c": run.settings.ice_temperature_c}


def tube_comparison(_: Campaign, run: Run) -> dict[str, Any] | None:
    inputs = _tube_inputs(run)
    return inputs and {"model": _name(inputs)}


def stagnation(campaign: Campaign) -> dict[str, Any]:
    warmest_c = max(inputs["water_c"] for inputs in ice_models(campaign).values())
    return {"warmest_c": min(max(10, math.ceil(warmest_c)), 30)}


def fits(campaign: Campaign) -> dict[str, Any]:
    return {"baths": {run.name: bath for run in campaign.runs if (bath := _bath(run))}}


def _bath(run: Run) -> tuple[float, float] | None:
    """The temperature and diameter of a horizontal ice cylinder in pure water, where both are stated."""
    if not (isinstance(ice := run.settings, IceRun) and ice.is_ice_in_water and ice.specimen == "horizontal_cylinder"):
        return None
    water_c, diameter_mm = ice.water_temperature_c, ice.initial_diameter_mm
    return None if water_c is None or diameter_mm is None else (water_c, diameter_mm)


def _ice_inputs(run: Run) -> dict[str, Any] | None:
    if (bath := _bath(run)) is None or run.settings.models.ice == "off":
        return None
    return {"water_c": bath[0], "diameter_mm": bath[1], "form": run.settings.models.ice}


def _tube_inputs(run: Run) -> dict[str, Any] | None:
    if not isinstance(tube := run.settings, SolidificationRun) or tube.models.solidification == "off":
        return None
    case = {
        "material": tube.material,
        "wall_c": tube.wall_temperature_c,
        "initial_c": tube.initial_temperature_c,
        "diameter_mm": tube.tube_inner_diameter_mm,
    }
    return {"case": case, "form": tube.models.solidification}


def _name(inputs: dict[str, Any]) -> str:
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:12]
