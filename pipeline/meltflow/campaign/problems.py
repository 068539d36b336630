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
