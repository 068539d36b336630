"""From a melted depth to the heat transfer coefficient and the Nusselt number.

    h = rho q (delta_r / delta_t) / (T_water - T_surface)        Nu = h D / k

D is the initial diameter and k the liquid's conductivity at the film temperature (Riu, Choo and Moon). For a solid that
went in below its melting point, `cold_ice.heat_depth_mm` takes the place of delta_r.
"""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats
from meltflow.campaign.settings.melt import ICE, Liquid, MeltingMaterial
from meltflow.heat.properties.seawater import LEWIS_EXPONENTS, interface_temperature_c, seawater_at
from meltflow.heat.properties.water import LIQUID_RANGE_C, water_at
from meltflow.stats.uncertain import Uncertain

_LOG_SAMPLES = 33  # temperatures at which the surface's is found, for a log in salt water
_UNLOGGED_SHARE = 0.05  # of the time: beyond this, holding the log's end values is worth a warning


@dataclass(frozen=True)
class Bath:
    """The liquid, and the solid that melts in it.

    `ice_c` is the solid's temperature when it went in. `log` holds pairs of a time since then and the water's
    temperature, in time order, and overrides `water_c`.
    """

    water_c: float | None
    water_sd_c: float = 0.0
    material: MeltingMaterial = ICE
    liquid: Liquid | None = None
    ice_c: float | None = None
    salinity_g_kg: float = 0.0
    log: tuple[tuple[float, float], ...] = ()

    @property
    def is_ice_in_pure_water(self) -> bool:
        return self.material == ICE and self.liquid is None and not self.salinity_g_kg

    @property
    def chill_ratio(self) -> float:
        """The heat that warms the solid to its melting point, over the heat that melts it: its Stefan number."""
        chill_k = 0.0 if self.ice_c is None else self.material.melting_point_c - self.ice_c
        return (self.material.heat_capacity_j_kgk or 0) * chill_k / self.material.latent_heat_j_kg

    @property
    def warnings(self) -> tuple[str, ...]:
        water_c, excess_k = self.mean_water_c(), self.excess_k().value[0]
        if np.isnan(water_c):
            return ("There is no water_temperature_c, so Δr is given without h and Nu. Add it to run.yaml.",)
        if np.isnan(excess_k):
            melting_c = self._surface_c(np.array([water_c])).mean()
            return (
                f"The water, at {water_c:g} °C, is not above the melting point, {melting_c:.3g} °C, so h and Nu "
                "have no value. Check water_temperature_c.",
            )
        if np.isnan(self.conductivity_w_mk().value[0]):
            return ("The film temperature is outside liquid water's range, so there is no Nu. Describe the `liquid`.",)
        if excess_k < 4 * self.water_sd_c:
            return (
                "The water is within four standard uncertainties of the melting point, so h and Nu are poorly known "
                "and their sd is understated. Measure the temperature more closely.",
            )
        return ()

    def log_warnings(self, end_s: float) -> tuple[str, ...]:
        """A warning if the log leaves out much of the time until `end_s`."""
        if not self.log or not self._unlogged_share(0.0, end_s) > _UNLOGGED_SHARE:
            return ()
        return (
            f"The bath's log runs from {self.log[0][0]:g} to {self.log[-1][0]:g} s, but the specimen was in from 0 to "
            f"{end_s:g} s. Its first and last temperatures were taken to hold beyond it. Check the log's time_s.",
        )

    def heat_j_m3(self) -> float:
        """What a cubic metre of the solid takes to melt, once it is at its melting point."""
        return self.material.density_kg_m3 * self.material.latent_heat_j_kg

    def mean_water_c(self, end_s: float | None = None, start_s: float = 0.0) -> float:
        """The mean over a time, by default the log's own. NaN if the temperature is not known."""
        water_c, weights = self._history(end_s, start_s)
        return float(weights @ water_c)

    def excess_k(self, end_s: float | None = None, start_s: float = 0.0) -> Uncertain:
        """The mean of T_water - T_surface over a time; NaN if it is unknown or not above zero."""
        water_c, weights = self._history(end_s, start_s)
        low_k, high_k = (water_c - self._surface_c(water_c)) @ weights
        mean_k = (low_k + high_k) / 2
        # A salty surface warms with the water, so it takes up some of the thermometer's error.
        step_k = 0.01
        gain = 1 - (self._surface_c(water_c + step_k) - self._surface_c(water_c)).mean(axis=0) @ weights / step_k
        excess = Uncertain.measured(mean_k if mean_k > 0 else np.nan, gain * self.water_sd_c, "temperature")
        if self.log and end_s is not None:
            drift_k = np.ptp([c for _, c in self.log]) * self._unlogged_share(start_s, end_s)
            excess = excess.with_error("temperature", "beyond the log", np.nan_to_num(drift_k))
        return excess.with_error("salt", "", (high_k - low_k) / 2) if self.salinity_g_kg else excess

    def conductivity_w_mk(self, end_s: float | None = None) -> Uncertain:
        """At the film temperature."""
        if self.liquid is not None:
            return Uncertain.exact(self.liquid.conductivity_w_mk)
        film_c, step_k = self.mean_water_c(end_s) - self.excess_k(end_s).value[0] / 2, 0.1
        if not film_c <= LIQUID_RANGE_C[1] - step_k or (film_c < LIQUID_RANGE_C[0] and not self.salinity_g_kg):
            return Uncertain.exact(np.nan)
        here, warmer = (
            (seawater_at(c, self.salinity_g_kg) if self.salinity_g_kg else water_at(c)).conductivity_w_mk
            for c in (film_c, film_c + step_k)
        )
        return Uncertain.measured(here, (warmer - here) / step_k * self.water_sd_c / 2, "temperature")

    def _history(self, end_s: float | None, start_s: float) -> tuple[Floats, Floats]:
        """Temperatures, and their weights in the mean over the time by the trapezoidal rule."""
        if not self.log:
            return np.array([np.nan if self.water_c is None else self.water_c]), np.ones(1)
        times_s, water_c = np.array(self.log, float).T
        if end_s is None or np.isnan(end_s):
            start_s, end_s = max(times_s[0], 0), times_s[-1]
        if not end_s > start_s:
            return np.array([np.interp(end_s, times_s, water_c)]), np.ones(1)
        at_s = np.r_[start_s, times_s[(times_s > start_s) & (times_s < end_s)], end_s]
        steps = np.diff(at_s) / (end_s - start_s)
        return np.asarray(np.interp(at_s, times_s, water_c)), (np.r_[0, steps] + np.r_[steps, 0]) / 2

    def _unlogged_share(self, start_s: float, end_s: float) -> float:
        logged_s = min(end_s, self.log[-1][0]) - max(start_s, self.log[0][0])
        return 1 - max(logged_s, 0) / (end_s - start_s) if end_s > start_s else 0.0

    def _surface_c(self, water_c: Floats) -> Floats:
        """The melting surface's temperature: a row for each of the Lewis exponents."""
        if not self.salinity_g_kg or np.isnan(water_c).any():
            return np.full((2, len(water_c)), self.material.melting_point_c, float)
        grid_c = np.unique(np.linspace(water_c.min(), water_c.max(), _LOG_SAMPLES))
        rows = [[interface_temperature_c(c, self.salinity_g_kg, n) for c in grid_c] for n in LEWIS_EXPONENTS]
        return np.array([np.interp(water_c, grid_c, row) for row in rows])


def h_w_m2k(delta_r_mm: Uncertain, time_s: Uncertain, bath: Bath, start_s: float = 0.0) -> Uncertain:
    """The heat transfer coefficient that melts `delta_r_mm` in `time_s`, counted from `start_s` after immersion.

    >>> round(float(h_w_m2k(Uncertain.exact(7.0), Uncertain.exact(5400), Bath(2.5)).value[0]), 1)
    158.5
    """
    excess_k = bath.excess_k(start_s + float(time_s.value[0]), start_s)
    return delta_r_mm * (Uncertain.exact(bath.heat_j_m3() / 1000) / time_s / excess_k)


def nusselt(h: Uncertain, diameter_mm: Uncertain, bath: Bath, end_s: float | None = None) -> Uncertain:
    return h * (diameter_mm / 1000 / bath.conductivity_w_mk(end_s))


def nusselt_at_100_mm(nu: Uncertain, diameter_mm: Uncertain) -> Uncertain:
    """Nu for a cylinder of 100 mm in the same bath: in a laminar layer it goes as the diameter to the power 3/4."""
    return nu / (diameter_mm / 100) ** 0.75


def heat_columns(depth_mm: Uncertain, h: Uncertain, nu: Uncertain) -> dict[str, Floats]:
    """The columns that photos and gauge readings share."""
    return {
        "delta_r_mm": depth_mm.value,
        "delta_r_sd_mm": depth_mm.sd,
        "h_w_m2k": h.value,
        "h_sd_w_m2k": h.sd,
        "nu": nu.value,
        "nu_sd": nu.sd,
    }
