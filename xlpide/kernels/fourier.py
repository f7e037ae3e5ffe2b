"""Skew-circulant products by a fast Fourier transform that compiled loops can call.

numba cannot call scipy's FFT. A convolution needs no spectrum in order, so this one skips the bit
reversal: `_forward` leaves the frequencies scrambled and `_backward` takes them so. A real
skew-circulant of order 2N is a complex circulant of order N, once its two halves are taken as real
and imaginary parts and twisted by exp(iπj/2N). Complex vectors are held as (2, N) real arrays, so
that the butterflies use SIMD lanes.
"""

from functools import lru_cache

import numpy as np

from xlpide.arrays import Floats
from xlpide.kernels.jit import inlined, kernel
from xlpide.kernels.operators import frozen


@lru_cache(maxsize=24)
def rotations(size: int) -> Floats:
    """(4, size), for a power of two: cosines and sines of the twist, then of the butterflies.

    The butterflies that span `half` places find theirs from column `half` on.
    """
    twist = 0.5 * np.pi * np.arange(size) / size
    halves = [1 << level for level in range(size.bit_length() - 1)]
    turns = np.concatenate([[0.0], *(-np.pi * np.arange(half) / half for half in halves)])
    return frozen([np.cos(twist), np.sin(twist), np.cos(turns), np.sin(turns)])


@inlined
def _split(ar: Floats, ai: Floats, br: Floats, bi: Floats, cos: Floats, sin: Floats) -> None:
    for j in range(cos.size):
        dr, di = ar[j] - br[j], ai[j] - bi[j]
        ar[j], ai[j] = ar[j] + br[j], ai[j] + bi[j]
        br[j], bi[j] = dr * cos[j] - di * sin[j], dr * sin[j] + di * cos[j]


@inlined
def _merge(ar: Floats, ai: Floats, br: Floats, bi: Floats, cos: Floats, sin: Floats) -> None:
    for j in range(cos.size):
        tr, ti = br[j] * cos[j] + bi[j] * sin[j], bi[j] * cos[j] - br[j] * sin[j]
        br[j], bi[j] = ar[j] - tr, ai[j] - ti
        ar[j], ai[j] = ar[j] + tr, ai[j] + ti


@kernel
def _forward(re: Floats, im: Floats, cos: Floats, sin: Floats) -> None:
    half = re.size // 2
    while half:
        c, s = cos[half : 2 * half], sin[half : 2 * half]
        for a in range(0, re.size, 2 * half):
            _split(re[a:], im[a:], re[a + half :], im[a + half :], c, s)
        half //= 2


@kernel
def _backward(re: Floats, im: Floats, cos: Floats, sin: Floats) -> None:
    half = 1
    while half < re.size:
        c, s = cos[half : 2 * half], sin[half : 2 * half]
        for a in range(0, re.size, 2 * half):
            _merge(re[a:], im[a:], re[a + half :], im[a + half :], c, s)
        half *= 2


@kernel
def _transform(vector: Floats, table: Floats) -> Floats:
    """The scrambled spectrum of a real vector of at most N entries, padded with zeros to 2N."""
    result = np.zeros((2, table.shape[1]))
    for j in range(vector.size):
        result[0, j], result[1, j] = vector[j] * table[0, j], vector[j] * table[1, j]
    _forward(result[0], result[1], table[2], table[3])
    return result


def skew_spectrum(column: Floats) -> Floats:
    """What `skew_product` needs of the skew-circulant with this first column, of 2N entries."""
    size = column.size // 2
    first, second = (_transform(np.array(half), rotations(size)) for half in np.split(column, 2))
    return frozen(np.array([first[0] - second[1], first[1] + second[0]]) / size)


@kernel
def skew_product(spectrum: Floats, table: Floats, vector: Floats, rows: int) -> Floats:
    """The first `rows` ≤ N entries of the skew-circulant times `vector` padded with zeros."""
    work = _transform(vector, table)
    re, im = work[0], work[1]
    for j in range(re.size):
        sr, si = spectrum[0, j], spectrum[1, j]
        re[j], im[j] = re[j] * sr - im[j] * si, re[j] * si + im[j] * sr
    _backward(re, im, table[2], table[3])
    result = np.empty(rows)
    for j in range(rows):
        result[j] = re[j] * table[0, j] + im[j] * table[1, j]
    return result
