"""What the Snakefile calls, whether `meltflow run`, plain `snakemake` or a cluster's job reads it."""

import json
import math
import sys
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from meltflow.errors import MeltflowError
from meltflow.workflow.outcome import problem_line, read_outcome
from meltflow.workflow.session import JOBS, PUBLISH, STATE, Session

SNAKEFILE = Path(__file__).parent / "Snakefile"
_CLUSTER_JOBS = 64
_START_UP_MIN = 10
_SLOWDOWN_ALLOWED = 10


class Bridge:
    """`session` is set by `meltflow run`, which starts Snakemake in its own process. A cluster's job has none."""

    session: Session | None = None

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        self._plain = workflow.is_main_process and self.session is None
        campaign = Path(str(config.get("campaign", ".")))
        results = Path(str(config.get("results", campaign / "results")))
        if self._plain:
            self.session = _open_session(campaign, results)
        self.work = self.session.work if self.session else _work_in_progress(results)

    def conclude(self) -> None:
        """Under plain `snakemake`, end with the summary that `meltflow run` prints."""
        if self._plain and self.session and self.session.has_published():
            print(read_outcome(self.session).text(already_shown=self.session.graph.problems))

    @cached_property
    def _targets(self) -> list[str]:
        workflow = self._workflow
        if self.session is None:
            return []
        steps = {task.step for task in self.session.graph.tasks}
        forced = steps if workflow.dag_settings.forceall else steps & set(workflow.dag_settings.forcerun)
        cores = (workflow.resource_settings.cores or 1) if workflow.local_exec else _CLUSTER_JOBS
        return [f"done/{PUBLISH}"] if self.session.schedule(cores, forced) else []

    def targets(self, _: Any) -> list[str]:
        """Called while the graph of jobs is built, when Snakemake knows the cores and what is forced."""
        return self._targets or [str(SNAKEFILE)]

    def _job(self, wildcards: Any) -> tuple[Path, dict[str, Any]]:
        (path,) = (self.work / JOBS).glob(f"*/{wildcards.batch}.json")
        return path, json.loads(path.read_text(encoding="utf-8"))

    def inputs(self, wildcards: Any) -> list[str]:
        path, job = self._job(wildcards)
        return [str(path.relative_to(self.work)), *(f"done/{name}" for name in job["after"])]

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """A job's time limit, from its tasks' estimates."""
        cost_s = sum(cost_s for _, cost_s in self._job(wildcards)[1]["tasks"])
        return attempt * (_START_UP_MIN + math.ceil(_SLOWDOWN_ALLOWED * cost_s / 60))


def _open_session(campaign: Path, results: Path) -> Session:
    try:
        session = Session(campaign, results)
    except MeltflowError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    for problem in session.graph.problems:
        print(problem_line(problem), file=sys.stderr)
    return session


def _work_in_progress(results: Path) -> Path:
    """`meltflow run` starts a cluster's job in the work folder; plain `snakemake` starts it in the campaign."""
    return Path.cwd() if Path.cwd().parent.name == STATE else next((results / STATE).glob("work-*")).resolve()
