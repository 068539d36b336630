import io
import tempfile

import numpy as np
import pytest
import yaml
from PIL import Image

from meltflow.campaign.settings.calibration import CalibrationSettings
from meltflow.campaign.settings.flow import StreakSettings
from meltflow.campaign.settings.solidification import TubeSectionSettings
from meltflow.cli.mark import command
from meltflow.errors import InputError

SPOT_PX = (410, 130)


def write_photo(path, sideways=False):
    """600 × 400 as a viewer shows it, with a white 5 × 5 spot centred on SPOT_PX."""
    pixels = np.zeros((400, 600), np.uint8)
    pixels[SPOT_PX[1] - 2 : SPOT_PX[1] + 3, SPOT_PX[0] - 2 : SPOT_PX[0] + 3] = 255
    exif = Image.Exif()
    exif[274] = 6 if sideways else 1
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.rot90(pixels) if sideways else pixels).save(path, exif=exif, quality=100)
    return path


@pytest.fixture
def marking(tmp_path, open_page):
    def start(name="front/a.png", **photo):
        command(write_photo(tmp_path / "raw/run" / name, **photo), tmp_path / "page.html")
        return open_page(tmp_path / "page.html")

    return start


def click(page, tool, *screen_points):
    page.click(f"#tools .{tool}")
    for point in screen_points:
        page.mouse.click(*point)


def settings(page, field="#run-yaml"):
    return yaml.safe_load(page.input_value(field))


def spot_on_screen(page):
    """Found in a screenshot, so that the page's own arithmetic plays no part."""
    screen = np.asarray(Image.open(io.BytesIO(page.locator("#stage").screenshot())).convert("L"))[:-50]
    rows, columns = np.nonzero(screen > 128)
    return float(columns.mean() + 0.5), float(rows.mean() + 0.5)


@pytest.mark.parametrize(("sideways", "longest_px"), [(False, 8192), (True, 8192), (False, 300)])
def test_a_click_gives_the_full_upright_photos_pixel(marking, monkeypatch, sideways, longest_px):
    monkeypatch.setattr("meltflow.report.mark.LONGEST_SHOWN_PX", longest_px)
    page = marking("front/a.jpg", sideways=sideways)
    page.mouse.move(*spot_on_screen(page))
    page.mouse.wheel(0, -1000)
    page.wait_for_selector("#stage.close")
    page.mouse.down()
    page.mouse.move(300, 500, steps=3)
    page.mouse.up()
    assert settings(page) is None, "a drag pans and marks nothing"
    click(page, "axis_px", spot_on_screen(page))
    assert settings(page)["front"]["axis_px"] == pytest.approx(SPOT_PX, abs=0.1 if longest_px > 600 else 0.6)


def test_what_is_copied_is_valid_settings(marking):
    page = marking()
    click(page, "points_px", (100, 300), (515, 300))
    page.fill("#distance", "60")
    click(page, "region_px", (50, 250), (700, 650))
    click(page, "masks_px", (100, 400), (200, 400), (150, 500))
    click(page, "masks_px", (300, 400), (400, 500))
    click(page, "masks_px", (600, 600))
    click(page, "flow_arrow_px", (500, 500), (500, 400))
    page.click("[data-copies=run-yaml]")
    page.get_by_text("Copied").wait_for()
    front = StreakSettings(**yaml.safe_load(page.evaluate("navigator.clipboard.readText()"))["front"])
    assert [len(mask) for mask in front.masks_px] == [3, 2]
    assert len(front.region_px) == 2
    assert front.flow_arrow_px[1][1] < front.flow_arrow_px[0][1]
    scale = CalibrationSettings(**settings(page, "#calibration-yaml"))
    assert scale.points_px[1][0] - scale.points_px[0][0] == pytest.approx(300, abs=0.2)  # half of the stage's width
    assert (scale.distance_mm, scale.size_px) == (60, (600, 400))


def test_marks_can_be_moved_undone_and_redone(marking):
    page = marking()
    click(page, "axis_px", (400, 400))
    first = settings(page)["front"]["axis_px"]
    page.mouse.down()
    page.mouse.move(483, 400, steps=3)
    page.mouse.up()
    moved = settings(page)["front"]["axis_px"]
    assert moved == pytest.approx([first[0] + 60, first[1]], abs=0.2)
    page.keyboard.press("ArrowUp")
    assert settings(page)["front"]["axis_px"][1] < moved[1]
    page.keyboard.press("Delete")
    assert settings(page) is None
    for _ in range(3):
        page.keyboard.press("Control+z")
    assert settings(page)["front"]["axis_px"] == first
    page.click("#redo")
    assert settings(page)["front"]["axis_px"] == moved


def test_a_cut_gets_its_own_keys_under_a_name_that_stays_text(tmp_path, marking):
    name = "<img src=x onerror=oops()> \"a\": #'{{1}}' 얼음.png"
    (tmp_path / "raw/run").mkdir(parents=True)
    (tmp_path / "raw/run/run.yaml").write_text("kind: solidification")
    page = marking(f"section/{name}")
    assert page.text_content("h1") == name and page.locator("img").count() == 0
    assert page.locator("#tools .flow_arrow_px").is_hidden()
    click(page, "inside_px", (400, 400))
    page.check("#own")
    assert TubeSectionSettings(**settings(page)["section"]).for_photo(name).inside_px is not None


def test_the_page_goes_to_the_working_folder_but_never_into_raw(tmp_path, monkeypatch):
    photo = write_photo(tmp_path / "campaign/raw/run/front/a.png")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(photo.parent)
    command(photo)
    assert not list((tmp_path / "campaign").rglob("*.html"))
    assert len(list(tmp_path.rglob("a.mark.html"))) == 1
    monkeypatch.chdir(tmp_path / "campaign")
    command(photo)
    assert (tmp_path / "campaign/a.mark.html").exists()


def test_bad_arguments_are_refused_by_name(tmp_path):
    photo = write_photo(tmp_path / "a.png")
    with pytest.raises(InputError, match=r"a\.png.*\.html"):
        command(photo, photo)
    photo.write_text("no picture")
    with pytest.raises(InputError, match=r"a\.png"):
        command(photo, tmp_path / "page.html")
