"""A program with a chosen fault: `mock_program.py FAULT`. It is right for n = 1, and supports no other n."""

import json
import os
import signal
import subprocess
import sys
import time
from fractions import Fraction

NASTY = "\x1b[2J\x00\x07[bold red]</failure>]]>&\ufffe\ud800\r"
LINES = {
    "junk": b"Welcome!",
    "list": b"[1, 2]",
    "not-utf8": b'{"id": ID, "error": "\xff\xfe"}',
    "no-id": b'{"quadratures": []}',
    "wrong-id": b'{"id": "other", "quadratures": []}',
    "cut-short": b'{"id": ID, "quadratures": [',
    "c-nan": b'{"id": ID, "quadratures": [{"nodes": [-nan]}]}',
    "deep": b'{"id": ID, "error": ' + b"[" * 100_000 + b"]" * 100_000 + b"}",
    "fairly-deep": b'{"id": ID, "error": ' + b"[" * 500 + b"]" * 500 + b"}",
}
NODES = {
    "nan": "NaN",
    "infinity": "-Infinity",
    "huge": "1e999999999999999999999",
    "long": "9" * 300_000,
    "shape": "[1]",
}


def answer(case):
    """For n = 1 the node is the weighted mean, and the weight is the total."""
    if case["n"] != 1 or isinstance(case["measure"]["x"][0], list):
        return {"id": case["id"], "unsupported": "only n = 1"}
    weights = [Fraction(w) for w in case["measure"].get("weights", [1] * len(case["measure"]["x"]))]
    sums = [sum(w * Fraction(f) for w, f in zip(weights, p["values"], strict=True)) for p in case["processes"]]
    rules = [{"nodes": [str(total / sum(weights))], "weights": [str(sum(weights))]} for total in sums]
    return {"id": case["id"], "quadratures": rules}


def write(data):
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def start_family(path):
    """One process in this group, one in a group of its own, and one in a session of its own."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    ways = ({}, {"process_group": 0}, {"start_new_session": True})
    pids = [os.getpid(), *(subprocess.Popen(["sleep", "60"], **way).pid for way in ways)]
    with open(f"{path}.draft", "w") as file:
        file.write(" ".join(map(str, pids)))
    os.replace(f"{path}.draft", path)


def main(fault, pid_file=None):
    if pid_file:
        start_family(pid_file)
    if fault == "deaf":
        time.sleep(60)
    if fault == "writes-first":
        write(b"\n" * 500_000)
        sys.stderr.write("x" * 500_000)
    for count, line in enumerate(sys.stdin):
        case = json.loads(line)
        text = json.dumps(answer(case)).encode()
        if fault in LINES:
            text = LINES[fault].replace(b"ID", json.dumps(case["id"]).encode())
        elif fault in NODES:
            rule = f'{{"nodes": [{NODES[fault]}], "weights": [1]}}'
            text = f'{{"id": "{case["id"]}", "quadratures": [{rule}, {rule}]}}'.encode()
        elif fault == "crash" or (fault == "crash-at-3" and case["n"] == 3) or (fault == "tires" and count == 3):
            sys.exit("out of luck")
        elif fault == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        elif fault == "closes":
            os.close(1)
            time.sleep(60)
        elif fault == "hang-above-2" and case["n"] > 2:
            time.sleep(60)
        elif fault == "twice":
            text += b"\n" + text
        elif fault == "nasty":
            os.write(2, b"\xff\x1b[31m\x00<a>")
            text = json.dumps({"id": case["id"], "error": NASTY}).encode()
        while fault in ("flood", "blank-flood", "stderr-flood"):
            os.write(2 if fault == "stderr-flood" else 1, (b"\n" if fault == "blank-flood" else b"x") * 65536)
        if fault != "buffers":
            write(text + b"\n" * (fault != "no-newline"))
    if fault == "lingers":
        time.sleep(60)


if __name__ == "__main__":
    main(*sys.argv[1:])
