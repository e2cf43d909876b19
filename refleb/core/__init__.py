"""The paper's constructions, written once for every backend."""
