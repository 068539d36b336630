"""The graph of work. A task's key is a hash of everything that its result depends on."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.problems import Problem, Severity
from meltflow.campaign.settings.base import files_in
from meltflow.campaign.settings.validation import suggest
from meltflow.errors import InputError
from meltflow.workflow.codec import encode
from meltflow.workflow.fingerprint import code_fingerprint, hash_file


@dataclass(frozen=True, eq=False, repr=False)
class Task:
    """One call of `steps/<step>.py`. `order` is all that a worker is told, as JSON."""

    key: str
    step: str
    run: str
    photo: str
    settings: Mapping[str, Any]
    order: Mapping[str, Any]
    upstream: tuple["Task", ...]
    depth: int
    cost_s: float

    @property
    def reads_files(self) -> bool:
        return any(files_in(self.settings))


class Graph:
    """Collects a campaign's tasks, and the problems found before any work."""

    def __init__(self, campaign: Campaign) -> None:
        self.problems = list(campaign.problems)
        self.file_hashes: dict[Path, str] = {}
        self._campaign = campaign
        self._tasks: dict[str, Task] = {}
        self._by_step: dict[tuple[str, str | None], list[Task]] = defaultdict(list)

    @property
    def tasks(self) -> list[Task]:
        """Every task so far, each after those it depends on."""
        return list(self._tasks.values())

    def add(
        self,
        step: str,
        *,
        run: str = "",
        photo: str = "",
        settings: Mapping[str, Any] | None = None,
        needs: Mapping[str, Task | None] | None = None,
        uses: Mapping[str, Sequence[Task]] | None = None,
        cost_s: float = 0.1,
        advisory: bool = False,
    ) -> Task:
        """Add a task, or return its twin.

        It is skipped if one that it `needs` fails, while a failure among those it `uses` is only left out.
        `cost_s` is a rough CPU time. The failure of an `advisory` task is a warning, not an error.
        """
        settings, uses = settings or {}, uses or {}
        needed = {name: task for name, task in (needs or {}).items() if task is not None}
        order = {
            "step": step,
            "run": run,
            "photo": photo,
            "settings": encode(settings),
            "needs": {name: task.key for name, task in needed.items()},
            "uses": {name: [task.key for task in tasks] for name, tasks in uses.items()},
            "advisory": advisory,
        }
        content = [order, code_fingerprint(step), [self.hash_of(path) for path in files_in(settings)]]
        key = hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
        if key not in self._tasks:
            upstream = (*needed.values(), *(task for tasks in uses.values() for task in tasks))
            depth = 1 + max((task.depth for task in upstream), default=0)
            task = Task(key, step, run, photo, settings, {"key": key, **order}, upstream, depth, cost_s)
            self._tasks[key] = task
            self._by_step[step, None].append(task)
            self._by_step[step, run].append(task)
        return self._tasks[key]

    def find(self, step: str, run: str | None = None) -> list[Task]:
        return list(self._by_step[step, run])

    def one(self, step: str, run: str) -> Task | None:
        return next(iter(self._by_step[step, run]), None)

    def calibration(self, run: Run, view: str) -> Task | None:
        """The task that calibrates a view. Where there is none the view is refused: a scale is never guessed."""
        name, key = getattr(run.settings, view).calibration, f"{view}.calibration"
        task = next((task for task in self.find("calibrate") if task.photo == name), None)
        known = self._campaign.calibration_names
        if name is None:
            mend = f"Add `{view}: {{calibration: NAME}}`, with the scale in calibration/NAME.yaml"
            self.refuse(run, key, f"missing, so the photos in {view}/ have no scale", mend)
        elif task is None and name in known:
            self.refuse(run, key, f"calibration '{name}' was refused", "Mend its file")
        elif task is None:
            mend = f"Create it with, say, `mm_per_px: 0.18`. {suggest(name, known) if known else ''}".strip()
            self.refuse(run, key, f"there is no calibration/{name}.yaml", mend)
        return task

    def refuse(self, run: Run, key: str, cause: str, mend: str, photo: str = "") -> None:
        self._note("error", run, key, cause, mend, photo)

    def warn(self, run: Run, key: str, cause: str, mend: str, photo: str = "") -> None:
        self._note("warning", run, key, cause, mend, photo)

    def _note(self, severity: Severity, run: Run, key: str, cause: str, mend: str, photo: str) -> None:
        message = InputError(run.folder / "run.yaml", f"{key}: {cause}" if key else cause, mend)
        self.problems.append(Problem(run.name, photo, severity, str(message)))

    def hash_of(self, path: Path) -> str:
        if path not in self.file_hashes:
            try:
                self.file_hashes[path] = hash_file(self._campaign.root / path)
            except OSError:  # The step that opens it reports why.
                self.file_hashes[path] = "unreadable"
        return self.file_hashes[path]
