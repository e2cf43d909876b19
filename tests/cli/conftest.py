import io
import json
import shlex
import sys
from types import SimpleNamespace

import pytest

from refleb.cli import main


@pytest.fixture
def run(capsys, monkeypatch, pytestconfig):
    """Run a command line in this process, from the root of the project."""
    monkeypatch.chdir(pytestconfig.rootpath)

    def run(line, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        status = main(shlex.split(line))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def result_of(run):
    def result_of(line, stdin=""):
        done = run(f"{line} --format json", stdin)
        assert done.status == 0, done.err
        return json.loads(done.out)

    return result_of
