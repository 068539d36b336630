"""Results depend on content, settings and code, and never on file dates."""

import hashlib
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import cv2
import pandas as pd
import pytest

from meltflow.campaign.discovery.discover import load_campaign
from meltflow.campaign.topics.checks import check_campaign
from meltflow.cli.seal import is_unbroken, seal
from meltflow.errors import InputError
from meltflow.results.folder import ResultsFolder
from meltflow.results.records import RECORD, WORK, read_record
from meltflow.workflow import fingerprint, worker
from meltflow.workflow.job import Job
from tests.support import run_in_process, write_files
from tests.workflow.small_campaign import ICE_RUN, MM_PER_PX, contents, stamps, write_streak_photo

IMAGE_STEPS = {"streaks", "outline"}
STEPS = IMAGE_STEPS | {"calibrate", "velocities", "flow", "regime", "melt"}


def rerun(campaign):
    """The (step, run, photo) of each measuring job that had to be done."""
    done = run_in_process(campaign, campaign / "results", only=STEPS)
    return {(task.step, task.run, task.photo) for task in done if task.step != "summary"}


def image_work(done):
    return {(run, photo) for step, run, photo in done if step in IMAGE_STEPS}


def table(campaign, name):
    return pd.read_csv(campaign / "results" / name)


@pytest.fixture(scope="module")
def finished(small_campaign, tmp_path_factory):
    campaign = shutil.copytree(small_campaign, tmp_path_factory.mktemp("finished") / "campaign")
    assert len(image_work(rerun(campaign))) == 3
    return campaign


@pytest.fixture
def campaign(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved")


def test_touched_and_moved_files_are_not_redone(campaign):
    before = stamps(campaign / "results")
    for path in (campaign / "raw").rglob("*"):
        os.utime(path, (2e9, 2e9))
    assert rerun(campaign) == set()
    assert stamps(campaign / "results") == before


@pytest.mark.parametrize("notes_kept", [True, False])
def test_results_put_back_from_a_backup_are_not_taken_for_new(campaign, tmp_path, notes_kept):
    backup = shutil.copytree(campaign / "results", tmp_path / "backup")
    (campaign / "raw/b/run.yaml").write_text(ICE_RUN.replace("3.0", "6.0"))
    rerun(campaign)
    warm = contents(campaign / "results")
    shutil.rmtree(campaign / "results")
    shutil.copytree(backup, campaign / "results")
    if not notes_kept:
        shutil.rmtree(campaign / ".snakemake")
    assert image_work(rerun(campaign)) == set()
    assert contents(campaign / "results") == warm


@pytest.mark.parametrize("name", ["a {b} <c> 100%", "it's [x] $HOME; 결과"])
def test_odd_names_and_a_cameras_clock_years_ahead(campaign, name):
    photo = (campaign / "raw/a/front/2.tif").rename(campaign / f"raw/a/front/{name}.tif")
    os.utime(photo, (4e9, 4e9))
    (campaign / "raw/b").rename(campaign / "raw" / name)
    assert image_work(rerun(campaign)) >= {("a", f"front/{name}.tif"), (name, "section/face.jpg")}
    assert rerun(campaign) == set()
    files = contents(campaign / "results")
    assert {f"a/overlays/front/{name}.tif.jpg", f"{name}/melt.csv"} <= set(files)
    assert all(files.values())


def test_a_photo_replaced_by_an_older_one_is_redone(campaign):
    photo = campaign / "raw/a/front/2.tif"
    write_streak_photo(photo, 25)
    os.utime(photo, (1e9, 1e9))
    assert image_work(rerun(campaign)) == {("a", "front/2.tif")}
    speeds = table(campaign, "a/streaks.csv").query("status == 'ok'").groupby("photo")["speed_mm_s"].median()
    assert speeds.tolist() == pytest.approx([15 * MM_PER_PX, 25 * MM_PER_PX], rel=0.02)


def test_a_removed_photo_leaves_the_tables_and_the_overlays(campaign):
    (campaign / "raw/a/front/2.tif").unlink()
    assert image_work(rerun(campaign)) == set()
    assert set(table(campaign, "a/streaks.csv")["photo"]) == {"1.tif"}
    assert [name for name in contents(campaign / "results") if "2.tif" in name] == []


def test_a_removed_run_leaves_the_results_but_the_users_own_files_stay(campaign):
    (campaign / "results/a/notes.txt").write_text("mine")
    shutil.rmtree(campaign / "raw/a")
    rerun(campaign)
    assert table(campaign, "runs.csv")["run"].tolist() == ["b"]
    assert [path.name for path in (campaign / "results/a").iterdir()] == ["notes.txt"]


def test_a_new_run_leaves_the_others_untouched(campaign):
    before = {name: stamp for name, stamp in stamps(campaign / "results").items() if name.startswith(("a/", "b/"))}
    shutil.copytree(campaign / "raw/b", campaign / "raw/c")
    assert {run for _, run, _ in rerun(campaign)} == {"c"}
    assert before.items() <= stamps(campaign / "results").items()


def test_a_new_temperature_redoes_h_and_no_image_work(campaign):
    before = table(campaign, "b/melt.csv")
    for run in "ab":
        (campaign / f"raw/{run}/run.yaml").write_text(ICE_RUN.replace("3.0", "6.0"))
    assert {step for step, _, _ in rerun(campaign)} == {"melt", "regime"}
    assert table(campaign, "b/melt.csv")["h_w_m2k"].tolist() == pytest.approx(list(before["h_w_m2k"] / 2), rel=1e-4)


def test_a_mended_typing_slip_costs_no_image_work(campaign):
    (campaign / "raw/a/run.yaml").write_text(ICE_RUN + "oops: 1")
    rerun(campaign)
    assert table(campaign, "runs.csv")["status"].tolist() == ["refused", "ok"]
    assert not (campaign / "results/a").exists()
    (campaign / "raw/a/run.yaml").write_text(ICE_RUN)
    assert image_work(rerun(campaign)) == set()
    assert (campaign / "results/a/streaks.csv").exists()


def test_a_deleted_result_comes_back(campaign):
    before = contents(campaign / "results")
    (campaign / "results/b/melt.csv").unlink()
    assert rerun(campaign) == {("melt", "b", "")}
    assert contents(campaign / "results") == before


def test_new_code_redoes_what_imports_it(campaign, monkeypatch):
    real = fingerprint._hash_source
    monkeypatch.setattr(fingerprint, "_hash_source", lambda path: real(path) + "new" * path.match("shape/ice/face.py"))
    fingerprint.code_fingerprint.cache_clear()
    try:
        assert image_work(rerun(campaign)) == {("b", "section/face.jpg")}
    finally:
        fingerprint.code_fingerprint.cache_clear()


def test_opencvs_version_is_that_of_the_folder_that_is_imported():
    assert fingerprint.library_version("cv2").startswith(cv2.__version__)


def test_a_relative_import_counts_as_code(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "PACKAGE", tmp_path)
    write_files(tmp_path, {"workflow/steps/new.py": "from . import near\nfrom ...heat.far import value"})
    found = fingerprint.imports_of(tmp_path / "workflow/steps/new.py")
    assert {"meltflow.workflow.steps.near", "meltflow.heat.far"} <= found


def test_data_beside_a_module_count_as_code(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "PACKAGE", tmp_path)
    monkeypatch.setattr(fingerprint, "_source_of", fingerprint._source_of.__wrapped__)
    write_files(tmp_path, {"workflow/steps/new.py": "", "workflow/steps/new.json": "[]"})
    assert {path.name for path in fingerprint.step_code.__wrapped__("new")[0]} == {"new.py", "new.json"}


def test_bad_photos_are_listed_and_the_rest_finish(campaign):
    face = (campaign / "raw/b/section/face.jpg").read_bytes()
    for name, content in {"cut.jpg": face[: len(face) // 2], "empty.png": b"", "text.jpg": b"hello"}.items():
        (campaign / "raw/b/section" / name).write_bytes(content)
    rerun(campaign)
    errors = table(campaign, "problems.csv").query("severity == 'error'")
    assert sorted(errors["photo"]) == ["section/cut.jpg", "section/empty.png", "section/text.jpg"]
    assert all(row.message.startswith(f"raw/b/{row.photo}: ") for row in errors.itertuples())
    assert table(campaign, "runs.csv")["status"].tolist() == ["ok", "partial"]
    assert len(table(campaign, "b/melt.csv")) == 360


def test_a_crash_is_a_problem_that_is_tried_again(campaign, monkeypatch):
    write_streak_photo(campaign / "raw/a/front/3.tif", 20)
    real = worker.hand_over
    with monkeypatch.context() as patch:
        patch.setattr(
            worker, "hand_over", lambda job: real(replace(job, settings={}) if job.step == "streaks" else job)
        )
        run_in_process(campaign, campaign / "results", only=STEPS, reraise=False)
    assert "KeyError" in table(campaign, "problems.csv").query("photo == 'front/3.tif'")["message"].item()
    assert read_record(campaign / "results", f"{WORK}/flow/a/{RECORD}").retry, "what was made without it is not final"
    assert ("a", "front/3.tif") in image_work(rerun(campaign))
    assert table(campaign, "a/streaks.csv")["photo"].nunique() == 3


def test_a_table_that_is_open_in_excel_is_named_and_the_rest_are_made(campaign, monkeypatch):
    """Windows refuses to replace such a file."""
    real = Path.replace

    def refuse(source, target):
        if Path(target).name == "melt.csv":
            raise PermissionError(13, "Access is denied")
        return real(source, target)

    before = contents(campaign / "results")
    (campaign / "raw/b/run.yaml").write_text(ICE_RUN.replace("3.0", "6.0"))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        patch.setattr(worker, "hand_over", Job.perform)
        run_in_process(campaign, campaign / "results", only=STEPS, reraise=False)
    (message,) = table(campaign, "problems.csv").query("severity == 'error'")["message"]
    assert "b/melt.csv: it is out of date" in message and "Excel" in message
    after = contents(campaign / "results")
    assert after["b/melt.csv"] == before["b/melt.csv"] and after["b/sections.csv"] != before["b/sections.csv"]
    assert rerun(campaign) == {("melt", "b", "")}
    assert contents(campaign / "results")["b/melt.csv"] != before["b/melt.csv"]
    assert not (campaign / "results/.meltflow/edited").exists()


def test_provenance_holds_hashes_settings_and_versions(finished):
    provenance = json.loads((finished / "results/provenance.json").read_text())
    assert provenance["format_version"] == 2
    inputs = [path for name in ("raw", "calibration") for path in (finished / name).rglob("*.*")]
    hashes = {path.relative_to(finished).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in inputs}
    assert provenance["inputs_sha256"] == hashes
    assert provenance["runs"]["b"]["material"]["density_kg_m3"] == 916.8
    assert provenance["versions"]["pandas"] == pd.__version__


def test_results_of_a_newer_format_are_refused_untouched(campaign):
    (campaign / "results/.meltflow/manifest.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="newer meltflow"):
        ResultsFolder(campaign, campaign / "results")


@pytest.mark.parametrize("results", [".", "raw", "raw/a/out", "calibration"])
def test_results_may_not_mix_with_inputs(campaign, results):
    with pytest.raises(InputError, match="would mix"):
        ResultsFolder(campaign, campaign / results)


@pytest.mark.parametrize(
    "change",
    [
        {"raw/a/front/1.tif": b"another photo"},
        {"raw/b/gauge.csv": "phi_deg"},
        {"calibration/camera.yaml": "mm_per_px: 0.31"},
        {"results/b/melt.csv": "edited"},
        {"results/.meltflow/work/melt/b/record.json": "{}"},
    ],
)
def test_any_change_breaks_the_seal_of_a_finished_run(campaign, change):
    def state():
        found = load_campaign(campaign)
        return found, check_campaign(found), ResultsFolder(campaign, campaign / "results")

    results = campaign / "results"
    seal(*state(), [path.relative_to(results).as_posix() for path in results.rglob(RECORD)])
    assert is_unbroken(*state())
    write_files(campaign, change)
    assert not is_unbroken(*state())
