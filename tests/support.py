"""Helpers for tests of campaigns and steps."""

from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np

from meltflow.campaign.discovery.discover import load_campaign
from meltflow.synthetic.sensor import save_photo


def run_in_process(campaign, results, only=None, reraise=True):
    """Run Snakemake in this process, on workers that stay warm, and return the jobs that had to be done.

    `only` names the steps wanted. runs.csv and problems.csv are written either way.
    """
    from meltflow.cli import launch
    from meltflow.workflow import records, step, worker
    from meltflow.workflow.folder import ResultsFolder

    done, hand_over, settings = [], worker.hand_over, step.Step._settings

    def do(order):
        hand_over(order)
        done.append(order)

    def wanted(self):
        return settings(self) if only is None or self.name in {*only, "summary"} else ()

    whole = only is None or {"page", "workbook"} <= set(only)
    found, folder = load_campaign(Path(campaign)), ResultsFolder(Path(campaign), Path(results))
    with mock.patch.object(worker, "hand_over", do), mock.patch.object(step.Step, "_settings", wanted):
        try:
            bridge = launch.run_snakemake(found, folder, 1, [] if whole else ["summary"], print)
        except Exception as error:
            raise AssertionError((folder.path / launch.LOG).read_text()) from error
    if not whole:
        bridge.tidy()
    for order in done if reraise else ():
        assert not records.read_record(folder.path, order["record"]).retry, Path(order["log"]).read_text()
    return [SimpleNamespace(step=order["step"], run=order["run"], photo=order["photo"]) for order in done]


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
