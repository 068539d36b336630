"""What a job leaves beside its results: a record of how it went, and the work that later steps read."""

import hashlib
import json
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meltflow.campaign.problems import Problem
from meltflow.columns.csv_text import read_csv
from meltflow.results.codec import Reader

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 2
STATE, RECORD = ".meltflow", "record.json"
WORK, LOGS, DRAFTS, EDITED = (f"{STATE}/{name}" for name in ("work", "logs", "drafts", "edited"))
MANIFEST, PUBLISHED = f"{STATE}/manifest.json", f"{WORK}/published"  # the latter marks the end of the last job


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


@dataclass
class Result:
    results: Path
    place: str  # the record's path under `results`
    step: str
    run: str
    photo: str
    key: str  # a hash of all that the job was given
    reads_files: bool
    _: KW_ONLY
    ok: bool = False
    retry: bool = False  # its outcome, or that of a job before it, may be another next time
    stuck: dict[str, str] = field(default_factory=dict)  # the hashes of old results that could not be replaced
    summary: dict[str, Any] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    published: list[Published] = field(default_factory=list)
    work: list[str] = field(default_factory=list)  # the files beside the record

    def has(self, name: str) -> bool:
        return name in self.work

    def load(self, name: str) -> Any:
        with self.file(name).open("rb") as file:
            return Reader(file).load()

    def file(self, name: str) -> Path:
        return (self.results / self.place).parent / name

    def path_of(self, published: Published) -> Path:
        """A draft stays where its place could not be written, as when the old table is open in Excel."""
        return self.file(published.draft) if published.draft in self.work else self.results / published.path

    def read_table(self, name: str) -> "pd.DataFrame | None":
        """None if the job published no such table."""
        return next((read_csv(self.path_of(one)) for one in self.published if one.name == name), None)


def read_record(results: Path, place: str) -> Result:
    record = json.loads((results / place).read_bytes())
    record.pop("upstream", None)  # An earlier release wrote it.
    record["problems"] = [Problem(**problem) for problem in record["problems"]]
    record["published"] = [Published(**published) for published in record["published"]]
    return Result(results, place, **record)


def find_record(results: Path, place: str) -> Result | None:
    """None for a record that is missing or damaged."""
    try:
        return read_record(results, place)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_json(path: Path) -> dict[str, Any]:
    """Empty for a file that is missing or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
