import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from meltflow.campaign.settings.materials import PARAFFIN
from meltflow.cli.main import app
from meltflow.errors import MeltflowError

TUBE = "solidification --wall-c 19.1 --initial-c 49.1 --diameter-mm 54 --conduction-only -o out.csv"


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, ["model", *line.split()], catch_exceptions=False)


def test_ice_writes_nu_the_layer_and_the_shape(model):
    model("ice --water-c 7 --diameter-mm 100 -o out.csv --layer layer.csv --shape shape.csv --time-s 600 --time-s 1200")
    assert pd.read_csv("out.csv", index_col="phi_deg").loc[0, "nu"] == pytest.approx(29.01, abs=0.1)
    assert pd.read_csv("layer.csv")["temperature_c"].between(-1e-9, 7).all()
    early, late = pd.read_csv("shape.csv").query("phi_deg == 0")["delta_r_mm"]
    assert late == pytest.approx(2 * early, rel=1e-4)


def test_solidification_takes_a_material_file(model, tmp_path):
    (tmp_path / "wax.yaml").write_text(yaml.safe_dump(PARAFFIN.model_dump() | {"solid_conductivity_w_mk": 2.0}))
    model(f"{TUBE} --material wax.yaml --front front.csv --time-s 100")
    table = pd.read_csv("out.csv")
    fractions = np.interp([0.05, 0.2], table["fo_solid"] * table["ste_s"], table["solid_volume_fraction"])
    assert fractions == pytest.approx([0.528, 0.902], abs=1e-3)
    assert list(table["fo_solid"]) == pytest.approx(list(table["time_s"] * 2 / (820 * 2180 * 0.027**2)), rel=1e-4)
    fraction = np.interp(100, table["time_s"], table["solid_volume_fraction"])
    assert pd.read_csv("front.csv")["radius_mm"].mean() == pytest.approx(27 * (1 - fraction) ** 0.5, abs=0.01)


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("ice --water-c 5.3 --diameter-mm 100 -o out.csv", "no steady solution"),
        ("ice --water-c 3 --diameter-mm 100 -o out.csv --time-s 60", "go together"),
        ("ice --water-c 3 --diameter-mm 100 -o out.csv --shape s.csv --time-s 1e6", "follows the shape"),
        ("ice --water-c 3 --diameter-mm 100 -o out.csv --layer ./out.csv", "two outputs"),
        ("ice --water-c 3 --diameter-mm 100 -o out.xlsx", "End the name in .csv"),
        ("ice --water-c 3 --diameter-mm 100 -o out.csv --layer .", "it is a folder"),
        ("crossflow --re 20 -o out.csv --plot flow.jpg", "End the name in .pdf"),
        (f"{TUBE} --figure new/fields.doc", "End the name in .pdf"),
        (f"{TUBE} --front new/front.csv --wall-c nan", "cannot take a wall"),
        (f"{TUBE} --front front.csv --time-s inf", "times of 0 or more"),
        (f"{TUBE} --material parafin", "Give paraffin"),
        (f"{TUBE} --wall-c 60", "below the melting point"),
    ],
)
def test_a_refusal_writes_nothing(model, tmp_path, line, says):
    with pytest.raises(MeltflowError, match=says):
        model(line)
    assert list(tmp_path.iterdir()) == []
