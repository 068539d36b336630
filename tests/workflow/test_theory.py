import pandas as pd
import pytest

from meltflow.campaign.settings.models import ModelSettings
from tests.support import run_in_process, write_files

STEPS = {"regime", "melt", "model_ice", "model_solidification", "compare_ice", "compare_solidification", "fits"}
GAUGE = "phi_deg,radius_before_mm,radius_after_mm\n" + "".join(f"{phi},50,45\n" for phi in range(0, 360, 15))
WAX = "kind: solidification\nmaterial: paraffin\nwall_temperature_c: 39.1\ninitial_temperature_c: 49.1\n"


def ice(name, water_c, more=""):
    water = "" if water_c is None else f"water_temperature_c: {water_c}\n"
    settings = f"kind: ice\n{water}initial_diameter_mm: 100\ngauge: {{melt_time_s: 3600}}\n{more}"
    return {f"raw/{name}/run.yaml": settings, f"raw/{name}/gauge.csv": GAUGE}


@pytest.fixture
def run(tmp_path):
    def run(files):
        write_files(tmp_path, files)
        done = run_in_process(tmp_path, tmp_path / "results", only=STEPS)
        return [task.step for task in done]

    return run


def read(tmp_path, name):
    return pd.read_csv(tmp_path / "results" / name)


def test_the_difference_from_the_model_is_stated(run, tmp_path):
    run(ice("a", 3.0))
    row = read(tmp_path, "runs.csv").iloc[0]
    leading = read(tmp_path, "a/model_comparison.csv").set_index("quantity").loc["nu_stagnation"]
    assert (row["model_form"], row["model_nu_stagnation"]) == ("quick", pytest.approx(26.2, abs=0.05))
    assert leading["difference"] == pytest.approx(row["nu_stagnation"] - row["model_nu_stagnation"], abs=1e-3)
    model = read(tmp_path, "a/model_nu.csv")["nu"][::15].mean()
    assert row["model_nu_difference_percent"] == pytest.approx(100 * (row["nu_mean"] / model - 1), abs=0.01)


def test_a_model_is_shared_and_redone_only_for_its_own_inputs(run):
    assert run(ice("a", 3.0) | ice("b", 3.0)).count("model_ice") == 1
    done = run({"raw/a/gauge.csv": GAUGE.replace("45\n", "44\n")})
    assert (done.count("model_ice"), done.count("compare_ice")) == (0, 1)
    assert run(ice("b", 3.5)).count("model_ice") == 1


def test_turning_a_model_off_removes_it_and_redoes_no_measurement(run, tmp_path):
    run(ice("a", 3.0))
    nu_mean = read(tmp_path, "runs.csv")["nu_mean"][0]
    assert "melt" not in run(ice("a", 3.0, "models: off"))
    assert not list((tmp_path / "results/a").glob("model_*"))
    assert read(tmp_path, "runs.csv")["nu_mean"][0] == nu_mean


def test_a_model_without_an_answer_is_one_warning_and_the_measurement_stands(run, tmp_path):
    wide = {"raw/wide/run.yaml": WAX.replace("49.1", "79.1") + "tube_inner_diameter_mm: 500\nmodels: full"}
    run(ice("gap", 5.3) | ice("hot", 40) | ice("unknown", None) | wide)
    problems = read(tmp_path, "problems.csv")
    assert set(problems["severity"]) == {"warning"}
    about_models = problems[problems["message"].str.contains("model")]
    assert list(about_models["run"]) == ["gap", "hot", "wide"]
    runs = read(tmp_path, "runs.csv").set_index("run")
    assert list(runs["status"][:3]) == ["ok", "ok", "partial"]  # with no temperature there is no Nu
    assert runs["nu_mean"][:2].notna().all()
    assert runs["model_nu_stagnation"].isna().all()


def test_the_full_tube_model_publishes_its_fields(run, tmp_path):
    run({"raw/w/run.yaml": WAX + "tube_inner_diameter_mm: 54\nmodels: {solidification: full}"})
    fields = read(tmp_path, "w/model_fields.csv")
    assert fields["time_s"].nunique() == 6
    assert (fields["temperature_c"].min(), fields["temperature_c"].max()) == pytest.approx((39.1, 49.1))
    assert (tmp_path / "results/w/figures/model-fields.pdf").exists()


def test_one_word_sets_both_models():
    assert ModelSettings.model_validate("off") == ModelSettings(ice="off", solidification="off")
    with pytest.raises(ValueError, match="off, quick or full"):
        ModelSettings.model_validate("fast")
