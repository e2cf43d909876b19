"""Correct programs that differ in basis and algorithm. The oracle must blame none of them.

A program is a class, and an instance answers one case. Each step is a member, so that a subclass can replace it.
"""

import warnings
from functools import cached_property, reduce
from itertools import combinations

import numpy as np
from arithmetics import arithmetic

import refleb
from refleb.oracle import judge


class Cholesky:
    """Chebyshev polynomials, G and F summed over the samples, and an ordinary eigenproblem through G = RᵀR."""

    def __init__(self, case, numbers):
        self.case, self.numbers, self.n = case, numbers, case["n"]
        self.processes = range(len(case["processes"]))
        self.is_scalar = not isinstance(case["measure"]["x"][0], list)

    def read(self, texts):
        return self.numbers.array(texts)

    def dot(self, *factors):
        return reduce(self.numbers.dot, factors)

    @cached_property
    def samples(self):
        """The columns x, ω, f, g, …"""
        measure = self.case["measure"]
        weights = measure.get("weights", [1] * len(measure["x"]))
        return [self.read(each) for each in (measure["x"], weights, *(f["values"] for f in self.case["processes"]))]

    @cached_property
    def x(self):
        return self.samples[0]

    @cached_property
    def omega(self):
        return self.samples[1]

    def values(self, f):
        return self.samples[2 + f]

    @cached_property
    def interval(self):
        """The centre, and half the width."""
        low, high = self.x.min(), self.x.max()
        return (low + high) / 2, (high - low) / 2 or 1

    @cached_property
    def t(self):
        return (self.x - self.interval[0]) / self.interval[1]

    def polynomials(self, t, count):
        columns = [t * 0 + 1, t]
        while len(columns) < count:
            columns.append(2 * t * columns[-1] - columns[-2])
        return np.stack(columns[:count], axis=1)

    @cached_property
    def basis(self):
        return self.polynomials(self.t, self.n) if self.is_scalar else self.x

    def basis_at(self, t):
        return self.polynomials(t, self.n)

    def average(self, factors):
        """Σ_l factor_l Q_j(x_l) Q_k(x_l)."""
        return self.dot(self.basis.T * factors, self.basis)

    @cached_property
    def gram(self):  # (20)
        return self.average(self.omega)

    def matrix(self, f):  # (21)
        return self.average(self.omega * self.values(f))

    @cached_property
    def transform(self):
        """C, with CᵀGC = 1."""
        return self.numbers.inverse_factor(self.gram)

    def eigenproblem(self, f):  # (1)
        nodes, vectors = self.numbers.eigh(self.dot(self.transform.T, self.matrix(f), self.transform), driver="ev")
        return nodes, self.dot(self.transform, vectors)

    @cached_property
    def solutions(self):
        return [self.eigenproblem(f) for f in self.processes]

    def nodes(self, f):  # (3)
        return self.solutions[f][0]

    def alpha(self, f):
        return self.solutions[f][1]

    @cached_property
    def basis_means(self):
        return self.dot(self.omega, self.basis)

    def means(self, f):
        return self.dot(self.basis_means, self.alpha(f))

    def weights(self, f):  # (4)
        return self.means(f) ** 2

    def overlap(self, f, g):
        return self.dot(self.alpha(f).T, self.gram, self.alpha(g))

    @cached_property
    def overlaps(self):
        return {pair: self.overlap(*pair) for pair in combinations(self.processes, 2)}

    def value(self, f, g):  # (6)
        return np.outer(self.means(f), self.means(g)) * self.overlaps[f, g]

    def probability(self, f, g):  # (10)
        return self.overlaps[f, g] ** 2

    @cached_property
    def polynomial(self):
        return self.read(self.case["rho"]["polynomial"])

    @cached_property
    def grid(self):
        """Enough values of t to fix a polynomial of degree 2n-2."""
        return self.numbers.chebyshev_points(2 * self.n - 1)

    @cached_property
    def diagonal(self):
        """P on the grid."""
        y = self.grid * self.interval[1] + self.interval[0]
        return reduce(lambda total, c: total * y + c, self.polynomial[::-1], y * 0)

    @cached_property
    def kernel_squared(self):
        psi = self.dot(self.basis_at(self.grid), self.alpha(0))
        return self.dot(psi, psi.T) ** 2

    @cached_property
    def rho(self):
        """⟨Q_j|ρ|Q_k⟩ of (14)-(15), as the moments of signed masses on the grid."""
        basis = self.basis_at(self.grid)
        return self.dot(basis.T * self.numbers.solve(self.kernel_squared, self.diagonal), basis)

    def between(self, f, g):
        return self.dot(self.alpha(f).T, self.rho, self.alpha(g))

    def density(self, f, g):  # (12)
        return self.overlaps[f, g] * self.between(f, g)

    def density_squared(self, f, g):  # (16)
        return self.between(f, g) ** 2

    def psi(self, f):  # (2)
        return self.dot(self.basis, self.alpha(f))

    def outcomes(self, f):  # (30)
        squares = self.psi(f) ** 2
        return squares / squares.sum(axis=1, keepdims=True)

    def joint(self, omega, outcomes):
        terms = omega[:, None]
        for factor in outcomes[:-1]:
            terms = (terms[:, :, None] * factor[:, None, :]).reshape(len(omega), -1)
        return self.dot(terms.T, outcomes[-1]).reshape([factor.shape[1] for factor in outcomes])

    def christoffel(self):  # (31)
        return self.joint(self.omega, [self.outcomes(f) for f in self.processes])

    def groups(self, f):
        """The first index of each reported node, or None to report all n."""
        return None

    def summed(self, table, *axes):
        for axis, f in enumerate(axes):
            table = table if self.groups(f) is None else np.add.reduceat(table, self.groups(f), axis)
        return table

    def write(self, array):
        assert self.numbers.holds(array), "a step left the declared precision"
        return array

    def quadrature(self, f):
        nodes = self.summed(self.nodes(f), f) / self.summed(self.nodes(f) * 0 + 1, f)
        return {"nodes": self.write(nodes), "weights": self.write(self.summed(self.weights(f), f))}

    def answer(self):
        tables = [table for table in self.case["want"] if table != "christoffel"]
        answer = {
            "quadratures": [self.quadrature(f) for f in self.processes],
            "pairs": [
                {table: self.write(self.summed(getattr(self, table)(*pair), *pair)) for table in tables}
                for pair in combinations(self.processes, 2)
            ],
        }
        if "christoffel" in self.case["want"]:
            answer["christoffel"] = self.write(self.summed(self.christoffel(), *self.processes))
        return answer


class Moments(Cholesky):
    """The paper's route: 2n-1 Chebyshev moments and the multiplication operator, for G, F and ρ alike."""

    @cached_property
    def long_basis(self):
        return self.polynomials(self.t, 2 * self.n - 1)

    def from_moments(self, moments):
        j, k = np.indices((self.n, self.n))
        return (moments[j + k] + moments[abs(j - k)]) / 2

    def average(self, factors):
        return self.from_moments(self.dot(factors, self.long_basis)) if self.is_scalar else super().average(factors)

    @cached_property
    def rho(self):
        count, inverse = len(self.grid), self.dot(self.transform, self.transform.T)
        coefficients = self.dot(self.diagonal, self.polynomials(self.grid, count)) * 2 / count
        coefficients[0] /= 2
        products = np.array([self.dot(inverse, self.from_moments(unit)) for unit in self.read(np.eye(count))])
        system = self.dot(products.reshape(count, -1), products.transpose(2, 1, 0).reshape(-1, count))
        return self.from_moments(self.numbers.solve(system, coefficients))


class Legendre(Cholesky):
    """Legendre polynomials of scale·x + offset, and LAPACK's generalized eigensolver."""

    @cached_property
    def t(self):
        low, high = self.x.min(), self.x.max()
        return self.x * (2 / (high - low or 1)) - (high + low) / (high - low or 1)

    def polynomials(self, t, count):
        columns = [t * 0 + 1, t]
        for k in range(1, count - 1):
            columns.append(((2 * k + 1) * t * columns[-1] - k * columns[-2]) / (k + 1))
        return np.stack(columns[:count], axis=1)

    def eigenproblem(self, f):
        return self.numbers.eigh(self.matrix(f), self.gram)


class InverseRoot(Legendre):
    """G^(-1/2) from the eigenvectors of G, scaled to a unit diagonal."""

    eigenproblem = Cholesky.eigenproblem

    @cached_property
    def transform(self):
        norms = self.gram.diagonal() ** 0.5
        sizes, vectors = self.numbers.eigh(self.gram / np.outer(norms, norms), driver="evd")
        if sizes[0] <= 0:
            raise np.linalg.LinAlgError("G is not positive definite")
        return self.dot(vectors / sizes**0.5, vectors.T) / norms[:, None]


class Householder(Cholesky):
    """QR of the weighted basis, without G. Its ρ is the solution of least norm, by QR too."""

    @cached_property
    def factors(self):
        return self.numbers.qr(self.basis * self.omega[:, None] ** 0.5)

    @cached_property
    def transform(self):
        return self.numbers.inverse_triangle(self.factors[1])

    def eigenproblem(self, f):
        return self.numbers.eigh(self.dot(self.factors[0].T * self.values(f), self.factors[0]), driver="evd")

    def means(self, f):
        return self.dot(self.omega**0.5, self.factors[0], self.alpha(f))

    def overlap(self, f, g):
        return self.dot(self.alpha(f).T, self.alpha(g))

    def psi(self, f):
        return self.dot(self.basis, self.dot(self.transform, self.alpha(f)))

    @cached_property
    def rho(self):
        rows = self.dot(self.basis_at(self.grid), self.transform)
        q, upper = self.numbers.qr(np.stack([np.outer(row, row).ravel() for row in rows], axis=1))
        return self.dot(q, self.dot(self.diagonal, self.numbers.inverse_triangle(upper))).reshape(self.n, self.n)


class Arnoldi(Cholesky):
    """Gram-Schmidt on the samples, twice for each function. The grid rides along with no weight."""

    @cached_property
    def columns(self):
        points = np.concatenate([self.t, self.grid if "rho" in self.case else self.t[:0]]) if self.is_scalar else self.x
        count, q = len(self.x), self.read(np.zeros((len(points), self.n)))
        for k in range(self.n):
            v = points[:, k] if not self.is_scalar else points * q[:, k - 1] if k else points * 0 + 1
            for _ in range(2 if k else 0):
                v = v - self.dot(q[:, :k], self.dot(v[:count] * self.omega, q[:count, :k]))
            q[:, k] = v / self.dot(v[:count] * self.omega, v[:count]) ** 0.5
        return q

    @cached_property
    def basis(self):
        return self.columns[: len(self.x)]

    def basis_at(self, t):
        return self.columns[len(self.x) :]

    def eigenproblem(self, f):
        return self.numbers.eigh(self.matrix(f), driver="evr")

    overlap = Householder.overlap


class SectionThree(Moments):
    """Section III: the other processes are solved in the eigenbasis of the first, which gives the overlaps."""

    @cached_property
    def rotations(self):
        nodes, first = self.eigenproblem(0)
        return first, [(nodes, self.read(np.eye(self.n)))] + [
            self.numbers.eigh(self.dot(first.T, self.matrix(g), first), driver="ev") for g in self.processes[1:]
        ]

    @cached_property
    def solutions(self):
        first, rotations = self.rotations
        return [(nodes, self.dot(first, vectors)) for nodes, vectors in rotations]

    def overlap(self, f, g):
        return self.dot(self.rotations[1][f][1].T, self.rotations[1][g][1])


class Merging(Cholesky):
    """Merges nodes that differ by rounding, and gives no multiplicities."""

    def groups(self, f):
        tolerance = abs(self.nodes(f)).max() * self.numbers.epsilon * 8 * self.n
        return np.flatnonzero([True, *(np.diff(self.nodes(f)) > tolerance)])


class Multiplicities(Arnoldi):
    """Merges likewise, and gives multiplicities."""

    groups = Merging.groups

    def quadrature(self, f):
        return super().quadrature(f) | {"multiplicities": np.diff([*self.groups(f), self.n]).tolist()}


class ShortPrint(Cholesky):
    """Prints only the digits that its precision always keeps: 15 of float64, 6 of float32."""

    def write(self, array):
        if array.dtype == object:
            return np.frompyfunc(str, 1, 1)(array)
        return np.frompyfunc(f"{{:.{np.finfo(array.dtype).precision}g}}".format, 1, 1)(array)


class NaiveSums(Moments):
    """Every sum runs from left to right and rounds each term, as a plain loop does."""

    def dot(self, *factors):
        def product(left, right):
            return reduce(np.add, (np.multiply.outer(a, b) for a, b in zip(left.T, right, strict=True)))

        return reduce(product, factors)


class NumpyBackend:
    """refleb's own, which is float64."""

    def __init__(self, case, numbers):
        self.case = case

    def answer(self):
        try:
            return refleb.solve(self.case, backend="numpy")
        except refleb.ReflebError as error:
            return {"error": str(error)}


INDEPENDENT = (
    *(Cholesky, Moments, Legendre, InverseRoot, Householder, Arnoldi),
    *(SectionThree, Merging, Multiplicities, ShortPrint, NaiveSums),
)


def usual_programs(precision):
    """mpmath is slow, so it gets the two programs that share least."""
    return {"float64": (*INDEPENDENT, NumpyBackend), "float32": INDEPENDENT}.get(
        precision, (SectionThree, Multiplicities)
    )


def verdicts(program, truths):
    """Each case id with the verdict on the program's answer, one at a time."""
    numbers = arithmetic(truths[0].precision.name)
    for truth in truths:
        try:
            with warnings.catch_warnings(action="ignore"):
                answer = program(truth.case, numbers).answer()
        except (np.linalg.LinAlgError, ValueError, ZeroDivisionError) as error:
            yield truth.case["id"], judge.no_answer(truth, repr(error))
        else:
            yield truth.case["id"], judge.judge(truth, answer)
