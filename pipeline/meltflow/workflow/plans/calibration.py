"""One task for each calibration that a run uses."""

from meltflow.campaign.discovery.discover import Campaign
from meltflow.workflow.task import Graph

_COST_S_PER_PHOTO = 1.5


def add_tasks(graph: Graph, campaign: Campaign) -> None:
    for name, settings in campaign.calibrations.items():
        cost_s = 0.01 + _COST_S_PER_PHOTO * len(settings.photos)
        graph.add("calibrate", photo=name, settings={"calibration": settings}, cost_s=cost_s)
