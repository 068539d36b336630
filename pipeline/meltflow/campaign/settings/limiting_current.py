"""Settings and sweeps of a run of kind limiting_current."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from meltflow.campaign.readers.tables import Column, read_table
from meltflow.campaign.settings.base import Settings

_SWEEP_COLUMNS = (
    Column("voltage_v", aliases=("potential", "전압"), gaps="any", largest=100),
    Column("current_a", aliases=("전류",), gaps="any", largest=100),
)


class LimitingCurrentRun(Settings):
    """Copper plated on the inside of one vertical tube, with its current-voltage sweeps in sweeps/."""

    kind: Literal["limiting_current"] = Field(description="The kind of experiment.")
    arrangement: Literal["both_open", "bottom_closed", "top_closed", "both_closed"] = Field(
        description="Which ends of the tube have a lid."
    )
    lids: Literal["active", "inactive"] | None = Field(
        None, description="`active` lids are copper and plated like the wall. Needed unless both ends are open."
    )
    tube_inner_diameter_mm: float = Field(gt=0, description="The cathode's bore.")
    tube_inner_diameter_sd_mm: float = Field(0, ge=0, description="Its standard uncertainty.")
    height_mm: float = Field(ge=1, description="The cathode's height.")
    height_sd_mm: float = Field(0, ge=0, description="Its standard uncertainty.")
    copper_sulfate_mol_l: float = Field(gt=0, le=1.5, description="CuSO4 in the bulk of the bath.")
    copper_sulfate_sd_mol_l: float = Field(0, ge=0, description="Its standard uncertainty.")
    sulfuric_acid_mol_l: float = Field(ge=0, le=6, description="H2SO4 in the bath.")
    glycerol_mol_l: float = Field(0, ge=0, le=7, description="Glycerol in the bath.")
    bath_temperature_c: float = Field(22, ge=0, le=60, description="The properties were fitted at 22 °C.")
    transference_number: float = Field(
        ge=0, lt=1, description="t_n, the share of the current that migrating copper ions carry. 0 neglects it."
    )
    transference_number_sd: float = Field(0, ge=0, description="Its standard uncertainty.")
    density_difference_ratio: float | None = Field(
        None, gt=0, lt=0.3, description="Δρ/ρ between bulk and cathode. By default, that of taking all the copper out."
    )

    @model_validator(mode="after")
    def _lids_are_stated(self) -> Self:
        if self.arrangement != "both_open" and self.lids is None:
            raise ValueError("lids: missing, and the plated area depends on it. Add `lids: active` or `lids: inactive`")
        return self


def read_sweep(path: Path) -> tuple[list[float], list[float]]:
    """Voltages in V and currents in A, from the rows that have both."""
    table = read_table(path, _SWEEP_COLUMNS)
    pairs = [pair for pair in zip(table["voltage_v"], table["current_a"], strict=True) if None not in pair]
    return [volts for volts, _ in pairs], [amps for _, amps in pairs]
