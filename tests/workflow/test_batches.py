from meltflow.workflow.batches import pack
from meltflow.workflow.task import Task


def tasks(step, count, cost_s, depth=1):
    return [Task(f"{step}{index}", step, "", "", {}, {}, (), depth, cost_s) for index in range(count)]


def test_heavy_work_is_shared_out_evenly_and_light_work_is_one_job():
    batches = pack(tasks("table", 5, 0.1, depth=2) + tasks("photo", 101, 1.0), cores=2)
    assert {name: len(batch) for name, batch in batches.items()} == {"photo/1": 51, "photo/2": 50, "table/3": 5}


def test_a_long_series_becomes_jobs_of_minutes_and_no_task_is_lost():
    series = tasks("photo", 2000, 1.0)
    batches = pack(series, cores=2)
    assert max(len(batch) for batch in batches.values()) <= 300
    assert sorted(task.key for batch in batches.values() for task in batch) == sorted(task.key for task in series)
