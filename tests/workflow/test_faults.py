"""The real command, with Snakemake, stopped in every way."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.support import write_files
from tests.workflow.small_campaign import STARTER, contents, snakemake, stamps

resource = pytest.importorskip("resource", reason="these stops are imitated with what POSIX has")
_PATIENCE_S = 240
FOREIGN = {"SNAKEMAKE_PROFILE": "a-profile-for-other-work", "PYTHONIOENCODING": "cp1252"}
TERMINAL = {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1", "TERM": "xterm"}


def start(campaign, results, *more, **options):
    command = [sys.executable, "-m", "meltflow", "run", campaign, "--results", results, *more]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True, **options
    )


def finish(process):
    said = process.communicate(timeout=_PATIENCE_S)[0]
    assert "Traceback" not in said
    return process.returncode, said


def worker_on(process, step):
    """Waits for a worker to begin a job of `step`, as its log shows."""
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline and process.poll() is None:
        with contextlib.suppress(psutil.Error):  # It ended while being looked at.
            for child in psutil.Process(process.pid).children():
                if any(f"logs/{step}/" in file.path for file in child.open_files()):
                    return child
        time.sleep(0.01)
    raise AssertionError(f"{step} never started")


@pytest.fixture(scope="module")
def clean(small_campaign, tmp_path_factory):
    """An undisturbed run on two cores."""
    results = tmp_path_factory.mktemp("clean")
    inputs = stamps(small_campaign)
    status, said = finish(start(small_campaign, results, "--cores", "2", env=os.environ | FOREIGN | TERMINAL))
    assert status == 0, said
    assert str(results / "report.html") in said
    assert "jobid" not in said
    assert len(set(re.findall(r"Measuring.*?(\d+)%", said))) > 2, "the progress bar moves"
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


def test_the_graph_comes_without_the_log(small_campaign, clean):
    command = [sys.executable, "-m", "meltflow", "run", small_campaign, "--results", clean, "--", "--dag"]
    graph = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    assert graph.startswith("digraph") and graph.endswith("}")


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
    worker_on(interrupted, "velocities")
    os.killpg(interrupted.pid, signal.SIGINT)
    status, said = finish(interrupted)
    assert status == 130
    assert "The same command finishes the job" in said

    killed = start(small_campaign, results)
    worker_on(killed, "run_figures")
    os.killpg(killed.pid, signal.SIGSTOP)
    status, said = finish(start(small_campaign, results))
    assert status == 2
    assert "another meltflow run is writing here" in said
    os.killpg(killed.pid, signal.SIGKILL)
    finish(killed)
    assert "report.html" not in contents(results)

    out_of_memory = start(small_campaign, results)
    worker_on(out_of_memory, "run_figures").kill()
    status, said = finish(out_of_memory)
    assert status == 1
    assert "ended by SIGKILL" in said
    assert (results / "report.html").exists()

    assert finish(start(small_campaign, results))[0] == 0
    assert contents(results) == contents(clean)


def test_plain_snakemake_finishes_after_a_kill_with_the_same_bytes_on_one_core(small_campaign, clean, tmp_path):
    campaign = shutil.copytree(small_campaign, tmp_path / "실험 (2)")
    shutil.copy(STARTER, campaign)
    command = [sys.executable, "-m", "snakemake", "--cores", "1"]
    killed = subprocess.Popen(command, cwd=campaign, stderr=subprocess.DEVNULL)
    worker = worker_on(killed, "velocities")
    killed.kill()
    killed.wait()
    assert "report.html" in snakemake(campaign)
    assert not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE
    assert contents(campaign / "results") == contents(clean)


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_korean_name_on_a_western_console(tmp_path, command):
    write_files(tmp_path, {"raw/얼음/run.yaml": "kind: ice\noops: 1"})
    done = subprocess.run(
        [sys.executable, "-m", "meltflow", command, tmp_path], env=os.environ | FOREIGN, capture_output=True
    )
    assert done.returncode == 2 and b"Traceback" not in done.stderr
    assert b"raw/\\uc5bc\\uc74c/run.yaml: oops" in done.stdout + done.stderr
