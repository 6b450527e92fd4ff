"""Where the project's files and the computer's programs are."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


SAMPLE = ROOT / "data" / "helsinki" / "sample.toml"


def program(name):
    """The path of a program that CI must have, and other machines may lack."""
    path = shutil.which(name)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


REFERENCE = Path(os.environ.get("CARP_GIS_REFERENCE", ROOT.parent / "shared")).resolve()


needs_real_maps = pytest.mark.skipif(
    not (REFERENCE / "tools" / "audit_plan.py").exists(),
    reason="the real maps are not part of the project; see docs/development.md",
)
