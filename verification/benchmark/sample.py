"""The benchmark's sample, as CSV on standard output: sample.py ROWS [SEED]."""

import math
import random
import sys


def lines(rows, seed=0):
    """Uniform x on [-1, 1], a sine with normal noise, and a parabola with Pareto-tailed noise, to six decimals."""
    source = random.Random(seed)
    yield "x,f,g\n"
    for _ in range(rows):
        # The order of the draws defines the sample.
        x, sine_noise = source.uniform(-1, 1), source.gauss(0, 0.3)
        parabola_noise = source.gauss(0, 0.1) * source.paretovariate(1.5)
        yield ",".join(format(cell, ".6f") for cell in (x, math.sin(3 * x) + sine_noise, x * x + parabola_noise)) + "\n"


if __name__ == "__main__":
    sys.stdout.writelines(lines(*map(int, sys.argv[1:])))
