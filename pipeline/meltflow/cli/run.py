"""`meltflow run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer.core import TyperCommand

from meltflow.cli.common import CampaignFolder


class PassingOn(TyperCommand):
    """Keeps what follows `--` for Snakemake. Typer alone would take its first word for the campaign."""

    def parse_args(self, ctx: typer.Context, args: list[str]) -> list[str]:  # type: ignore[override]
        end = args.index("--") if "--" in args else len(args)
        ctx.meta["snakemake"] = args[end + 1 :]
        return super().parse_args(ctx, args[:end])


def command(
    context: typer.Context,
    campaign: CampaignFolder = Path(),
    results: Annotated[Path | None, typer.Option(help="Where to write; else CAMPAIGN/results.")] = None,
    cores: Annotated[int | None, typer.Option(min=1, help="How many cores to use; else all.")] = None,
    slurm: Annotated[bool, typer.Option("--slurm", help="Send the jobs to a Slurm cluster.")] = False,
) -> None:
    """Measure a campaign, redoing only what has changed. Arguments after -- go to Snakemake."""
    from meltflow.workflow.outcome import problem_line, read_outcome
    from meltflow.workflow.session import Session

    arguments = context.meta["snakemake"]
    with Session(campaign, results) as session:
        for problem in session.graph.problems:
            print(problem_line(problem), file=sys.stderr)
        if session.is_up_to_date() and not arguments:
            print("Everything is up to date.")
        else:
            from meltflow.cli.progress import progress_bar
            from meltflow.workflow.launch import run_snakemake, slurm_arguments

            try:
                with progress_bar(session):
                    run_snakemake(session, cores, [*(slurm_arguments(session) if slurm else []), *arguments])
            except KeyboardInterrupt:
                print("Stopped. The same command finishes the job; finished work is kept.", file=sys.stderr)
                raise typer.Exit(130) from None
            if arguments and not session.has_published():  # A dry run or a query: Snakemake's words are the answer.
                print(session.snakemake_log.read_text(encoding="utf-8"), end="")
                return
        outcome = read_outcome(session)
        print(outcome.text(already_shown=session.graph.problems))
    raise typer.Exit(outcome.exit_status)
