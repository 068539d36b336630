"""Helpers for tests of campaigns, plans and steps."""

import contextlib
from pathlib import Path

import numpy as np

from meltflow.synthetic.sensor import save_photo
from meltflow.workflow.perform import perform
from meltflow.workflow.publish import publish
from meltflow.workflow.session import Session


def run_in_process(campaign, results, only=None, reraise=True):
    """Do a campaign's tasks without Snakemake, and return those that had to be done.

    `only` names the steps wanted. runs.csv and problems.csv are written either way.
    """
    with Session(Path(campaign), Path(results)) as session, contextlib.chdir(session.campaign.root):
        wanted = {}
        for task in session.graph.tasks:
            order = dict(task.order)
            order["uses"] = {name: [key for key in keys if key in wanted] for name, keys in order["uses"].items()}
            chosen = only is None or task.step in {*only, "summary"}
            if chosen and all(key in wanted for key in order["needs"].values()):
                wanted[task.key] = (task, order)
        pending = set(session.pending())
        done = [(task, order) for task, order in wanted.values() if task in pending]
        for task, order in done:
            draft = perform(order, session.store, session.work, reraise)
            if order["uses"] != task.order["uses"]:
                (draft / "retry").touch()
            session.store.commit(task.key, draft)
        publish(list(wanted), session.store, session.results, session.work)
        return [task for task, _ in done]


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
