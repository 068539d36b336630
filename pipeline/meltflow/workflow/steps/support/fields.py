"""Publishes a gridded field."""

from meltflow.flow.field.export import field_dataset, openpiv_text
from meltflow.flow.field.grid import Field
from meltflow.workflow.job import Job


def publish_field(job: Job, name: str, field: Field, view: str, count_meaning: str) -> None:
    """As fields/<name>.nc and, in OpenPIV's format, fields/<name>.txt."""
    dataset = field_dataset(field, f"{job.run} {name}", plane=view == "front", count_meaning=count_meaning)
    dataset.to_netcdf(job.output(f"fields/{name}.nc"), engine="scipy")
    job.output(f"fields/{name}.txt").write_bytes(openpiv_text(field).encode())
