"""What the judge says of one answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

# errored: no usable answer came. skipped: the program said "unsupported". too-hard: the precision cannot decide.
Status = Literal["passed", "wrong", "errored", "skipped", "too-hard"]

EQUATIONS = {
    "nodes": "(1), (3)",
    "weights": "(4)",
    "value": "(6)",
    "probability": "(10)",
    "density": "(12)",
    "density_squared": "(16)",
    "christoffel": "(31)",
}
OUTPUTS = tuple(EQUATIONS)

# An error of up to this many allowances passes, whatever the size of the case.
THRESHOLD = 30


@dataclass(frozen=True)
class Finding:
    """One comparison, of an output with its proved value or of the two sides of an identity, at its worst entry."""

    output: str  # One of OUTPUTS.
    processes: tuple[str, ...]
    equation: str
    ratio: float  # The error over the allowance.
    entry: str  # Such as "[0][2]", or "[0..1][2]" where close nodes were summed.
    expected: str
    received: str
    identity: str | None = None  # Its statement.
    digits: float | None = None  # Correct digits against the largest entry. Identities have none.
    slip: str | None = None  # A well-known mistake that would give the received values.

    @property
    def failed(self) -> bool:
        return self.ratio > THRESHOLD

    def __str__(self) -> str:
        subject = f"{self.identity} fails for" if self.identity else f"{self.output} of"
        return (
            f"{subject} {', '.join(self.processes)}{self.entry and ' at ' + self.entry}, equation {self.equation}: "
            f"expected {self.expected}, received {self.received}, {self.ratio:.3g} times the allowance"
            + (f". It looks as if {self.slip}" if self.slip else "")
        )


@dataclass(frozen=True)
class Verdict:
    status: Status
    reason: str = ""  # One line, for any status but passed. It may quote the program, so it is plain text.
    findings: tuple[Finding, ...] = ()  # Every comparison that was made, failed or not.
    # For each output that the case asks for, if the answer could be read: passed, wrong, too-hard or not-offered.
    outputs: Mapping[str, str] = field(default_factory=dict)

    @property
    def failed(self) -> bool:
        return self.status in ("wrong", "errored")
