"""What the Snakefile calls, whether `meltflow run`, plain `snakemake` or a cluster's job reads it."""

import atexit
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from snakemake.exceptions import WorkflowError
from snakemake.io import report
from snakemake.sourcecache import LocalSourceFile

from meltflow.campaign.discovery.discover import Campaign, load_campaign
from meltflow.campaign.problems import Problem
from meltflow.campaign.topics.checks import check_campaign
from meltflow.errors import MeltflowError
from meltflow.machine_code.ahead import compile_ahead
from meltflow.workflow import worker
from meltflow.workflow.codec import encode
from meltflow.workflow.fingerprint import step_code
from meltflow.workflow.folder import LOGS, ResultsFolder
from meltflow.workflow.outcome import problem_line, read_outcome
from meltflow.workflow.records import STATE, find_record, read_record
from meltflow.workflow.seal import SEAL, seal
from meltflow.workflow.step import Case, Step, safe
from meltflow.workflow.trust import must_force

SNAKEFILE = Path(__file__).parent / "Snakefile"
_READY_JOBS_WEIGHED = 16  # Snakemake weighs every ready job whenever one ends, which is quadratic in the photos


class Bridge:
    """`meltflow run` starts Snakemake in its own process, sets `opened`, and reads `current`."""

    opened: tuple[Campaign, ResultsFolder, Callable[[str], None]] | None = None
    current: "Bridge | None" = None

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        root = Path(str(config.get("campaign", ".")))
        results = Path(str(config.get("results", root / "results")))
        try:
            opened = self.opened or (load_campaign(root), ResultsFolder(root, results), _say)
        except MeltflowError as error:
            _stop(error)
        self.campaign, self.folder, self._say = opened
        if workflow.modifier.is_main_snakefile() and workflow.overwrite_workdir is None and not self.opened:
            if "results" not in config:
                results = Path("results")
                workflow.workdir(self.campaign.root)
            elif results.is_absolute():
                results = results if str(results) == safe(str(results)) else Path()
                workflow.workdir(self.folder.path)
        self.prefix = "" if results == Path() else f"{results.as_posix()}/"
        self.published, self.publish_log = f"{self.prefix}{SEAL}", f"{self.prefix}{LOGS}/publish.log"
        self.steps: list[Step] = []
        self.is_published = self.is_writing = self._begun = False
        self._checked: set[str] = set()
        self._set_aside: set[Path] = set()
        self._compiling, self._compiled = threading.Lock(), False
        Bridge.current = self

    def step(self, name: str, **scope: Any) -> Step:
        self.steps.append(Step(self, name, **scope))
        return self.steps[-1]

    @cached_property
    def problems(self) -> list[Problem]:
        return check_campaign(self.campaign)

    def begin(self) -> None:
        """Called as the graph of jobs is built: only then does Snakemake know what it was asked to do."""
        if self._begun:
            return
        self._begun, workflow = True, self._workflow
        workflow.dag_settings.force_incomplete = True
        if workflow.executor_plugin is None or workflow.dryrun:
            return
        # In threads, a `run:` hands over to a warm worker. A user's `shadow:` rule needs a process to itself.
        workflow.execution_settings.use_threads |= not any(rule.shadow_depth for rule in workflow.rules)
        workflow.dag.check_output_mtime = _any_dates  # A camera's clock may be years ahead.
        if workflow.local_exec:
            workflow.scheduling_settings.subsample = workflow.scheduling_settings.subsample or _READY_JOBS_WEIGHED
            workflow.scheduling_settings.max_jobs_per_timespan = None
        if workflow.is_main_process:
            try:
                self._start_writing()
            except MeltflowError as error:
                _stop(error)

    def _start_writing(self) -> None:
        self.folder.lock()
        self.is_writing = True
        atexit.register(self.end)
        if (running := self.folder.path / STATE / "running").exists():  # The last run was killed, and left its lock.
            for lock in Path(self._workflow.persistence.path, "locks").glob("*.lock"):
                lock.unlink()
        running.touch()
        self.folder.take_over()
        self._set_aside = self.folder.set_aside()
        for problem in () if self.opened else self.problems:
            _say(problem_line(problem))

    def end(self) -> None:
        if self.is_writing:
            self.is_writing = False
            idle = [path for step in self.steps if step.once and not step.cases for path in step.patterns]
            self.folder.drop_stand_ins([*idle, *(path for step, case in self._cases() for path in step.paths(case))])
            (self.folder.path / STATE / "running").unlink(missing_ok=True)
            for path in sorted(self.folder.set_aside() - self._set_aside):
                self._say(
                    f"warning: a {path.name} that meltflow did not write was in a result's place. It is now {path}"
                )
        self.folder.release()

    def input_path(self, path: Path) -> str:
        return (path if self._in_campaign else self.campaign.root / path).as_posix()

    def distrust_if_altered(self, step: Step, case: Case) -> None:
        """Force a job whose files Snakemake would wrongly take as up to date."""
        if self._workflow.is_main_process and case.record not in self._checked:
            self._checked.add(case.record)
            if must_force(step, case, self.folder, self.prefix, self._workflow.persistence, self._say):
                self._workflow.dag.forcefiles.add(self.prefix + case.record)

    def perform(self, step: Step, case: Case, inputs: Any, log: str) -> None:
        if "numba" in step_code(step.name)[1]:
            with self._compiling:
                if not self._compiled:
                    compile_ahead(self._say)
                self._compiled = True
        worker.hand_over(self.order(step, case, inputs, log))
        self.stand_in(step.paths(case), case.record)
        if (result := read_record(self.folder.path, case.record)).stuck and not self.opened:
            _say("\n".join(map(problem_line, result.problems)))
            if any(self.prefix + path in self._workflow.dag.targetfiles for path in result.stuck):
                raise WorkflowError("A target is out of date, and cannot be replaced.")

    def order(self, step: Step, case: Case, inputs: Any, log: str) -> dict[str, Any]:
        """All that a worker is told."""

        def places(paths: Any) -> Any:
            return paths.removeprefix(self.prefix) if isinstance(paths, str) else [*map(places, paths)]

        return {
            "step": step.name,
            "run": case.run,
            "photo": case.photo,
            "settings": encode(case.settings),
            "key": step.key(case),
            "advisory": step.advisory,
            "inputs": {name: places(paths) for name, paths in inputs.items() if name != "files"},
            "record": case.record,
            "outputs": step.paths(case),
            "campaign": str(self.campaign.root),
            "results": str(self.folder.path),
            "log": str(Path(log).absolute()),
        }

    def stand_in(self, outputs: list[str], record: str = "") -> None:
        """Snakemake has no optional outputs, so an empty file stands in for each that was not made, until `end`."""
        for path in (path for path in outputs if not (self.folder.path / path).exists()):
            if self.prefix + path in self._workflow.dag.targetfiles:
                told = map(problem_line, read_record(self.folder.path, record).problems if record else ())
                raise WorkflowError(f"{self.prefix}{path} cannot be made from this campaign's data.", *told)
            (self.folder.path / path).touch()

    def progress(self) -> tuple[int, int | None]:
        """Jobs done, and their total once it is known."""
        scheduler = getattr(self._workflow, "scheduler", None)
        return (scheduler.finished_jobs, len(self._workflow.dag)) if scheduler else (0, None)

    def figures(self, _: Any) -> Iterator[Any]:
        """The figures that exist, with their captions, for `snakemake --report`."""
        self.begin()
        for step, case in self._cases():
            declared = [path for path in step.paths(case) if path.endswith(".svg")]
            result = find_record(self.folder.path, case.record) if declared else None
            for one in result.published if result else ():
                if result and one.path in declared:
                    caption = LocalSourceFile(str(result.file(one.draft).with_suffix(".rst")))
                    category, labels = safe(case.run) or "All runs", {"figure": one.title}
                    yield report(self.prefix + one.path, caption, category, labels=labels)

    def publish(self, marker: str) -> None:
        """The last job. Under plain `snakemake` it tells the outcome, and fails if nothing could be done."""
        self.tidy()
        self.is_published, outcome = True, read_outcome(self.folder.path)
        if not self.opened:
            _say(outcome.text(already_shown=self.problems), sys.stdout)
        if outcome.exit_status == 2:
            raise WorkflowError("Nothing could be measured; see problems.csv.")
        records = [case.record for _, case in self._cases()]
        Path(marker).write_text(seal(self.campaign, self.problems, self.folder, records), encoding="utf-8")

    def tidy(self) -> None:
        refused = {problem.run for problem in self.problems if problem.severity == "error"}
        self.folder.tidy((read_record(self.folder.path, case.record) for _, case in self._cases()), refused)

    def _cases(self) -> Iterator[tuple[Step, Case]]:
        return ((step, case) for step in self.steps for case in step.cases.values())

    @cached_property
    def _in_campaign(self) -> bool:
        return Path.cwd().resolve() == self.campaign.root.resolve()


async def _any_dates(*_: object) -> None:
    """Stands in for Snakemake's check that outputs are younger than inputs."""


def _say(text: str, stream: Any = None) -> None:
    stream = stream or sys.stderr
    print(text.encode(stream.encoding or "utf-8", "backslashreplace").decode(stream.encoding or "utf-8"), file=stream)


def _stop(error: MeltflowError) -> NoReturn:
    _say(f"error: {error}")
    sys.exit(2)
