"""The workflow as a Snakemake user meets it, through the `snakemake` command itself."""

import html
import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from meltflow.columns.catalogue import topics
from meltflow.workflow.fingerprint import PACKAGE
from tests.support import write_files
from tests.workflow.small_campaign import ICE_RUN, STARTER, contents, snakemake, write_streak_photo

MANUAL = (Path(__file__).parents[2] / "docs/running.md").read_text(encoding="utf-8")
OWN_RULE, MODULE = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
CHANGED_RULE = "\nuse rule outline from meltflow as meltflow_outline with:\n    resources:\n        mem_mb=77\n"


def jobs(said):
    """The rules in the table of jobs that Snakemake prints."""
    return set(re.findall(r"(?m)^(\w+) +\d+$", said)) - {"total"}


@pytest.fixture(scope="module")
def finished(small_campaign, tmp_path_factory):
    campaign = shutil.copytree(small_campaign, tmp_path_factory.mktemp("plain") / "campaign")
    shutil.copy(STARTER, campaign)
    said = snakemake(campaign, "results/b/melt.csv")
    assert jobs(said) == {"calibrate", "outline", "regime", "melt"}
    assert not (campaign / "results/a").exists()
    assert "outline" not in jobs(snakemake(campaign))
    return campaign


@pytest.fixture
def campaign(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "campaign")


def test_the_summary_lists_every_result_as_up_to_date(finished):
    rows = [line.split("\t") for line in snakemake(finished, "--summary").splitlines() if "\t" in line]
    listed = {row[0]: (row[2], row[-2], row[-1]) for row in rows}
    assert listed["results/a/streaks.csv"] == ("flow", "ok", "no update")
    assert {f"results/{name}" for name in contents(finished / "results")} <= set(listed)


def test_every_table_that_the_manual_names_has_a_rule():
    rules = "".join(path.read_text(encoding="utf-8") for path in (PACKAGE / "workflow/rules").glob("*.smk"))
    names = {re.sub(r"<\w+>|NAME", "{name}", name) for topic in topics() for name in topic.TABLES}
    assert [name for name in names if name.endswith(".csv") and " " not in name and f'"{name}"' not in rules] == []


def test_slurm_groups_the_rules_that_run_on_each_photo():
    profile = yaml.safe_load((PACKAGE / "workflow/profiles/slurm/config.yaml").read_text(encoding="utf-8"))
    rules = "".join(path.read_text(encoding="utf-8") for path in (PACKAGE / "workflow/rules").glob("*.smk"))
    grouped = {entry.partition("=")[0] for entry in profile["groups"]}
    assert (
        {"streaks", "velocities", "outline"}
        <= grouped
        <= set(re.findall(r"as (\w+) with:(?:\n .*)*step.per_photo", rules))
    )
    assert {entry.partition("=")[0] for entry in profile["group-components"]} == grouped


def test_the_dag_shows_the_campaigns_photos(finished):
    assert re.search(r'label = "streaks\\n[^"]*photo: front/1.tif', snakemake(finished, "--dag"))


def test_a_dry_run_gives_its_reasons_stops_where_it_is_told_and_changes_nothing(campaign):
    before = contents(campaign / "results")
    write_streak_photo(campaign / "raw/a/front/2.tif", 25)
    said = snakemake(campaign, "--dry-run", "--until", "velocities")
    assert jobs(said) == {"still", "streaks", "velocities"}
    assert re.search("Params have changed.*before: 'files ", said)
    assert contents(campaign / "results") == before


def test_the_report_holds_the_figures_and_their_captions(campaign):
    snakemake(campaign, "--report", "snakemake.html")
    page = html.unescape((campaign / "snakemake.html").read_text(encoding="utf-8"))
    assert "field-front.svg" in page and "Grey cells have no trusted streak" in page


def test_the_linter_finds_nothing(finished):
    assert "good condition" in snakemake(finished, "--lint")


def test_a_users_rule_takes_a_result_and_keeps_what_it_writes(campaign):
    with (campaign / "Snakefile").open("a", encoding="utf-8") as file:
        file.write(OWN_RULE)
        file.write('rule free:\n    output: touch("{photo}.done")\n')  # our wildcards' constraints do not bind it
    assert jobs(snakemake(campaign, "results/b/coldest.txt", "x.done")) == {"least_nu", "free"}
    least = pd.read_csv(campaign / "results/b/melt.csv")["nu"].min()
    assert float((campaign / "results/b/coldest.txt").read_text()) == pytest.approx(least)
    shutil.rmtree(campaign / "raw/b")
    snakemake(campaign)
    assert [path.name for path in (campaign / "results/b").iterdir()] == ["coldest.txt"]


def test_another_workflow_imports_the_rules_as_a_module(small_campaign, finished, tmp_path):
    shutil.copytree(small_campaign, tmp_path / "thaw")
    (tmp_path / "Snakefile").write_text(MODULE + CHANGED_RULE, encoding="utf-8")
    said = snakemake(tmp_path, "thaw/results/b/melt.csv")
    assert "meltflow_melt" in jobs(said) and "mem_mb=77" in said
    assert (tmp_path / "thaw/results/b/melt.csv").read_bytes() == (finished / "results/b/melt.csv").read_bytes()


def test_an_edit_that_keeps_the_size_and_date_is_told_undone_and_kept(campaign):
    table = campaign / "results/b/melt.csv"
    right, status = table.read_bytes(), table.stat()
    table.write_bytes(edited := right.replace(b"3600", b"7200", 1))
    os.utime(table, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert "melt.csv was edited" in snakemake(campaign, "results/b/melt.csv")
    assert table.read_bytes() == right
    assert [path.read_bytes() for path in (campaign / "results/.meltflow/edited").rglob("*.csv")] == [edited]


def test_a_result_that_the_data_do_not_give_is_refused_as_a_target(campaign):
    assert "results/b/gauge.csv cannot be made" in snakemake(campaign, "results/b/gauge.csv", status=1)
    assert not (campaign / "results/b/gauge.csv").exists()


def test_a_result_that_the_data_do_not_give_stops_a_users_rule_and_no_other(campaign):
    with (campaign / "Snakefile").open("a", encoding="utf-8") as file:
        file.write('rule mine:\n    input: "results/b/gauge.csv"\n    output: touch("mine.done")\n')
    before = contents(campaign / "results")
    assert "results/b/gauge.csv" in snakemake(campaign, "mine", "--latency-wait", "0", status=1).partition("Error")[2]
    assert not (campaign / "mine.done").exists()
    assert contents(campaign / "results") == before


def test_it_fails_when_every_photo_is_corrupt(tmp_path):
    write_files(tmp_path, {"raw/a/run.yaml": ICE_RUN, "calibration/camera.yaml": "mm_per_px: 0.3"})
    write_streak_photo(photo := tmp_path / "raw/a/front/1.jpg", 15)
    photo.write_bytes(photo.read_bytes()[: photo.stat().st_size // 2])
    shutil.copy(STARTER, tmp_path)
    assert "Nothing could be measured" in snakemake(tmp_path, status=1)
    assert "front/1.jpg" in (tmp_path / "results/problems.csv").read_text()


def test_the_released_rule_names_and_config_keys_work(finished, tmp_path):
    names = """calibrate streaks velocities flow flow_figures regime transitions outline melt tube solid profile flutes
        limiting_current limiting_current_runs enclosure enclosure_runs model_ice model_stagnation model_solidification
        compare_ice compare_solidification fits run_figures campaign_figures summary workbook page publish""".split()  # noqa: SIM905
    places = [f"campaign={finished}", f"results={tmp_path / 'out'}"]
    options = ["--dry-run", "--forcerun", *names, "--set-resources", "streaks:mem_mb=8123", "--config", *places]
    said = snakemake(tmp_path, "--snakefile", finished / "Snakefile", *options)
    assert "mem_mb=8123" in said and f"{tmp_path.as_posix()}/out/a/streaks.csv" in said
