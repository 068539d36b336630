"""The cost of the page, the workbook and the figures across runs, which every change to a campaign redoes.

    python benchmarks/report.py

Each run has ten photos of 2,000 streaks, a section and eight figures. Times are CPU seconds on one core, and are
also given over the time that merely decoding every overlay takes.
"""

import csv
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

from meltflow.columns.catalogue import run_columns
from meltflow.columns.csv_text import read_csv
from meltflow.columns.flow import STREAKS
from meltflow.columns.melt import MELT_COLUMNS
from meltflow.report.canvas import save_picture
from meltflow.report.contents import Figure, Photo, Report, Section, Table
from meltflow.report.figures.ice import heat_transfer
from meltflow.report.page import report_page
from meltflow.report.style import save_figure
from meltflow.report.workbook import write_workbook
from meltflow.workflow.steps.campaign_figures import FIGURES

PHOTOS_A_RUN = 10


def write_files(folder: Path) -> None:
    """One file of each sort, which every run shares."""
    rng = np.random.default_rng(0)
    save_picture(rng.normal(30, 6, (1600, 1067, 1)).clip(0, 255).astype(np.uint8).repeat(3, 2), folder / "photo.jpg")
    streaks = pd.DataFrame({name: rng.random(2000 * PHOTOS_A_RUN) for name in STREAKS})
    streaks.to_csv(folder / "streaks.csv", index=False, float_format="%.6g")
    melt = pd.DataFrame({name: 1 + 0.01 * rng.random(360) for name in MELT_COLUMNS})
    melt = melt.assign(photo="face.jpg", time_s=5400, phi_deg=range(360), status="ok")
    melt.to_csv(folder / "melt.csv", index=False, float_format="%.6g")
    drawing = heat_transfer({"melt.csv": melt})
    assert drawing
    save_figure(drawing.figure, folder / "figure.svg")


def rows(file: Path) -> Iterator[list[str]]:
    with file.open(newline="") as text:
        yield from csv.reader(text)


def run_section(index: int, folder: Path) -> Section:
    name, photo = f"run-{index}", folder / "photo.jpg"
    cells = {"water_temperature_c": 2 + index % 50 / 10, "regime": "upflow", "nu_stagnation_100mm": 25.0}
    return Section(
        name,
        cells={"run": name, "kind": "ice", "status": "ok", **cells},
        figures=[Figure(f"{name}/{n}.svg", folder / "figure.svg", "Title", "Caption.") for n in range(8)],
        photos=[
            Photo(f"front/{n}.JPG", f"{name}/overlays/{n}.jpg", photo, f"{name}/plain/{n}.jpg", photo)
            for n in range(PHOTOS_A_RUN)
        ],
        tables=[
            Table(name, file.name, f"{name}/{file.name}", file.stat().st_size, partial(rows, file))
            for file in sorted(folder.glob("*.csv"))
        ],
    )


def draw_across(runs: list[Section], folder: Path) -> None:
    tables = {run.name: {"melt.csv": read_csv(folder / "melt.csv")} for run in runs}
    for draw in FIGURES.values():
        if drawing := draw({"runs.csv": pd.DataFrame(run.cells for run in runs)}, tables):
            for suffix in (".svg", ".pdf"):
                save_figure(drawing.figure, folder / f"across{suffix}")


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(photos: int, folder: Path) -> None:
    runs = [run_section(index, folder) for index in range(photos // PHOTOS_A_RUN)]
    report, page = Report(Section(), runs, [], run_columns(), ""), folder / "report.html"
    times = [
        cpu_s(lambda: page.write_text(report_page(report), encoding="utf-8")),
        cpu_s(lambda: write_workbook([table for run in runs for table in run.tables], folder / "tables.xlsx")),
        cpu_s(lambda: draw_across(runs, folder)),
    ]
    decoding_s = photos / 50 * cpu_s(lambda: [Image.open(folder / "photo.jpg").load() for _ in range(50)])
    cells = [f"{one:.1f}" for one in (page.stat().st_size / 1e6, *times, sum(times) / decoding_s)]
    print(f"| {photos} | {' | '.join(cells)} |")


if __name__ == "__main__":
    print("| photos | page, MB | page, s | workbook, s | figures across runs, s | all three / decoding |")
    with tempfile.TemporaryDirectory() as scratch:
        write_files(Path(scratch))
        for count in (100, 1000):
            measure(count, Path(scratch))
