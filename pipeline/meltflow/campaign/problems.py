"""A refusal or warning: one row of problems.csv."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Problem:
    run: str
    photo: str
    severity: Severity
    message: str

    @property
    def line(self) -> str:
        """As a terminal shows it: with its run and photo, unless the message names them."""
        place = "/".join(part for part in (self.run, self.photo) if part)
        named = self.message.startswith(f"raw/{self.run}") and self.photo.rpartition("/")[2] in self.message
        return f"{self.severity}: {'' if named or not place else f'{place}: '}{self.message}"
