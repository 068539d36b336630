import io
import pickle
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from meltflow.campaign.discovery.source import Source
from meltflow.campaign.settings.runs import IceRun
from meltflow.results.codec import Reader, Writer


def stored(value):
    Writer(file := io.BytesIO()).dump(value)
    return Reader(io.BytesIO(file.getvalue())).load()


def test_values_come_back_as_they_went():
    plain = {
        "settings": IceRun(kind="ice", front={"region_px": [[0, 0], [4, 5]]}, immersed_at=datetime(2026, 3, 2, 1)),
        "source": Source(Path("raw/a/front/얼음.jpg"), 0, "front", "얼음.jpg"),
        3: (1, [np.float32(2.5), np.True_, None, float("inf")], {"dict": "path"}),
    }
    assert stored(plain) == plain
    frame = pd.DataFrame({"photo": ["007", "NA"], "x": [1.5, np.nan]})
    pd.testing.assert_frame_equal(stored(frame), frame)


@pytest.mark.parametrize("kind", [np.float32, bool, object, str, "i4,f8"])
@pytest.mark.parametrize("shape", [(), (0, 2), (3, 2)])
def test_arrays_keep_their_shape_and_type_and_can_be_written(kind, shape):
    array = np.random.default_rng(0).integers(0, 2, shape).astype(kind).T
    np.testing.assert_array_equal(back := stored(array), array, strict=True)
    assert back.flags.writeable


@pytest.mark.parametrize(
    "name", ["builtins\nprint", "meltflow.results.codec\nReader", "meltflow.results.codec\npickle.loads"]
)
def test_loading_builds_only_the_packages_data_classes(name):
    with pytest.raises(pickle.UnpicklingError, match="data classes"):
        Reader(io.BytesIO(b"\x80\x04" + f"c{name}\n.".encode())).load()
