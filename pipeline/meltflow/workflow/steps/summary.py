"""Gathers every job's cells and problems into runs.csv and problems.csv, and writes provenance.json."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from meltflow.campaign.problems import Problem
from meltflow.columns.campaign import PROBLEM_COLUMNS
from meltflow.columns.csv_text import rows_text
from meltflow.results.records import FORMAT_VERSION, Result
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    results, runs, columns = job.uses["jobs"], job.settings["runs"], job.settings["columns"]
    found = [*job.settings["problems"], *(one for result in job.upstream for one in result.problems)]
    place = {name: index for index, name in enumerate(runs)}
    problems = sorted(dict.fromkeys(found), key=lambda one: (one.severity != "error", place.get(one.run, -1)))
    rows = [_row(name, settings, results, problems) for name, settings in runs.items()]
    if undeclared := {name for row in rows for name in row} - set(columns):
        raise KeyError(f"undeclared columns of runs.csv: {sorted(undeclared)}")
    _write(job, "runs.csv", columns, rows)
    _write(job, "problems.csv", PROBLEM_COLUMNS, map(vars, problems))
    provenance = {"format_version": FORMAT_VERSION, **job.settings["provenance"]}
    job.output("provenance.json").write_bytes(json.dumps(provenance, indent=1, ensure_ascii=False).encode())
    job.save("records", [result.place for result in job.upstream])
    job.save("columns", columns)
    job.save("runs", rows)
    job.save("problems", problems)


def _row(name: str, settings: Mapping[str, Any], results: list[Result], problems: list[Problem]) -> dict[str, Any]:
    own = [result for result in results if result.run == name]
    measured = any(result.reads_files and result.published for result in own)
    short = any(result.summary.get("_fell_short") for result in own)
    refused = any(problem.run == name and problem.severity == "error" for problem in problems)
    status = ("partial" if refused or short else "ok") if measured else ("refused" if refused else "empty")
    cells = {key: value for result in own for key, value in result.summary.items() if not key.startswith("_")}
    stated = {key: settings.get(key) for key in ("kind", "water_temperature_c")}
    return {"run": name, "status": status, **stated, **cells}


def _write(job: Job, name: str, columns: Mapping[str, str], rows: Iterable[Mapping[str, Any]]) -> None:
    text = rows_text([columns, *([row.get(column) for column in columns] for row in rows)])
    job.output(name, "table").write_bytes(text.encode())
