"""What the planted-streak check adds to a run: `python benchmarks/planted.py [PHOTOS]`.

The processor time of each job is summed by step, in one run of simulated photos.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any
from unittest import mock

import psutil
from workflow_scale import fill

from meltflow.campaign.discovery.discover import load_campaign
from meltflow.cli import launch
from meltflow.results.folder import ResultsFolder
from meltflow.workflow import worker

CHECK = ("plant", "planted")


def workers_cpu_s() -> float:
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))


def main(photos: int) -> None:
    cpu_s, hand_over = Counter[str](), worker.hand_over

    def timed(job: Any) -> None:
        before_s = workers_cpu_s()
        hand_over(job)
        cpu_s[job.step] += workers_cpu_s() - before_s

    with tempfile.TemporaryDirectory() as name, mock.patch.object(worker, "hand_over", timed):
        fill(campaign := Path(name), photos)
        launch.run_snakemake((load_campaign(campaign), [], ResultsFolder(campaign, campaign / "results"), print), 1, [])
        print((campaign / "results/series/planted.csv").read_text())
    print(", ".join(f"{step} {seconds:.1f} s" for step, seconds in cpu_s.most_common()))
    check_s = sum(cpu_s[step] for step in CHECK)
    print(f"The check adds {check_s / (cpu_s.total() - check_s):.1%} to {photos} photos.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
