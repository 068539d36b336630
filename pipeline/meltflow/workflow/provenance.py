"""What the summary is told: the runs, the faults seen beforehand, and all that the results were made from."""

import platform
from typing import Any

from meltflow.campaign.settings.base import files_in
from meltflow.columns.catalogue import run_columns
from meltflow.workflow.bridge import Bridge
from meltflow.workflow.fingerprint import code_fingerprint, library_version, step_code
from meltflow.workflow.step import Step


def summary_settings(bridge: Bridge, steps: list[Step]) -> dict[str, Any]:
    campaign, names = bridge.campaign, sorted(step.name for step in steps if step.cases)
    libraries = sorted({"meltflow", "snakemake"}.union(*(step_code(name)[1] for name in names)))
    read = {path for step in steps for case in step.cases.values() for path in files_in(case.settings)}
    inputs = sorted({*read, *campaign.settings_files})
    runs = {run.name: run.settings.model_dump(mode="json") for run in campaign.runs}
    provenance = {
        "versions": {"python": platform.python_version()} | {name: library_version(name) for name in libraries},
        "code_sha256": {name: code_fingerprint(name) for name in names},
        "inputs_sha256": {path.as_posix(): bridge.folder.hash_input(path) for path in inputs},
        "calibrations": {name: values.model_dump(mode="json") for name, values in campaign.calibrations.items()},
        "runs": runs,
    }
    every = {name: runs.get(name, {}) for name in campaign.run_names}
    return {"runs": every, "problems": bridge.problems, "columns": run_columns(), "provenance": provenance}
