"""The example campaign's chessboard calibration."""

from pathlib import Path

import numpy as np

from meltflow.camera.calibration import Calibration
from meltflow.synthetic.sensor import expose, save_photo
from meltflow.synthetic.targets import Camera, chessboard, render_target

_COLUMNS, _ROWS = 9, 6


def write_chessboard(calibration_dir: Path, name: str, size_px: tuple[int, int], mm_per_px: float) -> Calibration:
    """Write `name`.yaml and its photo for a camera that looks slightly down on the plane.

    Returns that camera's true map, with the origin at the frame's centre, for rendering the scenes it photographs.
    """
    camera = Camera(size_px, mm_per_px, tilt_deg=(8, 0))
    pitch_mm = round(mm_per_px * min(size_px[0] / (_COLUMNS + 4), size_px[1] / (_ROWS + 4)), 1)
    board = render_target(chessboard(_COLUMNS, _ROWS, pitch_mm), camera, turn_deg=4)
    photo = f"{name}-board.jpg"
    save_photo(calibration_dir / photo, expose(board, np.random.default_rng(0), uneven=0.2), quality=80)
    (calibration_dir / f"{name}.yaml").write_text(
        f"# Simulated: a chessboard lying in the measuring plane.\ntarget: chessboard\nphotos: [{photo}]\n"
        f"columns: {_COLUMNS}  # inner corners\nrows: {_ROWS}\npitch_mm: {pitch_mm:g}\n",
        encoding="utf-8",
    )
    return Calibration(tuple(camera.homography.ravel().tolist()), size_px=size_px)
