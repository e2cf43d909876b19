"""The programs are plain modules beside these tests, which share the proved answers."""

import sys
from functools import cache
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent))


@pytest.fixture(scope="session")
def truths():
    """The cases of the default run, with their proved answers, by precision and seed."""
    from false_alarms import truths_of

    return cache(truths_of)
