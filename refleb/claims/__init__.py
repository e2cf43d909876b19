"""The paper's checkable statements, and the evidence for each. docs/verification.md describes `refleb verify`."""
