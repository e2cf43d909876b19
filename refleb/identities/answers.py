"""Answers as plain arrays, keyed by the name of an output and the numbers of its processes.

| Key | Array |
|---|---|
| ("nodes", f), ("weights", f), ("multiplicities", f) | (3), (4) |
| ("value", f, g), ("probability", f, g) | (6), (10) |
| ("density", f, g), ("density_squared", f, g) | (12), (16) with ρ of the problem's polynomial |
| ("christoffel",) | (31), one axis for each process |

A result document holds those. The rest come from the Python API only; pointwise ones are taken at `Problem.points`.

| Key | Array |
|---|---|
| ("constant_squared", f, g) | (16) with ρ = \\|1⟩⟨1\\| |
| ("spur",), ("spur", f), ("rho_diagonal",) | Spur ρ, Spur ρf, ρ(x, x) |
| ("outcomes", f), ("radon_nikodym", f) | ⟨ψ_y\\|ψ_f^[i]⟩², ⟨ψ_y\\|f\\|ψ_y⟩ |
| ("christoffel_average", f), ("christoffel_average",) | (26) of f, and of 1 |
"""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

import refleb
from refleb.identities.problem import Array, Problem, exact_array

Key = tuple[str | int, ...]
Answers = Mapping[Key, Array]

PAIR_TABLES = ("value", "probability", "density", "density_squared")


def read_answers(problem: Problem, result: Mapping[str, Any]) -> Answers:
    """Whatever a well-formed result document offers, as `Fraction`s. Nodes without multiplicities count once each."""
    numbers = {process.source["name"]: f for f, process in enumerate(problem.processes)}
    found: dict[Key, Any] = {}
    for f, rule in enumerate(result["quadratures"]):
        found["nodes", f], found["weights", f] = rule["nodes"], rule["weights"]
        found["multiplicities", f] = rule.get("multiplicities", [1] * len(rule["nodes"]))
    for pair in result.get("pairs", ()):
        f, g = numbers[pair["rows"]], numbers[pair["columns"]]
        found.update({(table, f, g): pair[table] for table in PAIR_TABLES if table in pair})
    if "christoffel" in result:
        found["christoffel",] = result["christoffel"]
    return {key: exact_array(array) for key, array in found.items()}


def compute_answers(problem: Problem, **settings: Any) -> Answers:
    """Every output that the problem has, from refleb itself, as `Fraction`s. `settings` go to `Space`."""
    points, polynomial = problem.points.tolist(), problem.polynomial
    measure: Any
    if problem.is_sampled:
        measure = refleb.Samples(points, problem.weights.tolist())
    else:
        measure = refleb.Moments(problem.moments.tolist())
    space = refleb.Space(measure, problem.n, **settings)
    rules = [
        space.quadrature(refleb.Moments(p.moments.tolist(), "monomial") if p.values is None else p.values.tolist())
        for p in problem.processes
    ]
    pairs = [(f, g, rules[f], rules[g]) for f, g in combinations(range(len(rules)), 2)]
    found: dict[Key, Any] = {}
    for f, rule in enumerate(rules):
        found["nodes", f], found["weights", f] = rule.nodes, rule.weights
        found["multiplicities", f] = rule.multiplicities
    constant = refleb.DensityMatrix.constant(space)
    for f, g, rows, columns in pairs:
        found["value", f, g] = refleb.value_correlation(rows, columns)
        found["probability", f, g] = refleb.probability_correlation(rows, columns)
        found["constant_squared", f, g] = refleb.squared_density_correlation(rows, columns, constant)
    if polynomial is not None:
        rho = refleb.DensityMatrix.from_polynomial(space, polynomial.tolist())
        found["spur",] = rho.spur().value
        found["rho_diagonal",] = np.asarray(rho.kernel(points, points)).diagonal()
        found.update({("spur", f): rho.spur(rule).value for f, rule in enumerate(rules)})
        for f, g, rows, columns in pairs:
            found["density", f, g] = refleb.density_correlation(rows, columns, rho)
            found["density_squared", f, g] = refleb.squared_density_correlation(rows, columns, rho)
    if problem.is_sampled and all(any(row) for row in problem.rows):
        found["christoffel",] = refleb.christoffel_joint(*rules)
        found["christoffel_average",] = refleb.christoffel_average(space.quadrature([1] * len(points))).value
        for f, rule in enumerate(rules):
            found["outcomes", f] = refleb.outcome_probabilities(rule, points)
            found["radon_nikodym", f] = refleb.radon_nikodym(rule, points)
            found["christoffel_average", f] = refleb.christoffel_average(rule).value
    return {key: exact_array(np.asarray(array)) for key, array in found.items()}
