"""A file's own word on its tone curve."""

import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from meltflow.camera.photo import read_photo
from meltflow.errors import InputError

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
HALF = 128 / 255
AS_SRGB = 0.2159


def power_profile(exponent):
    """sRGB's, with its curve made a power."""
    start = SRGB.index(b"para\0\0\0\0")
    return SRGB[:start] + b"para" + bytes(8) + struct.pack(">i", round(exponent * 65536)) + SRGB[start + 16 :]


def half_scale(dtype):
    return np.full((32, 32, 3), np.iinfo(dtype).max // 255 * 128, dtype)


def gamma(value):
    return b"gAMA", struct.pack(">I", round(100_000 * value))


def write_png(path, dtype, chunks):
    data = imagecodecs.png_encode(half_scale(dtype))
    packed = (
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body)) for name, body in chunks
    )
    path.write_bytes(data[:33] + b"".join(packed) + data[33:])
    return path


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    ("chunks", "light"),
    [
        ([gamma(1)], HALF),
        ([gamma(1 / 1.8)], HALF**1.8),
        ([gamma(1), (b"sRGB", b"\0")], AS_SRGB),
        ([gamma(1), (b"iCCP", b"a\0\0" + zlib.compress(power_profile(1.8)))], HALF**1.8),
        ([(b"cICP", bytes([1, 8, 0, 1])), (b"iCCP", b"a\0\0" + zlib.compress(SRGB))], HALF),
        ([(b"cICP", bytes([1, 8, 0, 0]))], (128 - 16) / 219),
    ],
)
def test_png_chunks_hold_in_their_order_and_a_setting_outranks_them(tmp_path, dtype, chunks, light):
    path = write_png(tmp_path / "a.png", dtype, chunks)
    assert read_photo(path).grey() == pytest.approx(light, abs=0.003)
    assert read_photo(path, encoding="srgb").grey() == pytest.approx(AS_SRGB, abs=0.012)


def test_a_pq_png_is_refused(tmp_path):
    with pytest.raises(InputError, match="HDR"):
        read_photo(write_png(tmp_path / "a.png", np.uint16, [(b"cICP", bytes([9, 16, 0, 1]))]))


@pytest.mark.parametrize(
    ("profile", "dtype", "encoding", "light"),
    [
        (SRGB, np.uint16, "auto", AS_SRGB),
        (SRGB, np.uint16, "linear", HALF),
        (power_profile(1), np.uint8, "auto", HALF),
        (power_profile(1), np.uint8, "srgb", AS_SRGB),
        (power_profile(1.8), np.uint16, "auto", HALF**1.8),
        (b"not a profile", np.uint16, "auto", HALF),
        (SRGB[:200], np.uint8, "auto", AS_SRGB),
    ],
    ids=["export", "told linear", "linear", "told srgb", "ProPhoto", "no profile", "cut profile"],
)
def test_a_tiffs_profile_holds_unless_a_setting_says_otherwise(tmp_path, profile, dtype, encoding, light):
    tifffile.imwrite(tmp_path / "a.tif", half_scale(dtype), iccprofile=profile)
    assert read_photo(tmp_path / "a.tif", encoding=encoding).grey() == pytest.approx(light, abs=1e-3)


def test_a_grey_profile_holds(tmp_path):
    profile = imagecodecs.cms_profile("gray", gamma=1.8)
    tifffile.imwrite(tmp_path / "a.tif", half_scale(np.uint16)[..., 0], iccprofile=profile)
    assert read_photo(tmp_path / "a.tif").grey() == pytest.approx(HALF**1.8, abs=1e-3)


@pytest.mark.parametrize("exponent", [1, 1.8])
@pytest.mark.parametrize("stated_in", ["profile", "exif"])
def test_a_jpegs_curve_holds_for_its_laser_light_too(tmp_path, exponent, stated_in):
    exif = Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA500: float(exponent)}
    values = np.full((64, 64, 3), 30, np.uint8)
    values[:16] = 128
    stated = {"icc_profile": power_profile(exponent)} if stated_in == "profile" else {"exif": exif}
    Image.fromarray(values).save(tmp_path / "a.jpg", **stated)
    photo = read_photo(tmp_path / "a.jpg")
    assert [photo.grey()[4, 4], photo.laser()[4, 4]] == pytest.approx([HALF**exponent] * 2, abs=0.005)


def test_a_grey_heic_of_ten_bits_has_a_gamma_and_clips():
    photo = read_photo(Path(__file__).parent / "data/grey-10-bit.heic")
    assert photo.grey()[[50, 5], [50, 5]] == pytest.approx([0.2145, 1], abs=1e-3)
    assert photo.clipped().sum() == 32 * 32
