"""Does one job. A refusal is a result too, so that the rest of the campaign can finish."""

import errno
import importlib
import json
import shutil
import traceback
import uuid
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from meltflow.campaign.settings.base import files_in
from meltflow.errors import InputError, MeltflowError
from meltflow.workflow.fingerprint import hash_file, hash_records
from meltflow.workflow.folder import CLOSE_IT, DRAFTS, release_hashes, vacate
from meltflow.workflow.job import Job
from meltflow.workflow.records import RECORD, find_record

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def perform(order: Mapping[str, Any]) -> None:
    """Call the step in a draft folder, then move what it made into place. Paths in settings start at the campaign."""
    job = _start(order)
    complain = job.warn if order["advisory"] else job.refuse
    failed = [result for result in job.needs.values() if not result.ok]
    # A run tells of its own failures already, but not yet of a calibration's or a shared model's.
    for problem in (one for result in failed if job.run and result.run != job.run for one in result.problems):
        complain(problem.message, photo="")
    ok, crashed = not failed, False
    try:
        if ok:
            importlib.import_module(f"meltflow.workflow.steps.{job.step}").run(job)
    except MeltflowError as error:
        ok = False
        complain(_with_file(error, job))
    except Exception as error:
        if isinstance(error, OSError) and error.errno in DISK_FULL:
            raise
        traceback.print_exc()
        ok, crashed = False, True
        cause = f"meltflow failed in its {job.step} step ({type(error).__name__}: {error})"
        job.refuse(_with_file(MeltflowError(cause, "Please report this, with results/.meltflow/logs/"), job))
    _finish(job, order, ok, retry=crashed)


def record_death(order: Mapping[str, Any], how: str) -> None:
    """The result of a job whose process was killed under it."""
    job = _start(order)
    cause = f"its {job.step} step was ended by {how}, as happens when memory runs out"
    job.refuse(_with_file(MeltflowError(cause, "Run again, with fewer --cores"), job))
    _finish(job, order, ok=False, retry=True)


def _start(order: Mapping[str, Any]) -> Job:
    # Not a temporary folder, which would be closed to the user's colleagues.
    draft = Path(order["results"], DRAFTS, uuid.uuid4().hex)
    draft.mkdir(parents=True)
    return Job(order, draft)


def _finish(job: Job, order: Mapping[str, Any], ok: bool, retry: bool) -> None:
    """A failed job keeps its overlay, which shows what went wrong, and no numbers."""
    kept = [one for one in job.published if job.file(one.draft).exists() and (ok or one.role in ("overlay", "plain"))]
    made = {one.path: replace(one, sha256=hash_file(job.file(one.draft))) for one in kept}
    before = find_record(job.results, order["record"])
    ours = {one.path: one.sha256 for one in before.published} if before else {}
    stuck, still_stuck = before.stuck if before else {}, {}
    for path in sorted({*made, *ours, *stuck, *order["outputs"]}, key=lambda path: (path in made, path)):
        target, new = job.results / path, made.get(path)
        try:
            known = {
                ours.get(path),
                stuck.get(path),
                release_hashes(job.results).get(path),
                new.sha256 if new else None,
            }
            vacate(job.results, path, known, remove=new is None)
            if new:
                target.parent.mkdir(parents=True, exist_ok=True)
                job.file(new.draft).replace(target)
        except OSError as error:
            if error.errno in DISK_FULL:
                raise
            still_stuck[path] = stuck.get(path) or ours.get(path, "")
            cause = f"it is out of date, but cannot be replaced ({error.strerror})"
            job.refuse(str(InputError(target, cause, CLOSE_IT)), "")
    record = {name: order[name] for name in ("step", "run", "photo", "key")} | {
        "upstream": hash_records([job.results / result.place for result in job.upstream]),
        "ok": ok,
        "retry": retry or bool(still_stuck),
        "stuck": still_stuck,
        "reads_files": any(files_in(job.settings)),
        "summary": job.summary if ok else {},
        "problems": [vars(problem) for problem in job.problems],
        "published": [vars(one) for one in made.values()],
        "work": {path.name: hash_file(path) for path in sorted(job.folder.iterdir()) if path.is_file()},
    }
    job.file(RECORD).write_text(json.dumps(record, default=lambda value: value.tolist()), encoding="utf-8")
    place = (job.results / order["record"]).parent
    shutil.rmtree(place, ignore_errors=True)
    place.parent.mkdir(parents=True, exist_ok=True)
    job.folder.rename(place)


def _with_file(error: MeltflowError, job: Job) -> str:
    if isinstance(error, InputError):
        return str(error)
    fallback = Path("raw", job.run, job.photo) if job.run else next(files_in(job.settings), None)
    file = job.settings["source"].path if "source" in job.settings else fallback
    return str(InputError(file, error.cause, error.mend) if file else error)
