"""The example's wax runs: paraffin frozen at two wall temperatures, and cut at four times each."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from meltflow.campaign.settings.materials import PARAFFIN
from meltflow.heat.properties.materials import liquid_density_kg_m3, solid_diffusivity_m2_s, stefan_liquid, stefan_solid
from meltflow.synthetic.sensor import save_photo
from meltflow.synthetic.tubes import Cut, TubeScene, render_tube

_BORE_MM = 54.0
_INITIAL_C = 59.1
# Each run's wall temperature, and the shell that it freezes above the void.
RUNS = {"wax-slow": (39.1, 0.0), "wax-fast": (19.1, 0.02)}
MASS_FRACTIONS = (0.33, 0.55, 0.75, 0.93)

_RUN_YAML = """\
# Simulated by meltflow: no tube was cut.
kind: solidification
material: paraffin
tube_inner_diameter_mm: {bore_mm:g}
tube_inner_diameter_sd_mm: 0.05
initial_temperature_c: {initial_c}
initial_temperature_sd_c: 0.3
wall_temperature_c: {wall_c}
wall_temperature_sd_c: 0.3
section:
  time_sd_s: 5
"""


def write(campaign_dir: Path) -> None:
    rng = np.random.default_rng(54)
    for name, (wall_c, shell) in RUNS.items():
        folder, rows = campaign_dir / "raw" / name, ["photo,time_s"]
        for number, fraction in enumerate(MASS_FRACTIONS, 1):
            centre_px = rng.uniform(380, 420), rng.uniform(305, 335)
            scene = TubeScene(centre_px=centre_px, radius_px=rng.uniform(240, 265))
            photo = f"section/cut_{number}.jpg"
            save_photo(folder / photo, render_tube(_cut(fraction, shell, rng), scene, rng), quality=88)
            rows.append(f"{photo},{_time_s(fraction, wall_c):.0f}")
        settings = _RUN_YAML.format(bore_mm=_BORE_MM, initial_c=_INITIAL_C, wall_c=wall_c)
        (folder / "run.yaml").write_text(settings, encoding="utf-8")
        (folder / "photos.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")


def _cut(mass_fraction: float, shell: float, rng: np.random.Generator) -> Cut:
    """A shape with this mass fraction, whose void takes up most of the shrinkage."""
    solid = _area_fraction(mass_fraction)
    waves = tuple((order, 0.02 / order, rng.uniform(0, 2 * np.pi)) for order in (2, 3, 5))
    cut = Cut(waves=waves, void_floor=0.95 - shell - 0.13 * mass_fraction, shell=shell)
    return replace(cut, core_radius=brentq(lambda r: replace(cut, core_radius=r).fractions()[0] - solid, 0.01, 0.9))


def _area_fraction(mass_fraction: float) -> float:
    return mass_fraction * liquid_density_kg_m3(PARAFFIN, _INITIAL_C) / PARAFFIN.solid_density_kg_m3


def _time_s(mass_fraction: float, wall_c: float) -> float:
    """Steady conduction through the ring, with allowances for the solid's cooling and the liquid's superheat."""
    solid, stefan = _area_fraction(mass_fraction), stefan_solid(PARAFFIN, wall_c)
    fo_ste = (solid + (1 - solid) * np.log(1 - solid)) / 4
    fo_ste *= (
        1 + stefan * (0.3 + 0.3 * solid) + stefan_liquid(PARAFFIN, _INITIAL_C) * (3.3 - 4.2 * solid + 1.3 * solid**2)
    )
    return float(fo_ste / stefan * (_BORE_MM / 2000) ** 2 / solid_diffusivity_m2_s(PARAFFIN))
