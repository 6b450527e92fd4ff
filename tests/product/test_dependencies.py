"""What pyproject.toml declares, against the imports and the lock of the lowest versions."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

from helpers.machine import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
DECLARED = [Requirement(line) for line in PROJECT["dependencies"]]


def test_every_import_is_declared():
    modules = set()
    for path in (ROOT / "carp_gis").rglob("*.py"):
        if "_qgis" in path.parts:  # which runs on what QGIS brings
            continue
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    outside = {name.split(".")[0] for name in modules} - {"carp_gis", *sys.stdlib_module_names}
    providers = packages_distributions()
    needed = {canonicalize_name(providers.get(name, [name])[0]) for name in outside}
    assert "pandas" in needed and needed <= {requirement.name for requirement in DECLARED}


def test_the_lowest_lock_holds_the_declared_bounds():
    lines = (ROOT / "constraints-lowest.txt").read_text("utf-8").splitlines()
    locked = dict(line.split("==") for line in lines if not line.startswith("#"))
    bounds = {
        requirement.name: Version(bound.version)
        for requirement in DECLARED
        for bound in requirement.specifier
        if bound.operator == ">="
    }
    assert bounds.keys() == {requirement.name for requirement in DECLARED}
    assert {name: Version(locked[name]) for name in bounds} == bounds
