import json
import os
import shutil
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from helpers.machine import ROOT
from helpers.plans import contents
from helpers.town import command, grid

import carp_gis
from carp_gis import CarpGisError, InputError, Plan
from carp_gis._outputs.folder import replacing as folder


@pytest.fixture
def plans():
    """Each has few trips, as one test stops the writing at every file."""
    town = grid(3)
    old, new = town.plan(fleet="2x4t", export_vrplib=True), town.plan(fleet="1x6t")
    for name, plan in (("old", old), ("new", new)):
        plan.save(name)
        Path(name, "notes.txt").write_text("mine")
        Path(name, "gpx/my own.gpx").write_text("mine too")
    return old, new


def test_a_new_plan_replaces_only_its_own_files(plans):
    inode = Path("old").stat().st_ino
    plans[1].save("old")
    assert contents("old") == contents("new") and Path("old").stat().st_ino == inode
    assert not list(Path().rglob("*carp-gis*"))


def test_a_users_file_of_the_same_name_is_kept(plans):
    Path("work").mkdir()
    Path("work/area.geojson").write_text("my district")
    plans[0].save("work")
    assert Path("work/area.kept-1.geojson").read_text() == "my district"


def test_a_plan_cannot_name_other_files_as_its_own(plans):
    plan = json.loads(Path("old/plan.json").read_text("utf-8"))
    plan["files"] += ["notes.txt", "../town.osm", "gpx/../../town.osm"]
    Path("old/plan.json").write_text(json.dumps(plan))
    plans[1].save("old")
    assert Path("old/notes.txt").exists() and Path("town.osm").exists()


def index_last(scandir):
    """Each file system lists a folder in an order of its own. This is the worst one."""
    return lambda path: nullcontext(sorted(scandir(path), key=lambda x: x.name == "plan.json"))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("can_swap", [True, False])
def test_killed_at_any_step_of_writing(plans, can_swap, monkeypatch):
    if not can_swap:
        monkeypatch.setattr(folder, "_exchange", lambda *_: False)
    whole, seen = [contents("old"), contents("new")], set()

    def write(draft):
        for name in folder.listed_files(Path("new")):
            (draft / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(Path("new", name), draft / name)

    for step in range(1, 500):
        shutil.copytree("old", target := Path(f"try{step}"))
        if not (child := os.fork()):
            left = [step]

            def die(event, _, left=left):
                left[0] -= event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.link")
                if not left[0]:
                    os._exit(9)

            sys.addaudithook(die)
            os.scandir = index_last(os.scandir)
            try:
                folder.replace_plan(target, write)
            finally:
                os._exit(0)
        killed = os.waitpid(child, 0)[1]
        if can_swap and sys.platform == "linux":
            assert contents(target) in whole, step
        Plan.load(target)
        seen.add(whole.index(contents(target)))
        folder.replace_plan(target, write)
        assert contents(target) == whole[1] and not list(Path().glob(f".{target}.*"))
        if not killed:
            break
    assert seen == {0, 1} and 20 < step < 499


def test_failures_leave_the_old_plan(plans, monkeypatch):
    before = contents("old")
    assert command("plan", "Nowhere", "--osm", "town.osm", "--out", "old").returncode == 2

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(CarpGisError, match="No space left"):
        plans[1].save("old")
    assert contents("old") == before and not list(Path().rglob("*carp-gis*"))
    with pytest.raises(InputError, match="is a file"):
        grid().plan(out="town.osm")


def test_render_makes_the_same_files_and_other_languages(plans):
    before = contents("old")
    Path("town.osm").unlink()
    for name in ("map.html", "plan.gpkg", "trips.csv", "sheets/T1.html"):
        Path("old", name).unlink()
    carp_gis.render("old")
    assert contents("old") == before
    assert (
        command(
            "render", "old", "--lang", "zh", "--tiles", "http://127.0.0.1/{z}/{x}/{y}.png"
        ).returncode
        == 0
    )
    assert "司机路单" in Path("old/sheets/T1.html").read_text("utf-8")
    assert contents("old")["routes.geojson"] == before["routes.geojson"]
    assert carp_gis.render("old", tiles="none").settings["lang"] == "zh"


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("plan.json", lambda text: text[:200], "damaged: plan.json"),
        ("plan.json", lambda text: text.replace('"format": 1', '"format": 2'), "newer format 2"),
        (
            "plan.json",
            lambda text: text.replace('"tank_l"', '"tank"'),
            "missing required field `tank_l`",
        ),
        ("plan.json", lambda text: text.replace('"06:00"', '"dawn"'), "damaged: plan.json"),
        ("plan.json", lambda text: "[]", "damaged: plan.json"),
        ("plan.json", None, "not a plan folder"),
        ("routes.geojson", None, "damaged: routes.geojson"),
        ("routes.geojson", lambda text: text.replace('"T1"', '"T9"'), "does not match"),
        ("roads.geojson", lambda text: text.replace("[[[", "[[[null,"), "damaged: roads.geojson"),
        ("area.geojson", lambda text: text.replace("Polygon", "Blob"), "damaged: area.geojson"),
    ],
)
def test_damaged_folders(plans, name, damage, message):
    path = Path("old", name)
    path.write_text(damage(path.read_text("utf-8")), "utf-8") if damage else path.unlink()
    before = contents("old")
    with pytest.raises(InputError, match=message):
        carp_gis.render("old")
    assert contents("old") == before


def test_what_was_stored_in_format_1_still_opens():
    """The files in tests/stored are never made anew: they stand for what users have kept."""
    stored = ROOT / "tests" / "stored" / "format-1"
    plan = carp_gis.render(stored / "plan", out="again")
    assert plan.totals["trips"] == len(plan.trips) == len(list(Path("again/gpx").iterdir())) == 3
    assert plan.legs.length_m.sum() == pytest.approx(plan.totals["distance_m"])
    assert "1=" in Plan.load(stored / "edges").summary()
    assert (
        carp_gis.plan(stored / "project.toml", out=False).totals["spray_m"]
        == plan.totals["spray_m"]
    )
