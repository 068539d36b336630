"""Tasks for the kinds of run that have tables and no photos: limiting current and vented enclosure."""

from meltflow.campaign.discovery.card import child, entries
from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.readers.tables import TABLE_SUFFIXES, find_table
from meltflow.errors import InputError
from meltflow.workflow.task import Graph


def add_tasks(graph: Graph, campaign: Campaign) -> None:
    for run in campaign.runs:
        if run.settings.kind == "limiting_current":
            _add_sweeps(graph, campaign, run)
        elif run.settings.kind == "enclosure":
            _add_log(graph, campaign, run)
    for kind in ("limiting_current", "enclosure"):
        if tasks := graph.find(kind):
            graph.add(f"{kind}_runs", uses={"runs": tasks}, cost_s=1.0, advisory=True)


def _add_sweeps(graph: Graph, campaign: Campaign, run: Run) -> None:
    folder = child(campaign.root / run.folder, "sweeps")
    paths = [path.relative_to(campaign.root) for path in entries(folder)] if folder and folder.is_dir() else []
    sweeps = [path for path in paths if path.suffix.lower() in TABLE_SUFFIXES]
    for other in (path for path in paths if path not in sweeps):
        graph.warn(run, "", f"sweeps/{other.name} is passed over", "Save a sweep as .csv, .tsv, .txt or .xlsx")
    if sweeps:
        graph.add("limiting_current", run=run.name, settings={"cell": run.settings, "sweeps": sweeps}, cost_s=1.0)
    else:
        graph.refuse(run, "", "the run has no sweeps", "Put tables of voltage_v and current_a in its sweeps/ folder")


def _add_log(graph: Graph, campaign: Campaign, run: Run) -> None:
    try:
        log = find_table(campaign.root / run.folder, "log")
    except InputError as error:
        graph.refuse(run, "", f"{error.file.name}: {error.cause}", error.mend)
        return
    if log:
        settings = {"vessel": run.settings, "log": log.relative_to(campaign.root)}
        graph.add("enclosure", run=run.name, settings=settings, cost_s=1.5)
    else:
        graph.refuse(
            run, "", "the run has no log", "Put the thermocouples' table beside run.yaml as log.csv or log.xlsx"
        )
