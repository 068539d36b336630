"""Results depend on content, settings and code, and never on file dates."""

import hashlib
import json
import os
import shutil

import pandas as pd
import pytest
from meltflow.workflow.session import Session

from meltflow.errors import InputError
from meltflow.workflow import fingerprint
from meltflow.workflow.steps import streaks
from tests.support import run_in_process
from tests.workflow.small_campaign import ICE_RUN, MM_PER_PX, contents, stamps, write_streak_photo

IMAGE_STEPS = {"streaks", "outline"}
STEPS = IMAGE_STEPS | {"calibrate", "velocities", "flow", "regime", "melt"}


def rerun(campaign):
    """The (step, run, photo) of each measuring task that had to be done."""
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
    assert rerun(campaign) == set()
    assert (campaign / "results/a/streaks.csv").exists()


def test_a_deleted_result_comes_back(campaign):
    before = contents(campaign / "results")
    shutil.rmtree(campaign / "results/b")
    assert rerun(campaign) == set()
    assert contents(campaign / "results") == before


@pytest.mark.parametrize(
    ("module", "redone"),
    [("heat/water.py", set()), ("shape/edges.py", {"outline"}), ("camera/photo.py", IMAGE_STEPS)],
)
def test_new_code_redoes_what_imports_it(campaign, monkeypatch, module, redone):
    real = fingerprint.hash_file
    monkeypatch.setattr(fingerprint, "hash_file", lambda path: real(path) + "new" * path.match(module))
    fingerprint.code_fingerprint.cache_clear()
    try:
        with Session(campaign) as session:
            steps = {task.step for task in session.pending()}
    finally:
        fingerprint.code_fingerprint.cache_clear()
    assert steps & IMAGE_STEPS == redone
    assert "melt" in steps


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
    with monkeypatch.context() as patch:
        patch.setattr(streaks, "run", lambda job: 1 / 0)
        run_in_process(campaign, campaign / "results", only=STEPS, reraise=False)
    assert "ZeroDivisionError" in table(campaign, "problems.csv").query("photo == 'front/3.tif'")["message"].item()
    assert image_work(rerun(campaign)) == {("a", "front/3.tif")}
    assert table(campaign, "a/streaks.csv")["photo"].nunique() == 3


def test_provenance_holds_hashes_settings_and_versions(finished):
    provenance = json.loads((finished / "results/provenance.json").read_text())
    assert provenance["format_version"] == 1
    inputs = [path for name in ("raw", "calibration") for path in (finished / name).rglob("*.*")]
    hashes = {path.relative_to(finished).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in inputs}
    assert provenance["inputs_sha256"] == hashes
    assert provenance["runs"]["b"]["material"]["density_kg_m3"] == 916.8
    assert provenance["versions"]["pandas"] == pd.__version__


def test_results_of_a_newer_format_are_refused_untouched(campaign):
    (campaign / "results/.meltflow/manifest.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="newer meltflow"), Session(campaign) as session:
        session.is_up_to_date()


@pytest.mark.parametrize("results", [".", "raw", "raw/a/out", "calibration"])
def test_results_may_not_mix_with_inputs(campaign, results):
    with pytest.raises(InputError, match="would mix"):
        Session(campaign, campaign / results)
