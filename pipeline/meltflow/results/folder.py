"""The results folder: its lock and format, whether its files are still ours, and the removal of outdated ones."""

import json
import os
import shutil
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from meltflow.errors import InputError
from meltflow.results.publish import CLOSE_IT, vacate, version_1_hashes
from meltflow.results.records import (
    DRAFTS,
    EDITED,
    FORMAT_VERSION,
    MANIFEST,
    RECORD,
    STATE,
    WORK,
    Result,
    find_record,
    hash_file,
    read_json,
)

_HASHES, _RUNNING = f"{STATE}/hashes.json", f"{STATE}/running"
_COARSEST_CLOCK_S = 2  # FAT's: a file this young could change again and keep its date


class ResultsFolder:
    def __init__(self, campaign: Path, path: Path) -> None:
        self.path, self._campaign = path.resolve(), campaign.resolve()
        for name in ("raw", "calibration"):
            inputs = (campaign / name).resolve()
            if inputs.is_relative_to(self.path) or self.path.is_relative_to(inputs):
                raise InputError(self.path, f"results there would mix with {name}/", "Name a folder of their own")
        if read_json(self.path / MANIFEST).get("format_version", 0) > FORMAT_VERSION:
            raise InputError(self.path / MANIFEST, "a newer meltflow wrote it", "Upgrade, or name another --results")
        self._hashes, self.hash_input = read_json(self.path / _HASHES), cache(self._hash_input)
        self._lock = FileLock(self.path / STATE / "lock", thread_local=False)
        self._set_aside_before: set[Path] | None = None  # None unless a run is writing

    def lock(self) -> None:
        """The system frees this lock when its holder dies, however it dies."""
        try:
            (self.path / STATE).mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(self.path, "another meltflow run is writing here", "Wait for it, or stop it") from None
        except OSError as error:
            mend = "Name a folder that can be written with --results DIR"
            raise InputError(self.path, f"it cannot be written ({error.strerror})", mend) from None

    def release(self) -> None:
        if self._lock.is_locked:
            shutil.rmtree(self.path / DRAFTS, ignore_errors=True)
            with suppress(OSError):  # The disk may be full, and this only saves time.
                (self.path / _HASHES).write_text(json.dumps(self._hashes), encoding="utf-8")
            self._lock.release(force=True)

    def begin_writing(self) -> bool:
        """Returns whether the last run here was killed."""
        if self._set_aside_before is not None:
            return False
        self.lock()
        self._set_aside_before, was_killed = self._set_aside(), (self.path / _RUNNING).exists()
        (self.path / _RUNNING).touch()
        self._take_over()
        return was_killed

    def end_writing(self, outputs: Iterable[str], say: Callable[[str], None]) -> None:
        """`outputs` are all that the rules name. Snakemake made their folders, whether or not the data gave them."""
        if (before := self._set_aside_before) is not None:
            self._set_aside_before = None
            self._prune(outputs)
            (self.path / _RUNNING).unlink(missing_ok=True)
            for path in sorted(self._set_aside() - before):
                say(f"warning: a {path.name} that meltflow did not write was in a result's place. It is now {path}")

    def altered(self, result: Result) -> list[Path]:
        """The job's files that are gone or hold something else now."""
        changed = [file for one in result.published if self._hash(file := result.path_of(one)) != one.sha256]
        there = os.listdir(result.file(""))  # noqa: PTH208
        return changed + [result.file(name) for name in result.work if name not in there]

    def tidy(self, current: Collection[tuple[str, str, str]], refused_runs: Collection[str]) -> None:
        """Remove the files and work of jobs whose (step, run, photo) the campaign no longer has."""
        outdated, wanted, folders = dict(version_1_hashes(self.path)), set[str](), []
        for file in (self.path / WORK).rglob(RECORD):
            old = find_record(self.path, file.relative_to(self.path).as_posix())
            # Not by its path, whose letter case some file systems keep from before a renaming.
            if old and (old.step, old.run, old.photo) in current:
                wanted.update(one.path for one in old.published)
                self.altered(old)  # Hashed now, so that the next run need not.
            elif not (old and old.run in refused_runs and not old.published):  # A typing slip costs no streaks.
                outdated |= {one.path: one.sha256 for one in old.published} if old else {}
                folders.append(file.parent)
        for path in outdated.keys() - wanted:
            try:
                vacate(self.path, path, {outdated[path]}, remove=True)
            except PermissionError:
                raise InputError(self.path / path, "it is out of date, but cannot be removed", CLOSE_IT) from None
        self._prune(outdated)
        for folder in folders:
            shutil.rmtree(folder)
        self._write_manifest({})

    def _take_over(self) -> None:
        """Version 1 kept its work in store/, and listed its files in the manifest. The list stays until `tidy`."""
        if (manifest := read_json(self.path / MANIFEST)).get("format_version") != FORMAT_VERSION:
            self._write_manifest(manifest.get("files", {}))
            for old in (self.path / STATE / "store", *(self.path / STATE).glob("work-*")):
                shutil.rmtree(old, ignore_errors=True)

    def _prune(self, paths: Iterable[str]) -> None:
        """Remove the folders of these files, where they are empty."""
        for folder in {path.rpartition("/")[0] for path in paths}:
            with suppress(OSError):
                os.removedirs(self.path / folder)

    def _set_aside(self) -> set[Path]:
        return {path for path in (self.path / EDITED).rglob("*") if path.is_file()}

    def _hash_input(self, path: Path) -> str:
        """Of a file in the campaign, read once a run whatever its dates."""
        with suppress(OSError):  # The step that opens it reports why.
            return hash_file(self._campaign / path)
        return "unreadable"

    def _hash(self, path: Path) -> str | None:
        """Read anew only if the size or a date has changed, as git does."""
        with suppress(OSError):
            status = path.stat()
            stamp, known = [status.st_size, status.st_mtime_ns, status.st_ctime_ns], self._hashes.get(str(path), [])
            sha256: str = known[0] if known[1:] == stamp else hash_file(path)
            if time.time() - status.st_mtime > _COARSEST_CLOCK_S:
                self._hashes[str(path)] = [sha256, *stamp]
            return sha256
        return None

    def _write_manifest(self, files: dict[str, list[str]]) -> None:
        draft = self.path / f"{MANIFEST}.new"
        draft.write_text(json.dumps({"format_version": FORMAT_VERSION, "files": files}), encoding="utf-8")
        draft.replace(self.path / MANIFEST)
        version_1_hashes.cache_clear()
