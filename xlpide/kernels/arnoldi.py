"""The exponential of a stiff matrix times a vector, by shift-invert Arnoldi (Moret and Novati)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from xlpide.arrays import Floats

_FIRST_CHECK, _BETWEEN_CHECKS = 12, 4


class Exponential(NamedTuple):
    """exp(t·A)·v, its rate of change in t, the size of the Krylov space, and the error estimate."""

    values: Floats
    rates: Floats
    size: int
    error: float


def _extend(basis: Floats, hessenberg: Floats, size: int, image: Floats) -> bool:
    """Add `image` to the basis by Gram-Schmidt, twice over. False if it was in the span."""
    length = np.linalg.norm(image)
    for _ in range(2):
        shares = basis[:size] @ image
        hessenberg[:size, size - 1] += shares
        image = image - shares @ basis[:size]
    hessenberg[size, size - 1] = left = np.linalg.norm(image)
    if not left > 1e-14 * length:
        return False
    basis[size] = image / left
    return True


def shift_invert_exponential(
    inverse: Callable[[Floats], Floats],
    shift: float,
    time: float,
    vector: Floats,
    tol: float,
    most: int,
) -> Exponential:
    """exp(time·A)·vector, where `inverse` multiplies by Z = (I − shift·A)⁻¹.

    With Z·V ≈ V·H it is V·exp(time·(I − H⁻¹)/shift)·Vᵀ·vector. The size needed does not grow with
    the norm of A. It stops at `most`, or once the error is within `tol` of max(1, |value|) in every
    entry. The estimate is the larger of Z times the residual of u' = A·u, and the last change.
    """
    length = np.linalg.norm(vector)
    basis, hessenberg = np.empty((most + 1, vector.size)), np.zeros((most + 1, most))
    basis[0], values = vector / length, np.full(vector.size, np.inf)
    for size in range(1, most + 1):
        grew = _extend(basis, hessenberg, size, inverse(basis[size - 1]))
        due = tol > 0 and size >= _FIRST_CHECK and size % _BETWEEN_CHECKS == 0
        if grew and size < most and not due:
            continue
        undone = np.linalg.inv(hessenberg[:size, :size])
        small = (np.eye(size) - undone) / shift
        weights = length * expm(time * small)[:, 0]
        before, values, error = values, weights @ basis[:size], 0.0
        if grew:
            residual = hessenberg[size, size - 1] * (undone[-1] @ weights) * basis[size]
            # Four more vectors gain a factor of ten or so, unless the residual says otherwise.
            misses = np.maximum(np.abs(residual), 0.1 * np.abs(values - before))
            error = float(np.max(misses / np.maximum(1, np.abs(values))))
        if error <= tol:
            break
    return Exponential(values, small @ weights @ basis[:size], size, error)
