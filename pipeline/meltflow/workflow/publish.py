"""Makes results/ show exactly the current tasks' files. It touches no file that it did not write."""

import contextlib
import hashlib
import json
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from meltflow.errors import InputError
from meltflow.workflow.store import FORMAT_VERSION, Store

# A typing slip that refuses a run should not cost its image work, so unused tasks outlive a few runs.
_RUNS_TO_KEEP_UNUSED = 5


@dataclass
class Manifest:
    """`files` maps each path under results/ to its hash and size. `tasks` is the hash of the keys shown."""

    format_version: int = FORMAT_VERSION
    tasks: str = ""
    files: dict[str, tuple[str, int]] = field(default_factory=dict)
    unused: dict[str, int] = field(default_factory=dict)


def _manifest_file(store: Store) -> Path:
    return store.folder.parent / "manifest.json"


def _read_manifest(store: Store) -> Manifest:
    try:
        values = json.loads(_manifest_file(store).read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return Manifest()
    if values["format_version"] > FORMAT_VERSION:
        raise InputError(_manifest_file(store), "a newer meltflow wrote it", "Upgrade, or name another --results")
    return Manifest(**values)


def _write_manifest(manifest: Manifest, store: Store, work: Path) -> None:
    (work / "manifest.json").write_text(json.dumps(asdict(manifest)), encoding="utf-8")
    (work / "manifest.json").replace(_manifest_file(store))


def _digest(keys: Sequence[str]) -> str:
    return hashlib.sha256(" ".join(keys).encode()).hexdigest()


def _intact(path: Path, size: int) -> bool:
    return path.is_file() and path.stat().st_size == size


def is_published(keys: Sequence[str], store: Store, results: Path) -> bool:
    manifest = _read_manifest(store)
    return manifest.tasks == _digest(keys) and all(
        _intact(results / name, size) for name, (_, size) in manifest.files.items()
    )


def publish(keys: Sequence[str], store: Store, results: Path, work: Path) -> None:
    old = _read_manifest(store)
    wanted, sources = {}, {}
    for result in map(store.result, keys):
        for one in result.published:
            sources[one.path] = result.path_of(one)
            wanted[one.path] = (one.sha256, result.path_of(one).stat().st_size)
    changed = [
        name
        for name, (digest, size) in wanted.items()
        if name not in old.files or old.files[name][0] != digest or not _intact(results / name, size)
    ]
    # Say what is about to change first: after a kill, those files are known to be ours and not to be trusted.
    _write_manifest(Manifest(files=old.files | dict.fromkeys(changed, ("", -1)), unused=old.unused), store, work)
    for name in old.files.keys() - wanted.keys():
        _remove(results / name, results)
    for name in changed:
        (results / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(sources[name], work / "copy").replace(results / name)
    unused = _age_unused(set(keys), old.unused, store, work)
    # A crashed task is tried again under the same key, so what it shows now is not final.
    shown = _digest(keys) if all(map(store.holds, keys)) else ""
    _write_manifest(Manifest(tasks=shown, files=wanted, unused=unused), store, work)


def _remove(path: Path, results: Path) -> None:
    path.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # A folder that still holds something stays.
        for folder in path.relative_to(results).parents[:-1]:
            (results / folder).rmdir()


def _age_unused(keys: set[str], ages: dict[str, int], store: Store, work: Path) -> dict[str, int]:
    unused = {path.name: ages.get(path.name, 0) + 1 for path in store.folder.iterdir() if path.name not in keys}
    for key, age in unused.items():
        if age > _RUNS_TO_KEEP_UNUSED:
            store.discard(key, work)
    return {key: age for key, age in unused.items() if age <= _RUNS_TO_KEEP_UNUSED}
