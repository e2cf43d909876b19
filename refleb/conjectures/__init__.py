"""The search for counterexamples to a user's conjecture. docs/conjectures.md describes it."""
