"""The shape of the source, which the development page promises."""

import ast
import re
from collections import Counter

from helpers.machine import ROOT

MODULES = sorted((ROOT / "carp_gis").rglob("*.py"))


def test_no_folder_is_a_drawer():
    everything = [*MODULES, *(ROOT / "tests").rglob("*.py"), *(ROOT / "scripts").rglob("*.py")]
    sizes = Counter(path.parent for path in everything if path.stem != "__init__")
    assert max(sizes.values()) <= 15, sizes.most_common(1)


def test_few_annotations_are_any():
    nodes = [node for path in MODULES for node in ast.walk(ast.parse(path.read_bytes()))]

    def words(node):
        return set(re.findall(r"\w+", ast.unparse(node)))

    aliases = [n for n in nodes if isinstance(n, ast.Assign) and not n.col_offset]
    aliases = [n for n in aliases if isinstance(n.value, ast.Name | ast.Subscript)]
    vague = {"Any", *(ast.unparse(n.targets[0]) for n in aliases if "Any" in words(n.value))}
    hints = [getattr(n, "annotation", None) or getattr(n, "returns", None) for n in nodes]
    is_vague = [bool(vague & words(hint)) for hint in hints if hint]
    assert sum(is_vague) < 0.05 * len(is_vague)


def test_the_development_page_names_files_that_exist():
    page = (ROOT / "docs" / "development.md").read_text("utf-8")
    files = [
        p.as_posix() for top in ("carp_gis", "tests", "scripts") for p in (ROOT / top).rglob("*")
    ]
    named = set(re.findall(r"`([\w/]+\.(?:py|po|js|css))`", page))
    for name in named - {"tools/audit_plan.py"}:  # which is said to be no part of the project
        assert any(file.endswith(f"/{name}") for file in files), name
