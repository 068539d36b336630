"""The task that writes runs.csv, problems.csv and provenance.json."""

import platform

from meltflow.campaign.discovery.discover import Campaign
from meltflow.columns.catalogue import run_columns
from meltflow.workflow.fingerprint import code_fingerprint, library_version, step_code
from meltflow.workflow.task import Graph


def add_tasks(graph: Graph, campaign: Campaign) -> None:
    tasks = graph.tasks
    busy, troubled = {task.run for task in tasks}, {problem.run for problem in graph.problems}
    for run in campaign.runs:
        if run.name not in troubled and not (any(run.shots.values()) if run.shots else run.name in busy):
            folders = ", ".join(f"{view}/" for view in run.shots)
            graph.warn(run, "", "the run has no photos", f"Copy them into {folders} beside this file")
    steps = sorted({task.step for task in tasks})
    libraries = sorted({"meltflow", "snakemake"}.union(*(step_code(step)[1] for step in steps)))
    settings = {run.name: run.settings.model_dump(mode="json") for run in campaign.runs}
    inputs = sorted({*graph.file_hashes, *campaign.settings_files})
    provenance = {
        "versions": {"python": platform.python_version()} | {name: library_version(name) for name in libraries},
        "code_sha256": {step: code_fingerprint(step) for step in steps},
        "inputs_sha256": {path.as_posix(): graph.hash_of(path) for path in inputs},
        "calibrations": {name: values.model_dump(mode="json") for name, values in campaign.calibrations.items()},
        "runs": settings,
    }
    graph.add(
        "summary",
        settings={
            "runs": {name: settings.get(name, {}) for name in campaign.run_names},
            "problems": graph.problems,
            # A run has been measured once a task that reads one of its files succeeds.
            "readers": [task.key for task in tasks if task.reads_files],
            "columns": run_columns(),
            "provenance": provenance,
        },
        uses={"tasks": tasks},
    )
