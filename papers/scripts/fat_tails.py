"""The rule for f = x^(-3/4) on [0, 1], whose square has no integral. With --quick, only the smallest sizes."""

import sys
from fractions import Fraction

import numpy as np

import refleb


def exact_rule(n):
    powers = range(2 * n - 1)
    space = refleb.Space(refleb.Moments([Fraction(1, m + 1) for m in powers]), n=n, digits=15)
    return space.quadrature(refleb.Moments([Fraction(4, 4 * m + 1) for m in powers]))


def sampling_errors(size, trials, n=5):
    """Medians over uniform samples: the relative errors of the bottom and top nodes, and the sample's ⟨f²⟩."""
    truth, source, rows = exact_rule(n).nodes.astype(float), np.random.default_rng(0), []
    for _ in range(trials):
        x = 1 - source.random(size)
        values = x**-0.75
        nodes = refleb.Space(refleb.Samples(x), n=n, backend="numpy").quadrature(values).nodes
        rows.append([*abs(nodes / truth - 1)[[0, -1]], np.mean(values**2)])
    return np.median(rows, axis=0)


def unbounded_top_node(length):
    """n = 2 on x = 1 … length with the weights 2^-x, for f = 2^x / (x(x + 1)). Always ⟨f⟩ < 1."""
    x = range(1, length + 1)
    space = refleb.Space(refleb.Samples(list(x), [Fraction(1, 2**k) for k in x]), n=2, digits=15)
    return float(space.quadrature([Fraction(2**k, k * (k + 1)) for k in x]).nodes[-1])


def main(quick):
    stop = 2 if quick else None
    for n in (1, 5, 20, 80)[:stop]:
        rule = exact_rule(n)
        top, weight = float(rule.nodes[-1]), float(rule.weights[-1])
        print(f"n = {n}: top node {top:.6g} = {top / n**1.5:.4f} n^(3/2), with weight {weight:.3g}")
    for size in (10**2, 10**3, 10**4, 10**5, 10**6)[:stop]:
        bottom, top, square = sampling_errors(size, trials=41)
        print(f"{size} samples: bottom node off by {bottom:.2g}, top node by {top:.2g}; ⟨f²⟩ = {square:.0f}")
    for length in (10, 100, 1000)[:stop]:
        print(f"unbounded support, cut at {length}: top node {unbounded_top_node(length):.4g}")


if __name__ == "__main__":
    main("--quick" in sys.argv)
