"""The melt shape that the boundary layer implies."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import make_interp_spline

from meltflow.arrays import Floats
from meltflow.errors import UnmeasurableError
from meltflow.models.ice.cylinder import IceFlow, IcePrediction, predict_ice, start_flow

DEEPEST = 0.6  # of the radius; the shape is not followed further
_STEPS = 10
_STATIONS = 60
_DEGREES = list(range(0, 13, 2))  # the outline is smooth, and even about the leading point


@dataclass(frozen=True)
class MeltHistory:
    """The radius lost, at a few times (rows) and at the prediction's angles (columns)."""

    time_s: Floats
    delta_r_mm: Floats

    def at(self, time_s: float) -> Floats:
        if not 0 <= time_s <= self.time_s[-1]:
            raise UnmeasurableError(
                f"The ice model follows the shape from 0 to {self.time_s[-1]:.0f} s, when {DEEPEST:.0%} of the "
                f"radius has melted, so it gives none at {time_s:g} s"
            )
        return make_interp_spline(self.time_s, self.delta_r_mm, k=min(3, len(self.time_s) - 1))(time_s)


def solve_ice(water_c: float, diameter_mm: float, *, full: bool = False) -> tuple[IcePrediction, MeltHistory]:
    """The quick form, or the full one: with the meltwater, and following the shape."""
    prediction = predict_ice(water_c, diameter_mm, meltwater=full)
    return prediction, melt_following_shape(prediction) if full else melt_at_first_rate(prediction)


def melt_at_first_rate(prediction: IcePrediction) -> MeltHistory:
    """Every point goes on melting as fast as it does on the round cylinder."""
    rate_mm_s = prediction.melt_rate_mm_s
    time_s = np.array([0, DEEPEST * prediction.diameter_mm / 2 / rate_mm_s[0]])
    return MeltHistory(time_s, np.outer(time_s, rate_mm_s))


def melt_following_shape(prediction: IcePrediction, *, steps: int = _STEPS) -> MeltHistory:
    """The layer is marched again on the outline as it shrinks, and the surface moves along its normal."""
    flow = start_flow(prediction.water_c, prediction.diameter_mm, meltwater=prediction.meltwater)
    reach = np.radians(prediction.angle_deg[-1])
    outlines, times = [Chebyshev([1.0], domain=(-reach, reach))], [0.0]
    # The depth at the leading point stands in for time, so that the steps are even. Midpoint rule.
    depth = DEEPEST / steps
    for _ in range(steps):
        rate = _radial_rate(flow, outlines[-1])
        rate = _radial_rate(flow, outlines[-1] - rate * (depth / 2 / rate(0)))
        outlines.append(outlines[-1] - rate * (depth / rate(0)))
        times.append(times[-1] + depth / rate(0))
    radius = np.array([outline(np.radians(prediction.angle_deg)) for outline in outlines])
    return MeltHistory(np.array(times), (1 - radius) * prediction.diameter_mm / 2)


def _radial_rate(flow: IceFlow, outline: Chebyshev) -> Chebyshev:
    """-dr/dt in initial radii a second, for the outline r(angle from the leading point)."""
    angle = np.linspace(0, outline.domain[1], _STATIONS)
    radius, slope = outline(angle), outline.deriv()(angle)
    length = np.hypot(radius, slope)
    arc = cumulative_trapezoid(length, angle, initial=0)
    nose_curvature = (radius[0] - outline.deriv(2)(0)) / radius[0] ** 2
    drive = np.append(nose_curvature, np.sin(angle - np.arctan2(slope, radius))[1:] / arc[1:])
    states = flow.layer.march(arc, drive, flow.start)
    if len(states) < _STATIONS:
        raise UnmeasurableError(
            f"The ice model's layer leaves the melting surface at {flow.water_c:g} °C, so it cannot follow the shape",
            "The quick form keeps the cylinder round",
        )
    normal_rate = flow.melt_rate_mm_s(flow.nu(states)) / (flow.diameter_mm / 2)
    return Chebyshev.fit(angle, normal_rate * length / radius, _DEGREES, domain=outline.domain)
