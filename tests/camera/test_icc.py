import struct

import numpy as np
import pytest
import tifffile
from PIL import ImageCms

from meltflow.camera.photo import read_photo
from meltflow.camera.quality import quality_warnings

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def linear_profile():
    """sRGB's, with its curve made the identity."""
    start = SRGB.index(b"para\0\0\0\0")
    return SRGB[:start] + b"para" + bytes(8) + struct.pack(">i", 1 << 16) + SRGB[start + 16 :]


@pytest.mark.parametrize(
    ("profile", "dtype", "encoding", "warned"),
    [
        (SRGB, np.uint16, "auto", True),
        (SRGB, np.uint16, "srgb", False),
        (SRGB, np.uint16, "linear", False),
        (SRGB, np.uint8, "auto", False),
        (linear_profile(), np.uint16, "auto", False),
        (b"not a profile", np.uint16, "auto", False),
    ],
    ids=["export", "told srgb", "told linear", "8 bit", "linear profile", "broken profile"],
)
def test_a_deep_photo_taken_as_linear_against_its_profile_is_warned_of(tmp_path, profile, dtype, encoding, warned):
    tifffile.imwrite(tmp_path / "a.tif", np.full((16, 16, 3), 100, dtype), iccprofile=profile)
    warnings = quality_warnings(read_photo(tmp_path / "a.tif", encoding=encoding), "section")
    assert ["encoding: srgb" in warning for warning in warnings] == [True] * warned
