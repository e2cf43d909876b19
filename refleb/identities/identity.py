"""What an identity is, and how it is applied to the processes of a problem."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from typing import Any

import numpy as np

from refleb.identities.answers import Answers, Key
from refleb.identities.problem import Array, Problem, Process

Convert = Callable[[Fraction], Any]


def lift(numbers: Any, convert: Convert | None) -> Array:
    """`numbers` as an object array, with the exact ones converted to the arithmetic of the answers."""
    given = np.asarray(numbers, dtype=object)
    if convert is None:
        return given
    lifted = np.empty(given.shape, dtype=object)
    for index, number in np.ndenumerate(given):
        lifted[index] = convert(Fraction(number)) if isinstance(number, int | Fraction) else number
    return lifted


@dataclass(frozen=True)
class Given:
    """A problem, with the numbers of the processes that play f and g."""

    problem: Problem
    chosen: tuple[int, ...]
    convert: Convert | None = None

    @property
    def f(self) -> Process:
        return self.problem.processes[self.chosen[0]]

    @property
    def g(self) -> Process:
        return self.problem.processes[self.chosen[1]]


@dataclass(frozen=True)
class Hypothesis:
    """A condition on the input, decided exactly."""

    text: str
    holds: Callable[[Given], bool]


@dataclass(frozen=True, eq=False)
class Instance:
    """Both sides of an identity for chosen processes, as object arrays that should be equal in shape and value."""

    identity: "Identity"
    chosen: tuple[int, ...]
    left: Array
    right: Array


@dataclass(frozen=True)
class Identity:
    """An equality between outputs and the exact input.

    Each of `needs` is an output's name and the roles of its processes, such as "value f g". `sides` takes a `Given`
    and those arrays. It only adds and multiplies them, so any arithmetic will do, and it takes nodes merged or not.
    """

    name: str
    equation: str
    statement: str
    needs: tuple[str, ...]
    hypotheses: tuple[Hypothesis, ...]
    sides: Callable[..., tuple[Any, Any]]

    def keys(self, chosen: tuple[int, ...]) -> list[Key]:
        """Where the needed arrays stand in `Answers`."""
        return [(name, *(chosen["fg".index(role)] for role in roles)) for name, *roles in map(str.split, self.needs)]

    def instances(self, problem: Problem, answers: Answers, convert: Convert | None = None) -> Iterator[Instance]:
        """One instance for each choice of processes whose outputs are offered and which meets the hypotheses.

        `convert` turns a `Fraction` into the type of the answers; leave it out if they are `Fraction`s.
        """
        roles = {role for need in self.needs for role in need.split()[1:]}
        for chosen in permutations(range(len(problem.processes)), len(roles)):
            given, keys = Given(problem, chosen, convert), self.keys(chosen)
            if all(key in answers for key in keys) and all(each.holds(given) for each in self.hypotheses):
                left, right = self.sides(given, *(answers[key] for key in keys))
                yield Instance(self, chosen, lift(left, convert), lift(right, convert))
