"""What a step is handed: its settings, the results it depends on, and the ways to leave its own."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from meltflow.campaign.problems import Problem
from meltflow.workflow import codec
from meltflow.workflow.csv_text import csv_text
from meltflow.workflow.records import Published, Result, read_record


class Job:
    """Of the rule's named inputs, single records are in `needs`; lists are in `uses`, less those that failed."""

    def __init__(self, order: Mapping[str, Any], folder: Path) -> None:
        self.step: str = order["step"]
        self.run: str = order["run"]
        self.photo: str = order["photo"]
        self.settings: dict[str, Any] = codec.decode(order["settings"])
        self.results, self.folder = Path(order["results"]), folder
        self.needs: dict[str, Result] = {}
        self.uses: dict[str, list[Result]] = defaultdict(list)
        self.upstream: list[Result] = []
        for name, places in order["inputs"].items():
            given = [read_record(self.results, place) for place in ([places] if isinstance(places, str) else places)]
            self.upstream += given
            if isinstance(places, str):
                self.needs[name] = given[0]
            else:
                self.uses[name] = [result for result in given if result.ok]
        self.summary: dict[str, Any] = {}
        self.problems: list[Problem] = []
        self.published: list[Published] = []

    def file(self, name: str) -> Path:
        """Where to write a file that only later steps read."""
        return self.folder / name

    def save(self, name: str, value: Any) -> None:
        codec.save(self.file(name), value)

    def output(self, name: str, role: str = "file", title: str = "", caption: str = "") -> Path:
        """Where to write the file that becomes results/<run>/<name>."""
        draft = f"out-{len(self.published)}{PurePosixPath(name).suffix}"
        self.published.append(Published(name, str(PurePosixPath(self.run, name)), draft, role, title, caption))
        return self.file(draft)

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

        svg = self.output(f"figures/{name}.svg", "figure", title, caption)
        save_figure(figure, svg)
        save_figure(figure, self.output(f"figures/{name}.pdf", "file", title, caption))
        # For `snakemake --report`, which reads it as a Jinja template of reStructuredText.
        text = re.sub(r"[\\*`_|{}\[\]%#:]", r"\\\g<0>", " ".join(f"{title}. {caption}".split()))
        svg.with_suffix(".rst").write_bytes(f"{text}\n".encode())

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
