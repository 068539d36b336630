"""A table of dial-gauge readings."""

import re
from dataclasses import dataclass
from pathlib import Path

from meltflow.campaign.readers.numbers import plain_text
from meltflow.campaign.readers.tables import Column, read_table
from meltflow.errors import InputError

_COLUMNS = [
    Column("station", "text", required=False, gaps="blank"),
    Column("phi_deg", gaps="blank", largest=360),
    Column("radius_before_mm", gaps="any", largest=1000),
    Column("radius_after_mm", gaps="any", largest=1000),
]


@dataclass(frozen=True)
class Reading:
    """One place on the specimen. A radius is None where its cell is blank, or has a word such as n/a."""

    station: str
    phi_deg: float
    before_mm: float | None
    after_mm: float | None


def read_gauge(path: Path) -> list[Reading]:
    """Read the columns station, phi_deg, radius_before_mm and radius_after_mm."""
    readings = []
    table = read_table(path, _COLUMNS)
    for (line, row), station in zip(table.rows(), _stations(table["station"]), strict=True):
        radii = row["radius_before_mm"], row["radius_after_mm"]
        if row["phi_deg"] is None:
            if None in radii:
                continue
            raise InputError(path, f"line {line}: the reading has no phi_deg", "Fill it in, or remove the row")
        if any(radius is not None and radius <= 0 for radius in radii):
            raise InputError(path, f"line {line}: a radius is not above 0", "Give distances from the axis, in mm")
        if abs(row["phi_deg"]) > 360:
            raise InputError(path, f"line {line}: phi_deg is {row['phi_deg']:g}", "Give degrees clockwise from the top")
        readings.append(Reading(station, row["phi_deg"] % 360, *radii))
    if not any(reading.before_mm and reading.after_mm for reading in readings):
        raise InputError(path, "no row has both a radius before and a radius after", "Fill them in, or remove the file")
    return readings


def _stations(labels: list[str | None]) -> list[str]:
    """One name for each station: 1.0 and 01 are 1, and a is A. A blank, as in merged cells, continues the one above."""
    names: dict[str, str] = {}
    stations, station = [], ""
    for label in labels:
        if label is not None:
            plain = " ".join(plain_text(label).split())
            if re.fullmatch(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d\d?)?", plain):
                plain = f"{float(plain.replace(',', '.')):.15g}"
            station = names.setdefault(plain.casefold(), plain)
        stations.append(station)
    return stations
