import subprocess
import sys
from pathlib import Path

import pytest

KERNEL = """\
import helpers
from carp_gis._model.compiled import jit

@jit.kernel
def twice(x): return helpers.scaled(x)

print(twice(4), len(twice.stats.cache_hits))
"""
FIRST_RUN = """\
from carp_gis._helper import Helper
from carp_gis._model.compiled import jit
from twice import compile, twice

lacks_code = jit.lacks_cached_code(twice)
meanwhile = lambda: print("meanwhile", jit.lacks_cached_code(twice))
with Helper() as helper, jit.compiled_elsewhere(twice, helper.submit(compile), meanwhile):
    print(lacks_code, twice(4), len(twice.stats.cache_hits))
"""
HELPERS = """\
from carp_gis._model.compiled import jit
from constants import FACTOR

@jit.inline
def scaled(x): return FACTOR * x
"""


@pytest.fixture(autouse=True)
def program(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    for name, text in {"twice": KERNEL, "helpers": HELPERS, "constants": "FACTOR = 2"}.items():
        Path(f"{name}.py").write_text(text)


def run():
    """What the kernel gives, and whether it came from the cache."""
    result, hits = subprocess.check_output([sys.executable, "-B", "twice.py"], text=True).split()
    return int(result), hits == "1"


def test_a_kernel_is_compiled_anew_when_anything_that_it_uses_changes():
    assert [run(), run()] == [(8, False), (8, True)]
    Path("constants.py").write_text("FACTOR = 3")
    assert run() == (12, False)
    Path("helpers.py").write_text(HELPERS.replace("* x", "+ x"))
    assert run() == (7, False)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_cut_off_compile_cache_heals(ending):
    run()
    (path,) = Path("kernels").rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:40])
    assert [run(), run()] == [(8, False), (8, True)]


def test_a_kernel_that_a_helper_compiles_is_waited_for():
    Path("twice.py").write_text(
        KERNEL.replace("print(", "def compile(): jit.compile_for(twice, (1,))\n# ")
    )
    Path("first.py").write_text(FIRST_RUN)
    said = subprocess.check_output([sys.executable, "-B", "first.py"], text=True)
    assert said.splitlines() == ["meanwhile False", "True 8 1"]
