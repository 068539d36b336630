"""Writes report.html."""

from dataclasses import replace
from importlib.metadata import version

from meltflow.report.contents import Report
from meltflow.report.page import report_page
from meltflow.workflow.gather import gather_sections
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    summary = job.needs["summary"]
    place = {key: index for index, key in enumerate(job.settings["order"])}
    # A failed task still has its overlay, which belongs among its neighbours.
    sections = gather_sections(sorted(job.uses["tasks"] + job.left_out, key=lambda one: place[one.folder.name]))
    sections[""].file_links.append(job.settings["workbook"])
    runs = [
        replace(
            sections[cells["run"]],
            name=cells["run"],
            cells=cells,
            conditions=job.settings["conditions"].get(cells["run"], {}),
            simulated=cells["run"] in job.settings["simulated"],
        )
        for cells in summary.load("runs")
    ]
    report = Report(sections[""], runs, summary.load("problems"), job.settings["meanings"], version("meltflow"))
    job.output("report.html").write_bytes(report_page(report).encode(errors="replace"))
