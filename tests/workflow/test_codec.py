from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from meltflow.campaign.discovery.source import Source
from meltflow.campaign.settings.runs import IceRun
from meltflow.workflow import codec


def test_values_come_back_as_they_went(tmp_path):
    plain = {
        "settings": IceRun(kind="ice", front={"region_px": [[0, 0], [4, 5]]}, immersed_at=datetime(2026, 3, 2, 1)),
        "source": Source(Path("raw/a/front/얼음.jpg"), 0, "front", "얼음.jpg"),
        3: (1, [2.5, None, float("inf")], {"dict": "path"}),
    }
    frame = pd.DataFrame({"photo": ["007", "NA"], "x": [1.5, np.nan]})
    codec.save(tmp_path / "v", [plain, np.eye(3, dtype=np.float32), frame])
    got_plain, got_array, got_frame = codec.load(tmp_path / "v")
    assert got_plain == plain
    np.testing.assert_array_equal(got_array, np.eye(3, dtype=np.float32), strict=True)
    pd.testing.assert_frame_equal(got_frame, frame)


@pytest.mark.parametrize("name", ["pathlib:Path", "meltflow.workflow.codec:Path", "meltflow.workflow.codec:save"])
def test_loading_builds_only_the_packages_data_classes(name):
    with pytest.raises(ValueError, match="data classes"):
        codec.decode({"dataclass": [name, {"dict": []}]})
