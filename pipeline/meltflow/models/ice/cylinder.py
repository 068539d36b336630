"""Nu, speeds and temperatures in the boundary layer round a horizontal ice cylinder in still, pure water."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g

from meltflow.arrays import Floats
from meltflow.campaign.settings.melt import ICE
from meltflow.errors import UnmeasurableError
from meltflow.heat.properties.water import Water, density_kg_m3, water_at
from meltflow.models.ice.layer import Layer

WARMEST_C = 30.0  # viscosity is held at the film temperature, and here it already halves across the layer
_LAMINAR_RAYLEIGH = 1e9
_LEAST_NU, _THIN_NU = 5.0, 15.0  # Nu is the diameter over the layer's thickness
_EDGE_THETA = 0.01
_THETAS = (np.arange(200) + 0.5) / 200


def _lift(water_c: float, theta: Floats) -> Floats:
    """How much lighter than the far water, as a share of its density, is water cooled by `theta` towards 0 °C."""
    return 1 - density_kg_m3(water_c * (1 - theta)) / density_kg_m3(water_c)


def _net_lift(water_c: float) -> float:
    """The lift's mean through the layer, weighted by T / T_water: the wall holds back the water nearest to it."""
    return float(np.average(_lift(water_c, _THETAS), weights=1 - _THETAS))


def ice_rayleigh(water_c: float, diameter_mm: float) -> float:
    """Ra on the diameter and the layer's net lift. On it, rising and sinking layers follow nearly one law."""
    water, lift = water_at(water_c / 2), abs(_net_lift(water_c))
    return g * lift * (diameter_mm / 1000) ** 3 / (water.kinematic_viscosity_m2_s * water.diffusivity_m2_s)


@dataclass(frozen=True)
class IceFlow:
    """The layer at the leading stagnation point, and the scales that give it units."""

    water_c: float
    diameter_mm: float
    rises: bool
    water: Water  # at the film temperature
    grashof: float  # on the radius and the greatest density difference in the layer
    layer: Layer
    start: Floats

    def nu(self, states: Floats) -> Floats:
        return 2 * self.grashof**0.25 * self.layer.wall_gradient(states)

    def melt_rate_mm_s(self, nu: Floats) -> Floats:
        flux_w_m2 = nu * self.water.conductivity_w_mk * self.water_c / (self.diameter_mm / 1000)
        return 1000 * flux_w_m2 / (ICE.density_kg_m3 * ICE.latent_heat_j_kg)


@dataclass(frozen=True)
class IcePrediction:
    """The layer on the round cylinder. Rows are the angles from the leading point at which the march holds."""

    water_c: float
    diameter_mm: float
    meltwater: bool
    rises: bool
    angle_deg: Floats
    nu: Floats
    h_w_m2k: Floats
    melt_rate_mm_s: Floats
    distance_mm: Floats
    speed_mm_s: Floats  # (angle, distance), along the surface and away from the leading point
    temperature_c: Floats
    warnings: tuple[str, ...]

    @property
    def leading_phi_deg(self) -> float:
        return 180.0 if self.rises else 0.0

    def at(self, phi_deg: ArrayLike, values: Floats) -> Floats:
        """`values`, one for each row, at angles φ from the top. NaN where the march does not hold."""
        angle = np.abs((np.asarray(phi_deg) - self.leading_phi_deg + 180) % 360 - 180)
        return np.interp(angle, self.angle_deg, values, right=np.nan)

    def profile(self, phi_deg: float, field: Floats, distance_mm: ArrayLike) -> Floats:
        """`speed_mm_s` or `temperature_c` across the layer at φ. NaN where the march does not hold."""
        across = np.array([self.at(phi_deg, column) for column in field.T])
        return np.interp(np.asarray(distance_mm), self.distance_mm, across, left=np.nan)


def predict_ice(water_c: float, diameter_mm: float, *, meltwater: bool = False) -> IcePrediction:
    """March the layer round a cylinder at 0 °C. With `meltwater`, the melt leaves the wall and thickens the layer.

    Raises UnmeasurableError outside the model's range, and where it has no steady solution.

    >>> round(float(predict_ice(3.0, 100).nu[0]), 1)
    26.2
    """
    flow = start_flow(water_c, diameter_mm, meltwater=meltwater)
    x = np.radians(np.arange(181.0))
    states = flow.layer.march(x, np.sinc(x / np.pi), flow.start)
    # The layers from the two sides meet and turn into the plume within about their own thickness of the rear.
    distance = flow.layer.eta / flow.grashof**0.25
    thickness = distance[(states[:, 1] < _EDGE_THETA).argmax(axis=1)]
    held = int(np.cumprod(thickness < np.pi - x[: len(states)]).sum())
    if held == len(states):  # the flow turned back before it reached the plume
        raise _unsteady(water_c)
    states, x, radius_m = states[:held], x[:held], diameter_mm / 2000
    nu = flow.nu(states)
    speed_m_s = flow.water.kinematic_viscosity_m2_s / radius_m * flow.grashof**0.5
    return IcePrediction(
        water_c=water_c,
        diameter_mm=diameter_mm,
        meltwater=meltwater,
        rises=flow.rises,
        angle_deg=np.arange(held, dtype=float),
        nu=nu,
        h_w_m2k=nu * flow.water.conductivity_w_mk / (2 * radius_m),
        melt_rate_mm_s=flow.melt_rate_mm_s(nu),
        distance_mm=distance * diameter_mm / 2,
        speed_mm_s=1000 * speed_m_s * x[:, None] * states[:, 0],
        temperature_c=water_c * (1 - states[:, 1]),
        warnings=_cautions(nu[0]),
    )


def start_flow(water_c: float, diameter_mm: float, *, meltwater: bool = False) -> IceFlow:
    """Find which way the layer runs, and its similarity solution at the leading stagnation point."""
    if not 0 < water_c <= WARMEST_C:
        raise UnmeasurableError(
            f"The ice model holds for water above 0 and up to {WARMEST_C:g} °C, not at {water_c:g} °C"
        )
    if not 0 < diameter_mm < 1e5:
        raise UnmeasurableError(f"The ice model cannot take a diameter of {diameter_mm:g} mm", "Check the diameter")
    water, rises = water_at(water_c / 2), _net_lift(water_c) >= 0
    greatest = max(float(np.abs(_lift(water_c, _THETAS)).max()), 1e-30)
    grashof = g * greatest * (diameter_mm / 2000) ** 3 / water.kinematic_viscosity_m2_s**2
    stefan = water.heat_capacity_j_kgk * water_c / ICE.latent_heat_j_kg if meltwater else 0.0
    layer = Layer(water.prandtl, lambda theta: _lift(water_c, theta) / (greatest if rises else -greatest), stefan)
    start = layer.stagnation()
    if start is None:
        raise _unsteady(water_c)
    flow = IceFlow(water_c, diameter_mm, rises, water, grashof, layer, start)
    _check_range(flow)
    return flow


def _unsteady(water_c: float) -> UnmeasurableError:
    return UnmeasurableError(
        f"The ice model has no steady solution at {water_c:g} °C, so it gives no number",
        "From about 4.7 to 6.0 °C the water next to the ice rises while that further out sinks",
    )


def _check_range(flow: IceFlow) -> None:
    case = f"a {flow.diameter_mm:g} mm cylinder at {flow.water_c:g} °C"
    rayleigh = ice_rayleigh(flow.water_c, flow.diameter_mm)
    if rayleigh > _LAMINAR_RAYLEIGH:
        raise UnmeasurableError(
            f"The ice model is laminar and holds up to Ra = {_LAMINAR_RAYLEIGH:.0e}, but {case} has {rayleigh:.1e}",
            "Check the diameter, which is in mm",
        )
    if flow.nu(flow.start) < _LEAST_NU:
        raise UnmeasurableError(
            f"The ice model needs a thin layer (Nu of {_LEAST_NU:g} or more), which {case} does not have",
            "Check the temperature, and the diameter, which is in mm",
        )


def _cautions(nu_stagnation: float) -> tuple[str, ...]:
    if nu_stagnation >= _THIN_NU:
        return ()
    return (
        f"The ice model's layer is thick beside the cylinder (stagnation Nu {nu_stagnation:.1f}). "
        "The model leaves out the wall's curvature, so expect its Nu to be low by 10 % or more.",
    )
