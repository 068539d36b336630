"""Tasks for streak photos: two a photo, then the run's tables, regime and figures, then the campaign's transitions."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

from meltflow.campaign.discovery.discover import Campaign, Run
from meltflow.campaign.discovery.shots import Shot
from meltflow.campaign.discovery.succession import shutter_gap
from meltflow.campaign.settings.base import ViewSettings
from meltflow.campaign.settings.flow import StreakSettings
from meltflow.campaign.settings.runs import IceRun
from meltflow.workflow.task import Graph, Task

_VIEWS = ("front", "side")
_SECONDS_PER_MEGAPIXEL = 0.25


def add_tasks(graph: Graph, campaign: Campaign) -> None:
    regimes = [_add_run(graph, run, run.settings) for run in campaign.runs if isinstance(run.settings, IceRun)]
    if graph.find("flow"):
        graph.add("transitions", uses={"regimes": regimes}, cost_s=0.01)


def _add_run(graph: Graph, run: Run, settings: IceRun) -> Task:
    photos = {view: _add_view(graph, run, view, getattr(settings, view)) for view in _VIEWS if run.shots[view]}
    flows = []
    if count := sum(map(len, photos.values())):
        flows.append(graph.add("flow", run=run.name, uses=photos, cost_s=0.1 + 0.01 * count))
        graph.add("flow_figures", run=run.name, needs={"flow": flows[0]}, cost_s=2, advisory=True)
    # The temperature predicts a regime only for ice in pure water.
    water = {"water_c": settings.water_temperature_c if settings.is_ice_in_water else None}
    return graph.add("regime", run=run.name, settings=water, uses={"flow": flows}, cost_s=0.01)


def _add_view(graph: Graph, run: Run, view: str, settings: StreakSettings) -> list[Task]:
    calibration = graph.calibration(run, view)
    exposures = _exposures(graph, run, view, settings)
    if calibration is None:
        return []
    images = {shot: _add_image(graph, run, shot, settings) for shot in exposures}
    clocks = _clocks_s(list(exposures))
    joints = _joints(exposures, clocks, settings.back_to_back)
    before = {later: earlier for earlier, (later, _) in joints.items()}
    tasks = []
    for shot, exposure_s in exposures.items():
        earlier, later = before.get(shot), joints.get(shot, (None, None))[0]
        own = {
            "source": shot.source,
            "exposure_s": exposure_s,
            "time_s": shot.time_s,
            "clock_s": clocks.get(shot),
            "earlier": earlier and joints[earlier][1],
            "later": later and joints[shot][1],
        }
        shared = {
            name: getattr(settings, name) for name in ("axis_px", "flow_arrow_px", "grid_spacing_mm", "layer_phi_deg")
        }
        tasks.append(
            graph.add(
                "velocities",
                run=run.name,
                photo=shot.label,
                settings=own | shared,
                needs={"streaks": images[shot], "calibration": calibration},
                uses={name: [images[other]] for name, other in (("earlier", earlier), ("later", later)) if other},
                cost_s=0.3 + 0.3 * bool(earlier or later),
            )
        )
    return tasks


def _add_image(graph: Graph, run: Run, shot: Shot, settings: StreakSettings) -> Task:
    """Given only what finding streaks needs, so that no scale, time or temperature redoes it."""
    view = ViewSettings.model_construct(
        **{name: getattr(settings, name) for name in ViewSettings.model_fields if name != "calibration"}
    )
    return graph.add(
        "streaks",
        run=run.name,
        photo=shot.label,
        settings={"source": shot.source, "view": view, "dark_file": settings.dark_file, "ice_px": settings.ice_px},
        cost_s=0.1 + _SECONDS_PER_MEGAPIXEL * shot.size_px[0] * shot.size_px[1] / 1e6,
    )


def _exposures(graph: Graph, run: Run, view: str, settings: StreakSettings) -> dict[Shot, float]:
    """The photos that have an exposure. The others are refused: an exposure is never guessed."""
    found = {}
    for shot in run.shots[view]:
        if exposure_s := shot.exposure_s or settings.exposure_s:
            found[shot] = exposure_s
        else:
            mend = "Set it, in seconds, or give the photo's exposure_s in photos.csv"
            graph.refuse(run, f"{view}.exposure_s", f"missing, and {shot.label} states no exposure", mend, shot.label)
    return found


def _joints(
    exposures: dict[Shot, float], clocks: dict[Shot, float], stated: bool | None
) -> dict[Shot, tuple[Shot, dict[str, float]]]:
    """For each photo that another follows back to back: that one, and the arguments of `link_signs`."""
    joints = {}
    in_order = sorted(clocks, key=clocks.__getitem__) if len(clocks) == len(exposures) else list(exposures)
    for earlier, later in pairwise(in_order):
        start, end = clocks.get(earlier), clocks.get(later)
        gap = shutter_gap(None if start is None or end is None else end - start, exposures[earlier], stated)
        if gap is not None:
            joints[earlier] = (later, {"gap": gap, "ratio": exposures[later] / exposures[earlier]})
    return joints


def _clocks_s(shots: Sequence[Shot]) -> dict[Shot, float]:
    """Times for intervals, all on one clock: since immersion, or the camera's own if that times more of the photos."""
    immersed = {shot: shot.time_s for shot in shots if shot.time_s is not None}
    camera = {shot: (shot.taken_at - datetime.min).total_seconds() for shot in shots if shot.taken_at is not None}
    return max(immersed, camera, key=len)
