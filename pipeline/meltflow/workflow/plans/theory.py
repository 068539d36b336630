"""Each run's model and its comparison with the measurements, then the fits across runs.

A model's task holds its inputs alone, so runs at the same conditions share it and new photos do not redo it.
No measuring task depends on any of these, and none of them can fail a run.
"""

import math

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.settings.runs import IceRun
from meltflow.campaign.settings.solidification import SolidificationRun
from meltflow.workflow.task import Graph

_COST_S = {"ice": {"quick": 0.3, "full": 2.0}, "solidification": {"quick": 0.5, "full": 8.0}}


def add_tasks(graph: Graph, campaign: Campaign) -> None:
    baths = {}
    for run in campaign.runs:
        settings = run.settings
        if isinstance(settings, SolidificationRun):
            _add_tube(graph, run, settings)
        elif isinstance(settings, IceRun) and settings.is_ice_in_water:
            water_c, diameter_mm = settings.water_temperature_c, settings.initial_diameter_mm
            if water_c is not None and diameter_mm is not None:
                _add_ice(graph, run, settings)
                baths[run.name] = (water_c, diameter_mm)
    if modelled_c := [task.settings["water_c"] for task in graph.find("model_ice")]:
        warmest_c = min(max(10, math.ceil(max(modelled_c))), 20)
        graph.add("model_stagnation", settings={"warmest_c": warmest_c}, cost_s=1.0, advisory=True)
    melts = [task for task in graph.find("melt") if task.run in baths]
    if melts or graph.find("solid"):
        uses = {"melt": melts, "regime": graph.find("regime"), "solid": graph.find("solid")}
        graph.add("fits", settings={"baths": baths}, uses=uses, cost_s=0.5, advisory=True)


def _add_ice(graph: Graph, run: Run, ice: IceRun) -> None:
    if (form := ice.models.ice) == "off":
        return
    inputs = {"water_c": ice.water_temperature_c, "diameter_mm": ice.initial_diameter_mm, "form": form}
    model = graph.add("model_ice", settings=inputs, cost_s=_COST_S["ice"][form], advisory=True)
    graph.add(
        "compare_ice",
        run=run.name,
        settings={"form": form, "ice_c": ice.ice_temperature_c},
        needs={"model": model},
        uses={"melt": graph.find("melt", run.name), "flow": graph.find("flow", run.name)},
        advisory=True,
    )


def _add_tube(graph: Graph, run: Run, tube: SolidificationRun) -> None:
    if (form := tube.models.solidification) == "off":
        return
    case = {
        "material": tube.material,
        "wall_c": tube.wall_temperature_c,
        "initial_c": tube.initial_temperature_c,
        "diameter_mm": tube.tube_inner_diameter_mm,
    }
    cost_s = _COST_S["solidification"][form]
    model = graph.add("model_solidification", settings={"case": case, "form": form}, cost_s=cost_s, advisory=True)
    graph.add(
        "compare_solidification",
        run=run.name,
        needs={"model": model},
        uses={"solid": graph.find("solid", run.name)},
        cost_s=2.0 if form == "full" else 0.1,
        advisory=True,
    )
