"""Packs tasks into Snakemake jobs. A job costs a second or two of imports, which one photo does not repay."""

import math
from collections import defaultdict
from collections.abc import Sequence

from meltflow.workflow.task import Task

_SHORTEST_JOB_S = 1.5
_LONGEST_JOB_S = 300


def pack(tasks: Sequence[Task], cores: int) -> dict[str, list[Task]]:
    """Batches by name, `<step>/<number>`, each after those it depends on.

    The tasks of a batch share a step and a depth in the graph, so no two batches can wait for each other.
    """
    groups: dict[tuple[int, str], list[Task]] = defaultdict(list)
    for task in tasks:
        groups[task.depth, task.step].append(task)
    batches: dict[str, list[Task]] = {}
    for (_, step), group in sorted(groups.items()):
        for batch in _split(group, cores):
            batches[f"{step}/{len(batches) + 1}"] = batch
    return batches


def _split(tasks: list[Task], cores: int) -> list[list[Task]]:
    total_s = sum(task.cost_s for task in tasks)
    rounds = math.ceil(total_s / (cores * _LONGEST_JOB_S))
    count = max(1, min(len(tasks), cores * rounds, int(total_s / _SHORTEST_JOB_S)))
    by_cost = sorted(tasks, key=lambda task: -task.cost_s)
    return [by_cost[start::count] for start in range(count)]
