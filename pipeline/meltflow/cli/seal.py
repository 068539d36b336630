"""Lets `meltflow run` see that nothing has changed since a finished run, without Snakemake's graph of every photo."""

import json
import platform
from collections.abc import Iterator
from pathlib import Path

from meltflow.campaign.discovery.discover import Campaign
from meltflow.campaign.problems import Problem
from meltflow.results.folder import ResultsFolder
from meltflow.results.records import STATE, find_record, hash_file, read_json
from meltflow.workflow.fingerprint import PACKAGE, hash_value, library_version

_SEAL = f"{STATE}/seal.json"


def seal(campaign: Campaign, problems: list[Problem], folder: ResultsFolder, records: list[str]) -> None:
    """Note the jobs' records, and hashes of all that the results depend on."""
    text = json.dumps({"records": records, "state": [*_state(campaign, problems, folder, records)]})
    (folder.path / _SEAL).write_text(text, encoding="utf-8")


def is_unbroken(campaign: Campaign, problems: list[Problem], folder: ResultsFolder) -> bool:
    written = read_json(folder.path / _SEAL)
    try:
        state = _state(campaign, problems, folder, written["records"])
        if any(now != then for now, then in zip(state, written["state"], strict=True)):
            return False
    except (OSError, KeyError, TypeError, ValueError):
        return False
    results = (find_record(folder.path, place) for place in written["records"])
    return all(result and not result.retry and not folder.altered(result) for result in results)


def _state(campaign: Campaign, problems: list[Problem], folder: ResultsFolder, records: list[str]) -> Iterator[str]:
    """The cheapest first."""
    yield hash_value(repr((campaign.runs, campaign.run_names, campaign.calibrations, problems)))
    yield hash_value(sorted(path.relative_to(campaign.root).as_posix() for path in campaign.root.glob("raw/*/**/*")))
    provenance = read_json(folder.path / "provenance.json")
    yield hash_value([platform.python_version(), *map(library_version, provenance.get("versions", ()))])
    sources = sorted(path for path in PACKAGE.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    yield hash_value([hash_file(path) for path in (*sources, *(folder.path / place for place in records))])
    yield hash_value([folder.hash_input(Path(name)) for name in provenance.get("inputs_sha256", ())])
