import hashlib
import io
import struct
import sys
import zlib
from datetime import datetime
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from meltflow.camera.photo import read_photo
from meltflow.campaign.discovery.discover import load_campaign
from meltflow.campaign.headers.metadata import read_metadata
from meltflow.errors import InputError
from meltflow.synthetic.sensor import save_photo
from tests.support import write_files

HEIC = Path(__file__).parent / "data" / "turned.heic"  # 96 × 64 once upright, with a red top left quarter
SCENE = np.random.default_rng(0).uniform(0.05, 0.9, (48, 64, 3))
BYTES = np.rint(255 * SCENE).astype(np.uint8)


def write_dng(path, mosaic, orientation=1, exposure=(1, 4), scale=(1, 1)):
    """A 14-bit RGGB raw file with a black level of 1000."""
    tags = [
        (274, "H", 1, orientation),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (33434, "2I", 1, exposure),
        (36867, "s", 0, "2026:03:02 23:55:01"),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50708, "s", 0, "Simulated"),
        (50714, "H", 1, 1000),
        (50717, "H", 1, 16000),
        (50718, "2I", 2, (scale[0], 1, scale[1], 1)),
    ]
    tifffile.imwrite(path, mosaic.astype(np.uint16), photometric="cfa", metadata=None, extratags=tags)
    return path


@pytest.mark.parametrize("orientation", range(10))
@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_photos_stand_as_a_viewer_shows_them(tmp_path, orientation, suffix):
    exif, path = Image.Exif(), tmp_path / f"photo{suffix}"
    exif[274] = orientation
    Image.fromarray(BYTES).save(path, exif=exif)
    shown = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(path.read_bytes()))))
    photo = read_photo(path)
    assert read_metadata(path).size_px == photo.size_px == shown.shape[1::-1]
    assert np.abs(photo.pixels.astype(int) - shown).max() <= 1
    assert photo.laser().shape == photo.clipped().shape == shown.shape[:2]


@pytest.mark.parametrize(
    ("name", "bits"), [("얼음 (1).PNG", 8), ("a.png", 16), ("a.TIFF", 8), ("a.tif", 16), ("a.Bmp", 8)]
)
def test_lossless_files_give_back_their_light(tmp_path, name, bits):
    photo = read_photo(save_photo(tmp_path / name, SCENE, bits=bits))
    assert photo.rgb() == pytest.approx(SCENE, abs=0.005 if bits == 8 else 1e-5)
    assert photo.grey() == pytest.approx(SCENE @ [0.2126, 0.7152, 0.0722], abs=0.005)
    assert photo.grey().dtype == photo.laser().dtype == np.float32


@pytest.mark.parametrize(("dtype", "encoding", "light"), [
    (np.uint8, "auto", 0.2159), (np.uint8, "linear", 0.502), (np.uint16, "auto", 0.502), (np.uint16, "srgb", 0.2159)
])  # fmt: skip
def test_encoding_follows_the_depth_unless_stated(tmp_path, dtype, encoding, light):
    tifffile.imwrite(tmp_path / "a.tif", np.full((8, 8), np.iinfo(dtype).max // 255 * 128, dtype))
    assert read_photo(tmp_path / "a.tif", encoding=encoding).grey() == pytest.approx(light, abs=1e-4)


@pytest.mark.parametrize("bits", [10, 12, 14, 16])
@pytest.mark.parametrize("byteorder", "<>")
def test_fewer_bits_stored_in_sixteen_clip_at_their_own_top(tmp_path, bits, byteorder):
    values = np.full((8, 8), 2 ** (bits - 1), np.uint16)
    values[2, 3] = 2**bits - 1
    tifffile.imwrite(tmp_path / "a.tif", values, byteorder=byteorder)
    photo = read_photo(tmp_path / "a.tif")
    assert photo.grey()[0, 0] == pytest.approx(0.5, abs=1e-3)
    assert np.argwhere(photo.clipped()).tolist() == [[2, 3]]


@pytest.mark.parametrize("bits", [12, 14])
def test_packed_tiff_has_its_stated_range(tmp_path, bits):
    tifffile.imwrite(tmp_path / "a.tif", np.rint(SCENE / 8 * (2**bits - 1)).astype(np.uint16), bitspersample=bits)
    assert read_photo(tmp_path / "a.tif").rgb() == pytest.approx(SCENE / 8, abs=2e-4)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (np.moveaxis(BYTES, -1, 0), {"photometric": "rgb", "planarconfig": "separate"}),
        (np.dstack([BYTES, np.full((48, 64), 255, np.uint8)]), {"photometric": "rgb", "compression": "lzw"}),
        (255 - BYTES[..., 0], {"photometric": "miniswhite"}),
        (255 - BYTES[..., 0], {"photometric": "palette", "colormap": np.tile(257 * np.arange(256)[::-1], (3, 1))}),
        (BYTES.astype(np.float32) / 255, {"photometric": "rgb", "bigtiff": True, "tile": (16, 16)}),
    ],
)
def test_tiff_layouts_agree(tmp_path, values, options):
    tifffile.imwrite(tmp_path / "a.tif", values, **options)
    assert read_photo(tmp_path / "a.tif", encoding="linear").rgb()[..., 0] == pytest.approx(BYTES[..., 0] / 255)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGBA"])
def test_png_modes_show_their_colours(tmp_path, mode):
    image = Image.fromarray(BYTES).convert(mode)
    image.save(tmp_path / "a.png")
    assert read_photo(tmp_path / "a.png").preview(64).tolist() == np.asarray(image.convert("RGB")).tolist()


@pytest.mark.parametrize(
    ("mode", "options"), [("CMYK", {}), ("RGB", {"keep_rgb": True}), ("RGB", {"progressive": True})]
)
def test_unusual_jpegs_show_their_colours(tmp_path, mode, options):
    Image.new("RGB", (40, 24), (200, 60, 20)).convert(mode).save(tmp_path / "a.jpg", quality=95, **options)
    assert read_photo(tmp_path / "a.jpg").pixels[10, 10].tolist() == pytest.approx([200, 60, 20], abs=3)


def test_tiff_pages_are_photos_and_thumbnails_are_not(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for level in (10, 20, 30):
            tiff.write(np.full((8, 12), level, np.uint8), extratags=[(33434, "2I", 1, (level, 10))])
            tiff.write(np.zeros((2, 3), np.uint8), subfiletype=1)
    photo = read_photo(tmp_path / "a.tif", page=2)
    assert (photo.metadata.pages, photo.pixels[0, 0], photo.metadata.exposure_s) == (3, 30, 3)
    with pytest.raises(InputError, match="no page 4, only 3"):
        read_photo(tmp_path / "a.tif", page=3)


def test_raw_is_linear_above_its_black_level_and_upright(tmp_path):
    mosaic = np.full((64, 96), 1000 + 0.1 * 15000)
    mosaic[:32:2, ::2] = 1000 + 0.5 * 15000
    path = write_dng(tmp_path / "원본.DNG", mosaic, orientation=6)
    photo = read_photo(path, encoding="srgb")
    assert read_metadata(path).size_px == photo.size_px == (64, 96)
    assert (photo.metadata.exposure_s, photo.metadata.taken_at) == (0.25, datetime(2026, 3, 2, 23, 55, 1))
    assert photo.rgb()[40, [10, 50]] == pytest.approx(np.array([[0.1, 0.1, 0.1], [0.5, 0.1, 0.1]]), abs=1e-3)
    assert read_metadata(write_dng(path, mosaic, exposure=(0, 1))).exposure_s is None


def test_heic_is_turned_once():
    photo = read_photo(HEIC)
    assert read_metadata(HEIC).size_px == photo.size_px == (96, 64)
    assert photo.pixels[[5, 5, -5], [5, -5, 5], 0].tolist() == pytest.approx([200, 30, 30], abs=4)
    assert (photo.metadata.exposure_s, photo.metadata.taken_at) == (8, datetime(2026, 3, 2, 23, 55, 1, 250_000))


def test_the_content_tells_the_format_and_is_left_unchanged(tmp_path):
    path = save_photo(tmp_path / "a.png", SCENE).rename(tmp_path / "a.jpg")
    before = hashlib.sha256(path.read_bytes()).digest()
    assert read_photo(path).rgb() == pytest.approx(SCENE, abs=0.005)
    assert hashlib.sha256(path.read_bytes()).digest() == before


@pytest.mark.parametrize("kept", [0.01, 0.5, 0.95])
@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".bmp", ".dng", ".heic"])
def test_a_file_cut_short_is_refused_by_name(tmp_path, suffix, kept):
    path = tmp_path / f"cut{suffix}"
    whole = {".dng": lambda: write_dng(path, np.full((64, 96), 2000)), ".heic": lambda: HEIC}
    data = whole.get(suffix, lambda: save_photo(path, SCENE))().read_bytes()
    path.write_bytes(data[: int(kept * len(data))])
    with pytest.raises(InputError, match=rf"cut\{suffix}: .*cut short"):
        read_photo(path)


def test_a_jpeg_is_whole_only_if_its_own_pixels_end(tmp_path):
    data = save_photo(tmp_path / "a.jpg", SCENE).read_bytes()
    with_thumbnail = data[:2] + b"\xff\xe2" + struct.pack(">H", len(data) + 2) + data + data[2:]
    (tmp_path / "a.jpg").write_bytes(with_thumbnail + b"a phone's trailer")
    assert read_photo(tmp_path / "a.jpg").size_px == (64, 48)
    for broken in (with_thumbnail[:-300] + bytes(300), data[: len(data) // 2] + b"\xff\xd9"):
        (tmp_path / "a.jpg").write_bytes(broken)
        with pytest.raises(InputError, match="cut short"):
            read_photo(tmp_path / "a.jpg")


@pytest.mark.parametrize(("content", "cause"), [(b"", "is empty"), (b"photo,time_s\n", "not a JPEG"), (None, "opened")])
def test_what_is_no_photo_is_refused_by_name(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.jpg").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.jpg: .*{cause}"):
        read_photo(tmp_path / "a.jpg")


def test_the_size_limit_is_applied_from_the_header(tmp_path):
    data = save_photo(tmp_path / "a.png", SCENE).read_bytes()

    def claim(width, height):
        header = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
        (tmp_path / "a.png").write_bytes(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])
        return tmp_path / "a.png"

    assert read_metadata(claim(16320, 12240)).size_px == (16320, 12240)
    with pytest.raises(InputError, match="20000 × 20000 pixels, past the limit of 250 megapixels"):
        read_photo(claim(20000, 20000))


@pytest.mark.parametrize("size_px", [(640, 480), (637, 483)])
def test_a_preview_keeps_things_in_place(tmp_path, size_px):
    light = np.zeros((*size_px[::-1], 3))
    light[400:440, 560:600] = 1
    shown = read_photo(save_photo(tmp_path / "a.jpg", light, orientation=8)).preview(160)[..., 1].astype(float)
    centre = [np.average(np.arange(side) + 0.5, weights=shown.sum(axis)) for axis, side in enumerate(shown.shape[::-1])]
    assert np.multiply(centre, size_px) / shown.shape[::-1] == pytest.approx([580, 420], abs=1)


@pytest.mark.parametrize(
    ("dtype", "black", "top"),
    [(np.int16, 0, 32767), (np.int16, 0, 4095), (np.int16, -32768, 32767), (np.int8, 0, 127), (np.int32, 0, 2**31 - 1)],
)
def test_signed_tiffs_clip_at_their_top(tmp_path, dtype, black, top):
    values = np.full((8, 8), black + (top - black) // 4, dtype)
    values[2, 3] = top
    tifffile.imwrite(tmp_path / "a.tif", values)
    photo = read_photo(tmp_path / "a.tif")
    assert photo.grey()[0, 0] == pytest.approx(0.25, abs=0.01)
    assert np.argwhere(photo.clipped()).tolist() == [[2, 3]]


@pytest.mark.parametrize("options", [{}, {"truncate": True}, {"truncate": True, "byteorder": ">"}])
@pytest.mark.parametrize("axes", ["TYX", "TCYX"])
def test_an_imagej_stack_gives_each_frame_once_and_in_colour(tmp_path, axes, options):
    shape = (4, 3, 8, 12) if "C" in axes else (4, 8, 12)
    stack = np.random.default_rng(0).integers(0, 65535, shape, np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, metadata={"axes": axes, "mode": "composite"}, **options)
    assert read_metadata(tmp_path / "a.tif").pages == 4
    for page, frame in enumerate(stack):
        shown = np.moveaxis(frame, 0, -1) if "C" in axes else frame
        assert np.array_equal(read_photo(tmp_path / "a.tif", page=page).pixels, shown)


@pytest.mark.parametrize("imagej", [True, False])
def test_a_stack_behind_one_directory_is_whole_up_to_where_it_was_cut(tmp_path, imagej):
    stack = np.arange(5, dtype=np.uint8)[:, None, None] * np.ones((40, 50), np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=imagej, truncate=True)
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:-1000])
    assert np.all(read_photo(tmp_path / "a.tif", page=3).pixels == 3)
    with pytest.raises(InputError, match="cut short"):
        read_photo(tmp_path / "a.tif", page=4)


@pytest.mark.parametrize("channels", [(), (3,)])
def test_a_jpeg_of_twelve_bits_is_linear(tmp_path, channels):
    values = np.full((16, 24, *channels), 1024, np.uint16)
    (tmp_path / "a.jpg").write_bytes(imagecodecs.jpeg8_encode(values, level=98, bitspersample=12))
    assert read_metadata(tmp_path / "a.jpg").size_px == (24, 16)
    assert read_photo(tmp_path / "a.jpg").laser() == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize(
    ("scale", "orientation", "size_px"), [((2, 1), 1, (192, 64)), ((2, 3), 1, (96, 96)), ((2, 1), 6, (64, 192))]
)
def test_a_dngs_pixels_are_made_square(tmp_path, scale, orientation, size_px):
    mosaic = np.full((64, 96), 1000)
    mosaic[16:48, 32:64] = 9000
    path = write_dng(tmp_path / "a.dng", mosaic, orientation, scale=scale)
    assert read_metadata(path).size_px == read_photo(path).size_px == size_px
    assert np.mean(read_photo(path).grey() > 0.27) == pytest.approx(1 / 6, abs=0.01)


def test_a_jpeg_xl_dng_is_named_as_such_and_its_twin_serves(tmp_path):
    plain = write_dng(tmp_path / "a.dng", np.full((64, 96), 2000)).read_bytes()
    dng = plain.replace(struct.pack("<HHIH", 259, 3, 1, 1), struct.pack("<HHIH", 259, 3, 1, 52546))
    files = {"run.yaml": "kind: ice", "front/a.DNG": dng, "front/a.jpg": {}, "front/b.dng": dng}
    write_files(tmp_path / "raw/a", files)
    campaign = load_campaign(tmp_path)
    assert [shot.name for shot in campaign.runs[0].shots["front"]] == ["a.jpg"]
    assert [(problem.severity, "JPEG XL" in problem.message) for problem in campaign.problems] == [
        ("warning", True),
        ("error", True),
    ]


def test_heic_without_its_reader_names_the_extra(monkeypatch):
    for name in ("pi_heif", "pillow_heif"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=r"meltflow\[heic\]"):
        read_photo(HEIC)
