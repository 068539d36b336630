"""Writes report.html."""

from dataclasses import replace
from importlib.metadata import version

from meltflow.report.contents import Report
from meltflow.report.page import report_page
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.gather import every_result, gather_sections


def run(job: Job) -> None:
    summary = job.needs["summary"]
    sections = gather_sections(sorted(every_result(summary), key=lambda one: one.step != "campaign_figures"))
    sections[""].file_links.append("tables.xlsx")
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
    report = Report(sections[""], runs, summary.load("problems"), summary.load("columns"), version("meltflow"))
    job.output("report.html").write_bytes(report_page(report).encode(errors="replace"))
