"""A surface of tensor-product cubic B-splines, and its weighted least-squares fit with variances (de Boor 2001)."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve_banded, cholesky_banded

from meltflow.arrays import Floats, Ints
from meltflow.compiled import kernel

_TERMS = 16  # splines that are not 0 at a point
_RIDGE = 1e-10  # share of the diagonal


class _Axis:
    def __init__(self, edges: Floats) -> None:
        first, last = edges[1] - edges[0], edges[-1] - edges[-2]
        knots = np.r_[edges[0] - first * np.arange(3, 0, -1), edges, edges[-1] + last * np.arange(1, 4)]
        self.edges, self.middles, self.count = edges, (edges[1:] + edges[:-1]) / 2, len(edges) + 2
        splines, cells = BSpline.construct_fast(knots, np.eye(self.count), 3), np.arange(len(edges) - 1)[:, None]
        # For each order, cell and spline in it, the derivative at the cell's middle.
        self.taylor = np.array([splines(self.middles, order)[cells, cells + np.arange(4)] for order in range(4)])

    def cells(self, places: Floats) -> Ints:
        return np.searchsorted(self.edges[1:-1], places)

    def derivative(self, places: Floats, cells: Ints, order: int) -> Floats:
        offset = (places - self.middles[cells])[:, None]
        total = self.taylor[3, cells] / factorial(3 - order)
        for power in range(2 - order, -1, -1):
            total = total * offset + self.taylor[order + power, cells] / factorial(power)
        return total


class Bicubic:
    """The splines on cells with these edges, in x and in y."""

    def __init__(self, x_edges: Floats, y_edges: Floats) -> None:
        self.axes = x, y = _Axis(x_edges), _Axis(y_edges)
        self.count = x.count * y.count
        self.strides = (1, x.count) if x.count <= y.count else (y.count, 1)  # for the narrower band
        self.offsets = (np.arange(4)[:, None] * self.strides[0] + np.arange(4) * self.strides[1]).ravel()

    def cell_middles_and_areas(self) -> tuple[Floats, Floats]:
        x, y = self.axes
        middles = np.stack(np.meshgrid(x.middles, y.middles, indexing="ij"), axis=-1).reshape(-1, 2)
        return middles, np.outer(np.diff(x.edges), np.diff(y.edges)).ravel()

    def derivatives(self, points: Floats, order: int) -> tuple[Ints, Floats]:
        """Each point's first spline, and its 16 splines' derivatives: (order + 1, N, 16), by 0, 1, … times y."""
        (x, y), (at_x, at_y) = self.axes, points.T
        columns, rows = x.cells(at_x), y.cells(at_y)
        terms = [
            x.derivative(at_x, columns, order - by_y)[:, :, None] * y.derivative(at_y, rows, by_y)[:, None]
            for by_y in range(order + 1)
        ]
        return columns * self.strides[0] + rows * self.strides[1], np.reshape(terms, (order + 1, -1, _TERMS))


class NormalEquations:
    """Row i of `band` holds the matrix from its diagonal rightwards."""

    def __init__(self, basis: Bicubic, start: "NormalEquations | None" = None) -> None:
        self.offsets = basis.offsets
        self.band: Floats = start.band.copy() if start else np.zeros((basis.count, basis.offsets.max() + 1))
        self.right: Floats = start.right.copy() if start else np.zeros(basis.count)

    def add(self, first: Ints, terms: Floats, values: Floats, weights: Floats) -> None:
        _accumulate(first, self.offsets, terms, values, weights, self.band, self.right)

    def solve(self) -> "Surface":
        """Uses the equations up. What they leave open, such as a stream function's constant, comes out near 0."""
        self.band[:, 0] += _RIDGE * (self.band[:, 0] + np.median(self.band[:, 0]))
        factor = cholesky_banded(self.band.T, overwrite_ab=True, lower=True, check_finite=False)
        return Surface(self.offsets, cho_solve_banded((factor, True), self.right, check_finite=False), factor.T)


@dataclass
class Surface:
    offsets: Ints
    coefficients: Floats
    factor: Floats
    covariance: Floats | None = None  # its band, made when first needed

    def values(self, first: Ints, terms: Floats) -> Floats:
        return np.einsum("...nk,nk->...n", terms, self.coefficients[first[:, None] + self.offsets])

    def variances(self, first: Ints, terms: Floats) -> Floats:
        if self.covariance is None:
            self.covariance = np.zeros(self.factor.shape)
            _selected_inverse(np.ascontiguousarray(self.factor), self.covariance, np.zeros(self.factor.shape[1]))
        out = np.empty(len(first))
        _quadratic_forms(first, self.offsets, terms, self.covariance, out)
        return np.maximum(out, 0)


@kernel
def _accumulate(
    first: Ints, offsets: Ints, terms: Floats, values: Floats, weights: Floats, band: Floats, right: Floats
) -> None:
    for equation in range(len(first)):
        for i in range(_TERMS):
            row, weighted = first[equation] + offsets[i], weights[equation] * terms[equation, i]
            right[row] += weighted * values[equation]
            for j in range(_TERMS):
                if offsets[j] >= offsets[i]:
                    band[row, offsets[j] - offsets[i]] += weighted * terms[equation, j]


@kernel
def _selected_inverse(factor: Floats, inverse: Floats, sums: Floats) -> None:
    """The band of the inverse, from that of the Cholesky factor (Takahashi, Fagan and Chen 1973)."""
    count, width = factor.shape
    for i in range(count - 1, -1, -1):
        reach = min(width, count - i)
        sums[:] = 0
        for k in range(1, reach):
            known, column, later, own = inverse[i + k], factor[i, k:], sums[k:], factor[i, k]
            total = own * known[0]
            for step in range(np.uint64(1), np.uint64(reach - k)):
                total += column[step] * known[step]
                later[step] += own * known[step]
            sums[k] += total
        diagonal = 1 / factor[i, 0]
        for k in range(1, reach):
            inverse[i, k] = -sums[k] / factor[i, 0]
            diagonal -= factor[i, k] * inverse[i, k]
        inverse[i, 0] = diagonal / factor[i, 0]


@kernel
def _quadratic_forms(first: Ints, offsets: Ints, terms: Floats, band: Floats, out: Floats) -> None:
    for point in range(len(first)):
        total = 0.0
        for i in range(_TERMS):
            for j in range(_TERMS):
                row = first[point] + min(offsets[i], offsets[j])
                total += terms[point, i] * terms[point, j] * band[row, abs(offsets[j] - offsets[i])]
        out[point] = total
