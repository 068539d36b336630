"""Settings and thermocouple log of a run of kind enclosure."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from meltflow.campaign.readers.tables import Column, read_table
from meltflow.campaign.settings.base import Settings
from meltflow.errors import InputError

_DAY_S = 86_400
_TIME = Column("time_s", "clock", aliases=("timestamp", "datetime", "date_time", "elapsed", "elapsed_time", "시간"))


class Station(Settings):
    """A pair of thermocouples across the wall."""

    height_mm: float = Field(ge=1, description="Above the vessel's floor.")
    inner_column: str = Field(min_length=1, description="The log's column for the inside of the wall, in °C.")
    outer_column: str = Field(min_length=1, description="The log's column for the outside of the wall, in °C.")


class EnclosureRun(Settings):
    """An upright cylindrical vessel heated from inside at one power, with its thermocouples logged in log.csv."""

    kind: Literal["enclosure"] = Field(description="The kind of experiment.")
    vessel_diameter_mm: float = Field(gt=0, description="Outside.")
    wall_thickness_mm: float = Field(gt=0, description="Between the inner and outer thermocouples.")
    wall_thickness_sd_mm: float = Field(0, ge=0, description="Its standard uncertainty.")
    wall_conductivity_w_mk: float = Field(gt=0, le=500, description="At the wall's working temperature.")
    wall_conductivity_sd_w_mk: float = Field(0, ge=0, description="Its standard uncertainty.")
    heater_power_w: float = Field(gt=0, description="Constant while the heater is on.")
    heater_area_mm2: float | None = Field(
        None, gt=0, description="Turns the power into the flux in Ra*. By default, the vessel's cross-section."
    )
    heater_on_s: float = Field(0, ge=0, description="Seconds after the log's first row. Times are given from here.")
    heater_off_s: float | None = Field(None, gt=0, description="Seconds after the first row. Later rows are not used.")
    stations: tuple[Station, ...] = Field(min_length=1, description="One for each height.")
    ambient_column: str = Field("ambient_c", min_length=1, description="The log's column for the room's air, in °C.")
    thermocouple_sd_c: float = Field(0.1, ge=0, description="Standard uncertainty of each thermocouple's offset.")
    zero_thermocouples: bool = Field(
        False,
        description="Take offsets from the rows before `heater_on_s`, when all must be at the room's temperature. "
        "Their scatter then replaces `thermocouple_sd_c`.",
    )
    steady_within_percent: float = Field(
        2, gt=0, le=25, description="How near its final value a steady Nu or Ra stays."
    )

    @property
    def channels(self) -> list[str]:
        pairs = ((station.inner_column, station.outer_column) for station in self.stations)
        return [self.ambient_column, *(name for pair in pairs for name in pair)]

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if 2 * self.wall_thickness_mm >= self.vessel_diameter_mm:
            raise ValueError("wall_thickness_mm: the wall fills the vessel. Give it and vessel_diameter_mm in mm")
        if self.heater_off_s is not None and self.heater_off_s <= self.heater_on_s:
            raise ValueError("heater_off_s: it is not after heater_on_s. Count both from the log's first row")
        if len({station.height_mm for station in self.stations}) < len(self.stations):
            raise ValueError("stations: two have the same height. Keep one for each height")
        if len({name.casefold() for name in self.channels}) < len(self.channels):
            raise ValueError("stations: a column is named twice. Give each thermocouple its own")
        return self


def read_log(path: Path, channels: list[str]) -> tuple[list[float], dict[str, list[float]]]:
    """Seconds from the first row, and each channel's °C, NaN where the log has no number."""
    columns = {name: Column(name, gaps="any", largest=1000, stated_unit="c") for name in channels}
    table = read_table(path, [_TIME, *columns.values()])
    times, days = [0.0], 0
    for line, (earlier, later) in zip(table.lines[1:], pairwise(table["time_s"]), strict=True):
        crosses_midnight = _DAY_S - 3600 < earlier - later < _DAY_S
        if later <= earlier and not crosses_midnight:
            mend = "Keep the rows in order, once each; if Excel hid the seconds, format the times as hh:mm:ss"
            raise InputError(path, f"Line {line}: the time is no later than in the row before", mend)
        days += crosses_midnight
        times.append(later + days * _DAY_S - table["time_s"][0])
    return times, {name: [math.nan if value is None else value for value in table[name]] for name in channels}
