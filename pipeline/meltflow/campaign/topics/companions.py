"""The kinds of run that have tables and no photos: limiting current and vented enclosure."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from meltflow.campaign.discovery.card import child, entries
from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.problems import Problem
from meltflow.campaign.readers.tables import TABLE_SUFFIXES
from meltflow.campaign.topics.notes import refusal, warning
from meltflow.campaign.topics.parts import run_table, usable_table
from meltflow.errors import InputError


def limiting_current(campaign: Campaign, run: Run) -> dict[str, Any] | None:
    sweeps = [path for path in _in_sweeps(campaign, run) if path.suffix.lower() in TABLE_SUFFIXES]
    return {"cell": run.settings, "sweeps": sweeps} if sweeps else None


def enclosure(campaign: Campaign, run: Run) -> dict[str, Any] | None:
    log = usable_table(campaign, run, "log") if run.settings.kind == "enclosure" else None
    return {"vessel": run.settings, "log": log} if log else None


def problems(campaign: Campaign, run: Run) -> Iterator[Problem]:
    for other in (path for path in _in_sweeps(campaign, run) if path.suffix.lower() not in TABLE_SUFFIXES):
        yield warning(run, "", f"sweeps/{other.name} is passed over", "Save a sweep as .csv, .tsv, .txt or .xlsx")
    if run.settings.kind == "limiting_current" and not limiting_current(campaign, run):
        yield refusal(run, "", "the run has no sweeps", "Put tables of voltage_v and current_a in its sweeps/ folder")
    try:
        if run.settings.kind == "enclosure" and not run_table(campaign, run, "log"):
            mend = "Put the thermocouples' table beside run.yaml as log.csv or log.xlsx"
            yield refusal(run, "", "the run has no log", mend)
    except InputError as error:
        yield refusal(run, "", f"{error.file.name}: {error.cause}", error.mend)


def _in_sweeps(campaign: Campaign, run: Run) -> list[Path]:
    folder = child(campaign.root / run.folder, "sweeps") if run.settings.kind == "limiting_current" else None
    return [path.relative_to(campaign.root) for path in entries(folder)] if folder and folder.is_dir() else []
