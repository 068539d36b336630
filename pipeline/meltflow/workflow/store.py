"""Finished tasks, one folder each, named by key. A folder appears whole or not at all."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meltflow.campaign.problems import Problem
from meltflow.workflow import codec

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
RECORD = "record.json"
RETRY = "retry"


@dataclass(frozen=True)
class Published:
    """A file for the user. `path` is its place under results/, and `stored` its name in the task's folder."""

    name: str
    path: str
    stored: str
    role: str
    title: str
    caption: str
    sha256: str = ""


@dataclass(frozen=True)
class Result:
    """What a task left."""

    folder: Path
    step: str
    run: str
    photo: str
    ok: bool
    summary: dict[str, Any]
    problems: list[Problem]
    published: list[Published]

    def has(self, name: str) -> bool:
        return self.file(f"{name}.json").exists() or self.file(name).exists() or self._find(name) is not None

    def load(self, name: str) -> Any:
        return codec.load(self.file(name))

    def file(self, name: str) -> Path:
        return self.folder / name

    def path_of(self, published: Published) -> Path:
        return self.folder / published.stored

    def output(self, name: str) -> Path:
        published = self._find(name)
        if published is None:
            raise KeyError(f"{self.step} published no {name}")
        return self.path_of(published)

    def table(self, name: str) -> "pd.DataFrame | None":
        from meltflow.workflow.csv_text import read_csv

        return read_csv(self.output(name)) if self._find(name) else None

    def _find(self, name: str) -> Published | None:
        return next((published for published in self.published if published.name == name), None)


@dataclass(frozen=True)
class Store:
    folder: Path

    def holds(self, key: str) -> bool:
        """Whether a task need not run again. One that crashed is tried anew each time."""
        return (self.folder / key / RECORD).exists() and not (self.folder / key / RETRY).exists()

    def result(self, key: str) -> Result:
        record = json.loads((self.folder / key / RECORD).read_text(encoding="utf-8"))
        record["problems"] = [Problem(**problem) for problem in record["problems"]]
        record["published"] = [Published(**published) for published in record["published"]]
        return Result(self.folder / key, **record)

    def commit(self, key: str, draft: Path) -> None:
        self.folder.mkdir(exist_ok=True)
        self.discard(key, draft.parent)
        draft.rename(self.folder / key)

    def discard(self, key: str, scratch: Path) -> None:
        """Moved, not deleted in place, so that an interruption leaves no half folder."""
        if (self.folder / key).exists():
            (self.folder / key).rename(scratch / f"discarded-{key}")
