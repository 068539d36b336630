"""The sides and flutes found in a profile photo, drawn over it."""

import numpy as np

from meltflow.report import palette
from meltflow.report.canvas import Overlay
from meltflow.shape.profile.flutes import Fluting


def draw_flutes(overlay: Overlay, fluting: Fluting) -> None:
    for side in fluting.sides:
        seen = np.isfinite(side.height_mm)[:, None]
        overlay.lines([np.where(seen, side.points_px, np.nan)], palette.TRUSTED, width=2)
        overlay.lines([np.where(seen, np.nan, side.points_px)], palette.DOUBTFUL, width=2)
    for flute in fluting.flutes:
        overlay.crosses([flute.point_px], palette.REFERENCE, width=2)
        if np.isfinite(flute.depth_mm):
            overlay.label(f"{flute.depth_mm:.2f}", flute.point_px, palette.REFERENCE)
    overlay.legend({"edge": palette.TRUSTED, "hidden": palette.DOUBTFUL, "flute, depth in mm": palette.REFERENCE})
    overlay.label("flutes cannot be counted" if fluting.count is None else f"{fluting.count or 'no'} flutes")
