"""A logged temperature: bath.csv or wall.csv."""

from datetime import datetime
from itertools import pairwise
from pathlib import Path

from meltflow.campaign.readers.tables import Column, read_table
from meltflow.errors import InputError

TemperatureLog = tuple[tuple[float, float], ...]

# What each column can hold in °C. Beyond it are kelvin, and the codes that a logger writes for a loose probe.
_POSSIBLE_C = {"water_temperature_c": (-30.0, 100.0), "wall_temperature_c": (-200.0, 2000.0)}


def read_temperature_log(
    path: Path, column: str = "water_temperature_c", start: datetime | None = None
) -> TemperatureLog:
    """Pairs of time_s and °C, in order. Rows without a reading are left out.

    Dates count from `start`, or without it from the first row.
    """
    low_c, high_c = _POSSIBLE_C[column]
    aliases = (column.partition("_")[0], "temperature")
    wanted = Column(column, gaps="any", aliases=aliases, largest=high_c)
    table = read_table(path, [Column("time_s", "clock"), wanted])
    offset_s = (table.started_at - start).total_seconds() if start and table.started_at else 0.0
    rows = [(line, row["time_s"] + offset_s, row[column]) for line, row in table.rows() if row[column] is not None]
    if not rows:
        raise InputError(path, f"no row has a {column}", "Fill it in, or remove the file")
    for line, _, temperature_c in rows:
        if not low_c < temperature_c <= high_c:
            cause = f"line {line}: {column} is {temperature_c:g}, which cannot be"
            raise InputError(path, cause, "Give it in °C, and leave the cell blank where the probe failed")
    for (_, earlier_s, _), (line, time_s, _) in pairwise(rows):
        if time_s < earlier_s:
            raise InputError(path, f"line {line}: the time goes back", "Put the rows in order, on one clock")
    return tuple((time_s, temperature_c) for _, time_s, temperature_c in rows)
