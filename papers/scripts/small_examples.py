"""The density matrix of P = 1, and a wrong answer that passes the sum rules."""

import warnings

import numpy as np

import refleb

POINTS, WEIGHTS = [-1, 0, 1], [1, 4, 1]


def rho_of_one(n):
    return refleb.DensityMatrix.from_polynomial(refleb.Space(refleb.Samples(POINTS, WEIGHTS), n=n, digits=15), [1])


def squared_form_total():
    """The total of (16) for the ρ of P = 1, at n = 3."""
    space = refleb.Space(refleb.Samples(POINTS, WEIGHTS), n=3, digits=15)
    f, g = space.quadrature([0, 0, 1]), space.quadrature([1, 0, 0])
    rho = refleb.DensityMatrix.from_polynomial(space, [1])
    return float(np.asarray(refleb.squared_density_correlation(f, g, rho)).sum())


def step_rule(backend):
    """A step at the middle of x = 0 … 99, at n = 40: its weights, and the largest residual of (7)-(9) and (11)."""
    x = list(range(100))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", refleb.AccuracyWarning)  # refleb sees the loss; the sum rules do not.
        space = refleb.Space(refleb.Samples(x), n=40, digits=15, backend=backend)
        f, g = space.quadrature([int(point >= 50) for point in x]), space.quadrature(x)
        value, probability = refleb.value_correlation(f, g), refleb.probability_correlation(f, g)
    v, p, rows, columns = (np.asarray(each).astype(float) for each in (value, probability, f.weights, g.weights))
    residuals = [v.sum() - len(x), *(v.sum(axis=1) - rows), *(v.sum(axis=0) - columns), p.sum() - space.n]
    return rows, max(map(abs, residuals))


def main():
    for n in (2, 3):
        rho = rho_of_one(n)
        print(f"P = 1, n = {n}: the kernel of ρ at the samples, and its eigenvalues")
        print(np.asarray(rho.kernel(POINTS, POINTS)).astype(float), np.asarray(rho.eigenvalues()).astype(float))
    print(f"the total of (16) at n = 3: {squared_form_total():.6g}")
    for backend in ("flint", "numpy"):
        weights, residual = step_rule(backend)
        print(f"step on {backend}: first weight {weights[0]:.6g}; the sum rules hold to {residual:.0e}")


if __name__ == "__main__":
    main()
