"""A run's profile photos to its tables of flutes and heights."""

import numpy as np
import pandas as pd

from meltflow.columns.flutes import FLUTE_COLUMNS, PROFILE_COLUMNS
from meltflow.shape.profile.flutes import Fluting
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    photos: dict[str, Fluting] = {result.load("name"): result.load("fluting") for result in job.uses["photos"]}
    if not photos:
        return
    job.table("flutes.csv", _flutes(photos), FLUTE_COLUMNS)
    job.table("profile.csv", _heights(photos), PROFILE_COLUMNS)
    # Flutes show best when the camera looks squarely across them.
    name = max(photos, key=lambda name: (bool(photos[name].count), np.nan_to_num(photos[name].depth_mm, nan=-1)))
    best = photos[name]
    if len({fluting.count for fluting in photos.values()} - {None}) > 1:
        job.warn(f"The profile photos show different numbers of flutes. runs.csv has those of {name}, the deepest.")
    job.summarise(
        flute_count=best.count,
        flute_depth_mm=best.depth_mm,
        flute_depth_sd_mm=best.depth_sd_mm,
        flute_pitch_mm=best.pitch_mm,
        flute_pitch_sd_mm=best.pitch_sd_mm,
        flute_spiral_deg=best.spiral_deg,
        flute_spiral_sd_deg=best.spiral_sd_deg,
    )
    if best.count is None:
        job.fall_short("No profile photo gives a count of the flutes. The run's other warnings say why.")


def _flutes(photos: dict[str, Fluting]) -> pd.DataFrame:
    rows = [{"photo": name, **vars(flute)} for name, fluting in photos.items() for flute in fluting.flutes]
    table = pd.DataFrame(rows, columns=list(FLUTE_COLUMNS))
    table["flute"] = table.groupby(["photo", "side"]).cumcount() + 1
    table["status"] = np.where(table["depth_mm"].notna(), "ok", "hidden")
    return table


def _heights(photos: dict[str, Fluting]) -> pd.DataFrame:
    table = pd.concat(
        pd.DataFrame({"photo": name, "side": side.name, "position_mm": side.position_mm, "height_mm": side.height_mm})
        for name, fluting in photos.items()
        for side in fluting.sides
    )
    return table.assign(status=np.where(table["height_mm"].notna(), "ok", "hidden"))
