"""One call of a step: its settings, the results it depends on, and the ways to leave its own."""

import importlib
import traceback
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from uuid import uuid4

from meltflow.campaign.problems import Problem
from meltflow.campaign.settings.base import files_in
from meltflow.columns.csv_text import csv_text
from meltflow.errors import DISK_FULL, InputError, MeltflowError
from meltflow.results.codec import Writer
from meltflow.results.publish import publish
from meltflow.results.records import DRAFTS, Published, Result, read_record


@dataclass
class Job(Result):
    """A result in the making. A refusal is a result too, so that the rest of the campaign can finish."""

    settings: dict[str, Any]  # whose paths start at the campaign
    inputs: dict[str, Any]  # the rule's named inputs: each the place of a record, or a list of them
    outputs: list[str]
    advisory: bool
    campaign: Path
    log: Path

    def file(self, name: str) -> Path:
        """Where to write a file that only later steps read."""
        return self.folder / name

    def save(self, name: str, value: Any) -> None:
        with self.file(name).open("wb") as file:
            Writer(file).dump(value)

    def output(self, name: str, role: str = "file", title: str = "", caption: str = "") -> Path:
        """Where to write the file that becomes results/<run>/<name>."""
        draft = f"out-{len(self.published)}{PurePosixPath(name).suffix}"
        self.published.append(Published(name, str(PurePosixPath(self.run, name)), draft, role, title, caption))
        return self.file(draft)

    def table(self, name: str, frame: Any, columns: Mapping[str, str]) -> None:
        self.output(name, "table").write_bytes(csv_text(frame, columns).encode())

    def summarise(self, **cells: Any) -> None:
        """Cells of the run's row in runs.csv. A name that starts with `_` is for later steps alone."""
        self.summary.update(cells)

    def warn(self, message: str, photo: str | None = None) -> None:
        self.problems.append(Problem(self.run, self.photo if photo is None else photo, "warning", message))

    def fall_short(self, message: str, photo: str | None = None) -> None:
        """Warn that the run could not give what its inputs are for, which makes its status `partial`."""
        self.warn(message, photo)
        self.summarise(_fell_short=True)

    def refuse(self, message: str, photo: str | None = None) -> None:
        self.problems.append(Problem(self.run, self.photo if photo is None else photo, "error", message))

    def perform(self, ended_by: str = "") -> None:
        """Call the step in a draft folder, and publish what it made. `ended_by` is what killed the last try."""
        self._begin()
        complain = self.warn if self.advisory else self.refuse
        failed = [result for result in self.needs.values() if not result.ok]
        # A run tells of its own failures already, but not yet of a calibration's or a shared model's.
        for problem in (one for result in failed if self.run and result.run != self.run for one in result.problems):
            complain(problem.message, photo="")
        self.retry = bool(ended_by) or any(result.retry for result in self.upstream)
        try:
            if ended_by:
                cause = f"its {self.step} step was ended by {ended_by}, as happens when memory runs out"
                self.refuse(self._with_file(MeltflowError(cause, "Run again, with fewer --cores")))
            elif not failed:
                importlib.import_module(f"meltflow.workflow.steps.{self.step}").run(self)
                self.ok = True
        except MeltflowError as error:
            complain(self._with_file(error))
        except Exception as error:
            if isinstance(error, OSError) and error.errno in DISK_FULL:
                raise
            traceback.print_exc()
            self.retry, cause = True, f"meltflow failed in its {self.step} step ({type(error).__name__}: {error})"
            self.refuse(self._with_file(MeltflowError(cause, "Please report this, with results/.meltflow/logs/")))
        if not self.ok:  # It keeps its overlay, which shows what went wrong, and no numbers.
            self.summary, self.published = {}, [one for one in self.published if one.role in ("overlay", "plain")]
        publish(self, self.folder, self.outputs)

    def _begin(self) -> None:
        """Of the inputs, single records go in `needs`; lists go in `uses`, less those that failed."""
        self.folder = self.results / DRAFTS / uuid4().hex  # A temporary folder would be closed to colleagues.
        self.folder.mkdir(parents=True)
        self.needs = {name: read_record(self.results, one) for name, one in self.inputs.items() if isinstance(one, str)}
        self.uses: dict[str, list[Result]] = defaultdict(list)
        self.upstream = [*self.needs.values()]
        for name in (name for name in self.inputs if name not in self.needs):
            self.upstream += (given := [read_record(self.results, place) for place in self.inputs[name]])
            self.uses[name] = [result for result in given if result.ok]

    def _with_file(self, error: MeltflowError) -> str:
        fallback = Path("raw", self.run, self.photo) if self.run else next(files_in(self.settings), None)
        file = self.settings["source"].path if "source" in self.settings else fallback
        return str(InputError(file, error.cause, error.mend) if file and not isinstance(error, InputError) else error)
