"""The words in which the rules are written, and the jobs that follow from them for one campaign."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partialmethod
from typing import Any
from urllib.parse import quote

from snakemake.io import ancient
from snakemake.ioflags import update

from meltflow.campaign.settings.base import files_in
from meltflow.results.records import LOGS, RECORD, WORK
from meltflow.workflow.fingerprint import code_fingerprint, hash_value

# In each pattern, since global constraints would bind the user's rules too.
_WILDCARDS = {"run": "{run,[^/]+}", "name": "{name,[^/]+}", "photo": "{photo,[^/]+/.+}"}


def safe(name: str) -> str:
    """A name as a wildcard's value: percent-encoded where Snakemake would read it as a pattern."""
    return re.sub("[{}<>\n\r\ud800-\udfff]", lambda found: quote(found[0], errors="surrogatepass"), name)


@dataclass(eq=False)
class Case:
    """One job of a step. `photo` is a photo with its folder, or the name of a calibration or model."""

    step: "Step"
    run: str
    photo: str
    settings: dict[str, Any]

    def __post_init__(self) -> None:
        wildcards = {"run": safe(self.run), "photo": safe(self.photo), "name": safe(self.photo)}
        self.record, *self.outputs = (one.format_map(wildcards) for one in (self.step.record, *self.step.patterns))
        self.path, self.files = self.step.bridge.prefix + self.record, list(dict.fromkeys(files_in(self.settings)))

    @cached_property
    def params(self) -> dict[str, str]:
        """Snakemake sees neither a file's content nor imported code, so it is given their hashes, and earlier jobs'."""
        values = {
            "settings": self.settings,
            "files": [self.step.bridge.folder.hash_input(path) for path in self.files],
            "code": code_fingerprint(self.step.name),
            "earlier": [one.key for link in self.step.links for one in self.linked(*link)],
        }
        return {name: f"{name} {hash_value(value)}" for name, value in values.items()}

    @cached_property
    def key(self) -> str:
        return hash_value([self.record, self.params])

    def linked(self, steps: Sequence["Step"], named: str) -> list["Case"]:
        if not named and not (self.photo and "photo" in steps[0].scope):
            return [one for step in steps for one in step.cases(self.run)]
        names = self.settings[named] if named else self.photo
        cases = steps[0].by_run[safe(self.run) if "run" in steps[0].scope else ""]
        return [cases[name] for name in map(safe, [names] if isinstance(names, str) else names or ()) if name in cases]


class Step:
    """A rule that calls steps/<name>.py. It names its inputs with `files`, `needs` and `uses`, and then its outputs."""

    def __init__(self, bridge: Any) -> None:
        self.bridge, self.name, self.record, self.log = bridge, "", "", ""
        self.links: list[tuple[list[Step], str]] = []

    def files(self, wildcards: Any) -> list[str]:
        """The campaign's files that the job reads. Their dates count for nothing: their hash is in `params`."""
        paths = self._input(wildcards, lambda case: [(self.bridge.root / path).as_posix() for path in case.files])
        return [ancient(path) for path in paths if path == safe(path)]

    def uses(self, *steps: str, named: str = "") -> Callable[[Any], list[str]]:
        """The jobs of `steps` for this photo, run or campaign, or those that a setting names. Failures are left out."""
        self.links.append(link := ([self.bridge.steps[name] for name in steps], named))
        return lambda wildcards: self._input(wildcards, lambda case: [one.path for one in case.linked(*link)])

    def needs(self, step: str, named: str = "") -> Callable[[Any], str | list[str]]:
        """As `uses`, but one job, without whose success this one is skipped."""
        records = self.uses(step, named=named)
        return lambda wildcards: next(iter(records(wildcards)), [])

    def _outputs(
        self,
        scope: str,
        *patterns: str,
        figures: Sequence[str] = (),
        overlay: str = "",
        settings: Callable[..., Any] | None = None,
        given: Sequence[str] = (),
        advisory: bool = False,
    ) -> "Step":
        """The job's files under results/RUN/. An `advisory` step's failure is a warning.

        `settings(campaign[, run])` gives the job's settings or None, or else each photo's or name's. There are jobs
        only where one of the steps `given` has some; without settings, those are the steps among its inputs.
        """
        patterns += tuple(f"figures/{figure}.{suffix}" for figure in figures for suffix in ("svg", "pdf"))
        patterns += (f"overlays/{overlay}.jpg", f"plain/{overlay}.jpg") if overlay else ()
        self.patterns = [f"{{run}}/{pattern}" if "run" in scope else pattern for pattern in patterns]
        self.scope, self.settings, self.advisory = scope, settings or (lambda *_: {}), advisory
        self.given = given or ([] if settings else [step.name for steps, _ in self.links for step in steps])
        return self

    per_photo = partialmethod(_outputs, "/{run}/{photo}")
    per_run = partialmethod(_outputs, "/{run}")
    per_name = partialmethod(_outputs, "/{name}")
    once = partialmethod(_outputs, "")

    def __iter__(self) -> Iterator[Any]:
        """Its outputs, with the job's record first. Snakemake leaves them in place until the job is done."""
        return (update(self.bridge.prefix + one.format_map(_WILDCARDS)) for one in (self.record, *self.patterns))

    def param(self, name: str) -> Callable[[Any], str]:
        return lambda wildcards: case.params[name] if (case := self.case(wildcards)) else ""

    def case(self, wildcards: Any) -> Case | None:
        return self.by_run[wildcards.get("run") or ""].get(wildcards.get("photo") or wildcards.get("name") or "")

    @cached_property
    def by_run(self) -> dict[str, dict[str, Case]]:
        """The cases by their wildcards: the run, and then the photo or name. Either may be empty."""
        campaign, cases = self.bridge.campaign, defaultdict[str, dict[str, Case]](dict)
        for run in campaign.runs if "run" in self.scope else [None]:
            name = run.name if run else ""
            if not self.given or any(self.bridge.steps[step].cases(name) for step in self.given):
                found = self.settings(campaign, run) if run else self.settings(campaign)
                for photo, settings in (found if self.scope.endswith(("photo}", "name}")) else {"": found}).items():
                    if settings is not None:
                        cases[safe(name)][safe(photo)] = Case(self, name, photo, settings)
        return cases

    def cases(self, run: str = "") -> list[Case]:
        """Those of a run, or all."""
        return [case for one in ([self.by_run[safe(run)]] if run else self.by_run.values()) for case in one.values()]

    def _input(self, wildcards: Any, paths: Callable[[Case], list[str]]) -> list[str]:
        self.bridge.begin()
        if case := self.case(wildcards):
            self.bridge.force_if_outdated(case)
            return paths(case)
        # A missing input turns Snakemake away. A rule without wildcards may be forced by name, and then idles.
        return [safe("/".join(["raw", *wildcards, f"(data for the rule {self.name})"]))] if self.scope else []


class Steps(dict[str, Step]):
    """The steps by name. Its attributes are those of the step whose rule is being read."""

    def __init__(self, bridge: Any) -> None:
        self.unfinished = Step(bridge)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unfinished, name)

    def finish(self, name: str) -> Step:
        self[name], self.unfinished = (step := self.unfinished), Step(step.bridge)
        step.name, step.record = name, f"{WORK}/{name}{step.scope}/{RECORD}"
        step.log = step.bridge.prefix + f"{LOGS}/{name}{step.scope}.log".format_map(_WILDCARDS)
        return step
