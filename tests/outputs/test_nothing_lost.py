"""Planning again beside inputs, edits, open files and the leavings of other runs."""

import errno
import hashlib
import json
import os
import shutil
import sqlite3
import sys
import tempfile
from collections import Counter
from contextlib import closing
from functools import partial
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pyogrio
import pytest
from helpers.machine import ROOT
from helpers.plans import contents
from helpers.town import FAST, grid

import carp_gis
from carp_gis import CarpGisError, InputError, Plan
from carp_gis._outputs.exports import geopackage
from carp_gis._outputs.folder import replacing as folder


@pytest.fixture
def plan():
    return grid().plan(out="plan")


def kept(path="plan"):
    return sorted(file.name for file in Path(path).rglob("*.kept-*"))


def opened(path="plan/plan.gpkg"):
    """As QGIS opens it."""
    database = sqlite3.connect(path, isolation_level=None)
    database.execute("PRAGMA journal_mode=WAL")
    database.execute("SELECT * FROM legs").fetchall()
    return closing(database)


def test_an_output_may_not_replace_an_input(plan):
    plan.legs[["geometry"]].to_file("roads.geojson")
    before = Path("roads.geojson").read_bytes()
    with pytest.raises(InputError, match=r"--network roads\.geojson would be replaced"):
        carp_gis.plan(network="roads.geojson", **FAST | {"out": "."})
    with pytest.raises(InputError, match=r"--refill .* own plan\.gpkg"):
        grid().plan(refill="plan/../plan/plan.gpkg|layername=depots", out="plan")
    carp_gis.plan(network="roads.geojson", **FAST | {"out": "own"})
    with pytest.raises(InputError, match="would be replaced"):
        carp_gis.render("own", out=".")
    assert Path("roads.geojson").read_bytes() == before and not kept(".")


def test_solve_spares_its_instance():
    grid(2).plan(out="plan", export_vrplib=True)
    Path("plan/instance.vrp").write_text("from,to,length_m,demand_l\n0,1,100,50\n")
    with pytest.raises(InputError, match="would be replaced"):
        carp_gis.solve("plan/instance.vrp", **FAST | {"out": "plan"})


@pytest.mark.parametrize("name", ["trips.csv", "plan.json", "map.html", "sheets/T1.html"])
def test_a_changed_file_is_kept_once(plan, name):
    path = Path("plan", name)
    path.write_bytes(edited := path.read_bytes().replace(b"T1", b"Blue", 1))
    renamed = grid().plan(fleet="2x2t")
    for _ in range(2):
        renamed.save("plan")
    assert kept() == [f"{path.stem}.kept-1{path.suffix}"]
    assert path.with_name(kept()[0]).read_bytes() == edited


def test_a_changed_file_that_the_new_plan_lacks_is_kept(plan):
    grid().plan(fleet="2x1t", out="plan")
    Path("plan/sheets/T2.html").write_text("with my remarks")
    plan.save("plan")
    assert kept() == ["T2.kept-1.html"]


def test_a_geopackage_that_is_only_open_is_replaced(plan):
    new = grid(3).plan()
    with opened():
        new.save("plan")
        assert [path.name for path in Path("plan").glob("*.gpkg*")] == ["plan.gpkg"]
    assert len(pyogrio.read_dataframe("plan/plan.gpkg", "legs")) == len(new.legs)


def test_edits_that_are_still_in_the_log_are_kept(plan):
    with opened() as database:
        database.execute("DELETE FROM legs WHERE fid > 1")
        plan.save("plan")
        assert not Path("plan/plan.gpkg-wal").exists()
        shutil.copyfile("plan/plan.kept-1.gpkg", "alone.gpkg")
    assert len(pyogrio.read_dataframe("alone.gpkg", "legs")) == 1
    assert len(pyogrio.read_dataframe("plan/plan.gpkg", "legs")) == len(plan.legs)


def test_a_file_that_windows_holds_stops_the_run_before_any_change(plan, monkeypatch):
    before, new, replace = contents("plan"), grid(3).plan(), os.replace

    def held(source, target):
        if Path(target).name == "plan.gpkg":
            raise PermissionError(errno.EACCES, "It is used by another process", str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    with pytest.raises(CarpGisError, match=r"used by another process.*close the programs"):
        new.save("plan")
    assert contents("plan") == before and not list(Path().rglob("*carp-gis*"))


def test_a_folder_with_no_digests(plan):
    index = json.loads(Path("plan/plan.json").read_bytes())
    del index["digests"]
    Path("plan/plan.json").write_text(json.dumps(index))
    finished = Path("plan/plan.json").stat().st_mtime
    Path("plan/trips.csv").write_text("edited")
    os.utime("plan/trips.csv", (finished + 5, finished + 5))
    shutil.copytree("plan", "copy")
    for path in Path("copy").rglob("*"):  # as if it were copied the next day
        os.utime(path, (finished + 86_400, finished + 86_400))
    for name in ("plan", "copy"):
        plan.save(name)
        assert Path(name, "trips.kept-1.csv").read_text() == "edited"
    assert kept() == ["trips.kept-1.csv"] and "routes.kept-1.geojson" not in kept("copy")


def test_a_mark_in_the_folders_name(plan):
    plan.save("go!/now!")
    assert contents("go!/now!") == contents("plan")
    assert len(pyogrio.read_dataframe(shutil.copy("go!/now!/plan.gpkg", "."), "legs"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_disk_that_fills_during_the_geopackage(plan):
    import resource

    before, size = contents("plan"), Path("plan/plan.gpkg").stat().st_size
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in range(4096, size, 8192):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
        try:
            with pytest.raises(CarpGisError, match=r"plan\.gpkg.*Free some space"):
                plan.save("plan")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert contents("plan") == before


@pytest.mark.parametrize("damage", ["file", "junk", "cut", "gap"])
@pytest.mark.parametrize("name", [folder.READY, folder.DRAFT])
def test_a_damaged_leftover_heals(plan, name, damage):
    before, left = contents("plan"), Path("plan", name)
    if damage == "file":
        left.write_text("?")
    elif damage == "junk":
        left.mkdir()
        (left / "stale.json").write_text("[")
    else:
        grid(3).plan().save(left)
        (left / "trips.csv").write_text("") if damage == "cut" else (left / "trips.csv").unlink()
    assert Plan.load("plan").totals == plan.totals
    plan.save("plan")
    assert contents("plan") == before and not left.exists()


def test_a_lock_file_that_cannot_be_opened(plan, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(folder.platformdirs, "user_cache_path", lambda *_: tmp_path / "own")
    key = hashlib.sha256(os.fsencode(Path("plan").resolve())).hexdigest()[:24]
    Path(f"carp-gis-{key}.lock").mkdir()  # which not even root can open
    plan.save("plan")
    assert Plan.load("plan").totals == plan.totals and Path("own").is_dir()


def test_a_missing_geopackage_is_not_taken_for_an_edited_one():
    shutil.copytree(ROOT / "tests/stored/format-1/plan", "old")
    assert not Path("old/plan.gpkg").exists()
    carp_gis.render("old")
    assert not list(Path("old").glob("*kept*.gpkg"))


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\day 1\plan.gpkg", "file:////server/share/day%201/plan.gpkg"),
        (r"Z:\#1\plan.gpkg", "file:///Z:/%231/plan.gpkg"),
    ],
)
def test_sqlite_is_given_no_host(path, uri):
    assert geopackage.sqlite_uri(PureWindowsPath(path)) == uri


def test_a_geopackage_that_cannot_be_read_counts_as_edited(monkeypatch):
    monkeypatch.setattr(geopackage, "sqlite_uri", lambda path: f"file://server{path}")
    grid().plan(out="plan")
    with opened() as database:
        database.execute("CREATE TABLE my_notes (note)")
    grid().plan(out="plan", seed=1)
    with opened(f"plan/{kept()[0]}") as database:
        assert database.execute("SELECT * FROM my_notes").fetchall() == []


def refusing(monkeypatch, is_refused):
    """As on Windows, where there is no stand-in for the folder."""
    monkeypatch.setattr(folder, "PAUSES_S", (0, 0))
    monkeypatch.setattr(folder, "sys", SimpleNamespace(platform="win32"))

    def move(real, source, target):
        if is_refused(Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        return real(source, target)

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, partial(move, getattr(os, name)))


def test_every_rename_may_be_refused_once(plan, monkeypatch):
    tries = Counter()

    def at_first(source, target):
        tries[source, target] += 1
        return folder.DRAFT not in source.parent.parts and tries[source, target] % 2

    with monkeypatch.context() as patch:
        refusing(patch, at_first)
        new = grid().plan(out="plan", fleet="2x3t")
    assert len(tries) > 10 and Plan.load("plan").legs.equals(new.legs) and not kept()


@pytest.mark.parametrize("held", [folder.DRAFT, "routes.geojson"])
def test_a_finished_plan_outlasts_a_rename_that_is_always_refused(plan, held, monkeypatch):
    with monkeypatch.context() as patch:
        refusing(patch, lambda source, target: source.name == held and source != target)
        with pytest.raises(CarpGisError, match=r"The finished plan is kept in .* render"):
            grid().plan(out="plan", fleet="2x3t")
    assert len(carp_gis.render("plan").trucks) == 2 and not kept()
