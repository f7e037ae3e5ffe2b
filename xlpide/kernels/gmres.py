"""GMRES (Saad and Schultz) for compiled loops, which cannot call scipy's."""

import math
from typing import NamedTuple

import numpy as np

from xlpide.arrays import Floats
from xlpide.kernels.jit import kernel, summing_kernel
from xlpide.kernels.operators import Operator, Solver, product, solve


class Gmres(NamedTuple):
    """Solves `matrix`·x = b in at most `most` iterations, without restarts.

    The preconditioner P acts on the left: it stops when |P⁻¹(b − Ax)| ≤ tol·|P⁻¹b|, which bounds
    the error of x however unevenly the rows are scaled.
    """

    matrix: Operator
    preconditioner: Solver
    tol: float
    most: int

    @property
    def cost(self) -> float:
        return self.matrix.cost + 2 * self.preconditioner.cost

    @kernel
    def solve(self, rhs: Floats, guess: Floats) -> tuple[Floats, int]:
        target = solve(self.preconditioner, rhs, rhs)[0]
        x, residual = guess.copy(), _image(self, guess)
        for i in range(x.size):
            residual[i] = target[i] - residual[i]
        if not _dot(residual, residual) < _dot(target, target):
            x, residual = np.zeros(x.size), target
        return x, _minimise(self, x, residual, self.tol * math.sqrt(_dot(target, target)))


@kernel
def _image(solver: Gmres, vector: Floats) -> Floats:
    return solve(solver.preconditioner, product(solver.matrix, vector), vector)[0]


@kernel
def _minimise(solver: Gmres, x: Floats, residual: Floats, goal: float) -> int:
    """Add to `x` the best vector of the residual's Krylov space, or NaN; return that one's size."""
    basis, columns = np.empty((solver.most + 1, x.size)), np.empty((solver.most, solver.most + 1))
    turns, misfit = np.empty((solver.most, 2)), np.empty(solver.most + 1)
    misfit[0], size = _orthonormalise(basis, 0, residual, misfit), 0
    while not abs(misfit[size]) <= goal:
        if size == solver.most or math.isnan(misfit[size]):
            x.fill(np.nan)
            return size
        column = columns[size]
        column[size + 1] = _orthonormalise(basis, size + 1, _image(solver, basis[size]), column)
        _rotate(column, turns, misfit, size)
        size += 1
    for k in range(size - 1, -1, -1):
        weight = misfit[k] / columns[k, k]
        for i in range(k):
            misfit[i] -= weight * columns[k, i]
        for i in range(x.size):
            x[i] += weight * basis[k, i]
    return size


@summing_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@kernel
def _orthonormalise(basis: Floats, size: int, vector: Floats, shares: Floats) -> float:
    """Make `vector` row `size` of the basis (modified Gram-Schmidt); return the length it had."""
    for k in range(size):
        shares[k] = share = _dot(basis[k], vector)
        for i in range(vector.size):
            vector[i] -= share * basis[k, i]
    length = math.sqrt(_dot(vector, vector))
    for i in range(vector.size):
        basis[size, i] = vector[i] / length
    return length


@kernel
def _rotate(column: Floats, turns: Floats, misfit: Floats, last: int) -> None:
    """Bring a new Hessenberg column into the triangle by Givens rotations, and the misfit too."""
    for k in range(last):
        cos, sin, a, b = turns[k, 0], turns[k, 1], column[k], column[k + 1]
        column[k], column[k + 1] = cos * a + sin * b, cos * b - sin * a
    length = math.hypot(column[last], column[last + 1])
    cos, sin = column[last] / length, column[last + 1] / length
    turns[last, 0], turns[last, 1], column[last] = cos, sin, length
    misfit[last], misfit[last + 1] = cos * misfit[last], -sin * misfit[last]
