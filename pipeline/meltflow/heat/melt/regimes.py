"""The regime that the water's temperature predicts, and the transitions that a campaign's own runs bracket."""

from collections.abc import Sequence
from dataclasses import dataclass

# Riu, Choo and Moon saw upflow to 4.6 °C, unsteady flow from 4.7 to 5.9 °C and downflow from 6.0 °C.
UNSTEADY_FROM_C = 4.65
DOWNFLOW_FROM_C = 5.95
_ORDER = ("upflow", "unsteady", "downflow")


@dataclass(frozen=True)
class Transition:
    """A transition lies between the warmest run before it and the coldest after it."""

    transition: str
    lower_c: float | None
    upper_c: float | None
    lower_run: str
    upper_run: str
    status: str  # ok; open where one side has no run; contradictory where the runs are out of order


def expected_regime(water_c: float) -> str:
    return _ORDER[(water_c >= UNSTEADY_FROM_C) + (water_c >= DOWNFLOW_FROM_C)]


def disagreement(seen: str, water_c: float) -> str | None:
    """A warning if the photos show another regime than the temperature predicts."""
    if seen not in _ORDER or seen == expected_regime(water_c):
        return None
    near = min(abs(water_c - limit) for limit in (UNSTEADY_FROM_C, DOWNFLOW_FROM_C)) <= 0.5
    advice = (
        "This is near a transition, whose place differs between published experiments"
        if near
        else "Check water_temperature_c, the thermometer, and that the photos are this run's and upright"
    )
    return f"The photos show {seen}, but {expected_regime(water_c)} is expected at {water_c:g} °C. {advice}."


def bracket_transitions(runs: Sequence[tuple[str, float, str]]) -> list[Transition]:
    """Both transitions, from each run's name, water temperature and regime. Undetermined runs are passed over."""
    ranked = [(water_c, name, _ORDER.index(regime)) for name, water_c, regime in runs if regime in _ORDER]
    found = []
    for step in (1, 2):
        lower_c, lower_run = max(((t, name) for t, name, rank in ranked if rank < step), default=(None, ""))
        upper_c, upper_run = min(((t, name) for t, name, rank in ranked if rank >= step), default=(None, ""))
        status = "open" if lower_c is None or upper_c is None else "ok" if lower_c <= upper_c else "contradictory"
        found.append(
            Transition(f"{_ORDER[step - 1]}_to_{_ORDER[step]}", lower_c, upper_c, lower_run, upper_run, status)
        )
    return found
