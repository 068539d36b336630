"""`meltflow run`."""

import gc
import os
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer.core import TyperCommand

from meltflow.cli.common import CampaignFolder

if TYPE_CHECKING:
    from meltflow.campaign.discovery.discover import Campaign
    from meltflow.results.folder import ResultsFolder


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
    from meltflow.campaign.discovery.discover import load_campaign
    from meltflow.campaign.topics.checks import check_campaign
    from meltflow.cli.seal import is_unbroken, seal
    from meltflow.results.folder import ResultsFolder
    from meltflow.results.outcome import read_outcome
    from meltflow.results.records import PUBLISHED

    arguments = context.meta["snakemake"]
    found = load_campaign(campaign)
    folder = ResultsFolder(found.root, results or found.root / "results")
    folder.lock()
    try:
        for problem in (problems := check_campaign(found)):
            print(problem.line, file=sys.stderr)
        published = False
        if arguments or not is_unbroken(found, problems, folder):
            gc.set_threshold(100_000)  # Snakemake and its graph are millions of objects that all stay alive.
            if not (arguments or slurm or (cores or os.cpu_count()) == 1):
                _prepare_on_other_cores(found, folder)
            from meltflow.cli.launch import ANSWER, LOG, run_snakemake, slurm_arguments
            from meltflow.cli.progress import progress_bar

            if not arguments:  # So that the last job runs, even if Snakemake finds nothing else to do.
                (folder.path / PUBLISHED).unlink(missing_ok=True)
            cluster = slurm_arguments(folder.path) if slurm else []
            with progress_bar() as say:
                cores = cores or (1 if slurm else None)  # On a cluster it is what each job asks for.
                bridge = run_snakemake((found, problems, folder, say), cores, [*cluster, *arguments])
            gc.freeze()  # Or Python would spend seconds on taking the graph apart as it exits.
            if published := bridge.is_published:
                seal(found, problems, folder, [case.record for case in bridge.cases()])
    except KeyboardInterrupt:
        print("Stopped. The same command finishes the job; finished work is kept.", file=sys.stderr)
        raise typer.Exit(130) from None
    finally:
        folder.release()
    if not published:
        if arguments:  # A dry run, a query or one target: Snakemake's words are the answer.
            for name, stream in ((LOG, sys.stderr), (ANSWER, sys.stdout)):
                print((folder.path / name).read_text(encoding="utf-8", errors="replace"), end="", file=stream)
            return
        print("Everything is up to date.")
    outcome = read_outcome(folder.path)
    print(outcome.text(already_shown=problems))
    raise typer.Exit(outcome.exit_status)


def _prepare_on_other_cores(campaign: "Campaign", folder: "ResultsFolder") -> None:
    """Snakemake starts and plans on one core. Meanwhile the photos are hashed, and two workers do their imports."""
    from meltflow.workflow.worker import warm_up

    photos = [shot.source for run in campaign.runs for shots in run.shots.values() for shot in shots]
    has_streaks = any(photo.view in ("front", "side") for photo in photos)
    steps = ("run_figures", *(("streaks", "velocities", "front_melt") if has_streaks else ()))

    def hash_photos() -> None:
        for photo in photos:
            folder.hash_input(photo.path)
        warm_up(*steps)

    warm_up(*steps)
    threading.Thread(target=hash_photos, daemon=True).start()
