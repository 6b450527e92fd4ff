"""Running the command as a user would, and measuring it."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from bench.support.common import ROOT

LOOK_S = 0.5  # between two looks at the memory


class Took(NamedTuple):
    seconds: float
    peak_gb: float  # of the process and its helpers together, with shared libraries counted once


def plan_command(options: Mapping[str, object], **environment: str) -> Took:
    flags = [f"--{k.replace('_', '-')}={v}" for k, v in options.items() if k != "place"]
    place = [str(options["place"])] if "place" in options else []
    return command(["plan", *place, *flags], **environment)


def command(arguments: Sequence[str], **environment: str) -> Took:
    return python(ROOT, ["-m", "carp_gis", *arguments, "--quiet"], **environment)


def python(folder: Path, arguments: Sequence[str], **environment: str) -> Took:
    as_installed = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    began, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, *arguments], cwd=folder, env=as_installed, stdout=subprocess.PIPE
    ) as child:
        while child.returncode is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(one.memory_full_info().pss for one in (child, *child.children()))
                )
            with suppress(subprocess.TimeoutExpired):
                child.communicate(timeout=LOOK_S)
        seconds = time.perf_counter() - began
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, arguments)
    return Took(seconds, peak / 1e9)
