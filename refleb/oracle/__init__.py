"""The oracle: cases, their proved answers, and the judge of another program's answers. docs/oracle.md describes it."""
