"""Where a photo's pixels are."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """One page of one file. `path` is relative to the campaign, and `name` goes in the tables' `photo` column."""

    path: Path
    page: int
    view: str
    name: str

    @property
    def label(self) -> str:
        return f"{self.view}/{self.name}"
