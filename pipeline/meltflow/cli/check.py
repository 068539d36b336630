"""`meltflow check`."""

from pathlib import Path

import typer

from meltflow.cli.common import CampaignFolder


def command(campaign: CampaignFolder = Path()) -> None:
    """Check a campaign's settings, photo headers and times. Measures nothing and writes nothing."""
    from meltflow.campaign.discovery.discover import load_campaign
    from meltflow.workflow.outcome import problem_line
    from meltflow.workflow.plan import build_graph

    found = load_campaign(campaign)
    graph = build_graph(found)
    for run in found.runs:
        counts = [f"{len(shots)} in {view}/" for view, shots in run.shots.items() if shots]
        print(f"{run.name}: {', '.join([run.settings.kind, *counts])}")
    for problem in graph.problems:
        print(problem_line(problem))
    errors = sum(problem.severity == "error" for problem in graph.problems)
    print(f"{errors} refused, {len(graph.problems) - errors} warned of." if graph.problems else "No problems found.")
    can_measure = any(task.run and task.reads_files for task in graph.tasks)
    raise typer.Exit(int(errors > 0) if can_measure else 2)
