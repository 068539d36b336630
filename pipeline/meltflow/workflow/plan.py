"""Builds a campaign's whole graph of tasks, topic by topic."""

import importlib
import importlib.util

from meltflow.campaign.discover import Campaign
from meltflow.workflow.plans import summary
from meltflow.workflow.task import Graph


def build_graph(campaign: Campaign) -> Graph:
    graph = Graph(campaign)
    for topic in ("calibration", "flow", "melt", "solidification", "flutes", "companions", "theory", "report"):
        if importlib.util.find_spec(f"meltflow.workflow.plans.{topic}"):
            importlib.import_module(f"meltflow.workflow.plans.{topic}").add_tasks(graph, campaign)
    summary.add_tasks(graph, campaign)
    if importlib.util.find_spec("meltflow.workflow.plans.report"):
        importlib.import_module("meltflow.workflow.plans.report").add_page_tasks(graph, campaign)
    return graph
