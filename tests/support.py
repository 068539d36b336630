"""Helpers for tests of campaigns and steps."""

from collections import defaultdict
from pathlib import Path
from unittest import mock

import numpy as np

from meltflow.campaign.discovery.discover import load_campaign
from meltflow.synthetic.sensor import save_photo


def run_in_process(campaign, results, only=None, reraise=True):
    """Run Snakemake in this process, on workers that stay warm, and return the jobs that had to be done.

    `only` names the steps wanted. runs.csv and problems.csv are written either way.
    """
    from meltflow.campaign.topics.checks import check_campaign
    from meltflow.cli import launch
    from meltflow.results.folder import ResultsFolder
    from meltflow.results.records import read_record
    from meltflow.workflow import step, worker

    done, hand_over, finish = [], worker.hand_over, step.Steps.finish

    def do(job):
        hand_over(job)
        done.append(job)

    def if_wanted(steps, name):
        if only is not None and name not in {*only, "summary"}:
            steps.unfinished.by_run = defaultdict(dict)
        return finish(steps, name)

    whole = only is None or {"page", "workbook"} <= set(only)
    found, folder = load_campaign(Path(campaign)), ResultsFolder(Path(campaign), Path(results))
    with mock.patch.object(worker, "hand_over", do), mock.patch.object(step.Steps, "finish", if_wanted):
        try:
            bridge = launch.run_snakemake(
                (found, check_campaign(found), folder, print), 1, [] if whole else ["summary"]
            )
            if not whole:
                bridge.tidy()
        except Exception as error:
            raise AssertionError((folder.path / launch.LOG).read_text()) from error
        finally:
            folder.release()
    for job in done if reraise else ():
        assert not read_record(folder.path, job.place).retry, job.log.read_text()
    return done


def write_files(root, files):
    """Make a campaign from {path: text, bytes, or the arguments of `save_photo` for a small grey photo}."""
    for name, content in files.items():
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            save_photo(path, np.full((16, 24), 0.2), **content)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    return root
