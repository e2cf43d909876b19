"""An expression in x as a process on samples."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from refleb.backends.flint.balls import ball, from_iterable, precision
from refleb.backends.interface import Arithmetic
from refleb.errors import InputError
from refleb.exact.column import Array, Column
from refleb.expressions.tree import Node
from refleb.expressions.values import enclosure, exact_value
from refleb.limits import MAX_EXPONENT
from refleb.measures.sampled_processes import ExactValues, SampledProcess

_SPARE_BITS, _MORE_SPARE_BITS = 64, 4096


class EnclosedValues(SampledProcess):
    """Irrational values, enclosed afresh at each precision."""

    rational = False

    def __init__(self, node: Node, x: Column) -> None:
        self._node, self._x = node, x

    def factor(self, arithmetic: Arithmetic) -> Array:
        bits = arithmetic.bits + (arithmetic.guard_bits or 0)
        return arithmetic.from_balls(from_iterable((self._value(x, bits) for x in self._x.fractions()), len(self._x)))

    def _value(self, x: Fraction, bits: int) -> arb:
        """Cancellation is made up for, since a backend without balls would not see it."""
        for extra in (_SPARE_BITS, 4 * bits + _MORE_SPARE_BITS):
            with precision(bits + extra):
                exact = exact_value(self._node, x)
                value: arb = enclosure(self._node, ball(x)) if exact is None else ball(exact)
            if value.rel_accuracy_bits() >= bits:
                break
        return value


def values_at(node: Node, x: Column, what: str, row_number: Callable[[int], int]) -> SampledProcess:
    exact, process = [], EnclosedValues(node, x)
    for index, point in enumerate(x.fractions()):
        try:
            exact.append(exact_value(node, point))
            defined = exact[-1] is not None or abs(process._value(point, 53)) < arb((1, 4 * MAX_EXPONENT))
        except ZeroDivisionError:
            defined = False
        if not defined:
            raise InputError(
                f"{what} is not a finite real number of moderate size at row {row_number(index)} of x; "
                "correct the expression, or remove that row"
            )
    return process if None in exact else ExactValues(Column.of(exact, what))
