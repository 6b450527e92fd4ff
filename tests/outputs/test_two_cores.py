"""The second process, which reads the map ahead, compiles and writes files."""

import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers.town import grid

from carp_gis._cli import helping
from carp_gis._helper import Helper
from carp_gis._model.compiled import jit
from carp_gis._outputs.folder import sharing, store
from carp_gis._outputs.folder.ownership import altered_files
from carp_gis._reporting import Run
from carp_gis._solver.tuned import compiling
from carp_gis._solver.tuned.kernel.anneal import anneal
from carp_gis._sources.ahead import read_ahead
from carp_gis._sources.osm.osm_file import OsmFile

WEEK = {"fleet": "3x2t", "days": "mon-wed", "per_week": 2, "lang": "zh", "date": "2027-03-01"}


def leave_all_to_the_helper(monkeypatch):
    """However slow it is to start. Return a list that will hold the result of each batch."""
    results = []

    def last(shared):
        deadline = time.monotonic() + 120
        while shared.waiting and time.monotonic() < deadline:
            time.sleep(0.01)
        results.extend(result for _, result in shared.handed_out)

    monkeypatch.setattr(sharing._Shared, "last", last)
    return results


def assert_same_files(folder, other):
    assert Path(folder, "plan.json").read_bytes() == Path(other, "plan.json").read_bytes()
    assert not altered_files(Path(folder))
    names = ({path.relative_to(x) for path in Path(x).rglob("*")} for x in (folder, other))
    assert next(names) == next(names)


def test_the_helper_writes_the_same_files(monkeypatch):
    town = grid(5)
    plan = town.plan(**WEEK, keep=town.plan(**WEEK, out="old"), closed="Row 3:tue")
    plan.save("alone")
    handed_out = leave_all_to_the_helper(monkeypatch)
    with Helper() as helper:
        store.save(plan._record, Path("helped"), helper)
    assert len(handed_out) == 7 and not any(result.exception() for result in handed_out)
    assert_same_files("helped", "alone")


def test_what_the_helper_fails_at_is_written_all_the_same(monkeypatch):
    plan, share = grid(3).plan(out="alone"), sharing._Shared.share_with

    def then_die(shared, helper, record):
        share(shared, helper, record)
        helper._process.kill()
        shared._hand_out_first(helper)

    monkeypatch.setattr(sharing._Shared, "share_with", then_die)
    with Helper() as helper:
        store.save(plan._record, Path("helped"), helper)
    assert_same_files("helped", "alone")


def test_a_helper_passes_on_results_and_errors_and_ignores_what_is_printed():
    with Helper() as helper:
        helper.submit(print, "noise", flush=True)
        assert "ValueError" in str(helper.submit(int, "x").exception())
        assert helper.submit(divmod, 7, 2).result() == (3, 1)


def test_no_other_program_than_python_is_started(monkeypatch):
    monkeypatch.setattr(sys, "executable", "qgis-bin.exe")
    with Helper() as helper:
        assert helper._process is None and helper.submit(abs, 1).exception()


def test_a_map_that_was_read_ahead_is_not_read_again(monkeypatch):
    town = grid(3)
    Path("day.toml").write_text(f'osm = "{town.save()}"')
    read_ahead(helping.foreseen_settings({"place": "day.toml"}))
    monkeypatch.setattr(OsmFile, "roads", None)
    assert town.plan().totals["trips"]


@pytest.mark.parametrize(
    ("project", "is_helped"),
    [("seed = 1", True), ("threads = 1", False), ("no_such_option = 1", False)],
)
def test_the_project_file_decides_whether_the_command_has_a_helper(
    project, is_helped, monkeypatch, capsys
):
    for module in ("carp_gis._cli.helping", "carp_gis._settings"):
        monkeypatch.setattr(f"{module}.usable_cores", lambda: 2)
    Path("day.toml").write_text(project)
    with helping.helped_to_plan(run := Run(), {"place": "day.toml"}):
        assert bool(run.helper) == is_helped
    assert capsys.readouterr() == ("", "")


def test_the_helper_compiles_for_the_types_that_a_search_has():
    grid(3).plan()
    signatures = anneal.signatures
    compiling.compile_annealing()
    assert anneal.signatures == signatures and len(signatures) == 1
    assert not jit.lacks_cached_code(anneal)


def test_the_summary_comes_before_the_files():
    grid(3).save()
    blocked = (
        "import carp_gis._outputs.folder.store as s; s.write_files = None; import carp_gis.__main__"
    )
    arguments = "plan", "--osm", "town.osm", "--iterations", "10", "--out", "plan"
    run = subprocess.run(
        [sys.executable, "-c", blocked, *arguments], capture_output=True, text=True
    )
    assert run.returncode == 1 and "Driven km" in run.stdout and "Map:" not in run.stdout
