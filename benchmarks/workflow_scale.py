"""How the workflow scales: `python benchmarks/workflow_scale.py [COUNT ...]`, on two otherwise idle cores.

For each count of simulated streak photos in one run it times `meltflow run`, the same tasks on two plain long-lived
processes, and the rerun after one more photo. Memory is the peak of the largest process.
"""

import contextlib
import itertools
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from meltflow.workflow.perform import perform
from meltflow.workflow.publish import publish
from meltflow.workflow.session import Session
from meltflow.workflow.store import Store
from meltflow.workflow.worker import THREAD_LIMITS

EXAMPLE = Path(__file__).parent.parent
CORES = 2


def fill(campaign: Path, count: int) -> None:
    """The example's upflow photos over and over, a minute apart. Each is a task of its own, by its name."""
    run = campaign / "raw/series"
    (run / "front").mkdir(parents=True, exist_ok=True)
    shutil.copytree(EXAMPLE / "calibration", campaign / "calibration", dirs_exist_ok=True)
    (run / "run.yaml").write_text("kind: ice\nfront: {calibration: tank-front}\n")
    photos = itertools.cycle(sorted((EXAMPLE / "raw/ice-upflow/front").iterdir()))
    for number in range(count):
        shutil.copyfile(next(photos), run / f"front/IMG_{number}.jpg")
    (run / "photos.csv").write_text("photo,time_s\n" + "".join(f"IMG_{n}.jpg,{60 * n}\n" for n in range(count)))


def workflow(campaign: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "meltflow", "run", str(campaign), "--cores", str(CORES)]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0, "the run failed"
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def do(order: dict, store: Store, work: Path) -> None:
    store.commit(order["key"], perform(order, store, work))


def plain(campaign: Path, results: Path) -> float:
    start = time.perf_counter()
    with Session(campaign, results) as session, contextlib.chdir(campaign), multiprocessing.Pool(CORES) as pool:
        tasks = session.graph.tasks
        for depth in sorted({task.depth for task in tasks}):
            pool.starmap(do, [(t.order, session.store, session.work) for t in tasks if t.depth == depth], chunksize=1)
        publish([task.key for task in tasks], session.store, session.results, session.work)
    return time.perf_counter() - start


def main(counts: list[int]) -> None:
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder), 2)
        workflow(Path(folder))  # Compiles, once.
    print("photos  first run s  s a photo  peak MB  over plain  one more photo  page MB")
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            campaign = Path(folder)
            fill(campaign, count)
            first_s, peak_mb = workflow(campaign)
            plain_s = plain(campaign, campaign / "plain")
            fill(campaign, count + 1)
            again_s, _ = workflow(campaign)
            page_mb = (campaign / "results/report.html").stat().st_size / 1e6
        print(
            f"{count:6}  {first_s:11.1f}  {first_s / count:9.3f}  {peak_mb:7.0f}  {first_s / plain_s:10.2f}"
            f"  {again_s:5.1f} s, {again_s / first_s:5.1%}  {page_mb:7.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [100, 1000])
