import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from meltflow.campaign.problems import Problem
from meltflow.columns.catalogue import run_columns
from meltflow.report.contents import Figure, Photo, Report, Section, Table
from meltflow.report.embedding import MOST_PHOTOS
from meltflow.report.page import report_page

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="510pt" height="150pt"><path d="M 0 0 L 9.12345 9"/></svg>'
ODD_NAMES = ["<img src=x onerror=oops()>", "javascript:oops()", "a\"b' #1?x=%41 & {{7*7}} <!--", "얼음 (2) [a]"]


def write_photo(results, run, label):
    """The plain picture is red and the drawn one blue, both larger than the page's own copies."""
    links = [f"{run}/{folder}/{label}.jpg" for folder in ("overlays", "plain")]
    for link, colour in zip(links, ("blue", "red"), strict=True):
        (results / link).parent.mkdir(parents=True, exist_ok=True)
        Image.new("RGB", (1200, 600), colour).save(results / link)
    return Photo(label, links[0], results / links[0], links[1], results / links[1])


def write_run(results, name, labels=("front/1.JPG", "front/2.JPG"), **cells):
    photos = [write_photo(results, name, label) for label in labels]
    (results / name / "a.svg").write_text(SVG)
    rows = [["source", "status"], [name, "ok"], ["temperature", "not_stated"]]
    return Section(
        name,
        cells={"run": name, "kind": "ice", "status": "ok"} | cells,
        conditions={"water_temperature_c": 5.6, "water_temperature_sd_c": 0.05},
        figures=[Figure(f"{name}/a.svg", results / name / "a.svg", "Title", name)],
        photos=photos,
        tables=[Table(name, "melt_budget.csv", f"{name}/melt_budget.csv", 50, lambda: iter(rows))],
    )


def write_page(results, runs, problems=(), meanings=None, **budget):
    report = Report(Section(), runs, list(problems), meanings or run_columns(), "1")
    (results / "report.html").write_text(report_page(report, **budget), encoding="utf-8")
    return results / "report.html"


def seen(locator, tmp_path):
    locator.screenshot(path=tmp_path / "seen.png")
    with Image.open(tmp_path / "seen.png") as shot:
        red, _, blue = shot.getpixel((shot.width // 2, shot.height // 2))[:3]
    return "drawn" if blue > red + 100 else "plain" if red > blue + 100 else "nothing"


def test_problems_come_first_and_numbers_carry_their_uncertainty(tmp_path, open_page):
    run = write_run(tmp_path, "a", regime="unsteady", nu_mean=14.3457, nu_mean_sd=0.31, regime_evidence="Why. " * 20)
    dark = [Problem("a", f"front/{n}.JPG", "warning", f"raw/a/front/{n}.JPG: it is dark.") for n in range(1, 301)]
    page = open_page(write_page(tmp_path, [run], [Problem("a", "", "error", "Refused."), *dark]))
    assert page.locator("h2").first.text_content() == "Problems"
    assert page.locator("#problems li").count() == 2
    assert "299 more photos" in page.inner_text("#problems")
    assert "14.35 ± 0.31" in page.inner_text("#overview")
    section = page.inner_text("#run-1")
    assert "5.6 ± 0.05" in section and "Why. Why." in section and "leave out: temperature" in section
    assert page.locator("#simulated, #linked").count() == 0


def test_simulated_runs_are_marked(tmp_path):
    runs = [replace(write_run(tmp_path, "a"), simulated=True), write_run(tmp_path, "b")]
    text = write_page(tmp_path, runs).read_text("utf-8")
    assert "<title>Simulated" in text and "1 of the 2 runs is" in text
    assert text.count('class="tag simulated"') == 1


def test_a_new_kind_of_run_needs_nothing_of_the_page(tmp_path, open_page):
    cells = {"run": "a", "kind": "pool_boiling", "status": "ok", "flux_w_m2": 1234.5, "flux_sd_w_m2": 56}
    page = open_page(write_page(tmp_path, [Section("a", cells)], meanings=dict.fromkeys(cells, "")))
    assert " ".join(page.inner_text("#overview table").split()) == "Pool boiling runs Status Flux, W/m² a ok 1234 ± 56"


def test_the_overlay_toggles_and_zooms_to_the_sharper_file(tmp_path, open_page):
    page = open_page(write_page(tmp_path, [write_run(tmp_path, "a")]))
    shot = page.locator(".shot:visible")
    assert seen(shot, tmp_path) == "drawn"
    page.click(".photos .toggle")
    assert seen(shot, tmp_path) == "plain"
    shot.click()
    page.wait_for_selector("#zoom svg[viewBox='-0.5 -0.5 1200 600']")
    page.click("#zoom-in")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("o")
    page.locator("#zoom-name", has_text="front/2.JPG").wait_for()
    assert page.get_attribute("#zoom svg", "viewBox") == "299.5 149.5 600 300"
    assert seen(page.locator("#zoom svg"), tmp_path) == "drawn"
    page.keyboard.press("Escape")
    assert page.input_value(".photos select") == "front/2.JPG"


def test_a_mailed_page_shows_what_it_holds_and_names_what_it_lacks(tmp_path, open_page, monkeypatch):
    monkeypatch.setattr("meltflow.report.embedding.MOST_PHOTOS", 1)
    problem = Problem("a", "front/2.JPG", "error", "No ice.")
    (tmp_path / "inbox").mkdir()
    shutil.copy(write_page(tmp_path, [write_run(tmp_path, "a")], [problem]), tmp_path / "inbox")
    page = open_page(tmp_path / "inbox/report.html")
    assert "1 of the 2 pictures and all 1 figure" in page.inner_text("#linked")
    assert page.eval_on_selector(".sheet img", "image => image.naturalWidth") > 0
    assert page.input_value(".photos select") == "⚠ front/2.JPG"
    page.click(".enlarge")
    page.wait_for_selector("#zoom svg[viewBox='-0.5 -0.5 1000 500']")
    assert seen(page.locator("#zoom svg"), tmp_path) == "drawn"
    page.click("#zoom-close")
    page.click(".photos [data-step='1']")
    page.wait_for_selector(".shot.missing:visible")


def test_names_stay_text_and_their_links_lead_to_their_files(tmp_path, open_page):
    runs = [write_run(tmp_path, name, [f"front/{name}"], regime_evidence=name) for name in ODD_NAMES]
    problems = [Problem(name, name, "error", f"</script>{name}") for name in ODD_NAMES]
    page = open_page(write_page(tmp_path, runs, problems, budget_bytes=5000))
    assert page.locator("section.run h2 bdi").all_text_contents() == ODD_NAMES
    assert page.locator("[onerror]").count() == 0 and page.locator("script").count() == 1
    assert set(page.eval_on_selector_all("a", "links => links.map(link => link.protocol)")) == {"file:"}
    for shot in page.locator(".shot").all():
        shot.scroll_into_view_if_needed()
        shot.evaluate("shot => Promise.all([...shot.children].map(image => image.decode()))")
        assert seen(shot, tmp_path) == "drawn"


def test_a_thousand_photos_are_neither_opened_nor_loaded(tmp_path, open_page):
    run = write_run(tmp_path, "a")
    real, absent = run.photos[0], tmp_path / "absent"
    files = [(real.drawn_file if n < MOST_PHOTOS else absent) for n in range(1000)]
    photos = [Photo(f"front/{n}", f"a/d{n}.jpg", file, f"a/p{n}.jpg", file) for n, file in enumerate(files)]
    page = open_page(write_page(tmp_path, [replace(run, photos=photos)], budget_bytes=200_000))
    assert page.locator("option").count() == 1000
    assert [url for url in open_page.requests if url.endswith(".jpg")] == []


@pytest.mark.parametrize("budget_bytes", [0, 1_500_000])
def test_the_budget_holds_and_is_shared_between_runs(tmp_path, budget_bytes):
    runs = [write_run(tmp_path, name, [f"front/{n}" for n in range(4)]) for name in "ab"]
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 255, (500, 500, 3), np.uint8))
    for photo in runs[0].photos + runs[1].photos:
        noise.save(photo.drawn_file)
    text = write_page(tmp_path, runs, budget_bytes=budget_bytes).read_text("utf-8")
    assert len(text) < budget_bytes + 40_000
    assert ('data-file="b/overlays/front/0.jpg"' in text) == (budget_bytes > 0)
    assert 'data-file="a/overlays/front/3.jpg"' not in text


def test_the_page_fits_a_phone_and_prints_without_its_controls(tmp_path, open_page):
    name = "x" * 120
    run = write_run(
        tmp_path, name, [f"front/{name}", "front/2"], nu_mean=14.3, regime="upflow", melt_shape="concentric"
    )
    page = open_page(write_page(tmp_path, [run], [Problem(name, "", "error", name)]), width=360)
    page.click("details.table summary")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    assert page.locator("button:visible, nav:visible").count() == 0
    assert page.locator(".shot:visible").count() == 1
