"""Wall time and peak memory of a whole process and its children."""

import statistics
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

POLL_SECONDS = 0.05


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    runs: int
    output: Path


def resident_bytes(process):
    """The high-water mark on Linux, which misses no peak between polls. Elsewhere, the present size."""
    with suppress(OSError, IndexError):
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return process.memory_info().rss


def run_once(command, output):
    """(seconds, megabytes). Memory is summed over the live processes, so shared pages count once for each."""
    sizes, finished = [0], threading.Event()

    def watch(root):
        while not finished.wait(POLL_SECONDS):
            with suppress(psutil.Error):
                sizes.append(sum(map(resident_bytes, [root, *root.children(recursive=True)])))

    with output.open("wb") as file:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=file, stderr=subprocess.PIPE, text=True) as child:
            watcher = threading.Thread(target=watch, args=[psutil.Process(child.pid)], daemon=True)
            watcher.start()
            _, errors = child.communicate()
        seconds = time.perf_counter() - start
    finished.set()
    watcher.join()
    if child.returncode:
        raise SystemExit(f"{' '.join(command)} ended with status {child.returncode}:\n{errors}")
    return seconds, max(sizes) / 1e6


def measure(command, output, repeats=None):
    """The median time and the largest memory: of 5 runs below 5 s, 3 below 30 s, and else of one."""
    runs = [run_once(command, output)]
    repeats = repeats or (5 if runs[0][0] < 5 else 3 if runs[0][0] < 30 else 1)
    runs += [run_once(command, output) for _ in range(repeats - 1)]
    seconds, megabytes = zip(*runs, strict=True)
    return Cost(statistics.median(seconds), max(megabytes), repeats, output)
