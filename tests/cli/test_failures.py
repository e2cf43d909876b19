import json
import os
import re
import subprocess
import sys

import pytest

TABLE = "x,y,f,w,bad\n3,6,1,1,1\n7,14,2,-1,nan\n7,14,4,1,2\n"
JOB = "joint - -x x -f f -n 2"


def moments_case(moments, **more):
    processes = [{"name": "f", "moments": [1, 1, 1]}]
    return json.dumps(
        {"format": "refleb-case/1", "n": 2, "measure": {"moments": moments}, "processes": processes} | more
    )


@pytest.mark.parametrize(
    ("line", "stdin", "words"),
    [
        ("joint - -x x -f f -n 3", TABLE, "n ≤ 2"),
        ("joint - -x x -f f -n 1000000000", TABLE, r"\bn\b"),
        ("joint - -x x -f f -n 0", TABLE, r"\bn\b"),
        ("joint - -x x -x y -f f", TABLE, "collinear"),
        ("joint - -x x -x y -f f -n 2", TABLE, "n = 3"),
        ("joint - -x x -f f", TABLE, "'-n'"),
        ("joint - -x x -n 2", TABLE, "'-f'"),
        ("joint - -x x -f bad -n 2", TABLE, "line 3, column 'bad'"),
        ("joint - -x x -f ff -n 2", TABLE, "'x', 'y', 'f'"),
        (f"{JOB} -w w", TABLE, "negative"),
        (f"{JOB} --digits 0", TABLE, "digits"),
        (f"{JOB} --backend abacus", TABLE, "mpmath"),
        (f"{JOB} --basis fourier", TABLE, "legendre"),
        (f"{JOB} --no-constant", TABLE, "two -x"),
        (f"{JOB} --rho 1", TABLE, "two -f"),
        (f"{JOB} -f y --rho 1,x", TABLE, "C1 of --rho"),
        (f"{JOB} -f y --rho 1,0,0,1", TABLE, "degree"),
        (f"{JOB} -o nowhere/out.txt", TABLE, "folder"),
        ("joint absent.csv -f f -n 1", "", "cannot read 'absent.csv'"),
        ("solve examples", "", "cannot read 'examples'"),
        ("solve -", TABLE, "not valid JSON"),
        ("solve -", moments_case([1, 0]), "needs 3 moments"),
        ("solve -", moments_case([1, 0, -1]), "positive"),
        ("solve -", moments_case([1, 0, 1], want=["christoffel"]), "samples"),
        ("jiont", "", "jiont"),
        (f"{JOB} y", TABLE, r"\(y\)\. See"),
        ("check python -u mine.py", "", "put -- before the program"),
        ("check --family small README.md", "", "put its interpreter first"),
    ],
    ids=lambda value: value[:50].replace("\n", " "),
)
def test_bad_input_gets_one_line_and_status_2(run, line, stdin, words):
    done = run(line, stdin)
    assert (done.status, done.out) == (2, "")
    [message] = done.err.splitlines()
    assert message.startswith("refleb: error: ")
    assert re.search(words, message)


def test_a_file_gets_what_standard_output_would(run, tmp_path):
    target, link = tmp_path / "out.txt", tmp_path / "link.txt"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    assert run(f"{JOB} -o '{link}'", TABLE).out == ""
    assert target.read_text() == run(JOB, TABLE).out
    assert target.stat().st_mode & 0o777 == 0o600
    assert set(tmp_path.iterdir()) == {target, link}


@pytest.mark.parametrize(("failure", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "No space left"), 2)])
def test_a_write_that_is_cut_short_leaves_the_old_file(run, tmp_path, monkeypatch, failure, status):
    def fail(_descriptor):
        raise failure

    target = tmp_path / "out.txt"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    assert run(f"{JOB} -o '{target}'", TABLE).status == status
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_a_closed_pipe_ends_the_run_quietly():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-m", "refleb", *JOB.split()], **pipes) as process:
        process.stdout.close()
        process.stdin.write(TABLE.encode())
        process.stdin.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.parametrize("line", ["--version", "check --help"])
def test_help_into_a_closed_pipe_is_not_a_failed_check(line):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = subprocess.run([sys.executable, "-m", "refleb", *line.split()], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    "line",
    [
        "joint {0} -f f -n 1 -o {1}",
        "study {0} -f f -n 1 -o {1}",
        "solve {0} -o {1}",
        "verify --case {0} -o {1}",
        "vectors --cases-of {0} -o {1}",
        "check --case {0} -o {1} refleb:solve",
        "check --vectors other --answers {0} --junit {1}",
    ],
)
def test_an_output_never_replaces_the_input(run, tmp_path, line):
    data, link = tmp_path / "data", tmp_path / "link"
    data.write_text(TABLE)
    link.symlink_to(data)
    done = run(line.format(f"'{data}'", f"'{link}'"))
    assert (done.status, data.read_text()) == (2, TABLE)
    assert "would replace the input" in done.err


@pytest.mark.parametrize("line", [JOB, "study - -f f -n 1", "verify --list", "check --family small refleb:solve"])
def test_a_suffix_that_promises_another_format_gets_a_warning(run, tmp_path, line):
    done = run(f"{line} -o '{tmp_path}/table.json'", TABLE)
    assert done.status == 0
    assert "give --format json" in done.err
    assert run(f"{line} --format json -o '{tmp_path}/real.json'", TABLE).err == ""
