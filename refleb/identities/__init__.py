"""The paper's identities, each written once, for answers from any program in any arithmetic.

A `Problem` is the exact input. `Answers` are arrays keyed by output and process numbers. `instances` gives both sides
of every identity that the two allow, and leaves it to the caller to say how close is close enough.
"""

from refleb.identities.answers import Answers, compute_answers, read_answers
from refleb.identities.catalog import IDENTITIES, instances
from refleb.identities.identity import Hypothesis, Identity, Instance
from refleb.identities.problem import Problem

__all__ = [
    "IDENTITIES",
    "Answers",
    "Hypothesis",
    "Identity",
    "Instance",
    "Problem",
    "compute_answers",
    "instances",
    "read_answers",
]
