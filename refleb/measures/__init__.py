"""Measures, and the processes on them: the exact input of equation (1)."""

from refleb.measures.moments import Moments
from refleb.measures.samples import Samples

__all__ = ["Moments", "Samples"]
