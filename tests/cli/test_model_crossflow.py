import pandas as pd
import pytest
from PIL import Image

from meltflow.cli.model_crossflow import command
from meltflow.errors import MeltflowError


def test_table_summary_and_plot(tmp_path, capsys):
    command(20, 300, 900, tmp_path / "nu.csv", tmp_path / "flow.png")
    table, printed = pd.read_csv(tmp_path / "nu.csv"), capsys.readouterr()
    assert table["phi_deg"].tolist() == list(range(181))
    assert table["nu"].idxmax() == 0
    assert table["nu"].mean() == pytest.approx((0.22 + 0.58 * 20**0.45) * 3**0.113, rel=0.05)
    assert "separation: 133" in printed.out and "may shed" in printed.err
    with Image.open(tmp_path / "flow.png") as picture:
        assert picture.width > 1000


def test_one_temperature_is_not_enough():
    with pytest.raises(MeltflowError, match="both --air-k and --wall-k"):
        command(20, wall_k=600)
