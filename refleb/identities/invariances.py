"""Rewritings of a sampled problem whose effect on the answers is known.

Nodes must be merged or simple: inside a repeated node, single weights and entries are arbitrary.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from refleb.identities.answers import PAIR_TABLES, Answers, Key
from refleb.identities.identity import Convert, lift
from refleb.identities.problem import Array, Problem, exact_array

_COMPARED = ("nodes", "weights", "multiplicities", "christoffel", *PAIR_TABLES)


@dataclass(frozen=True, eq=False)
class Variant:
    """A rewritten problem, in which the first process f became shift + scale·f."""

    name: str
    problem: Problem
    shift: Fraction = Fraction(0)
    scale: Fraction = Fraction(1)

    def sides(
        self, original: Answers, rewritten: Answers, convert: Convert | None = None
    ) -> Iterator[tuple[Key, Array, Array]]:
        """For each output that both offer: its key, the new answer, and what the old answer predicts."""
        for key, predicted in original.items():
            if key[0] not in _COMPARED or key not in rewritten:
                continue
            if key == ("nodes", 0):
                predicted = predicted * lift([self.scale], convert) + lift([self.shift], convert)
            if self.scale < 0 and (key == ("christoffel",) or key[1] == 0):
                predicted = predicted[::-1]
            yield key, rewritten[key], predicted


def _text(numbers: Array) -> Any:
    return numbers.astype(str).tolist()


def reorder_samples(problem: Problem, order: Sequence[int]) -> Variant:
    """The same samples in another order."""
    rows = list(order)
    measure = {"x": _text(problem.points[rows]), "weights": _text(problem.weights[rows])}
    processes = [{**p.source, "values": [p.source["values"][row] for row in rows]} for p in problem.processes]
    return Variant("order-of-samples", Problem({**problem.case, "measure": measure, "processes": processes}))


def map_x(problem: Problem, shift: Fraction, scale: Fraction) -> Variant:
    """Scalar x becomes shift + scale·x, with scale ≠ 0. P keeps its value at each sample."""
    case = {**problem.case, "measure": {**problem.case["measure"], "x": _text(problem.points * scale + shift)}}
    if problem.polynomial is not None:
        old_x, composed = exact_array([-shift / scale, 1 / scale]), problem.polynomial[-1:]
        for coefficient in problem.polynomial[-2::-1]:
            composed = np.convolve(composed, old_x)
            composed[0] += coefficient
        case["rho"] = {"polynomial": _text(composed)}
    return Variant("affine-map-of-x", Problem(case))


def map_first_process(problem: Problem, shift: Fraction, scale: Fraction) -> Variant:
    """The first process f becomes shift + scale·f, with scale ≠ 0."""
    first, *others = problem.case["processes"]
    mapped = {**first, "values": _text(exact_array(first["values"]) * scale + shift)}
    return Variant("affine-map-of-f", Problem({**problem.case, "processes": [mapped, *others]}), shift, scale)


def change_basis(problem: Problem, matrix: Sequence[Sequence[Any]]) -> Variant:
    """The basis times an invertible n × n matrix, as attribute vectors (23). These have no ρ of a polynomial."""
    case = {key: value for key, value in problem.case.items() if key != "rho"}
    case["measure"] = {**case["measure"], "x": _text(problem.rows @ exact_array(matrix))}
    if "want" in case:
        case["want"] = [table for table in case["want"] if not table.startswith("density")]
    return Variant("change-of-basis", Problem(case))
