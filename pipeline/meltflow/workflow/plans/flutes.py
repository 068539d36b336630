"""A measurement for each profile photo, then the flutes of each run."""

from meltflow.campaign.discovery.discover import Campaign
from meltflow.campaign.settings.runs import IceRun
from meltflow.workflow.task import Graph

_CPU_S_PER_MEGAPIXEL = 0.06


def add_tasks(graph: Graph, campaign: Campaign) -> None:
    for run in campaign.runs:
        if not (isinstance(run.settings, IceRun) and run.shots["profile"]):
            continue
        if (calibration := graph.calibration(run, "profile")) is None:
            continue
        photos = [
            graph.add(
                "profile",
                run=run.name,
                photo=shot.label,
                settings={"source": shot.source, "view": run.settings.profile},
                needs={"calibration": calibration},
                cost_s=0.8 + _CPU_S_PER_MEGAPIXEL * shot.size_px[0] * shot.size_px[1] / 1e6,
            )
            for shot in run.shots["profile"]
        ]
        graph.add("flutes", run=run.name, uses={"photos": photos})
