"""The example implementations pass `refleb check`, run as their headers say."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from refleb.oracle.verdict import OUTPUTS

EXAMPLES = Path(__file__).parents[1] / "implementations"
OCTAVE = ["octave-cli", "--norc", "--no-history", "--quiet"]
needs_octave = pytest.mark.skipif(not shutil.which(OCTAVE[0]), reason="GNU Octave is not installed")


@pytest.mark.parametrize(
    ("command", "seed"),
    [
        pytest.param([sys.executable, EXAMPLES / "lebesgue_numpy.py"], "1", id="numpy"),
        pytest.param([*OCTAVE, EXAMPLES / "lebesgue_octave.m"], "2", id="octave", marks=needs_octave),
    ],
)
def test_the_example_passes_and_offers_every_output(command, seed, tmp_path):
    check = [sys.executable, "-m", "refleb", "check", "--seed", seed, "--format", "json", "--", *command]
    run = subprocess.run(check, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stdout + run.stderr
    scores = json.loads(run.stdout)["outputs"]
    assert all(scores[output]["passed"] and not scores[output]["not-offered"] for output in OUTPUTS)
