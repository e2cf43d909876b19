"""Times refleb and three peers as whole processes, checks that they agree, and prints Markdown.

The job is two quadratures with V and P, from a CSV file to JSON. A full run takes many minutes and wants a quiet
machine. It needs gmpy2, psutil and scipy. The exit status is 1 if answers disagree or a floor is missed.
"""

import argparse
import math
import os
import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import psutil
import sample
from agreement import agreeing_digits
from mpmath.libmp import BACKEND as MPMATH_INTEGERS
from processes import measure

HERE = Path(__file__).resolve().parent
WEATHER = HERE.parents[1] / "examples" / "seattle-weather.csv"
REFLEB = (sys.executable, "-m", "refleb")
PEERS = {"mpmath": "(a) mpmath", "flint": "(b) python-flint", "numpy": "(c) NumPy"}
FLOAT64_DIGITS = 10  # Below this the numpy backend warns.
SCALING_LIMIT = 11  # "About ten times" the time, for ten times the rows.


class Job(NamedTuple):
    rows: int
    n: int
    digits: int | None  # None is --backend numpy.
    jobs: int = 1

    def __str__(self):
        accuracy = f"{self.digits:,} digits" if self.digits else "`--backend numpy`"
        return f"{self.rows:,} rows, n = {self.n}, {accuracy}" + (f", `--jobs {self.jobs}`" if self.jobs > 1 else "")


class Race(NamedTuple):
    job: Job
    peer: str
    floor: float | None = None  # The least ratio of the peer's time to ours.
    megabytes: float = math.inf


RACES = {
    "n100": Race(Job(10**4, 100, 100), "mpmath", 30),
    "n200": Race(Job(10**4, 200, 100), "flint", 5),
    "million": Race(Job(10**6, 20, 30), "flint", 6, 500),
    "float64": Race(Job(10**6, 20, None), "numpy", 1 / 1.5, 500),
    "n100-jobs": Race(Job(10**4, 100, 100, jobs=2), "mpmath"),
    "n200-jobs": Race(Job(10**4, 200, 100, jobs=2), "flint"),
    "million-jobs": Race(Job(10**6, 20, 30, jobs=2), "flint"),
}
SMOKE = {f"smoke-{peer}": Race(Job(300, 6, None if peer == "numpy" else 40), peer) for peer in PEERS}
SOLO_JOBS = {"n500": Job(10**4, 500, 100), "digits5000": Job(10**4, 20, 5000)}
SOLO_COMMANDS = {
    "weather": (
        "the three-way joint (31) on the weather data, n = 20, 30 digits",
        ["joint", str(WEATHER), "-xdate", "-ftemp_max", "-fprecipitation", "-fwind", "-n20", "--christoffel"],
    ),
    "help": ("`refleb --help`", ["--help"]),
}
SCALINGS = {"scaling": Job(10**6, 20, 30), "scaling-float64": Job(10**6, 20, None)}
DEFAULT = [*RACES, *SOLO_JOBS, *SOLO_COMMANDS, *SCALINGS]


class Bench:
    """Measures each command once, however many rows of the tables need it."""

    def __init__(self, folder, repeats):
        self.folder, self.repeats, self.costs, self.passed = folder, repeats, {}, True

    def data(self, rows):
        path = self.folder / f"{rows}.csv"
        if not path.exists():
            with path.open("w", encoding="ascii") as file:
                file.writelines(sample.lines(rows))
        return path

    def cost(self, *words):
        command = tuple(map(str, words))
        if command not in self.costs:
            self.costs[command] = cost = measure(command, self.folder / f"{len(self.costs)}.out", self.repeats)
            print(f"{cost.seconds:8.2f} s  {' '.join(command[1:])}", file=sys.stderr)
        return self.costs[command]

    def ours(self, job):
        options = ["--digits", job.digits] if job.digits else ["--backend", "numpy"]
        options += ["--jobs", job.jobs] if job.jobs > 1 else []
        return self.cost(
            *REFLEB, "joint", self.data(job.rows), "-xx", "-ff", "-fg", "-n", job.n, "--format=json", *options
        )

    def theirs(self, job, peer):
        digits = [job.digits] if job.digits else []
        return self.cost(sys.executable, HERE / f"peer_{peer}.py", self.data(job.rows), job.n, *digits)

    def verdict(self, demand, met):
        self.passed &= met
        return f"{demand}: {'met' if met else '**MISSED**'}"


def cells(cost):
    return [f"{cost.seconds:.2f} s ({cost.runs})", f"{cost.megabytes:.0f} MB" if cost.megabytes else "too brief"]


def race_row(bench, race):
    job = race.job
    ours, theirs = bench.ours(job), bench.theirs(job, race.peer)
    ratio = theirs.seconds / ours.seconds
    floors = [bench.verdict(f"{race.floor:.2g}×", ratio >= race.floor)] if race.floor else []
    if race.megabytes < math.inf:
        floors.append(bench.verdict(f"{race.megabytes} MB", ours.megabytes <= race.megabytes))
    needed = job.digits or FLOAT64_DIGITS
    digits = agreeing_digits(ours.output, theirs.output, each=job.digits is not None)
    agreement = bench.verdict(f"{min(digits, job.digits or 16)}, of {needed} needed", digits >= needed)
    return [job, *cells(ours), PEERS[race.peer], *cells(theirs), f"{ratio:.3g}×", "; ".join(floors), agreement]


def solo_row(bench, name):
    if name in SOLO_JOBS:
        return [SOLO_JOBS[name], *cells(bench.ours(SOLO_JOBS[name])), ""]
    if name in SOLO_COMMANDS:
        title, arguments = SOLO_COMMANDS[name]
        return [title, *cells(bench.cost(*REFLEB, *arguments)), ""]
    job = SCALINGS[name]
    tenth = job._replace(rows=job.rows // 10)
    growth = bench.ours(job).seconds / bench.ours(tenth).seconds
    note = f"ten times the rows take {growth:.1f}× the time; at most {SCALING_LIMIT}×"
    return [tenth, *cells(bench.ours(tenth)), bench.verdict(note, growth <= SCALING_LIMIT)]


def print_table(header, rows):
    if rows:
        print()
        for row in (header, ["---"] * len(header), *rows):
            print("| " + " | ".join(map(str, row)) + " |", flush=True)


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    processor = next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine()
    )
    libraries = ("refleb", "python-flint", "mpmath", "gmpy2", "numpy", "scipy")
    return (
        f"{processor}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}. "
        f"Python {platform.python_version()}, {', '.join(f'{name} {version(name)}' for name in libraries)}.\n"
        "Times are medians of wall time, with the number of runs in brackets. Memory is the peak of the process tree."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*DEFAULT, *SMOKE]
    parser.add_argument("--only", nargs="+", choices=names, default=DEFAULT, metavar="ROW", help=", ".join(names))
    parser.add_argument("--repeats", type=int, choices=range(1, 100), metavar="N", help="default: 5, 3 or 1, by time")
    options = parser.parse_args()
    if MPMATH_INTEGERS != "gmpy":
        parser.error("mpmath is not using gmpy2, which would be unfair to it; install gmpy2")
    print(machine())
    races = RACES | SMOKE
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.repeats)
        print_table(
            ["Job", "refleb", "Memory", "Peer", "Its time", "Its memory", "Ratio", "Floor", "Digits that agree"],
            [race_row(bench, races[name]) for name in options.only if name in races],
        )
        print_table(
            ["Job", "refleb", "Memory", "Note"], [solo_row(bench, name) for name in options.only if name not in races]
        )
    return 0 if bench.passed else 1


if __name__ == "__main__":
    sys.exit(main())
