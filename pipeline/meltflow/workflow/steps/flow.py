"""A run's streak tables, mean fields and regime. It reads one photo's results at a time and keeps only sums."""

import shutil
from collections.abc import Sequence

import pandas as pd

from meltflow.camera.movement import Signature, movement_warnings
from meltflow.columns.csv_text import csv_text
from meltflow.columns.flow import LAYER, PHOTO_TABLES
from meltflow.flow.field.grid import MeanField
from meltflow.flow.regime.classify import judge_regime
from meltflow.flow.regime.layer import MeanLayer
from meltflow.flow.regime.quantities import Quantities
from meltflow.results.records import Result
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.fields import publish_field

_MOST_MOVEMENT_CHECKS = 100  # a camera that has moved stays moved, so a long run need not compare every pair
_LEAST_KNOCK_PX = 1.0
_KNOCKED = (
    "The specks on the window have moved by {:.0f} pixels, so the camera was knocked. Points and masks given in pixels "
    "no longer fit. Check the overlays, or split the run."
)


def run(job: Job) -> None:
    views = {view: job.uses[view] for view in ("front", "side")}
    for name, columns in PHOTO_TABLES.items():
        with job.output(name, "table").open("wb") as table:
            table.write(csv_text(pd.DataFrame(), columns).encode())
            for photo in (photo for photos in views.values() for photo in photos):
                with photo.file(name).open("rb") as rows:
                    shutil.copyfileobj(rows, table)
    layer = MeanLayer()
    moved: set[str] = set()
    timed = [one for view, photos in views.items() for one in _gather(job, view, photos, layer, moved)]
    job.save("moved", sorted(moved))
    if len(profile := layer.table()):
        job.table("layer.csv", profile, LAYER)
    job.save("regime", judge_regime([quantities for quantities, _ in timed], [clock_s for _, clock_s in timed]))


def _gather(
    job: Job, view: str, photos: Sequence[Result], layer: MeanLayer, moved: set[str]
) -> list[tuple[Quantities, float | None]]:
    """Publish a view's mean field, and return each photo's quantities and time.

    `moved` gains the photos for which the camera no longer stood where it did for the first.
    """
    timed: list[tuple[Quantities, float | None]] = []
    previous: dict[str, Signature] = {}
    means: dict[tuple[float, str], MeanField] = {}
    outlines, first_knock_px = {}, 0.0
    stride = 1 + len(photos) // _MOST_MOVEMENT_CHECKS
    for index, photo in enumerate(photos):
        digest = photo.load("digest")
        timed.append((digest["quantities"], digest["clock_s"]))
        layer.add(digest["layer"])
        first_knock_px = digest["knock_px"] if index == 0 else first_knock_px
        if (knock_px := abs(digest["knock_px"] - first_knock_px)) > _LEAST_KNOCK_PX and photo.photo not in moved:
            job.warn(_KNOCKED.format(knock_px), photo=photo.photo)
            moved.update(one.photo for one in photos[index:])
        now = digest["signature"]
        refitted = any(
            (one.size_px, one.focal_length_mm) != (now.size_px, now.focal_length_mm) for one in previous.values()
        )
        if refitted or index % stride == 0 or index == len(photos) - 1:
            for label, warning in movement_warnings(previous | {photo.photo: now}).items():
                job.warn(warning, photo=label)
                moved.update(one.photo for one in photos[max(index - stride + 1, 1) :])
            previous = {photo.photo: now}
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
