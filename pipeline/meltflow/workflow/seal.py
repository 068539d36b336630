"""Lets `meltflow run` see that nothing has changed since a finished run, without Snakemake's graph of every photo."""

import json
import platform

from meltflow.campaign.discovery.discover import Campaign
from meltflow.campaign.problems import Problem
from meltflow.workflow.fingerprint import PACKAGE, hash_records, hash_value, library_version
from meltflow.workflow.folder import WORK, ResultsFolder
from meltflow.workflow.records import find_record

SEAL = f"{WORK}/published"


def seal(campaign: Campaign, problems: list[Problem], folder: ResultsFolder, records: list[str]) -> str:
    """The jobs' records, and a hash of all that the results depend on."""
    provenance = json.loads((folder.path / "provenance.json").read_bytes())
    state = [
        repr((campaign.runs, campaign.run_names, campaign.calibrations, problems)),
        sorted(path.relative_to(campaign.root).as_posix() for path in campaign.root.glob("raw/*/**/*")),
        [folder.hash_input(name) for name in provenance["inputs_sha256"]],
        [platform.python_version(), *map(library_version, provenance["versions"])],
        hash_records(sorted(path for path in PACKAGE.rglob("*") if path.is_file() and "__pycache__" not in path.parts)),
        hash_records(folder.path / place for place in records),
    ]
    return json.dumps({"records": records, "state": hash_value(state)})


def is_unbroken(campaign: Campaign, problems: list[Problem], folder: ResultsFolder) -> bool:
    try:
        records = json.loads(written := (folder.path / SEAL).read_text(encoding="utf-8"))["records"]
        if seal(campaign, problems, folder, records) != written:
            return False
    except (OSError, ValueError, KeyError, TypeError):
        return False
    results = (find_record(folder.path, place) for place in records)
    return all(result and not result.retry and not folder.altered(result) for result in results)
