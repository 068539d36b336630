"""A run's streak tables, mean fields and regime. It reads one photo's results at a time and keeps only sums."""

import shutil
from collections.abc import Sequence

import pandas as pd

from meltflow.columns.csv_text import csv_text
from meltflow.columns.flow import LAYER, PHOTO_TABLES
from meltflow.flow.field.grid import MeanField
from meltflow.flow.regime.classify import judge_regime
from meltflow.flow.regime.layer import MeanLayer
from meltflow.flow.regime.quantities import Quantities
from meltflow.results.records import Result
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.fields import publish_field
from meltflow.workflow.steps.support.movement import moved_photos


def run(job: Job) -> None:
    views = {view: job.uses[view] for view in ("front", "side")}
    for name, columns in PHOTO_TABLES.items():
        with job.output(name, "table").open("wb") as table:
            table.write(csv_text(pd.DataFrame(), columns).encode())
            for photo in (photo for photos in views.values() for photo in photos):
                with photo.file(name).open("rb") as rows:
                    shutil.copyfileobj(rows, table)
    layer = MeanLayer()
    timed = [one for view, photos in views.items() for one in _gather(job, view, photos, layer)]
    if len(profile := layer.table()):
        job.table("layer.csv", profile, LAYER)
    job.save("regime", judge_regime([quantities for quantities, _ in timed], [clock_s for _, clock_s in timed]))


def _gather(job: Job, view: str, photos: Sequence[Result], layer: MeanLayer) -> list[tuple[Quantities, float | None]]:
    """Publish a view's mean field, and return each photo's quantities and time."""
    moved_photos(photos, job.warn)
    timed: list[tuple[Quantities, float | None]] = []
    means: dict[tuple[float, str], MeanField] = {}
    outlines = {}
    for photo in photos:
        digest = photo.load("digest")
        timed.append((digest["quantities"], digest["clock_s"]))
        layer.add(digest["layer"])
        if (field := digest["field"]) is not None:
            # Only photos on the same grid can be averaged; one whose ice was missed has another origin.
            grid = (field.spacing_mm, digest["origin_from"])
            means.setdefault(grid, MeanField(field.spacing_mm)).add(field)
            outlines[grid] = digest["outline_mm"]
    if means:
        grid = max(means, key=lambda key: means[key].photos)
        if left_out := sum(mean.photos for mean in means.values()) - means[grid].photos:
            job.warn(f"The mean {view} field leaves out {left_out} of the photos, for another origin or size.")
        field = means[grid].mean()
        publish_field(job, f"{view}-mean", field, view, "photos that give the cell a velocity")
        job.save(f"mean-{view}", {"field": field, "outline_mm": outlines[grid], "photos": means[grid].photos})
    return timed
