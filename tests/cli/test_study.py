import csv
import io
import json
import signal
import subprocess
import sys
import time

import pytest

QUICK = "--basis raw --precision float64"


def rows(done):
    assert done.status == 0, done.err
    return list(csv.DictReader(io.StringIO(done.out)))


def test_a_named_measure_is_answered_in_words(run):
    done = run(f"study uniform -n 4,8,40 {QUICK}")
    assert "float64, raw: 6 digits up to n = 8; at n = 40 it breaks down" in done.out
    assert "Truth: proved" in done.out
    assert "working digits" in done.out


def test_lists_and_ranges(run):
    found = rows(run("study log -n 2:6:4 -n 3 --basis raw,jacobi:1,2 --precision float32,20:21 --format csv"))
    expected = [(b, p, n) for b in ("raw", "jacobi:1,2") for p in ("float32", "20", "21") for n in "236"]
    assert [(row["basis"], row["precision"], row["n"]) for row in found] == expected


def test_every_source_gives_the_same_gap(run):
    """The nodes of the uniform measure at n = 2 are ±1/√3, and log10(2/√3) = 0.06."""
    moments = {"moments": [2, 0, "2/3", 0]}
    case = {"format": "refleb-case/1", "n": 2, "measure": moments, "processes": [{"name": "x", "expression": "x"}]}
    for source, text in [
        ("legendre", ""),
        ("--density 1 --interval=-1,1", ""),
        ("-", json.dumps(case)),
        ("- -x t -f t -w w", "t,w\n-1,1\n0,4\n1,1\n"),
    ]:
        assert {row["log10_gap"] for row in rows(run(f"study {source} -n 2 {QUICK} --format csv", text))} == {"0.06"}


def test_a_saved_study_is_shown_again_and_never_replaced(run, tmp_path):
    path, figure = tmp_path / "study.json", tmp_path / "study.png"
    assert run(f"study uniform -n 2,3 {QUICK} --format json -o {path}").status == 0
    saved = path.read_bytes()
    assert "short of 30 digits" in run(f"study {path} --wanted-digits 30 --plot {figure}").out
    assert figure.read_bytes().startswith(b"\x89PNG")
    for line in (f"hermite -n 2 --format json -o {path}", f"uniform -n 2 -o {path}", f"{path} -n 5"):
        assert run(f"study {line}").status == 2
    assert path.read_bytes() == saved


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Give either"),
        ("unifrom", "neither a file nor a measure"),
        ("--density 1", "go together"),
        ("--density x --interval=-1,1", "negative"),
        ("uniform -n 9:2", "FIRST:LAST"),
        ("uniform -n 1:999999999", "FIRST:LAST"),
        ("uniform -x t", "only to a table"),
        ("uniform --method arnoldi", "needs samples"),
        ("uniform -f __import__", "process __import__"),
        ("uniform --wanted-digits 0", "wanted digits"),
        ("examples/seattle-weather.csv", "-f"),
        ("examples/case.json -f x", "its own processes"),
    ],
)
def test_bad_input_gets_one_line(run, line, message):
    done = run(f"study {line}")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_study_resumes(run, tmp_path, stop, status):
    path = tmp_path / "study.json"
    line = f"study uniform --basis raw --precision 300 --save {path}"
    command = [sys.executable, "-m", "refleb", *line.split(), "-n", "2,3,150", "--jobs", "1"]
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=restore) as child:
        try:
            while child.poll() is None and not (path.exists() and len(json.loads(path.read_text())["points"]) == 2):
                time.sleep(0.05)
            child.send_signal(getattr(signal, stop))
            # The pipe closes only when the worker has gone too.
            errors = child.communicate(timeout=120)[1]
        finally:
            child.kill()
    assert child.returncode == status
    assert ("the same command resumes" in errors) == (stop == "SIGINT")
    kept = json.loads(path.read_text())["points"]
    resumed = json.loads(run(f"{line} -n 2:4 --format json").out)["points"]
    assert ([point["n"] for point in resumed], resumed[:2]) == ([2, 3, 4], kept)
