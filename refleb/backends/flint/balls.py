"""NumPy arrays of Arb balls."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from refleb.exact.column import Array

# Python sees Ctrl-C only between calls into FLINT. This many bit-products take about a second.
_WORK_PER_CALL = 2**34


def from_iterable(balls: Iterable[Any], *shape: int) -> Array:
    return np.fromiter(balls, object, math.prod(shape)).reshape(shape)


def product(left: Array, right: Array, *, midpoints: bool = False) -> Array:
    """An enclosure of left · right, or only its midpoints."""
    rows, (inner, columns) = len(left), right.shape
    factor = arb_mat(inner, columns, right.ravel().tolist())
    step = max(1, int(_WORK_PER_CALL / (inner * columns * ctx.prec * max(1, ctx.prec / 1000) ** 0.5)))
    entries = []
    for start in range(0, rows, step):
        strip = left[start : start + step]
        result = arb_mat(len(strip), inner, strip.ravel().tolist()) * factor
        entries += (result.mid() if midpoints else result).entries()
    return from_iterable(entries, rows, columns)


def midpoints(balls: Array) -> Array:
    return from_iterable(map(arb.mid, balls.flat), *balls.shape)


def from_floats(floats: Array) -> Array:
    return from_iterable(map(arb, floats.ravel().tolist()), *floats.shape)


def to_floats(balls: Array) -> Array:
    return np.fromiter(map(float, balls.flat), np.float64, balls.size).reshape(balls.shape)


def norm_bound(balls: Array) -> arb:
    """An exact number that is at least the Frobenius norm of every array within the balls."""
    bound: arb = np.square(balls).sum().abs_upper().sqrt().abs_upper()
    return bound


def plus_or_minus(radius: arb) -> arb:
    """A ball that contains [-r, r] for every r in `radius`."""
    return arb(0, radius.abs_upper())


def approx_log_size(ball: arb) -> float:
    """log2 of the midpoint's size, whatever its exponent."""
    mantissa, exponent = ball.mid().man_exp()
    return math.log2(abs(int(mantissa))) + int(exponent) if mantissa else -math.inf


def approx_log_sizes(balls: Array) -> Array:
    return np.fromiter(map(approx_log_size, balls.flat), np.float64, balls.size).reshape(balls.shape)
