import pytest

from meltflow.campaign.readers.yaml_file import load_settings
from meltflow.campaign.settings.calibration import CalibrationSettings
from meltflow.errors import InputError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "never guessed"),
        ("mm_per_px: 0", "mm_per_px"),
        ("{mm_per_px: 0.1, mm_per_px_sd: 2}", "not as a percentage"),
        ("{mm_per_px: 0.1, pitch_mm: 2}", "does not use `pitch_mm`"),
        ("{target: chessboard, photos: [a.jpg], columns: 9}", "needs `rows`, `pitch_mm`"),
        ("{target: ruler, photos: [a.jpg], pitch_mm: 1, mm_per_px: 0.1}", "does not use `mm_per_px`"),
        ("{target: ruler, photos: [a.jpg, a.jpg], pitch_mm: 1}", "takes one photo"),
        ("{target: dot_grid, photos: b.jpg, pitch_mm: 1}", "no file 'b.jpg'"),
        ("{target: points, points_px: [[1, 1], [1, 1]], distance_mm: 5}", "in one place"),
        ("{target: charuco, photos: a.jpg, columns: 5, rows: 7, pitch_mm: 10, marker_mm: 10}", "not less than"),
    ],
)
def test_a_faulty_calibration_is_explained(tmp_path, text, message):
    (tmp_path / "a.jpg").touch()
    (tmp_path / "bench.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"bench\.yaml: .*{message}"):
        load_settings(tmp_path / "bench.yaml", CalibrationSettings)
