"""Draws one run's figures from its published tables."""

from meltflow.report.figures import flutes, front_melt, ice, layer, wax
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure
from meltflow.workflow.steps.support.gather import gather_tables

FIGURES = {
    "h-nu": ice.heat_transfer,
    "outline": ice.outlines,
    "delta-r": ice.polar_melt,
    "gauge": ice.gauge_readings,
    "gauge-map": ice.gauge_map,
    "series": ice.series,
    "profile": flutes.profile,
    "layer": layer.layer_speeds,
    "front-melt": front_melt.heat_and_flow,
    "mass-fraction": wax.mass_fraction,
    "heat-released": wax.heat_released,
    "front": wax.fronts,
}


def run(job: Job) -> None:
    tables = gather_tables(job.uses["tables"])[job.run]
    for name, draw in FIGURES.items():
        if drawing := draw(tables):
            publish_figure(job, name, drawing.figure, drawing.title, drawing.caption)
