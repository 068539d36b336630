"""Figures for each run and across runs; then the workbook and the page, which lay out all that was published."""

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.columns.catalogue import run_columns
from meltflow.workflow.task import Graph, Task

# The steps whose tables or cells are drawn.
_DRAWN_EVERYWHERE = ("melt", "solid", "compare_ice", "compare_solidification")
_DRAWN_FOR_A_RUN = (*_DRAWN_EVERYWHERE, "flow", "flutes")
_DRAWN_ACROSS_RUNS = (*_DRAWN_EVERYWHERE, "regime", "transitions", "model_stagnation", "fits")


def add_tasks(graph: Graph, campaign: Campaign) -> None:
    for run in campaign.runs:
        if tables := _find(graph, _DRAWN_FOR_A_RUN, run.name):
            graph.add("run_figures", run=run.name, uses={"tables": tables}, cost_s=2, advisory=True)
    if tables := _find(graph, _DRAWN_ACROSS_RUNS):
        settings = {"water_c": {run.name: getattr(run.settings, "water_temperature_c", None) for run in campaign.runs}}
        graph.add("campaign_figures", settings=settings, uses={"tables": tables}, cost_s=2, advisory=True)


def add_page_tasks(graph: Graph, campaign: Campaign) -> None:
    """The page links the workbook by name and does not wait for it, so that the two are written side by side."""
    tasks, workbook = graph.tasks, {"workbook": "tables.xlsx"}
    graph.add("workbook", settings=workbook, uses={"tasks": tasks}, cost_s=3)
    settings = {
        **workbook,
        "order": [task.key for task in sorted(tasks, key=lambda task: task.step != "campaign_figures")],
        "conditions": {run.name: _conditions(run) for run in campaign.runs},
        "simulated": [run.name for run in campaign.runs if run.simulated],
        "meanings": run_columns(),
    }
    graph.add("page", settings=settings, needs={"summary": graph.one("summary", "")}, uses={"tasks": tasks}, cost_s=2)


def _find(graph: Graph, steps: tuple[str, ...], run: str | None = None) -> list[Task]:
    return [task for step in steps for task in graph.find(step, run)]


def _conditions(run: Run) -> dict[str, float]:
    """The numbers that the user stated for the run as a whole."""
    stated = run.settings.model_fields_set
    return {name: value for name, value in run.settings if name in stated and isinstance(value, int | float)}
