from tests.report.test_page import write_page, write_run


def test_a_timelapse_plays_to_its_end_and_can_be_scrubbed(tmp_path, open_page):
    labels = ["front/1.JPG", "front/2.JPG", *(f"timelapse/a.mp4#{n}" for n in (1, 2, 3))]
    page = open_page(write_page(tmp_path, [write_run(tmp_path, "a", labels)]))
    assert page.locator(".player").count() == 1
    shown = page.locator(".photos:has(.player) .shot:not([hidden]) .drawn")
    page.locator(".scrub").fill("1")
    assert shown.get_attribute("alt") == labels[3]
    page.click(".play")
    page.wait_for_selector(f".shot:not([hidden]) [alt='{labels[4]}']")
    assert page.inner_text(".play") == "Play"
