"""A step as its rule sees it: for which runs or photos it is, and the parts of the rule that follow from that."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import quote

from snakemake.io import ancient
from snakemake.ioflags import update

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.settings.base import files_in
from meltflow.workflow.codec import encode
from meltflow.workflow.fingerprint import code_fingerprint, hash_value
from meltflow.workflow.folder import LOGS, WORK
from meltflow.workflow.records import RECORD

Settings = dict[str, Any]
_SPECIAL = re.compile("[{}<>\n\r\ud800-\udfff]")


def safe(name: str) -> str:
    """A name as a wildcard's value: percent-encoded where Snakemake would read it as a pattern."""
    return _SPECIAL.sub(lambda found: quote(found[0], errors="surrogatepass"), name)


class Case(NamedTuple):
    """One job of a step. `photo` is a photo with its folder, or the name of a calibration or model."""

    run: str
    photo: str
    settings: Settings
    wildcards: dict[str, str]
    record: str


@dataclass(eq=False)
class Step:
    """Calls `steps/<name>.py`. One of the four functions gives its jobs' settings, or None where there is no job.

    With `given`, there are jobs only where one of those steps has some. An `advisory` step's failure is a warning.
    """

    bridge: Any
    name: str
    per_photo: Callable[[Campaign, Run], dict[str, Settings]] | None = None
    per_run: Callable[[Campaign, Run], Settings | None] | None = None
    per_name: Callable[[Campaign], dict[str, Settings]] | None = None
    once: Callable[[Campaign], Settings | None] | None = None
    given: Sequence["Step"] = ()
    advisory: bool = False
    patterns: Sequence[str] = ()
    sources: tuple["Step", ...] = ()
    links: list[Callable[[Case], list[Case]]] = field(default_factory=list)

    @cached_property
    def cases(self) -> dict[tuple[str, ...], Case]:
        """By their wildcards' values."""
        cases = {}
        for run, photo, settings in self._settings():
            names = {"run": run, "photo" if self.per_photo else "name": photo}
            wildcards = {key: safe(name) for key, name in names.items() if name}
            record = f"{WORK}/{self._scope.format_map(wildcards)}/{RECORD}"
            cases[tuple(wildcards.values())] = Case(run, photo, settings, wildcards, record)
        return cases

    def case(self, wildcards: Any) -> Case | None:
        self.bridge.begin()
        return self.cases.get(tuple(filter(None, map(wildcards.get, ("run", "photo", "name")))))

    def in_run(self, run: str) -> list[Case]:
        """All of them, for no run."""
        return self._by_run[run] if run else list(self.cases.values())

    def files(self, wildcards: Any) -> list[str]:
        """The campaign's files that the job reads. Their dates count for nothing: their hash is in `params`."""
        if (case := self.case(wildcards)) is None:
            # A missing input turns Snakemake away. A rule without wildcards may be forced by name, and then idles.
            return [] if self.once else [safe("/".join(["raw", *wildcards, f"(data for the rule {self.name})"]))]
        self.bridge.distrust_if_altered(self, case)
        paths = (self.bridge.input_path(path) for path in dict.fromkeys(files_in(case.settings)))
        return [ancient(path) for path in paths if path == safe(path)]

    def needs(self, step: "Step", named: str = "") -> Callable[[Any], str | list[str]]:
        """One job of `step`, without which this one is skipped: the same run's or photo's, or that a setting names."""
        records = self.uses(step, named=named)
        return lambda wildcards: next(iter(records(wildcards)), [])

    def uses(self, *steps: "Step", named: str = "") -> Callable[[Any], list[str]]:
        """The jobs of `steps` for this photo, run or campaign, or those that a setting names. Failures are left out."""

        def link(case: Case) -> list[Case]:
            return [one for step in steps for one in step._near(case, named)]

        self.links.append(link)
        self.sources += steps
        prefix = self.bridge.prefix
        return lambda wildcards: [prefix + one.record for one in link(case)] if (case := self.case(wildcards)) else []

    def outputs(self, *patterns: str, figures: Sequence[str] = (), overlay: str = "") -> list[Any]:
        """The job's record, and its files under results/RUN/. Snakemake leaves them in place until the job is done."""
        folder = "{run}/" if self.per_photo or self.per_run else ""
        patterns += tuple(f"figures/{name}.{suffix}" for name in figures for suffix in ("svg", "pdf"))
        patterns += (f"overlays/{overlay}.jpg", f"plain/{overlay}.jpg") if overlay else ()
        self.patterns = [folder + pattern for pattern in patterns]
        return [update(self._pattern(path)) for path in (f"{WORK}/{self._scope}/{RECORD}", *self.patterns)]

    def paths(self, case: Case) -> list[str]:
        return [pattern.format_map(case.wildcards) for pattern in self.patterns]

    @property
    def log(self) -> str:
        return self._pattern(f"{LOGS}/{self._scope}.log")

    @property
    def params(self) -> dict[str, Callable[[Any], str]]:
        """Snakemake sees neither a file's content nor imported code, so it is given their hashes."""

        def param(name: str) -> Callable[[Any], str]:
            return lambda wildcards: self.hashes(case)[name] if (case := self.case(wildcards)) else ""

        return {name: param(name) for name in ("settings", "files", "code")}

    def hashes(self, case: Case) -> dict[str, str]:
        if case.record not in self._hashes:
            contents = [self.bridge.folder.hash_input(path) for path in files_in(case.settings)]
            values = {"settings": encode(case.settings), "files": contents, "code": code_fingerprint(self.name)}
            self._hashes[case.record] = {name: f"{name} {hash_value(value)}" for name, value in values.items()}
        return self._hashes[case.record]

    def upstream(self, case: Case) -> list[str]:
        return [one.record for link in self.links for one in link(case)]

    def key(self, case: Case) -> str:
        return hash_value([self.hashes(case), self.upstream(case)])

    def perform(self, wildcards: Any, inputs: Any, log: Any) -> None:
        if case := self.case(wildcards):
            self.bridge.perform(self, case, inputs, log[0])
        else:
            self.bridge.stand_in([f"{WORK}/{self._scope}/{RECORD}", *self.patterns])

    def _pattern(self, path: str) -> str:
        """With the wildcards' constraints in it: global ones would bind the user's rules too."""
        return str(self.bridge.prefix) + path.format(run="{run,[^/]+}", name="{name,[^/]+}", photo="{photo,[^/]+/.+}")

    def _settings(self) -> Iterator[tuple[str, str, Settings]]:
        campaign = self.bridge.campaign
        for run in campaign.runs if self.per_photo or self.per_run else [None]:
            name = run.name if run else ""
            if self.given and not any(step.in_run(name) for step in self.given):
                continue
            choose: Any = self.per_photo or self.per_run or self.per_name or self.once
            found = choose(campaign, run) if run else choose(campaign)
            for photo, settings in (found if self.per_photo or self.per_name else {"": found}).items():
                if settings is not None:
                    yield name, photo, settings

    def _near(self, case: Case, named: str) -> list[Case]:
        if not named and not (self.per_photo and case.photo):
            return self.in_run(case.run)
        names = case.settings[named] if named else case.photo
        run = (safe(case.run),) if self.per_photo else ()
        keys = [(*run, safe(name)) for name in ([names] if isinstance(names, str) else names or ())]
        return [self.cases[key] for key in keys if key in self.cases]

    @cached_property
    def _scope(self) -> str:
        if self.per_photo or self.per_run:
            return self.name + ("/{run}/{photo}" if self.per_photo else "/{run}")
        return self.name + ("/{name}" if self.per_name else "")

    @cached_property
    def _by_run(self) -> dict[str, list[Case]]:
        runs = defaultdict(list)
        for case in self.cases.values():
            runs[case.run].append(case)
        return runs

    @cached_property
    def _hashes(self) -> dict[str, dict[str, str]]:
        return {}
