"""A measurement for each photo of a cut, then the fractions and the front for each run."""

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.settings.solidification import SolidificationRun
from meltflow.campaign.settings.validation import suggest
from meltflow.workflow.task import Graph

_CPU_S_PER_MEGAPIXEL = 0.04


def add_tasks(graph: Graph, campaign: Campaign) -> None:
    for run in campaign.runs:
        if isinstance(run.settings, SolidificationRun) and run.shots["section"]:
            _add_run(graph, run, run.settings)


def _add_run(graph: Graph, run: Run, tube: SolidificationRun) -> None:
    calibration = None
    if tube.section.calibration is not None and (calibration := graph.calibration(run, "section")) is None:
        return
    shots = run.shots["section"]
    times = {shot.name: shot.time_s for shot in shots}
    for name in [name for name in tube.section.photos if name not in times]:
        graph.warn(run, "section.photos", f"there is no photo '{name}'", suggest(name, list(times)))
    for shot in [shot for shot in shots if shot.time_s is None]:
        mend = f"Add a row `{shot.label},SECONDS` under `photo,time_s` in photos.csv"
        graph.warn(run, "", "this cut has no time, so it gives fractions but no Fo", mend, shot.label)
    cuts = [
        graph.add(
            "tube",
            run=run.name,
            photo=shot.label,
            settings={"source": shot.source, "view": tube.section.for_photo(shot.name)},
            needs={"calibration": calibration},
            cost_s=0.8 + _CPU_S_PER_MEGAPIXEL * shot.size_px[0] * shot.size_px[1] / 1e6,
        )
        for shot in shots
    ]
    settings = {"freezing": tube.freezing, "times": times, "time_sd_s": tube.section.time_sd_s}
    graph.add("solid", run=run.name, settings=settings, uses={"cuts": cuts}, cost_s=0.1 + 0.02 * len(cuts))
