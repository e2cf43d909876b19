"""Answers do not depend on the basis, on the order of samples or on an affine map of x, and follow one of f."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from refleb import bases, strategies
from refleb.identities import Problem, invariances, read_answers


def amplification(judge, problem, answers):
    """‖f‖ / gap, by which float64 errors in eigenvectors grow. The other backends promise digits at any gap."""
    if judge.backend != "numpy":
        return 1
    assume(all(process.has_simple_nodes for process in problem.processes))
    gaps = [(abs(p.values).max(), gap) for f, p in enumerate(problem.processes) for gap in np.diff(answers["nodes", f])]
    return float(max([1, *(norm / gap for norm, gap in gaps)]))


def check(judge, problem, variant, **options):
    widened = []
    for each, answers in (
        (problem, judge.answers(problem)),
        (variant.problem, judge.answers(variant.problem, **options)),
    ):
        widened.append(judge.widen(each, answers, amplification(judge, each, answers)))
    compared = list(variant.sides(*widened, judge.convert))
    assert len(compared) >= 9
    for key, left, right in compared:
        assert judge.agree(left, right), (key, left, right)


@given(strategies.sampled_cases(), st.data())
def test_order_of_samples(judge, case, data):
    problem = Problem(case)
    check(judge, problem, invariances.reorder_samples(problem, data.draw(st.permutations(range(len(problem.points))))))


@given(strategies.scalar_cases(), strategies.affine_maps())
def test_affine_map_of_x(judge, case, affine):
    problem = Problem(case)
    check(judge, problem, invariances.map_x(problem, *affine))


@given(strategies.sampled_cases(), strategies.affine_maps())
def test_affine_map_of_f(judge, case, affine):
    problem = Problem(case)
    check(judge, problem, invariances.map_first_process(problem, *affine))


@given(strategies.sampled_cases(), st.data())
def test_any_change_of_basis(judge, case, data):
    problem = Problem(case)
    check(judge, problem, invariances.change_basis(problem, data.draw(strategies.invertible_matrices(problem.n))))


FAMILIES = [
    *((name,) for name in ("monomial", "chebyshev_t", "chebyshev_u", "legendre", "laguerre", "hermite", "hermite_e")),
    ("jacobi", Fraction(1, 2), 2),
    ("gegenbauer", Fraction(3, 2)),
]


@given(strategies.scalar_cases(), st.sampled_from(FAMILIES))
def test_choice_of_polynomial_basis(judge, case, family):
    problem = Problem(case)
    low, high = problem.points.min(), problem.points.max()
    basis = bases.named(*family, center=(low + high) / 2, scale=(high - low) / 2 or 1)
    check(judge, problem, invariances.Variant("choice-of-basis", problem), basis=basis)


@pytest.mark.parametrize("scale", [Fraction(2), Fraction(-1)])
def test_an_answer_that_ignores_the_map_of_f_is_noticed(stored, scale):
    problem = Problem(stored("small"))
    answers = read_answers(problem, stored("small.expected"))
    sides = invariances.map_first_process(problem, Fraction(0), scale).sides(answers, answers)
    differing = {key for key, left, right in sides if (left != right).any()}
    assert ("nodes", 0) in differing
    assert (("value", 0, 1) in differing) == (scale < 0)
    assert ("value", 1, 2) not in differing
