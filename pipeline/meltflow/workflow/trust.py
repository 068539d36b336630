"""The cases in which Snakemake would take a job's files as up to date, and they are not."""

from collections.abc import Callable
from typing import Any

from snakemake.io import IOFile

from meltflow.workflow.fingerprint import hash_records
from meltflow.workflow.folder import WORK, ResultsFolder
from meltflow.workflow.records import find_record
from meltflow.workflow.step import Case, Step


def must_force(
    step: Step, case: Case, folder: ResultsFolder, prefix: str, notes: Any, say: Callable[[str], None]
) -> bool:
    """`notes` is Snakemake's persistence. What it notices by itself is left to it, so that it gives its own reason."""
    if (result := find_record(folder.path, case.record)) is None:
        return any((folder.path / path).exists() for path in (case.record, *step.paths(case)))
    altered = folder.altered(result)
    for path in (path for path in altered if path.exists()):
        say(f"warning: {path} was edited, so it is made again.")
    if altered or result.retry:
        return True
    if result.key != step.key(case):  # Its notes may be lost, or newer than results put back from a backup.
        if not (noted := notes.metadata(IOFile(prefix + case.record))):
            return True
        records = {path.removeprefix(prefix) for path in noted["input"] or () if f"{WORK}/" in path}
        return set(noted["params"]) == set(map(repr, step.hashes(case).values())) and records == {*step.upstream(case)}
    # It compares an input's content only if that is the younger.
    upstream = [folder.path / place for place in step.upstream(case)]
    made_s = (folder.path / case.record).stat().st_mtime
    all_older = all(path.exists() and path.stat().st_mtime <= made_s for path in upstream)
    return all_older and hash_records(upstream) != result.upstream
