"""Every identity holds on every backend, and fails when an answer is damaged."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given

from refleb import strategies
from refleb.identities import IDENTITIES, Problem, instances, read_answers
from refleb.identities.identity import lift


def check(judge, case, *expected):
    """All identities that apply hold, and those that start with one of `expected` do apply."""
    problem = Problem(case)
    found = list(instances(problem, judge.widen(problem, judge.answers(problem)), judge.convert))
    for instance in found:
        assert judge.agree(instance.left, instance.right), instance
    wanted = {name for name in IDENTITIES if name.startswith(expected)}
    assert wanted
    assert wanted <= {instance.identity.name for instance in found}


SUM_RULES = ("nodes", "value-rows", "value-columns", "value-product", "probability", "pure-state-product")
WITH_CONSTANT = ("weights", "quadrature", "value-total", "pure-state")
WITH_RHO = ("density", "spur", "rho")
WITH_SAMPLES = ("christoffel", "outcomes", "radon")


@given(strategies.scalar_cases(processes=3))
def test_identities_on_scalar_samples(judge, case):
    check(judge, case, *SUM_RULES, *WITH_CONSTANT, *WITH_RHO, *WITH_SAMPLES)


@given(strategies.vector_cases())
def test_identities_on_attribute_vectors(judge, case):
    check(judge, case, *SUM_RULES, *WITH_SAMPLES)


@given(strategies.moment_cases())
def test_identities_on_moments(judge, case):
    check(judge, case, *SUM_RULES, *WITH_CONSTANT, *WITH_RHO)


@given(strategies.gaussian_cases(max_n=6))
def test_gaussian_rule_is_exact_to_degree_2n_minus_1(judge, case):
    check(judge, case, "gaussian")


@given(strategies.twin_cases())
def test_value_correlation_of_equal_processes_is_diagonal(judge, case):
    check(judge, case, "value-block-diagonal")


X = ["-1", "0", "0.5", "2", "3"]
# It meets every hypothesis: the first two processes are both x.
RICH = Problem(
    {
        "n": 3,
        "measure": {"x": X, "weights": ["1", "2", "1", "1/2", "1"]},
        "processes": [
            {"name": "x", "values": X},
            {"name": "twin", "values": X},
            {"name": "g", "values": [1, 4, 0, 2, 7]},
        ],
        "rho": {"polynomial": [1, -1, 2]},
    }
)


@pytest.fixture(scope="module")
def rich_answers(judge):
    return judge.answers(RICH)


@pytest.mark.parametrize("name", IDENTITIES)
def test_identity_notices_damage_to_each_output_that_it_needs(judge, rich_answers, name):
    identity = IDENTITIES[name]
    damage = Fraction(1, 10**9 if judge.backend == "numpy" else 10**25)
    chosen = next(identity.instances(RICH, rich_answers)).chosen
    needed = judge.widen(RICH, rich_answers)
    needed = {key: needed[key] for key in identity.keys(chosen)}

    def holds(answers):
        return all(judge.agree(each.left, each.right) for each in identity.instances(RICH, answers, judge.convert))

    assert holds(needed)
    for key, array in needed.items():
        damaged = array.copy()
        damaged.flat[min(1, array.size - 1)] += judge.convert(damage * abs(rich_answers[key].ravel()).max())
        assert not holds({**needed, key: damaged}), key


def test_only_the_totals_need_the_constant_in_the_span(judge, stored):
    problem = Problem(stored("vectors-without-constant"))
    answers = judge.widen(problem, judge.answers(problem))
    applied = {instance.identity.name for instance in instances(problem, answers, judge.convert)}
    assert {"value-rows", "value-columns", "pure-state-product"} <= applied
    assert not {"weights-total", "value-total", "pure-state-total"} & applied
    assert 0 not in answers["value", 0, 1].sum() - 4


def test_a_constant_hidden_in_the_span_is_found():
    def spans(last):
        return Problem({"n": 2, "measure": {"x": [[1, 0], [3, -2], ["0.5", last]]}}).spans_constant

    assert spans("0.5")
    assert not spans("0.5" + "0" * 60 + "1")


def test_identities_use_only_what_a_program_offers(stored):
    problem = Problem(stored("small"))
    answers = read_answers(problem, {"quadratures": stored("small.expected")["quadratures"]})
    applied = {instance.identity.name for instance in instances(problem, answers)}
    assert applied == {"nodes-total", "weights-total", "weights-projection", "quadrature-mean"}


@pytest.mark.parametrize("name", ["small", "repeated-node", "vectors-without-constant"])
@pytest.mark.parametrize("arithmetic", ["Fraction", "mpf", "arb"])
def test_identities_work_in_any_arithmetic(stored, name, arithmetic):
    if arithmetic == "arb":
        flint = pytest.importorskip("flint")
    convert = {
        "Fraction": Fraction,
        "mpf": lambda q: mpmath.mpf(q.numerator) / q.denominator,
        "arb": lambda q: flint.arb(q.numerator) / q.denominator,
    }[arithmetic]
    problem = Problem(stored(name))
    answers = {key: lift(array, convert) for key, array in read_answers(problem, stored(f"{name}.expected")).items()}
    found = list(instances(problem, answers, convert))
    assert len(found) > 15
    for instance in found:
        for residual in np.ravel(instance.left - instance.right):
            assert type(residual).__name__ == arithmetic
            assert abs(residual) < (1e-36 if arithmetic == "Fraction" else 1e-12), instance
