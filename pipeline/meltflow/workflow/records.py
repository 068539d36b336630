"""What a job leaves beside its results: a record of how it went, and the work that later steps read."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meltflow.campaign.problems import Problem
from meltflow.workflow import codec
from meltflow.workflow.csv_text import read_csv

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 2
STATE = ".meltflow"
RECORD = "record.json"


@dataclass(frozen=True)
class Published:
    """A file for the user. `path` is its place under results/, and `draft` its name in the job's folder until then."""

    name: str
    path: str
    draft: str
    role: str
    title: str
    caption: str
    sha256: str = ""


@dataclass(frozen=True)
class Result:
    """`place` is the record's path under `results`. `key` and `upstream` are hashes of what the job was given.

    `work` has the hashes of the files beside the record, and `stuck` those of old results that could not be replaced.
    """

    results: Path
    place: str
    step: str
    run: str
    photo: str
    key: str
    upstream: str
    ok: bool
    retry: bool
    stuck: dict[str, str]
    reads_files: bool
    summary: dict[str, Any]
    problems: list[Problem]
    published: list[Published]
    work: dict[str, str]

    def has(self, name: str) -> bool:
        return f"{name}.json" in self.work or name in self.work or self._find(name) is not None

    def load(self, name: str) -> Any:
        return codec.load(self.file(name))

    def file(self, name: str) -> Path:
        return (self.results / self.place).parent / name

    def path_of(self, published: Published) -> Path:
        """A draft stays where its place could not be written, as when the old table is open in Excel."""
        return self.file(published.draft) if published.draft in self.work else self.results / published.path

    def output(self, name: str) -> Path:
        published = self._find(name)
        if published is None:
            raise KeyError(f"{self.step} published no {name}")
        return self.path_of(published)

    def table(self, name: str) -> "pd.DataFrame | None":
        return read_csv(self.output(name)) if self._find(name) else None

    def _find(self, name: str) -> Published | None:
        return next((published for published in self.published if published.name == name), None)


def read_record(results: Path, place: str) -> Result:
    record = json.loads((results / place).read_bytes())
    record["problems"] = [Problem(**problem) for problem in record["problems"]]
    record["published"] = [Published(**published) for published in record["published"]]
    return Result(results, place, **record)


def find_record(results: Path, place: str) -> Result | None:
    """None for a record that is missing or damaged."""
    try:
        return read_record(results, place)
    except (OSError, ValueError, KeyError, TypeError):
        return None
