"""From a photo's streaks in pixels to velocities about the ice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meltflow.arrays import Floats
from meltflow.camera.calibration import Calibration
from meltflow.errors import MeltflowError
from meltflow.flow.detection import Detection
from meltflow.flow.direction.assign import Directions, find_directions, measured_directions
from meltflow.flow.ice.body import Body, View, centroid
from meltflow.flow.ice.outline import BOX_SHARE
from meltflow.flow.streaks.result import Streaks
from meltflow.flow.tracks import Tracks, to_tracks


@dataclass(frozen=True)
class Velocities:
    """`streaks`, `tracks` and `directions` have the same rows."""

    view: View
    exposure_s: float
    streaks: Streaks
    tracks: Tracks
    directions: Directions
    body: Body | None
    origin_from: str  # stated, ice or calibration
    origin_px: Floats
    frame_mm: Floats  # the photo's four corners
    warnings: tuple[str, ...]

    def table(self, photo: str = "", time_s: float | None = None) -> pd.DataFrame:
        """The rows of streaks.csv."""
        tracks, chord = self.tracks, self.tracks.chord_mm_s
        velocity = chord * self.directions.sign[:, None]
        return pd.DataFrame(
            {
                "view": self.view,
                "photo": photo,
                "time_s": np.nan if time_s is None else time_s,
                "x_px": self.streaks.middle_px[:, 0],
                "y_px": self.streaks.middle_px[:, 1],
                "x_mm": tracks.middle_mm[:, 0],
                "y_mm": tracks.middle_mm[:, 1],
                "length_mm": tracks.speed_mm_s * self.exposure_s,
                "speed_mm_s": tracks.speed_mm_s,
                "speed_sd_mm_s": tracks.speed_sd_mm_s,
                "angle_deg": np.where(tracks.moving, np.degrees(np.arctan2(chord[:, 1], chord[:, 0])) % 180, np.nan),
                "u_mm_s": velocity[:, 0],
                "v_mm_s": velocity[:, 1],
                "direction_from": self.directions.source,
                "status": self.streaks.status,
            }
        )


def measure_velocities(
    detection: Detection,
    calibration: Calibration,
    exposure_s: float,
    *,
    view: View | None = None,
    axis_px: Sequence[float] | None = None,
    arrow_px: Sequence[Sequence[float]] | None = None,
    links: Floats | None = None,
) -> Velocities:
    """Without `view`, ice that fills its bounding box is taken as seen from the side. `links`: see `link_signs`."""
    if not exposure_s or not 0 < exposure_s < np.inf:
        raise MeltflowError(f"The exposure is {exposure_s}, and one is never guessed", "Give it in seconds, above 0")
    warnings = calibration.check(detection)
    outline_mm = None if detection.ice is None else calibration.to_mm(detection.ice.outline_px)
    if axis_px is not None:
        origin_from, origin = "stated", calibration.to_mm(np.array([axis_px], float))[0]
    else:
        origin_from, origin = ("calibration", np.zeros(2)) if outline_mm is None else ("ice", centroid(outline_mm))
    view = view or _view_of(outline_mm)
    body = (
        None if outline_mm is None else Body(outline_mm - origin, view, bool(detection.ice and detection.ice.edge_seen))
    )
    tracks = to_tracks(detection.streaks, calibration, exposure_s, origin)
    arrow_mm = None if arrow_px is None else calibration.to_mm(np.array(arrow_px, float)) - origin
    if detection.travel is None:
        directions = find_directions(tracks, body, plane=view == "front", arrow_mm=arrow_mm, links=links)
    else:
        directions = measured_directions(tracks, detection.travel)
    corners_px = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * detection.metadata.size_px - 0.5
    return Velocities(
        view=view,
        exposure_s=exposure_s,
        streaks=detection.streaks,
        tracks=tracks,
        directions=directions,
        body=body,
        origin_from=origin_from,
        origin_px=calibration.to_px(origin[None])[0],
        frame_mm=calibration.to_mm(corners_px) - origin,
        warnings=warnings + directions.warnings,
    )


def _view_of(outline_mm: Floats | None) -> View:
    if outline_mm is None:
        return "front"
    filled = np.pi * Body(outline_mm, "front").radius_mm ** 2 / np.ptp(outline_mm, axis=0).prod()
    return "side" if filled > BOX_SHARE else "front"
