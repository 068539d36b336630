"""A run's figures of the flow."""

from meltflow.flow.field.grid import Field
from meltflow.report.figures.flow import evidence_figure, field_figure, plume_figure, why_no_vorticity
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure


def run(job: Job) -> None:
    flow = job.needs["flow"]
    for view in ("front", "side"):
        if flow.has(f"mean-{view}"):
            mean = flow.load(f"mean-{view}")
            if (figure := field_figure(mean["field"], mean["outline_mm"])) is not None:
                title = f"{'Flow' if mean['photos'] == 1 else 'Mean flow'} from the {view}"
                publish_figure(job, f"field-{view}", figure, title, _field_caption(mean["field"], mean["photos"]))
    plume, photos = flow.read_table("plume.csv"), flow.read_table("flow.csv")
    if plume is not None and len(plume):
        caption = "Points are single photos, and lines their median. Heights below the ice are negative."
        publish_figure(job, "plume", plume_figure(plume), "The plume against height", caption)
    if photos is not None and (figure := evidence_figure(photos)) is not None:
        caption = "What each photo shows. Shaded values speak for unsteady flow."
        publish_figure(job, "evidence", figure, "Evidence for the regime", caption)


def _field_caption(field: Field, photos: int) -> str:
    source = "in one photo" if photos == 1 else f"as the mean of {photos} photos"
    gaps = "Grey cells have no trusted streak"
    if not why_no_vorticity(field):
        return f"Speed with streamlines, and vorticity, {source}. {gaps}, or no direction of travel."
    return (
        f"Speed {source}. {gaps}. Vorticity needs close streaks with a direction of travel, which comes from the ice's "
        "plume, flow_arrow_px, photos taken back to back, or a video."
    )
