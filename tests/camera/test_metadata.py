import signal
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, PngImagePlugin
from PIL.TiffImagePlugin import IFDRational

from meltflow.campaign.discovery.discover import load_campaign
from meltflow.campaign.headers import exif
from meltflow.campaign.headers.formats import refuse_crash
from meltflow.campaign.headers.metadata import read_metadata
from meltflow.synthetic.sensor import save_photo
from tests.support import write_files

TAKEN_AT = datetime(2026, 3, 2, 23, 59, 58, 40_000)
GREY = np.full((16, 24), 0.2)


def camera_exif():
    block = Image.Exif()
    block[0x8769] = {0x829A: IFDRational(15, 2), 0x9003: "2026:03:02 23:59:58", 0x9291: "04"}
    return block


@pytest.mark.parametrize(("suffix", "bits"), [(".jpg", 8), (".png", 8), (".png", 16), (".tif", 12)])
def test_exposure_time_and_focal_length_are_read(tmp_path, suffix, bits):
    stated = {"exposure_s": 1 / 250, "taken_at": TAKEN_AT, "focal_length_mm": 50}
    metadata = read_metadata(save_photo(tmp_path / f"a{suffix}", GREY, bits=bits, **stated))
    assert {key: getattr(metadata, key) for key in stated} == stated


def test_a_tiffs_exif_directory_is_read(tmp_path):
    Image.new("L", (24, 16)).save(tmp_path / "a.tif", exif=camera_exif().tobytes())
    metadata = read_metadata(tmp_path / "a.tif")
    assert (metadata.exposure_s, metadata.taken_at) == (7.5, TAKEN_AT)


def test_png_exif_is_found_after_the_pixels_and_as_text(tmp_path):
    data = save_photo(tmp_path / "a.png", GREY, exposure_s=7.5).read_bytes()
    end = 33 + 12 + int.from_bytes(data[33:37])
    (tmp_path / "a.png").write_bytes(data[:33] + data[end:-12] + data[33:end] + data[-12:])
    text, block = PngImagePlugin.PngInfo(), camera_exif().tobytes()
    text.add_text("Raw profile type exif", f"\nexif\n{len(block)}\n{block.hex()}\n")
    Image.new("L", (24, 16)).save(tmp_path / "b.png", pnginfo=text)
    assert [read_metadata(tmp_path / name).exposure_s for name in ("a.png", "b.png")] == [7.5, 7.5]


@pytest.mark.parametrize("value", [0, IFDRational(0, 1), IFDRational(0, 0), (1, 0), -1, "fast", None])
def test_an_exposure_of_zero_or_nonsense_is_unknown(value):
    assert exif.positive({exif.EXPOSURE_TIME: value}, exif.EXPOSURE_TIME) is None


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({0x9003: "2026-03-02T23:59:58.04"}, TAKEN_AT),
        ({0x9003: b"2026:03:02 23:59:58\0", 0x9291: "040 "}, TAKEN_AT),
        ({0x9003: "0000:00:00 00:00:00"}, None),
        ({0x9003: "    :  :     :  :  "}, None),
        ({0x0132: "2026:03:02 23:59:58", 0x9290: "04"}, TAKEN_AT),
        ({0x0132: "2026:03:02 23:59:58", 0x0131: "An editor"}, None),
    ],
)
def test_the_time_is_that_of_the_exposure(tags, expected):
    assert exif.taken_at(tags) == expected


def test_broken_exif_does_not_cost_the_photo(tmp_path):
    Image.new("L", (24, 16)).save(tmp_path / "a.jpg", exif=b"Exif\0\0nonsense")
    metadata = read_metadata(tmp_path / "a.jpg")
    assert (metadata.size_px, metadata.exposure_s) == ((24, 16), None)


def test_reading_a_jpegs_header_loads_no_heavy_library(tmp_path):
    code = (
        "import sys; from meltflow.campaign.headers.metadata import read_metadata; read_metadata(sys.argv[1]);"
        "print(sorted({'numpy', 'cv2', 'tifffile', 'rawpy'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", code, save_photo(tmp_path / "a.jpg", GREY)]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"


def test_a_header_that_crashes_its_decoder_costs_only_that_photo(tmp_path):
    sound = (Path(__file__).parent / "data/turned.heic").read_bytes()
    damaged = sound.replace(b"Exif", b"\xffxif", 1)  # pi-heif 1.4 ends with a segmentation fault
    files = {"raw/a/run.yaml": "kind: ice", "raw/a/front/1.heic": damaged, "raw/a/front/2.heic": sound}
    campaign = load_campaign(write_files(tmp_path, files))
    (problem,) = campaign.problems
    assert (problem.photo, problem.severity) == ("front/1.heic", "error")
    assert "HEIC file is damaged" in problem.message
    assert [shot.name for shot in campaign.runs[0].shots["front"]] == ["2.heic"]


def test_a_crash_becomes_an_error():
    with pytest.raises(ValueError, match="crashed"):
        refuse_crash(lambda: signal.raise_signal(signal.SIGKILL))


@pytest.mark.parametrize(
    ("tags", "exposure_s"),
    [
        ({0x9201: 0}, 1),
        ({0x9201: (-3, 1)}, 8),
        ({0x9201: IFDRational(6643856, 10**6)}, pytest.approx(0.01)),
        ({0x9201: 3, 0x829A: 2}, 2),
        ({0x9201: 0, 0x829A: 0}, None),
        ({0x9201: -(2**31)}, None),
    ],
)
def test_the_shutter_speed_value_serves_where_there_is_no_exposure_time(tags, exposure_s):
    assert exif.exposure_s(tags) == exposure_s


@pytest.mark.parametrize("tag", [0x9010, 0x9011])
@pytest.mark.parametrize(
    ("immersed_at", "clocks"),
    [
        ("2026-03-29 01:45:00", [("03:29 01:55:00", "+01:00"), ("03:29 03:05:00", "+02:00")]),
        ("2026-11-01 01:45:00", [("11:01 01:55:00", "-02:30"), ("11:01 01:05:00", "-03:30")]),
    ],
)
def test_ten_minutes_across_a_clock_change_stay_ten(tmp_path, tag, immersed_at, clocks):
    write_files(tmp_path, {"raw/a/run.yaml": f"kind: ice\nimmersed_at: {immersed_at}", "raw/a/front/notes.txt": ""})
    for name, (clock, offset) in zip("ba", clocks, strict=True):
        block = Image.Exif()
        block[0x8769] = {0x9003: f"2026:{clock}", tag: offset}
        Image.new("L", (24, 16)).save(tmp_path / f"raw/a/front/{name}.jpg", exif=block)
    assert [shot.time_s for shot in load_campaign(tmp_path).runs[0].shots["front"]] == [1200, 600]
