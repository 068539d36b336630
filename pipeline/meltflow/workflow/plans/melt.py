"""An outline for each section photo, then Δr, h and Nu for each run."""

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.discovery.shots import Shot
from meltflow.campaign.discovery.source import Source
from meltflow.campaign.readers.tables import find_table
from meltflow.campaign.settings.runs import IceRun
from meltflow.campaign.settings.validation import suggest
from meltflow.errors import InputError
from meltflow.workflow.task import Graph, Task

_CPU_S_PER_MEGAPIXEL = 0.06


def add_tasks(graph: Graph, campaign: Campaign) -> None:
    for run in campaign.runs:
        if isinstance(run.settings, IceRun):
            _add_run(graph, campaign, run, run.settings)


def _add_run(graph: Graph, campaign: Campaign, run: Run, ice: IceRun) -> None:
    times = {shot.name: _time_s(shot, ice) for shot in run.shots["section"]}
    outlines, initial = _add_outlines(graph, run, ice, times)
    try:
        table = find_table(campaign.root / run.folder, "gauge")
    except InputError as error:
        graph.refuse(run, "gauge", error.cause, error.mend)
        table = None
    if not outlines and table is None:
        return
    gauge_time_s = ice.gauge.melt_time_s or ice.section.melt_time_s
    if table is not None and gauge_time_s is None:
        graph.warn(run, "gauge.melt_time_s", "missing, so the readings give Δr without h and Nu", "Add it")
    regime = graph.one("regime", run.name)
    settings = {
        "ice": _what_heat_needs(ice),
        "times": times,
        "time_sd_s": ice.section.melt_time_sd_s,
        "fixed_camera": ice.section.fixed_camera,
        "gauge_file": table and table.relative_to(campaign.root),
        "gauge_time_s": gauge_time_s,
    }
    uses = {"outlines": outlines, "initial": initial, "regime": [regime] if regime else []}
    graph.add("melt", run=run.name, settings=settings, uses=uses, cost_s=0.1 + 0.1 * len(outlines))


def _what_heat_needs(ice: IceRun) -> IceRun:
    """Without the views, so that a change to one of them does not redo h and Nu."""
    unused = {"front", "side", "profile", "section", "models", "immersed_at"}
    return IceRun(**{key: value for key, value in ice if key not in unused})


def _time_s(shot: Shot, ice: IceRun) -> float | None:
    return shot.time_s if shot.time_stated else ice.section.melt_time_s or shot.time_s


def _add_outlines(graph: Graph, run: Run, ice: IceRun, times: dict[str, float | None]) -> tuple[list[Task], list[Task]]:
    """The tasks for the melted faces, and for the face before melting if there is a photo of it."""
    shots = run.shots["section"]
    calibration = graph.calibration(run, "section") if shots else None
    if calibration is None:
        return [], []
    melted = [shot.source for shot in shots if times[shot.name] != 0]
    before = [shot.source for shot in shots if times[shot.name] == 0]
    if path := ice.section.initial_photo:
        name = f"{path.parent.name}/{path.name}" if path.name in times else path.name
        before.insert(0, Source(path, 0, "section", name))
    _check(graph, run, ice, times, melted, before)
    cost_s = 0.5 + _CPU_S_PER_MEGAPIXEL * shots[0].size_px[0] * shots[0].size_px[1] / 1e6

    def add(source: Source) -> Task:
        view = ice.section.for_photo(source.name)
        settings = {"source": source, "view": view, "initial_diameter_mm": ice.initial_diameter_mm}
        needs = {"calibration": calibration}
        return graph.add("outline", run=run.name, photo=source.label, settings=settings, needs=needs, cost_s=cost_s)

    initial = [add(source) for source in before[:1]]
    return [add(source) for source in melted], initial


def _check(
    graph: Graph, run: Run, ice: IceRun, times: dict[str, float | None], melted: list[Source], before: list[Source]
) -> None:
    names = [source.name for source in melted + before]
    for name in [name for name in ice.section.photos if name not in names]:
        graph.warn(run, "section.photos", f"there is no photo '{name}'", suggest(name, names))
    for source in before[1:]:
        cause = f"{before[0].name} already shows the face before melting, so this photo at time 0 was passed over"
        graph.warn(run, "section", cause, "Keep one", source.label)
    if not melted:
        graph.warn(run, "section", "every photo is at time 0, so nothing has melted", "Check the times")
    if ice.initial_diameter_mm is None and not before:
        mend = "Add it, or name the face before melting as section.initial_photo"
        graph.warn(run, "initial_diameter_mm", "missing, so the sections give radii but no Δr, h or Nu", mend)
    for source in [source for source in melted if times[source.name] is None]:
        mend = "Add it, or give the photo's time_s in photos.csv, or immersed_at"
        graph.warn(run, "section.melt_time_s", "missing, so this photo gives Δr without h and Nu", mend, source.label)
    sharing = [shot for shot in run.shots["section"] if not shot.time_stated]
    if ice.section.melt_time_s and len(sharing) > 1:
        cause = f"it serves {len(sharing)} photos, which are taken as repeats of one section and averaged"
        graph.warn(run, "section.melt_time_s", cause, "For a series, give each photo's time_s in photos.csv")
