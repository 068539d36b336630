"""data/ holds a campaign with the results that commits 8cc8074 (version 1) and 9bbc9bf (2) wrote, less their logs."""

import json
import shutil
import tarfile
from pathlib import Path

import pandas as pd
import pytest

from tests.support import run_in_process
from tests.workflow.small_campaign import contents, snakemake


@pytest.mark.parametrize("version", [1, 2])
def test_their_results_are_taken_over_with_nothing_of_the_users_lost(tmp_path, version):
    with tarfile.open(Path(__file__).parent / f"data/version-{version}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    results = tmp_path / "results"
    before = {name for name in contents(results) if not name.startswith("dropped/")} - {"fits.csv"}  # needs two runs
    tables = {name: pd.read_csv(results / name) for name in before if name.endswith(".csv")}
    (results / "dropped/notes.txt").write_text("mine")
    for run in ("kept", "dropped"):
        (results / run / "melt_budget.csv").write_text(f"edited in {run}")
    shutil.rmtree(tmp_path / "raw/dropped")

    if version == 1:  # with the Snakefile that it wrote
        assert snakemake(tmp_path).count("melt_budget.csv that meltflow did not write") == 2
    else:
        run_in_process(tmp_path, results)

    after = contents(results)
    assert before <= set(after)
    assert [name for name in after if name.startswith("dropped/")] == ["dropped/notes.txt"]
    for name, table in tables.items():
        assert set(table) <= set(pd.read_csv(results / name))
    assert pd.read_csv(results / "kept/gauge.csv")["delta_r_mm"].tolist() == [6] * 12
    spared = {path.read_text() for path in (results / ".meltflow/edited").rglob("*.*")}
    assert spared == {"edited in kept", "edited in dropped"}
    assert json.loads(after["provenance.json"])["format_version"] == 2
    assert not (results / ".meltflow/store").exists()
