"""What a claim is, and the hypotheses that claims are made under."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from refleb.claims.formulas import Formulas
from refleb.claims.settings import Setting
from refleb.identities import Hypothesis, catalog
from refleb.identities.identity import Given

HOLDS, CONDITIONAL, FAILS = "holds", "holds only under its hypothesis", "does not hold as stated"
Sides = tuple[Any, Any]
# How left and right are related in every entry. For "some <", in at least one.
Relation = Literal["=", "≥", ">", "some <"]

MOST_SAMPLES_FOR_DOUBLE_SUMS = 400


@dataclass(frozen=True)
class Condition:
    text: str
    holds: Callable[[Setting], bool]


@dataclass(frozen=True)
class Claim:
    name: str
    equation: str
    statement: str
    sides: Callable[[Formulas], Sides]
    verdict: str = HOLDS  # The documented one.
    relation: Relation = "="
    processes: int = 1
    scope: tuple[Condition, ...] = ()  # Without these the statement has no meaning.
    hypotheses: tuple[Condition, ...] = ()  # Without these it can be false.
    witness: Callable[[], Setting] | None = None  # A counterexample; for "some <", an example.
    symbolic: bool = True  # False where the generic setting has it by construction, or sympy would take too long.
    in_paper: bool = True


def _of_problem(hypothesis: Hypothesis) -> Condition:
    return Condition(hypothesis.text, lambda setting: hypothesis.holds(Given(setting.exact, (0, 1))))


def _is_square(setting: Setting) -> bool:
    return setting.exact.is_sampled and int(np.count_nonzero(setting.exact.weights)) == setting.exact.n


def _is_localizable(setting: Setting) -> bool:
    return len(setting.exact.points) <= MOST_SAMPLES_FOR_DOUBLE_SUMS and _of_problem(catalog.LOCALIZED).holds(setting)


def _all_equal(setting: Setting) -> bool:
    first, *others = setting.exact.processes[:3]
    return all(np.array_equal(first.matrix, other.matrix) for other in others)


def _second_in_span(setting: Setting) -> bool:
    exact, values = setting.exact, setting.exact.processes[1].values
    return values is not None and exact.spans(values)


CONSTANT, SAME, GAUSSIAN, POLYNOMIAL = map(
    _of_problem, (catalog.CONSTANT, catalog.SAME, catalog.GAUSSIAN, catalog.POLYNOMIAL)
)
SIMPLE = Condition(catalog.SIMPLE.text, lambda setting: setting.simple)
SAMPLED = Condition("the measure is sampled", lambda setting: setting.exact.is_sampled)
SCALAR = Condition("x is a scalar", lambda setting: setting.exact.is_scalar)
LOCALIZED = Condition(f"at most {MOST_SAMPLES_FOR_DOUBLE_SUMS} samples, none of them the zero vector", _is_localizable)
SQUARE = Condition("n is the number of samples of positive weight", _is_square)
TWO_NODES = Condition("n = 2", lambda setting: setting.exact.n == 2)
ALL_EQUAL = Condition("f = g = e", _all_equal)
IN_SPAN = Condition("g is in the span", _second_in_span)
SPECTRUM = Condition("ρ has no repeated eigenvalue", lambda setting: setting.formulas.kernel_spectrum is not None)
