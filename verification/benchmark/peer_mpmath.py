"""Peer (a), mpmath: Chebyshev moments, Cholesky and eigsy. Usage: peer_mpmath.py CSV N DIGITS, with x in [-1, 1].

Sums go through fdot on plain lists, which is faster than mpmath's own matrices.
"""

import csv
import json
import sys

from mpmath import mp

GUARD_DIGITS = 20


def chebyshev_moments(x, processes, count):
    """The moments of 1, and those of each process."""
    twice = [2 * point for point in x]
    previous, current = x, [mp.one] * len(x)  # T_-1 = T_1
    sums = []
    for _ in range(count):
        sums.append([mp.fsum(current), *(mp.fdot(values, current) for values in processes)])
        previous, current = current, [t * c - p for t, c, p in zip(twice, current, previous, strict=True)]
    return list(zip(*sums, strict=True))


def matrix(moments, n):
    return [[(moments[j + k] + moments[abs(j - k)]) / 2 for k in range(n)] for j in range(n)]


def forward(lower, vector):
    """L⁻¹ · vector."""
    solution = []
    for k, row in enumerate(lower):
        solution.append((vector[k] - mp.fdot(row[:k], solution)) / row[k])
    return solution


def eigenpairs(lower, operator):
    half = [forward(lower, row) for row in operator]
    nodes, vectors = mp.eigsy(mp.matrix([forward(lower, column) for column in zip(*half, strict=True)]))
    return list(nodes), vectors.T.tolist()


def main(path, n, digits):
    mp.dps = digits + GUARD_DIGITS
    with open(path, newline="") as file:
        _, *rows = csv.reader(file)
    x, *processes = ([mp.mpf(cell) for cell in column] for column in zip(*rows, strict=True))
    own, *others = chebyshev_moments(x, processes, 2 * n - 1)
    lower = mp.cholesky(mp.matrix(matrix(own, n))).tolist()
    constant = forward(lower, own)
    (f_nodes, f_vectors), (g_nodes, g_vectors) = (eigenpairs(lower, matrix(moments, n)) for moments in others)
    f_means, g_means = ([mp.fdot(constant, vector) for vector in vectors] for vectors in (f_vectors, g_vectors))
    overlaps = [[mp.fdot(u, v) for v in g_vectors] for u in f_vectors]
    result = {
        "quadratures": [
            {"nodes": nodes, "weights": [mean**2 for mean in means]}
            for nodes, means in ((f_nodes, f_means), (g_nodes, g_means))
        ],
        "pairs": [
            {
                "value": [[f_means[i] * overlaps[i][j] * g_means[j] for j in range(n)] for i in range(n)],
                "probability": [[overlap**2 for overlap in row] for row in overlaps],
            }
        ],
    }
    print(json.dumps(result, default=lambda number: mp.nstr(number, digits)))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
