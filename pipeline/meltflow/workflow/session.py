"""One invocation of the workflow: it holds the lock, finds what is still to do, and lays that out for Snakemake."""

import json
import shutil
import tempfile
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from meltflow.campaign.discovery.discover import load_campaign
from meltflow.errors import InputError
from meltflow.workflow.batches import pack
from meltflow.workflow.plan import build_graph
from meltflow.workflow.publish import is_published
from meltflow.workflow.store import Store
from meltflow.workflow.task import Task

STATE = ".meltflow"
JOBS = "jobs"
PUBLISH = "publish/0"


class Session:
    """Snakemake works in a new folder each time, so a killed run leaves no lock or unfinished file in its way."""

    def __init__(self, campaign: Path, results: Path | None = None) -> None:
        self.campaign = load_campaign(campaign)
        self.results = (results or self.campaign.root / "results").resolve()
        self._refuse_to_write_on_inputs()
        self.store = Store(self.results / STATE / "store")
        self.snakemake_log = self.results / STATE / "logs" / "snakemake.log"
        self._lock = self._take_lock()
        try:
            self.graph = build_graph(self.campaign)
        except BaseException:
            self._lock.release()
            raise
        self.total_cost_s = 0.0

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self._clear_work()
        self._lock.release()

    @cached_property
    def work(self) -> Path:
        self._clear_work()
        return Path(tempfile.mkdtemp(prefix="work-", dir=self.results / STATE))

    def pending(self, forced: Collection[str] = ()) -> list[Task]:
        """The tasks that have no result, or whose step is forced, and all that depend on them."""
        todo: dict[Task, None] = {}
        for task in self.graph.tasks:
            if task.step in forced or not self.store.holds(task.key) or any(one in todo for one in task.upstream):
                todo[task] = None
        return list(todo)

    def is_up_to_date(self) -> bool:
        keys = [task.key for task in self.graph.tasks]
        return is_published(keys, self.store, self.results) and not self.pending()

    def schedule(self, cores: int, forced: Collection[str] = ()) -> bool:
        """Write a file for each job to do, and say whether there is any. The last is always `PUBLISH`."""
        if not forced and self.is_up_to_date():
            return False
        tasks = self.pending(forced)
        self.total_cost_s = sum(task.cost_s for task in tasks)
        batches = pack(tasks, cores)
        batch_of = {task: name for name, batch in batches.items() for task in batch}
        for name, batch in batches.items():
            after = {batch_of[one] for task in batch for one in task.upstream if one in batch_of}
            self._write_job(name, after, tasks=[(task.order, task.cost_s) for task in batch])
        self._write_job(PUBLISH, batches, tasks=[], publish=[task.key for task in self.graph.tasks])
        return True

    def has_published(self) -> bool:
        return (self.work / "done" / PUBLISH).exists()

    def _write_job(self, name: str, after: Collection[str], **content: Any) -> None:
        places = {
            "campaign": self.campaign.root,
            "results": self.results,
            "store": self.store.folder,
            "work": self.work,
        }
        path = self.work / JOBS / f"{name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({**places, "after": sorted(after), **content}, default=str), encoding="utf-8")

    def _refuse_to_write_on_inputs(self) -> None:
        for name in ("raw", "calibration"):
            inputs = (self.campaign.root / name).resolve()
            if inputs.is_relative_to(self.results) or self.results.is_relative_to(inputs):
                raise InputError(self.results, f"results there would mix with {name}/", "Name a folder of their own")

    def _take_lock(self) -> FileLock:
        """The system frees the lock when its holder dies, however it dies."""
        try:
            (self.results / STATE).mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.results / STATE / "lock", thread_local=False)
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(self.results, "another meltflow run is writing here", "Wait for it, or stop it") from None
        except OSError as error:
            mend = "Name a folder that can be written with --results DIR"
            raise InputError(self.results, f"it cannot be written ({error.strerror})", mend) from None
        return lock

    def _clear_work(self) -> None:
        for folder in (self.results / STATE).glob("old-*"):
            shutil.rmtree(folder, ignore_errors=True)
        # Renamed first: a worker that outlived a killed run must not find its folder half there.
        for folder in list((self.results / STATE).glob("work-*")):
            shutil.rmtree(folder.rename(folder.with_name(f"old-{folder.name}")), ignore_errors=True)
