"""Lebesgue quadratures and their joint tables in float64, to copy. Equations are those of arXiv:1807.08197.

To check it: refleb check -- python lebesgue_numpy.py
"""

import json
import sys
from itertools import combinations

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy.linalg import eigh


def solve(case):
    """The answer to one case document."""
    measure, n, want = case["measure"], case["n"], case.get("want", ["value", "probability"])
    if "x" not in measure:
        return {"unsupported": "only samples are read"}
    x = np.array(measure["x"], float)
    omega = np.array(measure.get("weights", np.ones(len(x))), float)
    names = [process["name"] for process in case["processes"]]

    if x.ndim == 1:  # Chebyshev polynomials on the range of x. Powers of x would lose most digits.
        centre, radius = (x.max() + x.min()) / 2, (x.max() - x.min()) / 2 or 1
        basis = chebyshev.chebvander((x - centre) / radius, n - 1)
    else:  # (23)
        basis = x
    gram = (basis.T * omega) @ basis  # (20)

    nodes, alpha = [], []
    for process in case["processes"]:
        matrix = (basis.T * omega * np.array(process["values"], float)) @ basis  # (21)
        eigenvalues, eigenvectors = eigh(matrix, gram)  # (1), (3)
        nodes.append(eigenvalues)
        alpha.append(eigenvectors)
    psi = [basis @ each for each in alpha]  # (2): a row for each sample
    means = [omega @ each for each in psi]

    if "rho" in case:
        # (14)-(15): ρ = Σ c_l |y_l⟩⟨y_l|, with |y⟩ = Σ ψ(y) |ψ⟩. Its diagonal is P if it is so at 2n-1 points y.
        t = chebyshev.chebpts1(2 * n - 1)
        at_y = [chebyshev.chebvander(t, n - 1) @ each for each in alpha]
        diagonal = polynomial.polyval(centre + radius * t, np.array(case["rho"]["polynomial"], float))
        c = np.linalg.solve((at_y[0] @ at_y[0].T) ** 2, diagonal)

    answer = {"quadratures": [], "pairs": []}
    for f, name in enumerate(names):
        answer["quadratures"].append({"name": name, "nodes": nodes[f], "weights": means[f] ** 2})  # (4)
    for f, g in combinations(range(len(names)), 2):
        overlap = alpha[f].T @ gram @ alpha[g]
        tables = {"value": np.outer(means[f], means[g]) * overlap, "probability": overlap**2}  # (6), (10)
        if "rho" in case:
            rho = (at_y[f].T * c) @ at_y[g]
            tables |= {"density": overlap * rho, "density_squared": rho**2}  # (12), (16)
        answer["pairs"].append({"rows": names[f], "columns": names[g]} | {k: tables[k] for k in tables if k in want})
    if "christoffel" in want:
        answer["christoffel"] = christoffel_joint(omega, psi)
    return answer


def christoffel_joint(omega, psi):
    """(31): each sample adds the outer product of its outcome probabilities (30), one factor for each process."""
    terms = omega
    for each in psi:
        outcomes = each**2 / np.sum(each**2, axis=1, keepdims=True)
        terms = np.einsum("l...,li->l...i", terms, outcomes)
    return terms.sum(axis=0)


if __name__ == "__main__":
    for line in sys.stdin:
        case = json.loads(line)
        try:
            answer = solve(case)
        except np.linalg.LinAlgError as error:
            answer = {"error": str(error)}
        print(json.dumps({"id": case["id"], **answer}, default=np.ndarray.tolist), flush=True)
