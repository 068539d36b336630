"""How well simulated sweeps and logs give back their known h, against the noise of the readings.

python benchmarks/companions.py
"""

import numpy as np

from meltflow.campaign.settings.enclosure import EnclosureRun, Station
from meltflow.errors import UnmeasurableError
from meltflow.heat.enclosure.wall import measure_enclosure
from meltflow.heat.mass_transfer.plateau import find_plateau
from meltflow.synthetic.tables import simulate_sweep, simulate_wall

TRIALS = 100
rng = np.random.default_rng(0)


def describe(results: list[tuple[float, float]]) -> str:
    """Results are pairs of relative error and claimed relative sd."""
    errors, sds = np.transpose(results)
    rms, largest, covered = np.sqrt(np.mean(errors**2)), np.abs(errors).max(), np.mean(np.abs(errors) < 2 * sds)
    return f"{len(errors)} | {100 * rms:.2f} | {100 * largest:.2f} | {100 * covered:.0f}"


def plateaus(noise: float, hydrogen_v: tuple[float, float]) -> list[tuple[float, float]]:
    found = []
    for _ in range(TRIALS):
        cell = {"ohmic_drop_v": rng.uniform(0.05, 0.6), "hydrogen_v": rng.uniform(*hydrogen_v)}
        try:
            plateau = find_plateau(*simulate_sweep(1.0, rng, noise=noise, **cell))
        except UnmeasurableError:
            continue
        found.append((plateau.current_a - 1, plateau.current_sd_a))
    return found


def walls(noise_k: float) -> list[tuple[float, float]]:
    """The paper's wall at 1600 W/m² with h = 20 W/m² K, logged every two minutes for five hours, with no offsets."""
    vessel = EnclosureRun(
        kind="enclosure",
        vessel_diameter_mm=450,
        wall_thickness_mm=5,
        wall_conductivity_w_mk=15,
        heater_power_w=1600,
        thermocouple_sd_c=0,
        stations=(Station(height_mm=295, inner_column="inner", outer_column="outer"),),
    )
    time_s = np.arange(0, 18001.0, 120)
    inner, outer = simulate_wall(time_s, 1600, 20, rng, noise_k=0)
    clean = {"inner": inner, "outer": outer, "ambient_c": np.full(len(time_s), 20.0)}
    found = []
    for _ in range(TRIALS):
        channels = {name: rng.normal(values, noise_k) for name, values in clean.items()}
        if steady := measure_enclosure(time_s, channels, vessel).histories[0].steady:
            found.append((steady.h_w_m2k.value[0] / 20 - 1, steady.h_w_m2k.sd[0] / 20))
    return found


if __name__ == "__main__":
    heading = f"measured of {TRIALS} | rms error % | largest % | within 2 sd %"
    print(f"sweep noise % | {heading} | accepted of {TRIALS} with no plateau")
    for noise in (0.001, 0.005, 0.01, 0.02):
        print(100 * noise, describe(plateaus(noise, (0.7, 0.9))), len(plateaus(noise, (0.25, 0.4))), sep=" | ")
    print(f"\nlog noise K | {heading}")
    for noise_k in (0.005, 0.01, 0.02, 0.05):
        print(noise_k, describe(walls(noise_k)), sep=" | ")
