import shutil

import numpy as np
import pandas as pd
import pytest

from meltflow.synthetic.examples import companions
from tests.support import run_in_process

STEPS = {"limiting_current", "limiting_current_runs", "enclosure", "enclosure_runs"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The example, with bad sweeps beside good ones, and runs that lack their tables."""
    root = tmp_path_factory.mktemp("campaign")
    companions.write(root)
    raw = root / "raw"
    (raw / "plating-open/sweeps/resistor.csv").write_text(
        "voltage_v,current_a\n" + "".join(f"{v},{v}\n" for v in range(20))
    )
    (raw / "plating-open/sweeps/empty.csv").touch()
    for name in ("plating-open", "vessel-200w"):
        (raw / f"{name}-bare").mkdir()
        shutil.copy(raw / name / "run.yaml", raw / f"{name}-bare")
    run_in_process(root, root / "results", only=STEPS)
    return root / "results"


def test_plating_gives_its_known_h_despite_bad_sweeps(results):
    row = pd.read_csv(results / "plating-open/mass_transfer.csv").iloc[0]
    assert row["h_m_m_s"] == pytest.approx(0.99 * 0.465 / (np.pi * 0.032 * 0.1) / (2 * 96485 * 100), rel=0.01)
    assert pd.read_csv(results / "plating-open/sweeps.csv")["status"].tolist() == [
        "unreadable",
        "no_plateau",
        "ok",
        "ok",
    ]
    assert (results / "figures/mass_transfer.pdf").exists()


@pytest.mark.parametrize("power_w", companions.HEATER_POWERS_W)
def test_vessels_give_their_known_h(results, power_w):
    steady = pd.read_csv(results / f"vessel-{power_w}w/wall_steady.csv")
    known = [companions.true_h_w_m2k(height_mm, power_w) for height_mm in steady["height_mm"]]
    assert steady["h_w_m2k"].tolist() == pytest.approx(known, rel=0.01)


def test_a_power_law_for_each_height_stands_beside_the_papers(results):
    fits = pd.read_csv(results / "enclosure_fits.csv")
    assert fits["paper_exponent"].tolist() == [0.181, 0.1443, 0.2673]
    # h rises as power^0.15, so as ΔT^0.176. Air's changing properties move Nu and Ra about alike.
    assert fits["exponent"].tolist() == pytest.approx([0.176] * 3, abs=0.015)


def test_only_the_bad_inputs_are_problems(results):
    messages = pd.read_csv(results / "problems.csv")["message"]
    causes = ("resistor.csv: The sweep has no plateau", "empty.csv: It is empty", "has no sweeps", "has no log")
    assert len(messages) == len(causes)
    assert all(messages.str.contains(cause, regex=False).any() for cause in causes)
