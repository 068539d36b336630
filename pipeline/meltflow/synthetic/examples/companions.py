"""The limiting-current and enclosure examples."""

from pathlib import Path

import numpy as np
import yaml

from meltflow.arrays import Floats
from meltflow.synthetic.tables import simulate_sweep, simulate_wall

# Run: arrangement, height in mm, limiting current in A.
PLATING_RUNS = {"plating-open": ("both_open", 100, 0.465), "plating-bottom-lid": ("bottom_closed", 100, 0.78)}
HEATER_POWERS_W = (200, 400, 800)
# Height in mm: the wall's flux in W/m² for each watt of the heater, and h in W/m² K at 400 W.
STATIONS = {95: (0.75, 15.0), 295: (0.8, 14.0), 495: (1.0, 20.0)}
_HEATER_ON_S = 2400
_SEED = 7


def write(campaign_dir: Path) -> None:
    rng = np.random.default_rng(_SEED)
    write_limiting_current(campaign_dir, rng)
    write_enclosure(campaign_dir, rng)


def write_limiting_current(campaign_dir: Path, rng: np.random.Generator | None = None) -> None:
    rng = rng or np.random.default_rng(_SEED)
    for name, (arrangement, height_mm, limiting_a) in PLATING_RUNS.items():
        _write_plating(campaign_dir / "raw" / name, arrangement, height_mm, limiting_a, rng)


def write_enclosure(campaign_dir: Path, rng: np.random.Generator | None = None) -> None:
    rng = rng or np.random.default_rng(_SEED)
    for power_w in HEATER_POWERS_W:
        _write_vessel(campaign_dir / "raw" / f"vessel-{power_w}w", power_w, rng)


def true_h_w_m2k(height_mm: int, power_w: float) -> float:
    return STATIONS[height_mm][1] * (power_w / 400) ** 0.15


def _write_plating(folder: Path, arrangement: str, height_mm: int, limiting_a: float, rng: np.random.Generator) -> None:
    lids = {} if arrangement == "both_open" else {"lids": "active"}
    settings = {"kind": "limiting_current", "arrangement": arrangement, **lids}
    cell = {"tube_inner_diameter_mm": 32, "height_mm": height_mm}
    bath = {"copper_sulfate_mol_l": 0.1, "sulfuric_acid_mol_l": 1.5, "transference_number": 0.01}
    _write_settings(folder, {**settings, **cell, **bath})
    for number in (1, 2):
        voltage_v, current_a = simulate_sweep(limiting_a, rng)
        _write_table(folder / "sweeps" / f"sweep_{number}.csv", {"voltage_v": voltage_v, "current_a": current_a}, 4)


def _write_vessel(folder: Path, power_w: int, rng: np.random.Generator) -> None:
    time_s = np.arange(0.0, _HEATER_ON_S + 300 * 60 + 1, 120)
    log = {"time_s": time_s, "ambient_c": rng.normal(20, 0.005, len(time_s))}
    stations = []
    for height_mm, (flux_per_w, _) in STATIONS.items():
        inner, outer = f"inner_{height_mm}_c", f"outer_{height_mm}_c"
        wall_c = simulate_wall(
            time_s - _HEATER_ON_S, flux_per_w * power_w, true_h_w_m2k(height_mm, power_w), rng, noise_k=0.001
        )
        log[inner], log[outer] = wall_c + rng.normal(0, 0.1, (2, 1))  # offsets, for zeroing to remove
        stations.append({"height_mm": height_mm, "inner_column": inner, "outer_column": outer})
    vessel = {"vessel_diameter_mm": 450, "wall_thickness_mm": 5, "wall_conductivity_w_mk": 15}
    heater = {"heater_power_w": power_w, "heater_on_s": _HEATER_ON_S, "zero_thermocouples": True}
    _write_settings(folder, {"kind": "enclosure", **vessel, **heater, "stations": stations})
    _write_table(folder / "log.csv", log, 3)


def _write_settings(folder: Path, settings: dict[str, object]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    text = "# Simulated, not measured.\n" + yaml.safe_dump(settings, sort_keys=False, default_flow_style=False)
    (folder / "run.yaml").write_bytes(text.encode())


def _write_table(path: Path, columns: dict[str, Floats], decimals: int) -> None:
    path.parent.mkdir(exist_ok=True)
    rows = [
        ",".join(f"{value:.7g}" for value in row) for row in np.round(np.transpose(list(columns.values())), decimals)
    ]
    path.write_bytes("\n".join(["# Simulated, not measured.", ",".join(columns), *rows, ""]).encode())
