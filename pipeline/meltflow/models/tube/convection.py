"""The full form: natural convection in the liquid, conduction in the solid and a moving front, in two dimensions.

Each stride moves the front a little. The liquid takes several short steps towards where the front is expected;
the heat it gave then enters the front's balance, which is iterated with the conduction in the shell.

The equations are those of Yum, Hong and Lee: vorticity, stream function and temperature, with a left half that mirrors
the right. The latent heat is on the solid's density, the superheat on the liquid's, and the viscosity is taken midway
between the melting point and the initial temperature. The liquid must expand on warming, which rules out cold water.
The method differs from theirs in three ways: it starts from Neumann's solution and not from a shell of 1 %; the Landau
transforms are about the core's middle, so the front is followed after the axis has frozen; and the liquid is solved by
control volumes on triangles that crowd towards the front. A solve whose energy balance is out by over 1 % is refused.
It may fail to converge where Ste_l is several hundred times Ste_s.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from meltflow.arrays import Floats
from meltflow.errors import UnmeasurableError
from meltflow.models.tube.case import PlaneStart, TubeCase
from meltflow.models.tube.liquid import COURANT, Convection, Core
from meltflow.models.tube.mesh import HalfDisc
from meltflow.models.tube.result import SNAPSHOT_SHELLS, Moment, Snapshot, Solidification, gather, snapshot
from meltflow.models.tube.shell import Front, Shell, midway

_MOST_RAYLEIGH, _RESOLVED_RAYLEIGH = 5e7, 1e7
_START_THICKNESS = 0.015
_LAST_FRACTION = 0.999
_LIQUID_STEPS = (3, 24)  # in one stride
_MOST_STRIDES = 6000
_SPENT_WARMTH = 1e-6
_QUICK = "The conduction-only form has no such limit"


def solve_convection(case: TubeCase, *, refinement: float = 1.0) -> Solidification:
    """Freeze the tube with the liquid moving. `refinement` divides every spacing and time step."""
    case.check()
    if case.rayleigh > _MOST_RAYLEIGH:
        raise UnmeasurableError(
            f"The solidification model is laminar and holds up to Ra = {_MOST_RAYLEIGH:.0e}, not {case.rayleigh:.1e}",
            _QUICK,
        )
    try:
        with np.errstate(invalid="raise", over="raise", divide="raise"):
            moments, snapshots = _Tube(case, refinement).freeze()
    except (ArithmeticError, np.linalg.LinAlgError, _NoConvergenceError):
        raise UnmeasurableError("The solidification model with convection did not converge", _QUICK) from None
    result = gather(case, moments, snapshots, convection=True, warnings=_cautions(case, refinement))
    if result.energy_imbalance > 0.01:
        raise UnmeasurableError(
            f"The solidification model with convection did not converge: its energy balance is out by "
            f"{result.energy_imbalance:.1%}",
            _QUICK,
        )
    return result


def _cautions(case: TubeCase, refinement: float) -> tuple[str, ...]:
    if case.rayleigh <= _RESOLVED_RAYLEIGH * refinement**4:
        return ()
    return (f"At Ra = {case.rayleigh:.1e} the solidification model's grid is coarse for the first, fastest flow.",)


class _NoConvergenceError(Exception):
    pass


@dataclass(frozen=True)
class _State:
    fo: float
    stride: float  # the last one
    front: Front
    chill: Floats  # midway through the last stride
    core: Core
    wall_heat: float
    conductance: Floats
    given: Floats  # the liquid's heat flow to the front, for each radian
    thickening: float  # the fastest relative change of the shell's depth


class _Tube:
    def __init__(self, case: TubeCase, refinement: float) -> None:
        self.case, self.refinement = case, refinement
        self.sectors = round(64 * refinement)
        self.mesh = HalfDisc(self.sectors, refinement)
        self.liquid = Convection(self.mesh, case.rayleigh, case.prandtl if case.rayleigh else 1.0)
        self.shell = Shell(round(8 + 4 * refinement), case.diffusivity_ratio)
        self.drawing = case.stefan * case.diffusivity_ratio

    def freeze(self) -> tuple[list[Moment], list[Snapshot]]:
        state = self._first_state()
        moments, snapshots, due = [self._moment(state)], [], list(SNAPSHOT_SHELLS)
        stride = self._next_stride(state)
        for _ in range(round(_MOST_STRIDES * self.refinement)):
            if stride < 1e-7 * state.fo:
                break
            advanced = self._advance(state, stride)
            if advanced is None:
                stride /= 2
                continue
            state, stride = advanced, self._next_stride(advanced)
            moments.append(self._moment(state))
            if due and state.front.wall[-1] - state.front.radius[-1] >= due[0]:
                snapshots.append(self._snapshot(state))
                due.pop(0)
            if state.front.fraction >= _LAST_FRACTION:
                return moments, snapshots
        raise _NoConvergenceError

    def _first_state(self) -> _State:
        start = PlaneStart.of(self.case, _START_THICKNESS)
        front = Front(0.0, np.full(self.sectors + 1, 1 - start.shell))
        points = self.mesh.points(front.centre, front.radius)
        fields = np.zeros((2, self.mesh.size))
        if self.case.superheat:
            fields[0, : self.mesh.front_start] = start.warmth(np.abs(points[: self.mesh.front_start]))
        chill = np.tile(start.chill(self.shell.s), (self.sectors + 1, 1))
        conductance = self.shell.conductance(front, chill)[0]
        given = self.drawing * conductance / front.depth - start.shell / (2 * start.fo)
        core = Core(points, fields, 0 * fields, given * np.pi * front.share / (self.case.superheat or np.inf))
        state = _State(start.fo, start.fo / 20, front, chill, core, 0.0, conductance, given, 1 / (2 * start.fo))
        return replace(state, wall_heat=self._moment(state).released(self.case))

    def _next_stride(self, state: _State) -> float:
        # Ripples in the front change at this rate too, even while a hot liquid holds the front itself still.
        # In a very thin shell the implicit balance damps them.
        depth = np.maximum(state.front.depth, 0.02)
        closing = (self.drawing * state.conductance / (depth * state.front.radius**2)).max()
        stride = min(0.04 / max(state.thickening, 1e-12), 0.015 / closing, 0.1 * state.fo) / self.refinement
        return min(stride, 1.3 * state.stride, _LIQUID_STEPS[1] * self.liquid.longest_step(state.core))

    def _advance(self, state: _State, stride: float) -> _State | None:
        """None if the stride proves too long."""
        seen, conductance = state.front.recentred(), state.conductance
        expected, _ = seen.moved(stride * self.drawing * conductance, stride * state.given)
        stirred = self._stir(state.core, expected, stride)
        if stirred is None:
            return None
        core, given = stirred
        for _ in range(30):
            front, inverse_depth = seen.moved(stride * self.drawing * conductance, given)
            chill = self.shell.conduct(state.chill, (state.stride + stride) / 2, state.front, front, stride)
            inner, outer = self.shell.conductance(midway(state.front, front), chill)
            if np.abs(inner - conductance).max() < 1e-4:
                break
            conductance = conductance + (inner - conductance) / (1 + self.case.stefan / 4)
        else:
            return None
        wall_heat = state.wall_heat + 2 * stride * self.drawing * float(front.share @ (outer * inverse_depth))
        thickening = float(np.abs(np.log(front.depth / seen.depth)).max()) / stride
        return _State(state.fo + stride, stride, front, chill, core, wall_heat, inner, given / stride, thickening)

    def _stir(self, core: Core, front: Front, stride: float) -> tuple[Core, Floats] | None:
        """The liquid after the stride, and the heat it gave the front for each radian."""
        points = self.mesh.points(front.centre, front.radius)
        if core.fields[0].max() < _SPENT_WARMTH:
            return Core(points, 0 * core.fields, 0 * core.fields, 0 * core.outflow), 0 * front.radius
        steps = max(_LIQUID_STEPS[0], math.ceil(stride / self.liquid.longest_step(core)))
        core, heat = self.liquid.advance(core, points, stride, steps)
        if core.flushing * stride / steps > 1.5 * COURANT:
            return None
        return core, self.case.superheat * heat / (np.pi * front.share)

    def _moment(self, state: _State) -> Moment:
        front, core = state.front, state.core
        area = self.mesh.areas(core.points)
        warmth = float(area @ core.fields[0] / area.sum()) * (1 - front.fraction)
        chill = self.shell.mean_chill(front, state.chill)
        return Moment(
            state.fo, front.fraction, chill, warmth, state.wall_heat, front.radius, front.centre, core.peak_speed
        )

    def _snapshot(self, state: _State) -> Snapshot:
        inside = self.mesh.points(state.front.centre, state.front.radius)
        outside = self.shell.points(state.front)[:, 1:].ravel()
        liquid = np.array([inside.real, inside.imag, *state.core.fields])
        return snapshot(self.case, state.fo, liquid, np.array([outside.real, outside.imag, state.chill[:, 1:].ravel()]))
