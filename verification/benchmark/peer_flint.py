"""Peer (b), python-flint: ball moments and acb_mat.eig. Usage: peer_flint.py CSV N DIGITS, with x in [-1, 1]."""

import csv
import json
import math
import os
import sys
from itertools import islice

from flint import acb_mat, arb, arb_mat, ctx

GUARD_BITS = 128
BITS_LOST_PER_DEGREE = math.log2(1 + math.sqrt(2))  # by balls in the Chebyshev recurrence
CHUNK_ROWS = 2000


def chebyshev_moments(rows, count):
    """The moments of 1, f and g. The rows are read in chunks, and summed by one matrix product for each."""
    sums = arb_mat(count, 3)
    while chunk := list(islice(rows, CHUNK_ROWS)):
        x = [arb(row[0]) for row in chunk]
        twice = [2 * point for point in x]
        table = [[arb(1)] * len(x), x]
        while len(table) < count:
            table.append([t * c - p for t, c, p in zip(twice, table[-1], table[-2], strict=True)])
        sums += arb_mat(table[:count]) * arb_mat([[1, arb(f), arb(g)] for _, f, g in chunk])
    return sums.transpose().tolist()


def matrix(moments, n):
    return arb_mat([[(moments[j + k] + moments[abs(j - k)]) / 2 for k in range(n)] for j in range(n)])


def eigenpairs(gram, operator):
    """Ascending nodes, and real eigenvectors of unit norm in rows."""
    values, vectors = acb_mat(gram.solve(operator)).eig(right=True)
    pairs = sorted(zip(values, vectors.transpose().tolist(), strict=True), key=lambda pair: pair[0].real.mid())
    rows = []
    for _, vector in pairs:
        pivot = max(vector, key=lambda entry: abs(entry).mid())  # eig leaves a complex factor free
        rows.append([(entry / pivot).real for entry in vector])
    squares = arb_mat(rows) * gram * arb_mat(rows).transpose()
    norms = [squares[i, i].sqrt() for i in range(len(rows))]
    unit = [[entry / norm for entry in row] for row, norm in zip(rows, norms, strict=True)]
    return [value.real for value, _ in pairs], arb_mat(unit)


def main(path, n, digits):
    ctx.threads = os.cpu_count()
    bits = math.ceil(digits * math.log2(10)) + GUARD_BITS
    ctx.prec = bits + math.ceil(2 * n * BITS_LOST_PER_DEGREE)
    with open(path, newline="") as file:
        own, *others = chebyshev_moments(islice(csv.reader(file), 1, None), 2 * n - 1)
    ctx.prec = bits
    gram = matrix(own, n)
    (f_nodes, f_vectors), (g_nodes, g_vectors) = (eigenpairs(gram, matrix(moments, n)) for moments in others)
    f_means, g_means = ((vectors * arb_mat(n, 1, own[:n])).entries() for vectors in (f_vectors, g_vectors))
    overlaps = (f_vectors * gram * g_vectors.transpose()).tolist()
    result = {
        "quadratures": [
            {"nodes": nodes, "weights": [mean * mean for mean in means]}
            for nodes, means in ((f_nodes, f_means), (g_nodes, g_means))
        ],
        "pairs": [
            {
                "value": [[f_means[i] * overlaps[i][j] * g_means[j] for j in range(n)] for i in range(n)],
                "probability": [[overlap * overlap for overlap in row] for row in overlaps],
            }
        ],
    }
    print(json.dumps(result, default=lambda ball: ball.str(digits, radius=False)))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
