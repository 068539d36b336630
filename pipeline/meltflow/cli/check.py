"""`meltflow check`."""

from pathlib import Path

import typer

from meltflow.cli.common import CampaignFolder


def command(campaign: CampaignFolder = Path()) -> None:
    """Check a campaign's settings, photo headers and times. Measures nothing and writes nothing."""
    from meltflow.campaign.discovery.discover import load_campaign
    from meltflow.campaign.topics.checks import can_measure, check_campaign

    found = load_campaign(campaign)
    problems = check_campaign(found)
    for run in found.runs:
        counts = [f"{len(shots)} in {view}/" for view, shots in run.shots.items() if shots]
        print(f"{run.name}: {', '.join([run.settings.kind, *counts])}")
    for problem in problems:
        print(problem.line)
    errors = sum(problem.severity == "error" for problem in problems)
    print(f"{errors} refused, {len(problems) - errors} warned of." if problems else "No problems found.")
    raise typer.Exit(int(errors > 0) if can_measure(found) else 2)
