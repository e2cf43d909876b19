"""Each claim gets its documented verdict, and loses it when a formula that it rests on is damaged."""

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import refleb
from refleb.claims import instances, settings
from refleb.claims.claim import FAILS, HOLDS
from refleb.claims.formulas import Formulas
from refleb.claims.paper import CLAIMS
from refleb.claims.verify import Bench
from refleb.identities import Problem, compute_answers
from refleb.identities.identity import lift

COMPANION = Path(__file__).parents[1] / "papers" / "companion.md"


def slightly(array, convert):
    """Wrong in the 21st digit, by another factor in each entry."""
    array = np.asarray(array)
    factors = [1 + Fraction(k + 1, 10**20) for k in range(array.size)]
    return array * lift(factors, convert).reshape(array.shape)


def raised(array, convert):
    return array + lift([1000], convert)


def negated(array, convert):
    return -array


def factorized(table, convert):
    return np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()


# The formula that each claim rests on, and the damage that is done to it.
DAMAGE = {
    ("alpha", slightly): "eigenproblem",
    ("overlaps", slightly): "overlaps",
    ("psi", slightly): "orthonormal eigenfunctions localized-forms localized-expansion",
    ("nodes", negated): "fat-tails",
    ("nodes", slightly): "eigenbasis-route",
    ("means", slightly): "expansion-of-one",
    ("weights", slightly): "weights-total quadrature-mean gaussian-exactness weights-determined weights-measure-levels",
    ("value", slightly): "value-total value-rows value-columns value-diagonal value-covariance value-product",
    ("value", raised): "value-can-be-negative",
    ("probability", slightly): "probability-total probability-rows probability-columns scalar-correlation",
    ("probability", raised): "probability-positive",
    ("density", slightly): "density-gives-value density-gives-probability density-total density-row-average "
    "density-column-average",
    ("density", raised): "density-can-be-negative",
    ("rho_from_spectrum", slightly): "rho-spectrum",
    ("rho", slightly): "rho-diagonal",
    ("density_squared", slightly): "pure-state-product pure-state-total pure-states-factorize",
    ("density_squared", factorized): "mixed-states-need-not-factorize",
    ("bracket", slightly): "matrices-from-moments",
    ("localized", slightly): "christoffel-normalization",
    ("radon_nikodym", raised): "radon-nikodym-keeps-signs",
    ("outcomes", slightly): "christoffel-meets-regular-average christoffel-double-sum outcomes-total",
    ("christoffel", slightly): "christoffel-total christoffel-marginal-average christoffel-weights",
    ("christoffel", raised): "christoffel-positive",
    ("christoffel", negated): "christoffel-diagonal",
}
DAMAGED = {name: damage for damage, names in DAMAGE.items() for name in names.split()}


@pytest.fixture(scope="module")
def bench():
    return Bench(n=4, digits=40, examples=40)


@pytest.mark.parametrize("name", CLAIMS)
def test_a_damaged_formula_changes_the_verdict(name, bench):
    claim, (formula, damage) = CLAIMS[name], DAMAGED[name]

    class Damaged(Formulas):
        pass

    setattr(Damaged, formula, lambda self, *a: damage(getattr(Formulas, formula)(self, *a), self.convert))

    def sides(given):
        return claim.sides(Damaged(**{key: item for key, item in vars(given).items() if key != "_memo"}))

    assert bench.judge(claim)[0] == claim.verdict
    damaged = replace(claim, sides=sides)
    verdict, evidence = bench.judge(damaged)
    assert verdict != claim.verdict
    if claim.verdict != FAILS:  # Every kind of evidence notices, not just one.
        assert not any(each.supports for each in evidence)


def test_a_needless_hypothesis_is_noticed(bench):
    claim = replace(CLAIMS["value-total"], sides=CLAIMS["value-rows"].sides)
    assert bench.judge(claim)[0] == HOLDS


def test_a_missing_hypothesis_is_noticed_without_its_counterexample(bench):
    assert bench.judge(replace(CLAIMS["value-total"], hypotheses=(), witness=None))[0] == FAILS


def test_the_literal_formulas_give_the_tables_of_the_core():
    case = instances.large_cases(5, 0)[0]
    setting = settings.enclosed(case, 60)
    answers = compute_answers(Problem(case), digits=50)
    literal = [key for key in answers if hasattr(Formulas, key[0])]
    assert len(literal) > 30
    with setting.running():
        for name, *processes in literal:
            difference = getattr(setting.formulas, name)(*processes) - lift(
                answers[name, *processes], setting.formulas.convert
            )
            assert all(abs(entry) < 1e-45 for entry in np.asarray(difference).flat), name


def companion_rows():
    lines = COMPANION.read_text(encoding="utf-8").splitlines()
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines if line.startswith("| ")]


def test_the_companion_has_every_equation_and_every_claim():
    rows = [row for row in companion_rows() if len(row) == 4][1:]
    assert [row[0] for row in rows if re.fullmatch(r"\(\d+\)", row[0])] == [f"({k})" for k in range(1, 32)]
    assert all(row[2] and row[3] for row in rows)
    assert {name for row in rows for name in re.findall(r"`([^`]+)`", row[3])} == set(CLAIMS)
    for path in (name for row in rows for name in re.findall(r"`([^`]+)`", row[2])):
        owner = refleb
        for part in path.split("."):
            assert hasattr(owner, part), path
            owner = getattr(owner, part)


def test_the_companion_gives_the_documented_verdicts():
    listed = {row[0].strip("`"): row[1] for row in companion_rows() if len(row) == 3 and row[0].startswith("`")}
    assert listed == {name: claim.verdict for name, claim in CLAIMS.items() if claim.verdict != HOLDS}
