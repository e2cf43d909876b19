"""Polynomial bases Q_k and their multiplication operators."""

from refleb.bases.basis import Basis
from refleb.bases.families import NAMES, named
from refleb.bases.recurrence import from_recurrence

__all__ = ["NAMES", "Basis", "from_recurrence", "named"]
