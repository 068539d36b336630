"""The figures, workbook and page as tasks, on runs that have gauge readings and no photos."""

import openpyxl

from tests.support import run_in_process

STEPS = {"regime", "melt", "run_figures", "workbook", "page"}


def write_run(campaign, name, heading=""):
    folder = campaign / "raw" / name
    folder.mkdir(parents=True)
    settings = "kind: ice\nwater_temperature_c: 3\ninitial_diameter_mm: 100\ngauge: {melt_time_s: 5400}\nmodels: off\n"
    (folder / "run.yaml").write_text(heading + settings)
    readings = "".join(f"1,{phi_deg},50,44\n" for phi_deg in range(0, 360, 15))
    (folder / "gauge.csv").write_text("station,phi_deg,radius_before_mm,radius_after_mm\n" + readings)


def test_a_new_run_leaves_the_others_figures_and_joins_the_page_and_workbook(tmp_path):
    campaign, results = tmp_path / "campaign", tmp_path / "results"
    write_run(campaign, "=1+1", "# Simulated\n")
    run_in_process(campaign, results, only=STEPS)
    write_run(campaign, "007")
    (campaign / "raw/broken").mkdir()
    done = run_in_process(campaign, results, only=STEPS)

    assert [task.run for task in done if task.step == "run_figures"] == ["007"]
    assert (results / "007/figures/h-nu.pdf").read_bytes().startswith(b"%PDF")
    sheet = openpyxl.load_workbook(results / "tables.xlsx")["runs"]
    assert {(cell.value, cell.data_type) for cell in sheet["A"][1:]} == {("=1+1", "s"), ("007", "s"), ("broken", "s")}
    page = (results / "report.html").read_text("utf-8")
    assert "there is no run.yaml" in page and "1 of the 3 runs is" in page
    assert 'href="%3D1%2B1/gauge.csv"' in page and 'href="tables.xlsx"' in page


def test_the_page_and_workbook_are_the_same_in_another_folder(tmp_path):
    for place in ("a", "b"):
        write_run(tmp_path / place, "run")
        run_in_process(tmp_path / place, tmp_path / place / "results", only=STEPS - {"run_figures"})
    for name in ("report.html", "tables.xlsx"):
        assert (tmp_path / "a/results" / name).read_bytes() == (tmp_path / "b/results" / name).read_bytes()
