"""The real command, with Snakemake, stopped in every way."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.workflow.small_campaign import contents, stamps

_PATIENCE_S = 240


def start(campaign, results, *more, **options):
    command = [sys.executable, "-m", "meltflow", "run", campaign, "--results", results, *more]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True, **options
    )


def finish(process):
    said = process.communicate(timeout=_PATIENCE_S)[0]
    assert "Traceback" not in said
    return process.returncode, said


def task_process(process, step):
    """Waits for the process that works through a batch of `step`."""
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline and process.poll() is None:
        try:
            for child in psutil.Process(process.pid).children(recursive=True):
                worker = child.parent().cmdline()
                if "meltflow.workflow.worker" in worker and f"jobs/{step}/" in " ".join(worker):
                    return child
        except (psutil.Error, AttributeError):  # It ended while being looked at.
            pass
        time.sleep(0.01)
    raise AssertionError(f"{step} never started")


@pytest.fixture(scope="module")
def clean(small_campaign, tmp_path_factory):
    """An undisturbed run on two cores."""
    results = tmp_path_factory.mktemp("clean")
    inputs = stamps(small_campaign)
    status, said = finish(start(small_campaign, results, "--cores", "2"))
    assert status == 0, said
    assert str(results / "report.html") in said
    assert "jobid" not in said
    assert stamps(small_campaign) == inputs
    assert sorted(path.name for path in small_campaign.iterdir()) == ["calibration", "raw"]
    return results


def test_a_second_run_does_no_work(small_campaign, clean):
    before = stamps(clean)
    status, said = finish(start(small_campaign, clean))
    assert (status, said.splitlines()[0]) == (0, "Everything is up to date.")
    assert stamps(clean) == before


def test_a_dry_run_tells_what_a_forced_rule_would_redo(small_campaign, clean):
    status, said = finish(start(small_campaign, clean, "--", "--dry-run", "--forcerun", "melt"))
    assert status == 0
    assert "rule melt:" in said
    assert "rule outline:" not in said


def test_a_wrong_argument_for_snakemake_is_explained(small_campaign, clean):
    status, said = finish(start(small_campaign, clean, "--", "--no-such-flag"))
    assert status == 2
    assert "--no-such-flag. Correct the arguments after --" in said


def test_after_every_kind_of_stop_the_same_command_finishes(small_campaign, clean, tmp_path):
    results = tmp_path / "it's {a} [b] 결과"

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, 12_000))

    status, said = finish(start(small_campaign, results, preexec_fn=fill_disk))
    assert status == 2
    assert "Make room" in said or "free space" in said

    interrupted = start(small_campaign, results)
    task_process(interrupted, "velocities")
    os.killpg(interrupted.pid, signal.SIGINT)
    status, said = finish(interrupted)
    assert status == 130
    assert "The same command finishes the job" in said

    killed = start(small_campaign, results)
    task_process(killed, "run_figures")
    os.killpg(killed.pid, signal.SIGSTOP)
    status, said = finish(start(small_campaign, results))
    assert status == 2
    assert "another meltflow run is writing here" in said
    os.killpg(killed.pid, signal.SIGKILL)
    finish(killed)
    assert contents(results) == {}

    out_of_memory = start(small_campaign, results)
    task_process(out_of_memory, "run_figures").kill()
    status, said = finish(out_of_memory)
    assert status == 1
    assert "ended by SIGKILL" in said
    assert (results / "report.html").exists()

    assert finish(start(small_campaign, results))[0] == 0
    assert contents(results) == contents(clean)


def test_plain_snakemake_on_one_core_in_another_folder_gives_the_same_bytes(small_campaign, clean, tmp_path):
    campaign = tmp_path / "실험 (2)"
    subprocess.run([sys.executable, "-m", "meltflow", "init", campaign], check=True, capture_output=True)
    for name in ("raw", "calibration"):
        shutil.rmtree(campaign / name)
        shutil.copytree(small_campaign / name, campaign / name)
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", "--cores", "1"], cwd=campaign, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "report.html" in done.stdout
    assert contents(campaign / "results") == contents(clean)
