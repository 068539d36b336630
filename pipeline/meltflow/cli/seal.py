"""Lets `meltflow run` see that nothing has changed since a finished run, without Snakemake's graph of every photo."""

import json
import platform
from pathlib import Path

from meltflow.campaign.discovery.discover import Campaign
from meltflow.campaign.problems import Problem
from meltflow.results.folder import ResultsFolder
from meltflow.results.records import STATE, find_record, hash_file, read_json
from meltflow.workflow.fingerprint import PACKAGE, hash_value, library_version

_SEAL = f"{STATE}/seal.json"


def seal(campaign: Campaign, problems: list[Problem], folder: ResultsFolder, records: list[str]) -> None:
    """Note the jobs' records, and a hash of all that the results depend on."""
    text = json.dumps({"records": records, "state": _state(campaign, problems, folder, records)})
    (folder.path / _SEAL).write_text(text, encoding="utf-8")


def is_unbroken(campaign: Campaign, problems: list[Problem], folder: ResultsFolder) -> bool:
    written = read_json(folder.path / _SEAL)
    try:
        if _state(campaign, problems, folder, written["records"]) != written["state"]:
            return False
    except (OSError, KeyError, TypeError):
        return False
    results = (find_record(folder.path, place) for place in written["records"])
    return all(result and not result.retry and not folder.altered(result) for result in results)


def _state(campaign: Campaign, problems: list[Problem], folder: ResultsFolder, records: list[str]) -> str:
    provenance = read_json(folder.path / "provenance.json")
    sources = sorted(path for path in PACKAGE.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    state = [
        repr((campaign.runs, campaign.run_names, campaign.calibrations, problems)),
        sorted(path.relative_to(campaign.root).as_posix() for path in campaign.root.glob("raw/*/**/*")),
        [folder.hash_input(Path(name)) for name in provenance.get("inputs_sha256", ())],
        [platform.python_version(), *map(library_version, provenance.get("versions", ()))],
        [hash_file(path) for path in (*sources, *(folder.path / place for place in records))],
    ]
    return hash_value(state)
