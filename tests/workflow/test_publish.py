"""A run killed after its last task, but before publishing, must not be taken for finished."""

import pytest

from meltflow.workflow.job import Job
from meltflow.workflow.publish import is_published, publish
from meltflow.workflow.store import RETRY, Store


@pytest.fixture
def store(tmp_path):
    (tmp_path / "work").mkdir()
    return Store(tmp_path / "store")


def finish(store, key, crashed=False):
    draft = store.folder.parent / "work" / "draft"
    draft.mkdir()
    job = Job({"step": key, "run": "", "photo": "", "settings": {"dict": []}, "needs": {}, "uses": {}}, store, draft)
    job.output(f"{key}.txt").write_text(key)
    if crashed:
        job.file(RETRY).touch()
    store.commit(key, job.close(ok=not crashed))


def test_a_change_to_any_task_needs_publishing(store, tmp_path):
    for key in ("old", "new", "page"):
        finish(store, key)
    publish(["old", "page"], store, tmp_path, tmp_path / "work")
    assert is_published(["old", "page"], store, tmp_path)
    assert not is_published(["new", "page"], store, tmp_path)


def test_a_crashed_task_that_has_since_succeeded_needs_publishing(store, tmp_path):
    finish(store, "photo", crashed=True)
    publish(["photo"], store, tmp_path, tmp_path / "work")
    finish(store, "photo")
    assert not is_published(["photo"], store, tmp_path)
