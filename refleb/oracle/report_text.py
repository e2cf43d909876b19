"""The report for people. It is plain text, in which a program's control characters are spelt out."""

import json
from collections.abc import Iterator, Sequence

from refleb.errors import printable
from refleb.oracle.run import Example, Run, Score
from refleb.oracle.verdict import THRESHOLD

_LISTED = 5
_LONGEST_CASE = 1500
_STDERR_LINES = 8


def as_text(run: Run) -> str:
    seed = "" if run.seed is None else f", seed {run.seed}"
    sections = [
        [f"{run.program}: {run.precision}{seed}"],
        _table(run),
        _listing(run),
        *map(example_lines, run.examples),
        [f"Known failures: {note}." for note in run.stale],
        _summary(run),
    ]
    return "\n\n".join(filter(None, ("\n".join(map(printable, lines)) for lines in sections))) + "\n"


def example_lines(example: Example) -> Iterator[str]:
    case, verdict = example.case, example.reply.verdict
    samples = f", {len(case['measure']['x'])} samples" if "x" in case["measure"] else ""
    shrunk = "" if case is example.origin.trial.case else "shrunk to "
    yield f"{verdict.status.upper()} {example.origin.id} ({shrunk}n = {case['n']}{samples})"
    failures = [finding for finding in verdict.findings if finding.failed]
    if failures:
        first = failures[0]
        yield f"  {first.identity or first.output} of {', '.join(first.processes)} {first.entry}".rstrip()
        yield f"  equation  {first.equation}"
        yield f"  expected  {first.expected}"
        yield f"  received  {first.received}"
        yield f"  error     {first.ratio:.3g} times the allowance; up to {THRESHOLD} passes"
        if first.slip:
            yield f"  slip      it looks as if {first.slip}"
        others = dict.fromkeys(f"{each.identity or each.output} {each.equation}" for each in failures)
        yield from (f"  also      {other}" for other in list(others)[1:4])
    else:
        yield f"  {verdict.reason}"
    yield from (f"  stderr    {line}" for line in example.reply.stderr.splitlines()[-_STDERR_LINES:])
    if not example.repeats:
        yield "  It did not fail like this in a fresh process, so it may depend on earlier cases or on chance."
    if len(json.dumps(case)) <= _LONGEST_CASE:
        yield f"  case      {json.dumps(case)}"
    if example.file:
        yield f"  saved     {example.file}"
    if example.replay:
        yield f"  replay    {example.replay}"


def _table(run: Run) -> Iterator[str]:
    outputs = list(run.scores())
    if not outputs:
        return
    rows = [["family", *outputs]]
    for family in [*run.families, *[None] * (len(run.families) > 1)]:
        scores = run.scores(family)
        rows.append([family or "all", *(_cell(scores.get(output)) for output in outputs)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"Fewest correct digits (worst error, in allowances; above {THRESHOLD} is wrong, and marked !)"
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _cell(score: Score | None) -> str:
    if score is None:
        return "-"
    if score.ratio is None:
        return next(status for status in ("wrong", "not-offered", "too-hard", "passed") if score.counts[status])
    digits = "-" if score.digits is None else f"{score.digits:.1f}"
    ratio = (
        f"{score.ratio:.2f}"
        if score.ratio < 10
        else f"{score.ratio:.0f}"
        if score.ratio < 1e4
        else f"{score.ratio:.0e}"
    )
    return f"{digits} ({ratio})" + "!" * bool(score.counts["wrong"])


def _listing(run: Run) -> Iterator[str]:
    for status in ("wrong", "errored", "skipped", "too-hard"):
        reasons: dict[str, list[str]] = {}
        for outcome in run.outcomes:
            if outcome.verdict.status == status and not outcome.known:
                reasons.setdefault(outcome.verdict.reason, []).append(outcome.id)
        for reason, ids in list(reasons.items())[:_LISTED]:
            yield f"{status} {_some(ids)}: {reason}"
        if rest := [each for ids in list(reasons.values())[_LISTED:] for each in ids]:
            yield f"{status} too: {_some(rest)}; --format json lists all"


def _some(ids: Sequence[str]) -> str:
    return ", ".join(ids[:3]) + (f" and {len(ids) - 3} more" if len(ids) > 3 else "")


def _summary(run: Run) -> Iterator[str]:
    for status in ("not-offered", "too-hard"):
        counts = [f"{name} ({score.counts[status]})" for name, score in run.scores().items() if score.counts[status]]
        if counts:
            yield f"Outputs {status.replace('-', ' ')}, with the number of cases: {', '.join(counts)}"
    yield from (f"Problem: {problem}" for problem in run.problems[:_LISTED])
    if len(run.problems) > _LISTED:
        yield f"Problems: {len(run.problems) - _LISTED} more"
    tally = ", ".join(f"{count} {status}" for status, count in run.counts.items())
    known = sum(outcome.known for outcome in run.outcomes)
    yield f"{'PASSED' if run.passed else 'FAILED'}: {tally}" + (f"; known failures: {known}" if known else "")
