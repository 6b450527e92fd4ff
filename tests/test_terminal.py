import os
import signal
import subprocess
import sys

import pytest
from town import grid

from carp_gis import Plan

pty = pytest.importorskip("pty")


def test_a_terminal_gets_bars_and_ctrl_c_writes_the_plan_so_far():
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    arguments = ["plan", "--osm", grid(8).save(), "--time-limit", "250", "--out", "plan"]
    process = subprocess.Popen(
        [sys.executable, "-m", "carp_gis", *arguments],
        stdout=subprocess.PIPE,
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    shown = b""
    while b"search      1%" not in shown:
        shown += os.read(ours, 4096)
    process.send_signal(signal.SIGINT)
    summary = process.communicate()[0].decode()
    os.close(ours)
    assert b"matrix" in shown and process.returncode == 0
    assert "interrupted" in summary and Plan.load("plan").totals["spray_m"] > 22_000
