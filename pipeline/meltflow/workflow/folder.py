"""The results folder: its lock and format, whether its files are still ours, and the removal of outdated ones.

No file of the user's is removed or overwritten. One that stands where a result must go is moved to `EDITED`.
"""

import contextlib
import json
import shutil
import time
from collections.abc import Collection, Iterable
from functools import cache
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from meltflow.errors import InputError
from meltflow.workflow.fingerprint import hash_file
from meltflow.workflow.records import FORMAT_VERSION, RECORD, STATE, Result, find_record

WORK, LOGS, DRAFTS, EDITED = (f"{STATE}/{name}" for name in ("work", "logs", "drafts", "edited"))
_MANIFEST, _HASHES = f"{STATE}/manifest.json", f"{STATE}/hashes.json"
CLOSE_IT = "Close it in Excel or wherever it is open, and run again"
_COARSEST_CLOCK_S = 2  # FAT's: a file this young could change again and keep its date


class ResultsFolder:
    def __init__(self, campaign: Path, path: Path) -> None:
        self.path = path.resolve()
        for name in ("raw", "calibration"):
            inputs = (campaign / name).resolve()
            if inputs.is_relative_to(self.path) or self.path.is_relative_to(inputs):
                raise InputError(self.path, f"results there would mix with {name}/", "Name a folder of their own")
        if _read_json(self.path / _MANIFEST).get("format_version", 0) > FORMAT_VERSION:
            raise InputError(self.path / _MANIFEST, "a newer meltflow wrote it", "Upgrade, or name another --results")
        self._hashes = _read_json(self.path / _HASHES)
        self._lock: FileLock | None = None
        self._campaign, self._input_hashes = campaign.absolute(), dict[str, str]()

    def lock(self) -> None:
        """The system frees this lock when its holder dies, however it dies."""
        try:
            (self.path / STATE).mkdir(parents=True, exist_ok=True)
            self._lock = self._lock or FileLock(self.path / STATE / "lock", thread_local=False)
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(self.path, "another meltflow run is writing here", "Wait for it, or stop it") from None
        except OSError as error:
            mend = "Name a folder that can be written with --results DIR"
            raise InputError(self.path, f"it cannot be written ({error.strerror})", mend) from None

    def release(self) -> None:
        if self._lock and self._lock.is_locked:
            shutil.rmtree(self.path / DRAFTS, ignore_errors=True)
            with contextlib.suppress(OSError):  # The disk may be full, and this only saves time.
                (self.path / _HASHES).write_text(json.dumps(self._hashes), encoding="utf-8")
            self._lock.release(force=True)

    def take_over(self) -> None:
        """Version 1 kept its work in store/, and listed its files in the manifest. The list stays until `tidy`."""
        manifest = _read_json(self.path / _MANIFEST)
        if manifest.get("format_version") != FORMAT_VERSION:
            self._write_manifest(manifest.get("files", {}))
            for old in (self.path / STATE / "store", *(self.path / STATE).glob("work-*")):
                shutil.rmtree(old, ignore_errors=True)

    def hash_input(self, path: Path | str) -> str:
        """Of a file in the campaign, read once a run whatever its dates."""
        if (name := Path(path).as_posix()) not in self._input_hashes:
            try:
                self._input_hashes[name] = hash_file(self._campaign / path)
            except OSError:  # The step that opens it reports why.
                self._input_hashes[name] = "unreadable"
        return self._input_hashes[name]

    def altered(self, result: Result) -> list[Path]:
        """The job's files that are gone or hold something else now."""
        hashes = {result.path_of(one): one.sha256 for one in result.published}
        changed = [path for path, sha256 in hashes.items() if self._hash(path) != sha256]
        return changed + [result.file(name) for name in result.work if not result.file(name).exists()]

    def tidy(self, current: Iterable[Result], refused_runs: Collection[str]) -> None:
        """Remove the files and work of jobs that the campaign no longer has."""
        # Not by their paths, whose letter case some file systems keep from before a renaming.
        results = {(result.step, result.run, result.photo): result for result in current}
        wanted = {one.path for result in results.values() for one in result.published}
        outdated, folders = dict(release_hashes(self.path)), []
        for file in (self.path / WORK).rglob(RECORD):
            old = find_record(self.path, file.relative_to(self.path).as_posix())
            if old and (old.step, old.run, old.photo) in results:
                self.altered(old)  # Hashed now, so that the next run need not.
            # A typing slip that refuses a run should not cost its streaks.
            elif not (old and old.run in refused_runs and not old.published):
                outdated |= {one.path: one.sha256 for one in old.published} if old else {}
                folders.append(file.parent)
        for path in outdated.keys() - wanted:
            try:
                vacate(self.path, path, {outdated[path]}, remove=True)
            except PermissionError:
                raise InputError(self.path / path, "it is out of date, but cannot be removed", CLOSE_IT) from None
            self._prune(path)
        for folder in folders:
            shutil.rmtree(folder)
        self._write_manifest({})

    def set_aside(self) -> set[Path]:
        return {path for path in (self.path / EDITED).rglob("*") if path.is_file()}

    def drop_stand_ins(self, paths: Iterable[str]) -> None:
        """Remove the empty files that stood for outputs which the data did not give."""
        for path in paths:
            with contextlib.suppress(OSError):
                if not (self.path / path).stat().st_size:
                    (self.path / path).unlink()
                    self._prune(path)

    def _prune(self, path: str) -> None:
        with contextlib.suppress(OSError):  # A folder that still holds something stays.
            for folder in Path(path).parents[:-1]:
                (self.path / folder).rmdir()

    def _hash(self, path: Path) -> str | None:
        """Read anew only if the size or a date has changed, as git does."""
        try:
            status = path.stat()
            stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
            if (known := self._hashes.get(str(path))) and known[1:] == stamp:
                return str(known[0])
            sha256 = hash_file(path)
        except OSError:
            return None
        if time.time() - status.st_mtime > _COARSEST_CLOCK_S:
            self._hashes[str(path)] = [sha256, *stamp]
        return sha256

    def _write_manifest(self, files: dict[str, list[str]]) -> None:
        draft = self.path / f"{_MANIFEST}.new"
        draft.write_text(json.dumps({"format_version": FORMAT_VERSION, "files": files}), encoding="utf-8")
        draft.replace(self.path / _MANIFEST)
        release_hashes.cache_clear()


@cache
def release_hashes(results: Path) -> dict[str, str]:
    """The files that format version 1 wrote and that no run has cleared since."""
    return {path: entry[0] for path, entry in _read_json(results / _MANIFEST).get("files", {}).items()}


def vacate(results: Path, path: str, ours: Collection[str | None], remove: bool) -> None:
    """Set aside the file at `path` unless it is empty or has one of our hashes. With `remove`, ours goes too."""
    file = results / path
    if not file.is_file() or ".." in Path(path).parts or not file.is_relative_to(results):
        return
    if file.stat().st_size and hash_file(file) not in ours:
        spare = next(place for n in count(1) if not (place := results / EDITED / str(n) / path).exists())
        spare.parent.mkdir(parents=True, exist_ok=True)
        file.replace(spare)
    if remove:
        file.unlink(missing_ok=True)


def _read_json(path: Path) -> dict:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
