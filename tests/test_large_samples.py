"""Chunks, executors, --jobs and Ctrl-C."""

import json
import multiprocessing
import pickle
import random
import signal
import subprocess
import sys
import time
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import refleb

N = 4
REFLEB = [sys.executable, "-m", "refleb"]
PATIENCE = 60  # Seconds. It only keeps a broken run from hanging the tests.


def decimal_table(rows):
    rng = random.Random(rows)
    return {
        name: [f"{rng.uniform(low, 2):.4f}" for _ in range(rows)]
        for name, low in zip("xwfg", (-1, 0, -2, -9), strict=True)
    }


def cut(table, edges):
    for start, stop in pairwise([0, *edges, len(table["x"])]):
        part = {name: column[start:stop] for name, column in table.items()}
        yield part.pop("x"), part.pop("w", None), part


def answers(measure, processes, **options):
    f, g = refleb.Space(measure, N, **options).quadratures(processes)
    parts = f, g, refleb.value_correlation(f, g), refleb.probability_correlation(f, g)
    return [(part.guarantee, part.decimals(), part.decimal_radii()) for part in parts]


def from_samples(table, **options):
    return answers(refleb.Samples(table["x"], table.get("w")), {name: table[name] for name in "fg"}, **options)


def from_power_sums(table):
    """The independent route: sums of Fractions, one row at a time."""
    x, f, g = ([Fraction(cell) for cell in table[name]] for name in "xfg")
    weights = [Fraction(cell) for cell in table.get("w", [1] * len(x))]

    def moments(values):
        rows = list(zip(x, weights, values, strict=True))
        return refleb.Moments([sum(w * v * t**m for t, w, v in rows) for m in range(2 * N - 1)])

    return answers(moments([1] * len(x)), {"f": moments(f), "g": moments(g)}, digits=60)


def numbers(text):
    return np.array([Fraction(cell) for cell in np.ravel(list(text.values()) if isinstance(text, dict) else text)])


def assert_overlap(found, expected):
    for (guarantee, values, radii), (_, truths, slack) in zip(found, expected, strict=True):
        assert guarantee == "proved"
        assert (abs(numbers(values) - numbers(truths)) <= numbers(radii) + numbers(slack)).all()


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        distributed = pytest.importorskip("distributed", reason="needs the optional extra refleb[dask]")
        cluster = distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Its health endpoint would take a fixed port.
        )
        with cluster, distributed.Client(cluster, set_as_default=False) as client:
            yield client.get_executor()


@pytest.fixture
def submitted(executor, monkeypatch):
    """The tasks that reach the executor."""
    tasks, submit = [], executor.submit
    monkeypatch.setattr(executor, "submit", lambda task, *args, **kw: tasks.append(task) or submit(task, *args, **kw))
    return tasks


def float_table(rows):
    rng = np.random.default_rng(0)
    return {"x": rng.normal(size=rows), "w": rng.random(rows), "f": rng.normal(size=rows), "g": rng.random(rows)}


TABLES = {
    "decimals": decimal_table(120),
    "unweighted": {name: column for name, column in decimal_table(120).items() if name != "w"},
    "floats": float_table(120),
    "fractions": {name: [Fraction(k * k % 31, k % 7 + s) for k in range(120)] for s, name in enumerate("xwfg", 1)},
    "sorted-times": {**decimal_table(120), "x": [1_700_000_000_000 + k**3 for k in range(120)]},
    "weightless-chunk": {**decimal_table(120), "w": [0] * 60 + [1] * 60},
}


@pytest.mark.parametrize("kind", TABLES)
def test_any_chunking_gives_the_same_right_answer(kind):
    table = TABLES[kind]
    whole = answers(*refleb.accumulate(cut(table, []), N))
    assert_overlap(whole, from_power_sums(table))
    for edges in ([60], [1, 2, 119], [0, 50, 50, 120], range(1, 120)):
        assert answers(*refleb.accumulate(cut(table, edges), N)) == whole
    assert answers(*refleb.accumulate(reversed(list(cut(table, [7, 80]))), N)) == whole


@pytest.mark.parametrize("column", "xwf")
@pytest.mark.parametrize("outlier", ["1e60", "1e-200", "1/3", "0." + "123456789" * 9, str(2**63)], ids=lambda s: s[:8])
def test_one_outlier_in_a_column_is_kept_exactly(column, outlier):
    table = decimal_table(200)
    table[column][77] = outlier
    expected = from_power_sums(table)
    assert_overlap(from_samples(table), expected)
    assert_overlap(answers(*refleb.accumulate(cut(table, [50, 100]), N)), expected)


def test_accumulated_moments_give_the_gaussian_rule_and_pickle():
    measure, processes = pickle.loads(pickle.dumps(refleb.accumulate([([3, 7], None, {}), ([7], None, {})], 2)))
    rule = refleb.Space(measure, 2, digits=5).gaussian()
    assert processes == {}
    assert rule.decimals() == {"nodes": ["3.0000", "7.0000"], "weights": ["1.0000", "2.0000"]}


@pytest.mark.parametrize("threads", [False, True])
def test_accumulate_lets_go_of_the_chunks(threads):
    seen, alive = [], []

    def chunks():
        for start in range(150):
            x = np.arange(start, start + 20.0)
            seen.append(weakref.ref(x))
            alive.append(sum(reference() is not None for reference in seen))
            yield x, None, {"f": x}

    with ThreadPoolExecutor(2) as pool:
        measure, _ = refleb.accumulate(chunks(), 2, executor=pool if threads else None)
    assert refleb.Space(measure, 2).total().value == 150 * 20
    assert max(alive) < 75


GOOD = ([1, 2], None, {"f": [1, 2]})


@pytest.mark.parametrize(
    "chunks",
    [
        [],
        [GOOD, ([1, 2], None, {"g": [1, 2]})],
        [GOOD, ([1, 2], None, {"f": [1]})],
        [GOOD, ([1, 2], [1], {"f": [1, 2]})],
        [GOOD, ([1, 2], [1, -1], {"f": [1, 2]})],
        [GOOD, ([1, float("nan")], None, {"f": [1, 2]})],
        [GOOD, ([1, 2], None)],
        [GOOD, ([1, 2], None, [1, 2])],
    ],
    ids=["none", "other-name", "short-process", "short-weights", "negative-weight", "nan", "pair", "unnamed"],
)
def test_bad_chunks_are_input_errors(chunks):
    with pytest.raises(refleb.InputError):
        refleb.accumulate(chunks, 2)


@pytest.mark.parametrize("kind", ["decimals", "floats"])
def test_accumulate_on_an_executor_changes_nothing(executor, submitted, kind):
    found = answers(*refleb.accumulate(cut(TABLES[kind], range(10, 120, 25)), N, executor=executor))
    assert found == answers(*refleb.accumulate(cut(TABLES[kind], []), N))
    assert submitted


def test_a_space_on_an_executor_changes_nothing(executor, submitted):
    rng = np.random.default_rng(0)
    table = {name: rng.integers(1, 10**6, 300_000) for name in "xwfg"}
    assert from_samples(table, executor=executor) == from_samples(table)
    assert submitted


def test_a_result_pickles_without_its_executor(executor):
    rule = refleb.Space(refleb.Samples([3, 7, 7]), 2, executor=executor).gaussian()
    copy = pickle.loads(pickle.dumps(rule))
    assert refleb.value_correlation(copy, copy).values.tolist() == [pytest.approx([1, 0]), pytest.approx([0, 2])]


@pytest.fixture(scope="module")
def joint_command(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "sample.csv"
    rows = np.random.default_rng(0).integers(-(10**6), 10**6, (150_000, 3)).tolist()
    path.write_text("x,f,g\n" + "".join(f"{x},{f},{g}\n" for x, f, g in rows))
    return [*REFLEB, "joint", str(path), "-x", "x", "-f", "f", "-f", "g", "--format", "json"]


def output(*command):
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=PATIENCE).stdout)


def test_jobs_do_not_change_joint(joint_command):
    assert output(*joint_command, "-n", "5", "--jobs", "2") == output(*joint_command, "-n", "5")


def test_jobs_do_not_change_solve(tmp_path):
    table, path = TABLES["decimals"], tmp_path / "case.json"
    processes = [{"name": name, "values": table[name]} for name in "fg"]
    case = {"format": "refleb-case/1", "n": N, "measure": {"x": table["x"]}, "processes": processes}
    path.write_text(json.dumps(case))
    assert output(*REFLEB, "solve", path, "--jobs", "2") == refleb.solve(case)


@pytest.mark.parametrize("jobs", ["0", "-1", "two"])
def test_bad_jobs_are_a_usage_error(joint_command, jobs):
    done = subprocess.run([*joint_command, "-n", "2", "--jobs", jobs], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "Invalid value for '--jobs'" in done.stderr


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("jobs", "children_too"), [(1, False), (2, False), (2, True)], ids=["alone", "jobs", "jobs-as-a-terminal-does"]
)
def test_ctrl_c_stops_a_long_run_and_leaves_nothing(joint_command, tmp_path, jobs, children_too):
    psutil = pytest.importorskip("psutil", reason="needs psutil to find child processes")
    children = []

    def running(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    def at_work():
        assert run.poll() is None, "the run ended before it could be interrupted"
        children[:] = run.children(recursive=True)
        return sum(process.cpu_times().user for process in (children if jobs > 1 else [run])) > 1.5

    command = [*joint_command, "-n", "300", "--digits", "2000", "-o", tmp_path / "result.json"]
    command += ["--jobs", str(jobs)] * (jobs > 1)
    # A shell starts background jobs with SIGINT ignored, and children inherit that unless there is a handler.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    run = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    signal.signal(signal.SIGINT, previous)
    try:
        wait_until(at_work)
        for process in [run, *children] if children_too else [run]:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGINT)
        printed, errors = run.communicate(timeout=PATIENCE)
        assert (run.returncode, printed, errors.strip()) == (130, "", "")
        assert list(tmp_path.iterdir()) == []
        wait_until(lambda: not any(map(running, children)))
    finally:
        for process in filter(running, [run, *children]):
            process.kill()
