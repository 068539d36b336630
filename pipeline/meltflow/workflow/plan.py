"""Builds a campaign's whole graph of tasks, topic by topic."""

from meltflow.campaign.discovery.discover import Campaign
from meltflow.workflow.plans import calibration, companions, flow, flutes, melt, report, solidification, summary, theory
from meltflow.workflow.task import Graph


def build_graph(campaign: Campaign) -> Graph:
    """A topic may depend on the tasks of those before it."""
    graph = Graph(campaign)
    for topic in (calibration, flow, melt, solidification, flutes, companions, theory, report, summary):
        topic.add_tasks(graph, campaign)
    report.add_page_tasks(graph, campaign)
    return graph
