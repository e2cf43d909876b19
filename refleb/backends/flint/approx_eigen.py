"""Approximate eigenvectors at any precision: LAPACK's, refined by Newton steps that are matrix products.

The step follows Ogita and Aishima's refinement. Where eigenvalues are too close for it, their block is shifted,
rescaled and handed to LAPACK again, which resolves some more of their digits each time.
"""

import math
from itertools import pairwise

import numpy as np
from flint import arb, ctx

from refleb.backends.flint.approx_cholesky import approx_orthonormalize
from refleb.backends.flint.balls import (
    approx_log_size,
    approx_log_sizes,
    from_floats,
    midpoints,
    norm_bound,
    product,
    to_floats,
)
from refleb.exact.column import Array
from refleb.progress import report

_LARGEST_STEP = 2.0**-12  # A pair that would turn by more is a cluster.
_NOISE_BITS = 12
_SLACK_BITS = 24


def approx_eigh(symmetric: Array) -> tuple[Array, Array]:
    """Ascending eigenvalues, and eigenvectors in columns, with residuals near the working precision."""
    n, bits = len(symmetric), ctx.prec
    scale = _power_of_two_above(symmetric)
    if scale is None:
        return np.full(n, arb(0), object), from_floats(np.eye(n))
    matrix = midpoints((symmetric + symmetric.T) / (2 * scale))
    values, vectors = map(from_floats, np.linalg.eigh(to_floats(matrix)))
    levels = [bits]
    while levels[0] > 128:
        levels.insert(0, levels[0] // 2 + _SLACK_BITS)
    for level in levels:
        report("refining eigenvectors", level, bits + 1)
        with ctx.workprec(level):
            rounded = midpoints(matrix * 1)
            for _ in range(20 + level // 8):
                values, vectors, done = _refine(rounded, values, vectors, 0 if level == bits else _SLACK_BITS)
                if done:
                    break
    report("refining eigenvectors", bits + 1, bits + 1)
    return midpoints(values * scale), vectors


def _refine(matrix: Array, values: Array, vectors: Array, slack_bits: int) -> tuple[Array, Array, bool]:
    """One step on a matrix of norm about 1, and whether it is likely the last that this precision needs."""
    n, log_noise = len(matrix), _NOISE_BITS - ctx.prec
    residuals = product(matrix, vectors) - vectors * values
    log_residual = approx_log_size(norm_bound(residuals))
    # The correction is as small as the residuals, so it needs only the digits that they lack.
    with ctx.workprec(int(min(ctx.prec, max(64, ctx.prec + log_residual + 32)))):
        short = midpoints(vectors * 1)
        coupling = product(short.T, midpoints(residuals * 1), midpoints=True)
    before, values = values, midpoints(values + np.diag(coupling))
    gaps = values - values[:, None]
    gaps[np.diag_indices(n)] = arb(1)
    with ctx.workprec(int(min(ctx.prec, max(64, ctx.prec + log_residual + 32)))):
        turns = coupling / gaps
        turns[np.diag_indices(n)] = arb(0)
        close = np.diff(values)
        log_gaps = np.where([gap < 0 for gap in close], -math.inf, approx_log_sizes(close))
        clusters = _clusters(~(np.abs(to_floats(turns)) < _LARGEST_STEP), log_gaps <= log_noise)
        for cluster in clusters:
            turns[cluster, cluster] = arb(0)
            log_gaps[cluster.start : cluster.stop - 1] = 0
        correction = product(short, midpoints(turns), midpoints=True)
    vectors = vectors + correction
    vectors = midpoints(vectors * np.array([length.rsqrt() for length in np.square(vectors).sum(axis=0)], object))

    rotated = False
    for cluster in clusters:
        centre = values[(cluster.start + cluster.stop) // 2]
        block = coupling[cluster, cluster] + np.diag(before[cluster] - centre)
        block = block + block.T
        scale = _power_of_two_above(block)
        if scale is not None and approx_log_size(scale) > log_noise + slack_bits:
            offsets, rotation = map(from_floats, np.linalg.eigh(to_floats(block / scale)))
            values[cluster] = midpoints(offsets * (scale / 2) + centre)
            vectors[:, cluster] = product(vectors[:, cluster], rotation, midpoints=True)
            rotated = True
        vectors[:, cluster] = approx_orthonormalize(vectors[:, cluster])
    order = sorted(range(n), key=values.__getitem__)
    log_next = min(log_residual, 2 * log_residual - log_gaps.min(initial=0))
    return values[order], vectors[:, order], not rotated and log_next <= log_noise + slack_bits


def _clusters(coupled: Array, touching: Array) -> list[slice]:
    """The runs of two or more indices that no coupled pair, and no touching neighbours, reach out of."""
    indices = np.arange(len(coupled))
    reach = np.where(coupled | coupled.T, indices, indices[:, None]).max(axis=1)
    reach[:-1] = np.maximum(reach[:-1], indices[:-1] + touching)
    ends = [0, *(np.flatnonzero(np.maximum.accumulate(reach) == indices) + 1).tolist()]
    return [slice(start, stop) for start, stop in pairwise(ends) if stop - start > 1]


def _power_of_two_above(matrix: Array) -> arb | None:
    """Near the norm of the matrix; None if that is zero."""
    log_norm = approx_log_size(norm_bound(matrix))
    return None if log_norm == -math.inf else arb((1, math.ceil(log_norm)))
