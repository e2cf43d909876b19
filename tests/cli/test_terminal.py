import os
import signal
import subprocess
import sys

import pytest

LONG_JOB = "joint examples/seattle-weather.csv -x date -f wind -f temp_max -n 300 --digits 300 --backend mpmath"


def test_help_lists_the_commands_without_loading_the_heavy_libraries():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "refleb", "--help"], capture_output=True, text=True, check=True
    )
    assert {"joint", "solve"} <= set(done.stdout.split())
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"sympy", "scipy", "rich", "jsonschema", "matplotlib"}


def test_long_work_on_a_terminal_shows_progress_and_stops_at_ctrl_c(pytestconfig, tmp_path):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "refleb", *LONG_JOB.split(), "-o", tmp_path / "out.txt"],
        stderr=terminal,
        cwd=pytestconfig.rootpath,
        env=os.environ | {"TERM": "xterm", "TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1"},
        # A shell starts background jobs with SIGINT ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    try:
        shown = b""
        while b"0:00:" not in shown:  # The bar's clock.
            shown += os.read(screen, 4096) or pytest.fail(f"no progress bar in {shown!r}")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    finally:
        process.kill()
        os.close(screen)
    assert list(tmp_path.iterdir()) == []
