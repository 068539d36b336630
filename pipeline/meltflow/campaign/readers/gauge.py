"""A table of dial-gauge readings."""

from dataclasses import dataclass
from pathlib import Path

from meltflow.campaign.readers.tables import Column, read_table
from meltflow.errors import InputError

_COLUMNS = [
    Column("station", "text", required=False),
    Column("phi_deg", largest=360),
    Column("radius_before_mm", gaps="blank", largest=1000),
    Column("radius_after_mm", gaps="blank", largest=1000),
]


@dataclass(frozen=True)
class Reading:
    """One place on the specimen. A radius is None where its cell was left blank."""

    station: str
    phi_deg: float
    before_mm: float | None
    after_mm: float | None


def read_gauge(path: Path) -> list[Reading]:
    """Read the columns station, phi_deg, radius_before_mm and radius_after_mm."""
    readings = []
    for line, row in read_table(path, _COLUMNS).rows():
        radii = row["radius_before_mm"], row["radius_after_mm"]
        if any(radius is not None and radius <= 0 for radius in radii):
            raise InputError(path, f"line {line}: a radius is not above 0", "Give distances from the axis, in mm")
        if abs(row["phi_deg"]) > 360:
            raise InputError(path, f"line {line}: phi_deg is {row['phi_deg']:g}", "Give degrees clockwise from the top")
        readings.append(Reading(row["station"] or "", row["phi_deg"] % 360, *radii))
    if not any(reading.before_mm and reading.after_mm for reading in readings):
        raise InputError(path, "no row has both a radius before and a radius after", "Fill them in, or remove the file")
    return readings
