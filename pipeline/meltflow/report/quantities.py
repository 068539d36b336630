"""Column names as labels, and values as a reader wants them: rounded to their uncertainty, with their unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

# A column's name ends in its unit. Longer endings come first.
_UNITS = {
    "_w_m2k": "W/m²K",
    "_w_m2": "W/m²",
    "_a_m2": "A/m²",
    "_mm_s": "mm/s",
    "_g_kg": "g/kg",
    "_m_s": "m/s",
    "_j_m": "J/m",
    "_mol_l": "mol/L",
    "_percent": "%",
    "_deg": "°",
    "_mm3": "mm³",
    "_mm2": "mm²",
    "_mm": "mm",
    "_px": "px",
    "_c": "°C",
    "_s": "s",
    "_v": "V",
    "_w": "W",
}
_SYMBOLS = {"nu": "Nu", "sh": "Sh", "sc": "Sc", "ra": "Ra", "pr": "Pr", "fo": "Fo", "phi": "φ"}
# Only where the words of the name would read badly.
_LABELS = {
    "ste_s": "Stefan number, solid",
    "ste_l": "Stefan number, liquid",
    "h_mean_w_m2k": "Mean h",
    "frame_count": "Frames",
    "good_frame_count": "Good frames",
    "planted_recovered_share": "Planted streaks recovered",
    "planted_bias_percent": "Their bias in speed",
    "nu_mean": "Mean Nu",
    "nu_stagnation": "Stagnation Nu",
    "nu_stagnation_100mm": "Stagnation Nu for 100 mm",
    "regime_expected": "Expected regime",
    "regime_confidence": "Confidence",
    "water_temperature_c": "Water",
    "stagnation_phi_deg": "Stagnation point at φ",
    "stagnation_from": "Stagnation point chosen by",
    "largest_uncertainty": "Largest uncertainty in Nu",
    "solid_mass_fraction": "Solid mass fraction, last cut",
    "solid_largest_uncertainty": "Its largest uncertainty",
    "h_m_m_s": "hₘ",
    "ra_star": "Ra*",
    "cut_count": "Good cuts",
    "flute_count": "Flutes",
    "unsteady_kind": "Kind of unsteadiness",
    "model_nu_stagnation": "Stagnation Nu of the model",
    "model_nu_difference_percent": "Nu less the model's",
    "model_speed_difference_percent": "Layer speed less the model's",
    "model_fraction_difference": "Mass fraction less the model's",
    "model_front_difference_mm": "Front Δr less the model's",
}


@dataclass(frozen=True)
class Quantity:
    name: str
    label: str
    text: str
    unit: str
    meaning: str
    is_number: bool

    @property
    def is_of_model(self) -> bool:
        return self.name.startswith("model_")


def quantities(cells: Mapping[str, Any], meanings: Mapping[str, str], *, stated: bool = False) -> list[Quantity]:
    """The cells that hold something, each joined with its standard deviation's cell if it has one.

    Numbers that the user `stated` are not rounded.
    """
    filled = {name: value for name, value in cells.items() if _is_filled(value)}
    return [
        Quantity(
            name,
            *_label_text_unit(name, value, filled.get(sd_name(name)), stated),
            meaning=meanings.get(name, "").replace("`", ""),
            is_number=not isinstance(value, str),
        )
        for name, value in filled.items()
        if "sd" not in name.split("_")
    ]


def _is_filled(value: Any) -> bool:
    if isinstance(value, str):
        return bool(value)
    return isinstance(value, int | float) and math.isfinite(value)


def number_text(value: float, sd: float | None = None) -> str:
    """Two significant digits of `sd`, and `value` to the same place. Without `sd`, three digits or a whole number."""
    power = _magnitude(float(f"{max(abs(value), sd or 0):.3g}"))
    if not -3 <= power <= 5:
        mantissa = number_text(value / 10**power, sd and sd / 10**power)
        return f"({mantissa}) × {power_of_ten(power)}" if sd else f"{mantissa} × {power_of_ten(power)}"
    if sd:
        decimals = min(1 - _magnitude(float(f"{sd:.2g}")), 6 - power)
        return " ± ".join(_typeset(f"{round(one, decimals) + 0:,.{max(decimals, 0)}f}") for one in (value, sd))
    return _typeset(f"{value:,.0f}" if power >= 2 else f"{value:.3g}")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else 0


def _typeset(number: str) -> str:
    # A comma would be read as a decimal mark in half the world.
    return number.replace(",", "\u202f" if len(number.split(".")[0].lstrip("-")) > 5 else "").replace("-", "−")


def _split_unit(name: str) -> tuple[str, str]:
    ending = "" if name.endswith("ste_s") else next((ending for ending in _UNITS if name.endswith(ending)), "")
    return name.removesuffix(ending), ending


def sd_name(name: str) -> str:
    """The column that holds the standard deviation of this one."""
    stem, ending = _split_unit(name)
    return f"{stem}_sd{ending}"


def _label_text_unit(name: str, value: Any, sd: float | None, stated: bool) -> tuple[str, str, str]:
    stem, ending = _split_unit(name)
    words = " ".join(_SYMBOLS.get(word, word) for word in stem.split("_"))
    label = _LABELS.get(
        name, words if len(stem.split("_")[0]) == 1 or words[0] == "φ" else words[0].upper() + words[1:]
    )
    if isinstance(value, str):
        return label, value.replace("_", " ") if value.isidentifier() else value, ""
    if isinstance(value, bool):
        return label, "yes" if value else "no", ""
    if name.endswith("_share") and not stated:
        return label, f"{100 * value:.0f}", "%"
    text = (
        " ± ".join(_typeset(f"{one:.10g}") for one in [value] + [sd] * bool(sd)) if stated else number_text(value, sd)
    )
    return label, "+" * ("difference" in name and value > 0) + text, _UNITS.get(ending, "")
