"""A problem to solve, whether it came from a case document or from a table."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from refleb.core.quadrature import Quadrature
from refleb.core.space import Space
from refleb.exact.column import Column
from refleb.expressions.tree import Node
from refleb.measures import Moments
from refleb.measures.measure import Measure

DEFAULT_WANT = frozenset({"value", "probability"})
NEED_RHO = frozenset({"density", "density_squared"})
WANTS = ("value", "probability", "density", "density_squared", "christoffel", "christoffel_average", "radon_nikodym")

Point = Fraction | tuple[Fraction, ...]


@dataclass(frozen=True)
class Process:
    """A named process. Without a source it is x itself, whose quadrature is the Gaussian rule."""

    name: str
    source: Column | Moments | Node | None


@dataclass(frozen=True)
class Case:
    """The exact input and what is asked of it. It says nothing of digits or backends."""

    n: int | None
    measure: Measure
    processes: tuple[Process, ...]
    want: frozenset[str] = DEFAULT_WANT
    rho: tuple[Fraction, ...] = ()
    points: tuple[Point, ...] = ()
    id: str | int | None = None

    def space(self, **settings: Any) -> Space:
        """The case's space, with any of the keyword settings of `Space`."""
        return Space(self.measure, self.n, **settings)

    def quadratures(self, space: Space) -> list[Quadrature]:
        """One quadrature for each process, in order. A name that repeats is solved once."""
        sources = {process.name: process.source for process in self.processes if process.source is not None}
        solved = dict(zip(sources, space.quadratures(sources), strict=True)) if sources else {}
        return [
            space.gaussian(name=process.name) if process.source is None else solved[process.name]
            for process in self.processes
        ]
