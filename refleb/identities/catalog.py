"""The identities. Each function gives (left, right); its docstring is the statement."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from refleb.identities.answers import Answers
from refleb.identities.identity import Convert, Given, Hypothesis, Identity, Instance, lift
from refleb.identities.problem import Array, Problem

Sides = tuple[Any, Any]

IDENTITIES: dict[str, Identity] = {}

CONSTANT = Hypothesis("the constant is in the span", lambda given: given.problem.spans_constant)
SAME = Hypothesis("f = g on the space", lambda given: np.array_equal(given.f.matrix, given.g.matrix))
SIMPLE = Hypothesis("no node of f is repeated", lambda given: given.f.has_simple_nodes)
GAUSSIAN = Hypothesis(
    "f = x",
    lambda given: given.problem.is_scalar and np.array_equal(given.f.moments[:-1], given.problem.moments[1:]),
)
POLYNOMIAL = Hypothesis(
    "ρ is that of a polynomial P of degree ≤ 2n-2",
    lambda given: (
        given.problem.is_scalar
        and given.problem.polynomial is not None
        and not any(given.problem.polynomial[2 * given.problem.n - 1 :])
    ),
)
LOCALIZED = Hypothesis(
    "the processes are sampled, and no sample is the zero vector",
    lambda given: (
        given.problem.is_sampled
        and all(process.values is not None for process in given.problem.processes)
        and all(any(row) for row in given.problem.rows)
    ),
)


def instances(problem: Problem, answers: Answers, convert: Convert | None = None) -> Iterator[Instance]:
    """Every instance of every identity that the problem and the offered outputs allow."""
    for each in IDENTITIES.values():
        yield from each.instances(problem, answers, convert)


def _identity(equation: str, needs: str, *hypotheses: Hypothesis) -> Callable[[Callable[..., Sides]], Identity]:
    def register(sides: Callable[..., Sides]) -> Identity:
        name = sides.__name__.replace("_", "-")
        IDENTITIES[name] = Identity(name, equation, sides.__doc__ or name, tuple(needs.split(", ")), hypotheses, sides)
        return IDENTITIES[name]

    return register


def _marginal(table: Array, axes: tuple[int, ...]) -> Array:
    """The table summed over all other axes, with `axes` in the order given."""
    moved = np.moveaxis(table, axes, range(len(axes)))
    return np.asarray(moved.reshape((*moved.shape[: len(axes)], -1)).sum(axis=-1))


@_identity("(3)", "nodes f, multiplicities f")
def nodes_total(given: Given, nodes: Array, multiplicities: Array) -> Sides:
    """Σ f_i = Spur G⁻¹F"""
    return nodes @ multiplicities, given.f.operator.trace()


@_identity("(4)", "weights f", CONSTANT)
def weights_total(given: Given, weights: Array) -> Sides:
    """Σ w_i = ⟨1⟩"""
    return weights.sum(), given.problem.total


@_identity("(4)", "weights f")
def weights_projection(given: Given, weights: Array) -> Sides:
    """Σ w_i is the squared norm of the projection of 1"""
    return weights.sum(), given.problem.constant @ given.problem.means


@_identity("(3)-(4)", "nodes f, weights f", CONSTANT)
def quadrature_mean(given: Given, nodes: Array, weights: Array) -> Sides:
    """Σ w_i f_i = ⟨f⟩"""
    return weights @ nodes, given.f.mean


@_identity("(3)-(4)", "nodes f, weights f", GAUSSIAN)
def gaussian_exactness(given: Given, nodes: Array, weights: Array) -> Sides:
    """Σ w_i x_i^m = ⟨x^m⟩ for m ≤ 2n-1"""
    sums, terms = [], weights
    for _ in range(2 * given.problem.n):
        sums.append(terms.sum())
        terms = terms * nodes  # not a power: a ball around zero has no general powers
    return sums, [given.problem.total, *given.f.moments]


@_identity("(7)", "value f g", CONSTANT)
def value_total(given: Given, value: Array) -> Sides:
    """Σ V_ij = ⟨1⟩"""
    return value.sum(), given.problem.total


# (8), (9) and (17) need no constant in the span: ⟨ψ⟩ sees only the projection of 1, on both sides.
@_identity("(8)", "value f g, weights f")
def value_rows(given: Given, value: Array, weights: Array) -> Sides:
    """Σ_j V_ij = w_i of f"""
    return value.sum(axis=1), weights


@_identity("(9)", "value f g, weights g")
def value_columns(given: Given, value: Array, weights: Array) -> Sides:
    """Σ_i V_ij = w_j of g"""
    return value.sum(axis=0), weights


@_identity("(6)", "value f g, nodes f, nodes g")
def value_product(given: Given, value: Array, f: Array, g: Array) -> Sides:
    """Σ f_i V_ij g_j = uᵀ F G⁻¹ F' u, where u projects 1 and F' is the matrix of g"""
    u = given.problem.constant
    return f @ value @ g, u @ given.f.matrix @ (given.g.operator @ u)


@_identity("(6)", "value f g, weights f", SAME, SIMPLE)
def value_diagonal(given: Given, value: Array, weights: Array) -> Sides:
    """V is the diagonal matrix of the weights"""
    return value, np.diag(weights)


@_identity("(6)", "value f g, nodes f, nodes g", SAME)
def value_block_diagonal(given: Given, value: Array, f: Array, g: Array) -> Sides:
    """f_i V_ij = V_ij g_j: V vanishes between distinct nodes"""
    return f[:, None] * value, value * g


@_identity("(11)", "probability f g")
def probability_total(given: Given, probability: Array) -> Sides:
    """Σ P_ij = n"""
    return probability.sum(), given.problem.n


@_identity("(10)", "probability f g, multiplicities f")
def probability_rows(given: Given, probability: Array, multiplicities: Array) -> Sides:
    """Σ_j P_ij = 1 for each eigenvector of f"""
    return probability.sum(axis=1), multiplicities


@_identity("(10)", "probability f g, multiplicities g")
def probability_columns(given: Given, probability: Array, multiplicities: Array) -> Sides:
    """Σ_i P_ij = 1 for each eigenvector of g"""
    return probability.sum(axis=0), multiplicities


@_identity("(10)", "probability f g, nodes f, nodes g")
def probability_product(given: Given, probability: Array, f: Array, g: Array) -> Sides:
    """Σ f_i P_ij g_j = Spur G⁻¹F G⁻¹F', where F' is the matrix of g"""
    return f @ probability @ g, (given.f.operator * given.g.operator.T).sum()


@_identity("(13)", "density f g", POLYNOMIAL)
def density_total(given: Given, density: Array) -> Sides:
    """The entries of (12) add up to Spur ρ = ⟨P⟩"""
    return density.sum(), given.problem.average_polynomial(given.problem.moments)


@_identity("(12)", "density f g, nodes f", POLYNOMIAL)
def density_row_average(given: Given, density: Array, nodes: Array) -> Sides:
    """The average of f under (12) is Spur ρf = ⟨Pf⟩"""
    return nodes @ density.sum(axis=1), given.problem.average_polynomial(given.f.moments)


@_identity("(12)", "density f g, nodes g", POLYNOMIAL)
def density_column_average(given: Given, density: Array, nodes: Array) -> Sides:
    """The average of g under (12) is Spur ρg = ⟨Pg⟩"""
    return density.sum(axis=0) @ nodes, given.problem.average_polynomial(given.g.moments)


@_identity("(13)", "spur", POLYNOMIAL)
def spur_total(given: Given, spur: Array) -> Sides:
    """Spur ρ = ⟨P⟩"""
    return spur, given.problem.average_polynomial(given.problem.moments)


@_identity("(13)", "spur f", POLYNOMIAL)
def spur_average(given: Given, spur: Array) -> Sides:
    """Spur ρf = ⟨Pf⟩"""
    return spur, given.problem.average_polynomial(given.f.moments)


@_identity("(15)", "rho_diagonal", POLYNOMIAL)
def rho_diagonal(given: Given, diagonal: Array) -> Sides:
    """ρ(x, x) = P(x)"""
    problem = given.problem
    return diagonal, [problem.average_polynomial(powers) for powers in problem.powers(2 * problem.n - 1)]


@_identity("(17)", "constant_squared f g, weights f, weights g")
def pure_state_product(given: Given, table: Array, f: Array, g: Array) -> Sides:
    """For ρ = |1⟩⟨1|, (16) is the product of the weights"""
    return table, np.outer(f, g)


@_identity("(18)", "constant_squared f g", CONSTANT)
def pure_state_total(given: Given, table: Array) -> Sides:
    """For ρ = |1⟩⟨1|, the entries of (16) add up to ⟨1⟩²"""
    return table.sum(), given.problem.total**2


@_identity("(26)", "christoffel_average", LOCALIZED)
def christoffel_normalization(given: Given, average: Array) -> Sides:
    """The Christoffel average of 1 is ⟨1⟩"""
    return average, given.problem.total


@_identity("(26)", "christoffel_average f", LOCALIZED)
def christoffel_double_sum(given: Given, average: Array) -> Sides:
    """The Christoffel average of f is the double sum over the samples"""
    return average, given.problem.weights @ given.f.radon_nikodym


@_identity("(25)", "radon_nikodym f", LOCALIZED)
def radon_nikodym_sum(given: Given, approximation: Array) -> Sides:
    """⟨ψ_y|f|ψ_y⟩ = Σ ω f ψ_y² over the samples"""
    return approximation, given.f.radon_nikodym


@_identity("(29)", "outcomes f, nodes f", LOCALIZED)
def outcomes_average(given: Given, outcomes: Array, nodes: Array) -> Sides:
    """Σ_i f_i ⟨ψ_y|ψ_i⟩² = ⟨ψ_y|f|ψ_y⟩ at each sample y"""
    return outcomes @ nodes, given.f.radon_nikodym


@_identity("(30)", "outcomes f", LOCALIZED)
def outcomes_total(given: Given, outcomes: Array) -> Sides:
    """Σ_i ⟨ψ_y|ψ_i⟩² = 1 at each sample y"""
    return outcomes.sum(axis=1), [1] * len(given.problem.points)


@_identity("(31)", "christoffel", LOCALIZED)
def christoffel_total(given: Given, joint: Array) -> Sides:
    """The entries of (31) add up to ⟨1⟩"""
    return joint.sum(), given.problem.total


@_identity("(31)", "christoffel, outcomes f", LOCALIZED)
def christoffel_marginal(given: Given, joint: Array, outcomes: Array) -> Sides:
    """The marginal of (31) along f is Σ_y ω_y ⟨ψ_y|ψ_i⟩²"""
    return _marginal(joint, given.chosen), lift(given.problem.weights, given.convert) @ outcomes


@_identity("(29), (31)", "christoffel, nodes f", LOCALIZED)
def christoffel_marginal_average(given: Given, joint: Array, nodes: Array) -> Sides:
    """The average of f under (31) is the double sum (26)"""
    return _marginal(joint, given.chosen) @ nodes, given.problem.weights @ given.f.radon_nikodym


@_identity("(31)", "christoffel, nodes f, nodes g", LOCALIZED)
def christoffel_marginal_product(given: Given, joint: Array, f: Array, g: Array) -> Sides:
    """The average of fg under (31) is Σ_y ω_y ⟨ψ_y|f|ψ_y⟩⟨ψ_y|g|ψ_y⟩"""
    products = given.f.radon_nikodym * given.g.radon_nikodym
    return f @ _marginal(joint, given.chosen) @ g, given.problem.weights @ products
