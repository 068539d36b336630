"""What the Snakefile calls, whether `meltflow run`, plain `snakemake` or a cluster's job reads it."""

import atexit
import platform
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import IOFile, report
from snakemake.sourcecache import LocalSourceFile

from meltflow.campaign.discovery.discover import Campaign, load_campaign
from meltflow.campaign.problems import Problem
from meltflow.campaign.topics.checks import check_campaign
from meltflow.errors import MeltflowError
from meltflow.machine_code.ahead import compile_ahead
from meltflow.results.folder import ResultsFolder
from meltflow.results.outcome import read_outcome
from meltflow.results.records import WORK, find_record, read_record
from meltflow.workflow import worker
from meltflow.workflow.fingerprint import code_fingerprint, library_version, step_code
from meltflow.workflow.job import Job
from meltflow.workflow.step import Case, Step, Steps, safe

Opened = tuple[Campaign, list[Problem], ResultsFolder, Callable[[str], None]]
SNAKEFILE = Path(__file__).parent / "Snakefile"
_READY_JOBS_WEIGHED = 16  # Snakemake weighs every ready job whenever one ends, which is quadratic in the photos


class Bridge:
    """`meltflow run` starts Snakemake in its own process, sets `opened`, and reads `current`."""

    opened: Opened | None = None
    current: "Bridge | None" = None

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        root = Path(str(config.get("campaign", ".")))
        results = Path(str(config.get("results", root / "results")))
        self.campaign, self.problems, self.folder, self._say = self.opened or _open(root, results)
        if workflow.modifier.is_main_snakefile() and workflow.overwrite_workdir is None:
            if "results" not in config:
                results = Path("results")
                workflow.workdir(self.campaign.root)
            elif results.is_absolute():
                results = results if str(results) == safe(str(results)) else Path()
                workflow.workdir(self.folder.path)
        self.workflow, self.prefix = workflow, "" if results == Path() else f"{results.as_posix()}/"
        self.steps, self.is_published = Steps(self), False
        self.begin, self.force_if_outdated = cache(self._begin), cache(self._force_if_outdated)
        self._compile, self._compiling = cache(lambda: compile_ahead(self._say)), threading.Lock()
        Bridge.current = self

    def cases(self) -> list[Case]:
        return [case for step in self.steps.values() for case in step.cases()]

    def _begin(self) -> None:
        """Called as the graph of jobs is built: only then does Snakemake know what it was asked to do."""
        self.root = Path() if self.campaign.root.samefile(".") else self.campaign.root
        workflow = self.workflow
        workflow.dag_settings.force_incomplete = True
        if workflow.executor_plugin is None or workflow.dryrun:
            return
        # In threads, a `run:` hands over to a warm worker. A user's `shadow:` rule needs a process to itself.
        workflow.execution_settings.use_threads |= not any(rule.shadow_depth for rule in workflow.rules)
        check = workflow.dag.check_and_touch_output
        workflow.dag.check_and_touch_output = lambda job, **how: check(job, **how | _leniency(job))
        if workflow.local_exec:
            workflow.scheduling_settings.subsample = workflow.scheduling_settings.subsample or _READY_JOBS_WEIGHED
            workflow.scheduling_settings.max_jobs_per_timespan = None
        if workflow.is_main_process:
            if _or_stop(self.folder.begin_writing):  # A killed run leaves Snakemake's locks.
                for lock in Path(workflow.persistence.path, "locks").glob("*.lock"):
                    lock.unlink()
            atexit.register(self.end)
            for problem in () if self.opened else self.problems:
                self._say(problem.line)

    def end(self) -> None:
        self.folder.end_writing((path for case in self.cases() for path in case.outputs), self._say)
        if not self.opened:
            self.folder.release()

    def _force_if_outdated(self, case: Case) -> None:
        """What Snakemake notices by itself is left to it, so that it gives its own reason."""
        if not self.workflow.is_main_process:
            return
        if (result := find_record(self.folder.path, case.record)) is None:
            force = any((self.folder.path / path).exists() for path in (case.record, *case.outputs))
        elif (altered := self.folder.altered(result)) or result.retry:
            force = True
            for path in filter(Path.exists, altered):
                self._say(f"warning: {path} was edited, so it is made again.")
        elif force := result.key != case.key:  # Its notes may be lost, or newer than results put back from a backup.
            noted = self.workflow.persistence.metadata(IOFile(case.path))
            force = not noted or set(noted["params"]) == set(map(repr, case.params.values()))
        if force:
            self.workflow.dag.forcefiles.add(case.path)

    def job(self, case: Case, inputs: Any, log: Path) -> Job:
        def places(paths: Any) -> Any:
            return paths.removeprefix(self.prefix) if isinstance(paths, str) else [*map(places, paths)]

        named, step = {name: places(paths) for name, paths in inputs.items()}, case.step
        result = (self.folder.path, case.record, step.name, case.run, case.photo, case.key, bool(case.files))
        return Job(*result, case.settings, named, case.outputs, step.advisory, self.campaign.root, log.absolute())

    def perform(self, step: Step, wildcards: Any, inputs: Any, log: Any) -> None:
        if case := step.case(wildcards):
            if "numba" in step_code(step.name)[1]:
                with self._compiling:
                    self._compile()
            worker.hand_over(self.job(case, inputs, Path(log[0])))
        outputs = case.outputs if case else step.patterns
        targets = [path for path in outputs if self.prefix + path in self.workflow.dag.targetfiles]
        result = read_record(self.folder.path, case.record) if case and (targets or not self.opened) else None
        told = [problem.line for problem in result.problems] if result else []
        for path in targets:
            if not result or path in result.stuck or not (self.folder.path / path).exists():
                raise WorkflowError(f"{self.prefix}{path} cannot be made from this campaign's data.", *told)
        if result and result.stuck:
            self._say("\n".join(told))

    def provenance(self, steps: list[str]) -> dict[str, Any]:
        """All that the results of these steps were made from."""
        cases = [case for name in sorted(steps) for case in self.steps[name].cases()]
        code = {case.step.name: code_fingerprint(case.step.name) for case in cases}
        libraries = sorted({"meltflow", "snakemake"}.union(*(step_code(name)[1] for name in code)))
        versions = {"python": platform.python_version()} | {name: library_version(name) for name in libraries}
        files = sorted({*self.campaign.settings_files, *(path for case in cases for path in case.files)})
        inputs = {path.as_posix(): self.folder.hash_input(path) for path in files}
        return {"versions": versions, "code_sha256": code, "inputs_sha256": inputs}

    def figures(self, _: Any) -> Iterator[Any]:
        """The figures that exist and will stay, with their captions, for `snakemake --report`."""
        self.begin()
        for case in (case for case in self.cases() if any(path.endswith(".svg") for path in case.outputs)):
            result = find_record(self.folder.path, case.record)
            if result and (result.key == case.key or self.workflow.executor_plugin is None):
                for one in (one for one in result.published if one.role == "figure" and one.path in case.outputs):
                    caption = LocalSourceFile(str(result.file(one.draft).with_suffix(".rst")))
                    category = safe(case.run) or "All runs"
                    yield report(self.prefix + one.path, caption, category, labels={"figure": one.title})

    def publish(self) -> None:
        """The last job. Under plain `snakemake` it tells the outcome, and fails if nothing could be done."""
        self.tidy()
        self.is_published, outcome = True, read_outcome(self.folder.path)
        if not self.opened:
            sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
            print(outcome.text(already_shown=self.problems))
        if outcome.exit_status == 2:
            raise WorkflowError("Nothing could be measured; see problems.csv.")

    def tidy(self) -> None:
        refused = {problem.run for problem in self.problems if problem.severity == "error"}
        self.folder.tidy({(case.step.name, case.run, case.photo) for case in self.cases()}, refused)


@cache  # A workflow that changes one of our rules reads the Snakefile again, and must not lock itself out.
def _open(root: Path, results: Path) -> Opened:
    campaign, folder = _or_stop(lambda: (load_campaign(root), ResultsFolder(root, results)))
    return campaign, check_campaign(campaign), folder, partial(print, file=sys.stderr)


def _or_stop(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except MeltflowError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def _leniency(job: Any) -> dict[str, bool]:
    """Snakemake has no optional outputs, and a camera's clock may be years ahead."""
    is_ours = any(f"{WORK}/" in path for path in job.output[:1])
    return {"check_output_mtime": False} | ({"ignore_missing_output": True} if is_ours else {})
