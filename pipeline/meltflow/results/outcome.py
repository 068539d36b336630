"""How a run of the workflow ended, in a few lines and as an exit status."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from meltflow.campaign.problems import Problem
from meltflow.results.records import RECORD, WORK, read_record

_PROBLEMS_SHOWN = 8


@dataclass(frozen=True)
class Outcome:
    results: Path
    runs: list[dict[str, Any]]
    problems: list[Problem]

    @property
    def exit_status(self) -> int:
        """0 all done; 1 something was refused and the rest is done; 2 nothing could be done."""
        if not any(run["status"] in ("ok", "partial") for run in self.runs):
            return 2
        return int(any(problem.severity == "error" for problem in self.problems))

    def text(self, already_shown: Sequence[Problem] = ()) -> str:
        width = max(len(run["run"]) for run in self.runs)
        lines = [f"{run['run']:{width}}  {run['status']:7}  {_findings(run)}".rstrip() for run in self.runs]
        new = [problem for problem in self.problems if problem not in already_shown]
        lines += list(dict.fromkeys(problem.line for problem in new))[:_PROBLEMS_SHOWN]
        errors = sum(problem.severity == "error" for problem in self.problems)
        counts = f"{errors} refused, {len(self.problems) - errors} warned of; see {self.results / 'problems.csv'}"
        lines.append(f"Problems: {counts if self.problems else 'none'}")
        lines.append(f"Report: {self.results / 'report.html'}")
        return "\n".join(lines)


def _findings(run: Mapping[str, Any]) -> str:
    findings = [run.get("regime") or run["kind"] or ""]
    if run.get("nu_mean") is not None:
        findings.append(f"mean Nu {run['nu_mean']:.3g}")
    return ", ".join(finding for finding in findings if not finding.endswith("nan"))


def read_outcome(results: Path) -> Outcome:
    """The failures of the last three jobs are told here alone, since problems.csv is written by then."""
    last = [read_record(results, f"{WORK}/{step}/{RECORD}") for step in ("summary", "workbook", "page")]
    summary, late = last[0], [problem for result in last for problem in result.problems]
    if not summary.ok:
        return Outcome(results, [{"run": "", "kind": "", "status": "refused"}], late)
    return Outcome(results, summary.load("runs"), summary.load("problems") + late)
