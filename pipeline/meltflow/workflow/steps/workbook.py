"""Writes tables.xlsx."""

from meltflow.report.workbook import write_workbook
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.gather import every_result, gather_sections


def run(job: Job) -> None:
    sections = gather_sections(every_result(job.needs["summary"])).values()
    write_workbook([table for section in sections for table in section.tables], job.output("tables.xlsx"))
