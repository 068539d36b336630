"""One face's outline as a table, with the errors of the edge, the axis and the scale."""

import numpy as np
import pandas as pd

from meltflow.heat.melt.radius_errors import uncertain_radii
from meltflow.shape.ice.face import Face
from meltflow.shape.ice.radii import PHI_DEG, radii_about


def outline_table(face: Face) -> pd.DataFrame:
    """A row a degree about the axis; with no axis, a row a point of the edge."""
    if face.axis is None:
        outline = face.outline
        points_px = np.where(outline.seen[:, None], outline.points_px, np.nan)
        points_mm = np.where(outline.seen[:, None], face.points_mm, np.nan)
        shading_px = 0 if outline.shading_sd_px is None else outline.shading_sd_px
        sd_px = np.sqrt(outline.sd_px**2 + shading_px**2 + outline.bias_sd_px**2)
        sd_mm = np.where(outline.seen, sd_px * face.pixel_mm, np.nan)
        table = pd.DataFrame({"sd_mm": sd_mm, "status": outline.status})
    else:
        radii = radii_about(face, face.axis.point_mm)
        angle = np.radians(PHI_DEG + face.rotation_deg)
        points_mm = radii.radius_mm[:, None] * np.column_stack([np.sin(angle), np.cos(angle)])
        points_px = face.calibration.to_px(face.axis.point_mm + np.nan_to_num(points_mm)) + 0 * points_mm
        sd_mm = uncertain_radii(face, face.axis, radii).sd
        table = pd.DataFrame({"phi_deg": PHI_DEG, "radius_mm": radii.radius_mm, "sd_mm": sd_mm, "status": radii.status})
    return table.assign(x_px=points_px[:, 0], y_px=points_px[:, 1], x_mm=points_mm[:, 0], y_mm=points_mm[:, 1])
