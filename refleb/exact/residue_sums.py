"""Σ y x^m of integers, exactly: modulo many primes by float64 matrix products, then by the Chinese remainder theorem.

Floats serve here as 53-bit integers. Residues lie within ±2^21, so a product is below 2^42, and any partial sum of
2^11 products is at most 2^53. Nothing is rounded, in whatever order BLAS adds.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from refleb.exact.column import Array

ROWS_PER_PRODUCT = 2**11
BITS_PER_PRIME = 21  # Every prime is above 2^21.
_LIMB_BITS = 16
_RESIDUES_IN_CACHE = 2**17


def primes_for(bits: int) -> Array:
    """Enough primes that their product exceeds 2^(bits + 1)."""
    count = (bits + 1) // BITS_PER_PRIME + 1
    primes = _largest_primes(2**14 if count < 1000 else 2**21 - 2**10)
    assert count <= len(primes)
    return primes[:count]


def residue_sums(x: Array, weights: Array | None, factors: Sequence[Array | None], count: int, primes: Array) -> Array:
    """Σ_l weights_l · factor_l · x_l^m modulo each prime, with the axes (prime, factor, m). None stands for ones.

    Baby steps x^b and giant steps y·x^(B g) make the `count` sums of each factor one small matrix product.
    """
    babies = min(count, math.isqrt(count * len(factors)) + 1)
    giants = -(-count // babies)
    rows = min(len(x), ROWS_PER_PRODUCT)
    batch = max(1, _RESIDUES_IN_CACHE // (rows * (babies + giants * len(factors))))
    sums = np.zeros((len(primes), giants * len(factors), babies))
    for start in range(0, len(x), rows):
        block = slice(start, start + rows)
        reduced = [None if each is None else _residues(each[block], primes) for each in (x, weights, *factors)]
        for first in range(0, len(primes), batch):
            some = slice(first, first + batch)
            modulus = _Modulus(primes[some, None])
            base, weight, *values = (None if each is None else each[some] for each in reduced)
            assert base is not None
            low = np.empty((babies + 1, *base.shape))
            low[0], low[1] = 1, base
            for b in range(1, babies):
                modulus.multiply(low[b], base, out=low[b + 1])
            high = np.empty((giants, len(factors), *base.shape))
            for index, value in enumerate(values):
                high[0, index] = 1 if value is None else value
            if weight is not None:
                modulus.multiply(high[0], weight, out=high[0])
            for g in range(1, giants):
                modulus.multiply(high[g - 1], low[babies], out=high[g])
            products = high.reshape(-1, *base.shape).transpose(1, 0, 2) @ low[:babies].transpose(1, 2, 0)
            sums[some] += np.fmod(products, primes[some, None, None])
    by_factor = sums.reshape(len(primes), giants, len(factors), babies).transpose(0, 2, 1, 3)
    result: Array = by_factor.reshape(len(primes), len(factors), -1)[:, :, :count].astype(np.int64)
    return result


def from_residues(residues: Array, primes: Array) -> list[int]:
    """For each column of residues, the integer of least size that has them."""
    moduli = [int(prime) for prime in primes]
    whole = math.prod(moduli)
    cofactors = [whole // modulus for modulus in moduli]
    inverses = np.array([pow(cofactor, -1, modulus) for cofactor, modulus in zip(cofactors, moduli, strict=True)])
    integer_primes = primes.astype(np.int64)[:, None]
    multipliers = residues % integer_primes * inverses[:, None] % integer_primes
    # Each sum has fewer than 2^15 terms below 2^22 · 2^16.
    assert len(moduli) < 2**15
    columns = (multipliers.T.astype(np.float64) @ _limbs(np.array(cofactors, object))).astype("<u8")
    result = []
    for limbs in columns:
        # Every fourth limb makes a number whose 64-bit words do not overlap.
        value = sum(int.from_bytes(limbs[k::4].tobytes(), "little") << (_LIMB_BITS * k) for k in range(4)) % whole
        result.append(value - whole if 2 * value > whole else value)
    return result


class _Modulus:
    def __init__(self, primes: Array) -> None:
        self._primes, self._inverses = primes, 1 / primes

    def reduce(self, values: Array) -> Array:
        """In place. For |value| < 2^52 the quotient is off by at most 1/2 + 2^-20, so the result is within ±2^21."""
        quotients = values * self._inverses
        np.rint(quotients, out=quotients)
        quotients *= self._primes
        values -= quotients
        return values

    def multiply(self, left: Array, right: Array, out: Array) -> None:
        self.reduce(np.multiply(left, right, out=out))


def _residues(integers: Array, primes: Array) -> Array:
    """A row for each prime."""
    modulus = _Modulus(primes[:, None])
    if integers.dtype != object and np.abs(integers).max() < 2**52:
        return modulus.reduce(np.tile(integers.astype(np.float64), (len(primes), 1)))
    limbs = _limbs(np.abs(integers)) * np.where(integers < 0, -1, 1)[:, None]
    assert limbs.shape[1] < 2**14  # So that the sum below stays under 2^52.
    powers = np.ones((limbs.shape[1], len(primes), 1))
    for k in range(1, len(powers)):
        powers[k] = modulus.reduce(powers[k - 1] * 2**_LIMB_BITS)
    return modulus.reduce(powers[:, :, 0].T @ limbs.T)


def _limbs(naturals: Array) -> Array:
    """Each number as a row of 16-bit digits, the lowest first."""
    if naturals.dtype == object:
        size = 2 * (int(naturals.max()).bit_length() // _LIMB_BITS + 1)
        data = b"".join([number.to_bytes(size, "little") for number in naturals.tolist()])
    else:
        data = naturals.astype("<u8").tobytes()
    return np.frombuffer(data, "<u2").reshape(len(naturals), -1).astype(np.float64)


@cache
def _largest_primes(width: int) -> Array:
    """The primes in a range of that width just below 2^22, descending."""
    top = 2**22 - 2**8
    is_prime = np.ones(width, bool)
    for divisor in range(2, 2**11):
        is_prime[(width - top) % divisor :: divisor] = False
    return (top - width + np.flatnonzero(is_prime))[::-1].astype(np.float64)
