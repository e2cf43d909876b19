"""The sum of the negative entries of V (6), as a share of ⟨1⟩. With --quick, only n = 5 and 20."""

import sys

import numpy as np
from scipy.special import roots_legendre

import refleb

PAIRS = {
    "x, exp x": lambda x: (x, np.exp(x)),
    "x, x²": lambda x: (x, x**2),
    "sin 3x, (x - 0.3)²": lambda x: (np.sin(3 * x), (x - 0.3) ** 2),
    "noise, noise": lambda x: np.random.default_rng(0).standard_normal((2, len(x))),
}


def negative_mass(pair, n, backend="numpy"):
    """On the uniform measure of [-1, 1], as 4n Gauss points."""
    x, weights = roots_legendre(4 * n)
    space = refleb.Space(refleb.Samples(x, weights), n=n, digits=15, backend=backend)
    table = np.asarray(refleb.value_correlation(*map(space.quadrature, pair(x)))).astype(float)
    return -table[table < 0].sum() / weights.sum()


def main(quick):
    sizes = (5, 20) if quick else (5, 20, 80, 320)
    rows = {name: [negative_mass(pair, n) for n in sizes] for name, pair in PAIRS.items()}
    rows["random eigenvectors"] = [((2 / np.pi) ** 1.5 * np.sqrt(n) - 1) / 2 for n in sizes]
    rows["upper bound"] = [(np.sqrt(n) - 1) / 2 for n in sizes]
    print(f"{'n':22}" + "".join(f"{n:9}" for n in sizes))
    for name, masses in rows.items():
        print(f"{name:22}" + "".join(f"{mass:9.4f}" for mass in masses))


if __name__ == "__main__":
    main("--quick" in sys.argv)
