import os
import re
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from helpers.town import grid

from carp_gis import Plan

pty = pytest.importorskip("pty")


def test_a_terminal_gets_one_bar_for_the_whole_run_and_ctrl_c_writes_the_plan_so_far():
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
    while b"Finding routes       26%" not in shown:
        shown += os.read(ours, 4096)
    process.send_signal(signal.SIGINT)
    with suppress(OSError):  # the terminal closes with the command
        while more := os.read(ours, 4096):
            shown += more
    summary = process.communicate()[0].decode()
    os.close(ours)
    bars = re.findall(r"\r([A-Z][\w ]*?)[ :]+(\d+)% ", shown.decode())
    stages, percents = [stage for stage, _ in bars], [int(percent) for _, percent in bars]
    assert (
        stages[0] == "Starting" and "Measuring drives" in stages and stages[-1] == "Writing files"
    )
    assert percents == sorted(percents) and percents[-1] > 90 and process.returncode == 0
    assert "interrupted" in summary and Plan.load("plan").totals["spray_m"] > 22_000
