"""Moves a finished job's files into place.

No file of the user's is removed or overwritten. One that stands where a result must go is moved to `EDITED`.
"""

import json
import shutil
from collections.abc import Collection, Iterable
from dataclasses import fields, replace
from functools import cache
from itertools import count
from pathlib import Path

from meltflow.campaign.problems import Problem
from meltflow.errors import DISK_FULL, InputError
from meltflow.results.records import EDITED, MANIFEST, RECORD, Result, find_record, hash_file, read_json

CLOSE_IT = "Close it in Excel or wherever it is open, and run again"


def publish(result: Result, drafts: Path, outputs: Iterable[str]) -> None:
    """The files for the user go first. `drafts` then takes the place of the job's old work, with the record in it."""
    _replace_files(result, drafts, outputs)
    result.work = sorted(path.name for path in drafts.iterdir())
    record = {one.name: getattr(result, one.name) for one in fields(Result) if one.name not in ("results", "place")}
    text = json.dumps(record, default=lambda value: value.tolist() if hasattr(value, "dtype") else vars(value))
    (drafts / RECORD).write_text(text, encoding="utf-8")
    shutil.rmtree(place := (result.results / result.place).parent, ignore_errors=True)
    place.parent.mkdir(parents=True, exist_ok=True)
    drafts.rename(place)


def _replace_files(result: Result, drafts: Path, outputs: Iterable[str]) -> None:
    written = [one for one in result.published if (drafts / one.draft).exists()]
    result.published = [replace(one, sha256=hash_file(drafts / one.draft)) for one in written]
    made, before = {one.path: one for one in result.published}, find_record(result.results, result.place)
    ours = {one.path: one.sha256 for one in before.published} if before else {}
    stuck = before.stuck if before else {}
    for path in sorted({*made, *ours, *stuck, *outputs}, key=lambda path: (path in made, path)):
        target, new = result.results / path, made.get(path)
        try:
            vacate(result.results, path, {ours.get(path), stuck.get(path), new.sha256 if new else None}, remove=not new)
            if new:
                target.parent.mkdir(parents=True, exist_ok=True)
                (drafts / new.draft).replace(target)
        except OSError as error:
            if error.errno in DISK_FULL:
                raise
            result.retry, result.stuck[path] = True, stuck.get(path) or ours.get(path, "")
            refusal = InputError(target, f"it is out of date, but cannot be replaced ({error.strerror})", CLOSE_IT)
            result.problems.append(Problem(result.run, "", "error", str(refusal)))


def vacate(results: Path, path: str, ours: Collection[str | None], remove: bool) -> None:
    """Set aside the file at `path` unless it is empty or has one of our hashes. With `remove`, ours goes too."""
    file = results / path
    if not file.is_file() or ".." in Path(path).parts or not file.is_relative_to(results):
        return
    if file.stat().st_size and hash_file(file) not in {*ours, version_1_hashes(results).get(path)}:
        spare = next(place for n in count(1) if not (place := results / EDITED / str(n) / path).exists())
        spare.parent.mkdir(parents=True, exist_ok=True)
        file.replace(spare)
    if remove:
        file.unlink(missing_ok=True)


@cache
def version_1_hashes(results: Path) -> dict[str, str]:
    """The files that format version 1 wrote and that no run has cleared since."""
    return {path: entry[0] for path, entry in read_json(results / MANIFEST).get("files", {}).items()}
