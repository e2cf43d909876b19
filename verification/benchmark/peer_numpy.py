"""Peer (c), float64: NumPy and scipy.linalg.eigh. Usage: peer_numpy.py CSV N, with x in [-1, 1]."""

import json
import sys

import numpy as np
from scipy.linalg import eigh


def main(path, n):
    x, *processes = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    basis = np.polynomial.chebyshev.chebvander(x, n - 1)
    gram = basis.T @ basis
    (f_nodes, f_vectors), (g_nodes, g_vectors) = (eigh((basis.T * values) @ basis, gram) for values in processes)
    f_means, g_means = gram[0] @ f_vectors, gram[0] @ g_vectors
    overlaps = f_vectors.T @ gram @ g_vectors
    result = {
        "quadratures": [{"nodes": f_nodes, "weights": f_means**2}, {"nodes": g_nodes, "weights": g_means**2}],
        "pairs": [{"value": f_means[:, None] * overlaps * g_means, "probability": overlaps**2}],
    }
    print(json.dumps(result, default=np.ndarray.tolist))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
