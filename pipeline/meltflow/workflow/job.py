"""What a step is handed: its settings, the results it depends on, and the ways to leave its own."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from meltflow.campaign.problems import Problem
from meltflow.workflow import codec
from meltflow.workflow.csv_text import csv_text
from meltflow.workflow.fingerprint import hash_file
from meltflow.workflow.store import RECORD, Published, Result, Store


class Job:
    def __init__(self, order: Mapping[str, Any], store: Store, folder: Path) -> None:
        self.step: str = order["step"]
        self.run: str = order["run"]
        self.photo: str = order["photo"]
        self.settings: dict[str, Any] = codec.decode(order["settings"])
        self.needs = {name: store.result(key) for name, key in order["needs"].items()}
        self.uses: dict[str, list[Result]] = defaultdict(list)
        self.left_out: list[Result] = []
        for name, keys in order["uses"].items():
            for result in map(store.result, keys):
                (self.uses[name] if result.ok else self.left_out).append(result)
        self.upstream = [*self.needs.values(), *self.left_out, *(one for used in self.uses.values() for one in used)]
        self._folder = folder
        self._summary: dict[str, Any] = {}
        self._problems: list[Problem] = []
        self._published: list[Published] = []

    def file(self, name: str) -> Path:
        """Where to write a file that only later tasks read."""
        return self._folder / name

    def save(self, name: str, value: Any) -> None:
        codec.save(self.file(name), value)

    def output(self, name: str, role: str = "file", title: str = "", caption: str = "") -> Path:
        """Where to write the file that becomes results/<run>/<name>."""
        stored = f"out-{len(self._published)}{PurePosixPath(name).suffix}"
        self._published.append(Published(name, str(PurePosixPath(self.run, name)), stored, role, title, caption))
        return self.file(stored)

    def table(self, name: str, frame: Any, columns: Mapping[str, str]) -> None:
        self.output(name, "table").write_bytes(csv_text(frame, columns).encode())

    def overlay(self, overlay: Any, label: str | None = None) -> None:
        """Publish a photo with and without its drawing."""
        from meltflow.report.canvas import save_picture

        label = label or self.photo
        overlay.save(self.output(f"overlays/{label}.jpg", "overlay", label))
        save_picture(overlay.plain, self.output(f"plain/{label}.jpg", "plain", label))

    def figure(self, name: str, figure: Any, title: str, caption: str = "") -> None:
        """Publish a figure as SVG, which the page shows, and as PDF."""
        from meltflow.report.style import save_figure

        save_figure(figure, self.output(f"figures/{name}.svg", "figure", title, caption))
        save_figure(figure, self.output(f"figures/{name}.pdf", "file", title, caption))

    def summarise(self, **cells: Any) -> None:
        """Cells of the run's row in runs.csv. A name that starts with `_` is for the page alone."""
        self._summary.update(cells)

    def warn(self, message: str, photo: str | None = None) -> None:
        self._problems.append(Problem(self.run, self.photo if photo is None else photo, "warning", message))

    def refuse(self, message: str, photo: str | None = None) -> None:
        self._problems.append(Problem(self.run, self.photo if photo is None else photo, "error", message))

    def close(self, ok: bool) -> Path:
        """Finish the task's folder. A failed task keeps its overlay, which shows what went wrong, and no numbers."""
        written = (one for one in self._published if self.file(one.stored).exists())
        kept = [replace(one, sha256=hash_file(self.file(one.stored))) for one in written]
        record = {
            "step": self.step,
            "run": self.run,
            "photo": self.photo,
            "ok": ok,
            "summary": self._summary if ok else {},
            "problems": [vars(problem) for problem in self._problems],
            "published": [vars(one) for one in kept if ok or one.role in ("overlay", "plain")],
        }
        self.file(RECORD).write_text(json.dumps(record, default=lambda value: value.tolist()), encoding="utf-8")
        return self._folder
