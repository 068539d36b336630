"""Publishes a figure."""

import re

from matplotlib.figure import Figure

from meltflow.report.style import save_figure
from meltflow.workflow.job import Job


def publish_figure(job: Job, name: str, figure: Figure, title: str, caption: str = "") -> None:
    """As SVG, which the page shows, and as PDF."""
    svg = job.output(f"figures/{name}.svg", "figure", title, caption)
    save_figure(figure, svg)
    save_figure(figure, job.output(f"figures/{name}.pdf", "file", title, caption))
    # For `snakemake --report`, which reads it as a Jinja template of reStructuredText.
    text = re.sub(r"[\\*`_|{}\[\]%#:]", r"\\\g<0>", " ".join(f"{title}. {caption}".split()))
    svg.with_suffix(".rst").write_bytes(f"{text}\n".encode())
