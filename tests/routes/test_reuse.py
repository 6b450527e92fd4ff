"""What a change takes over from the kept plan saves work, and alters no file.

`CARP_GIS_RUNS=1000` draws that many offices here too.
"""

import copy
import gc
import json
import os
import pickle
import random
import shutil
import weakref
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers.town import grid

import carp_gis
from carp_gis._model.paths import distances
from carp_gis._network.streets import build
from carp_gis._outputs.exports import gpx
from carp_gis._outputs.pages import sketch
from carp_gis._routes.driving import legs
from carp_gis._routes.record import record
from carp_gis._sources import cache

SEEDS = range(*map(int, os.environ.get("CARP_GIS_RUNS", "18").split("-")))
DAY = {"fleet": "4x2t", "iterations": 1000, "depot": "d3", "quiet": True}
BLOCK = "Row 5 (Column a to Column b)"


class Office:
    """A town and its options. Each method that begins with `change` alters one thing."""

    def __init__(self, rng, monkeypatch):
        self.rng, self.patch, self.town = rng, monkeypatch, grid(5)
        self.town.way("b1,50,0 b2,50,0", "residential", name="Mews")
        self.town.way("c2 c2,15,10 d3", "residential", name="Diagonal")
        self.town.way("c2,15,10 c2,10,60", "residential", name="Yard")
        self.trucks = {"T1": "2t", "T2": "2t", "T3": "3t"}
        self.lunch = rng.choice(["", "06:25-06:40"])
        self.options = {"iterations": 500, "depot": "c2", "quiet": True, "date": "2027-03-01"}
        self.options |= rng.choice([{}, {"days": "mon-wed", "per_week": 2}, {"style": "shortest"}])
        self.options |= rng.choice([{}, {"refill": "taps.csv"}])
        self.tap = "East"

    def plan(self, **more):
        rows = (f"{name},{tank},{self.lunch}\n" for name, tank in self.trucks.items())
        Path("fleet.csv").write_text("name,tank,break\n" + "".join(rows), "utf-8")
        Path("taps.csv").write_text(
            "name,lat,lon\n{},{},{}\n".format(self.tap, *self.town.at("e3"))
        )
        return self.town.plan(**self.options | {"fleet": "fleet.csv"} | more)

    def street(self):
        return self.rng.choice(
            [f"Row {self.rng.randrange(5)}", f"Column {self.rng.choice('abde')}"]
        )

    def tags_of(self, street):
        return next(tags for _, tags in self.town.ways if tags.get("name") == street)

    def change_language(self):
        self.options["lang"] = "zh"

    def change_start(self):
        self.options["start_time"] = "06:07"

    def change_speed(self):
        self.options[self.rng.choice(["spray_speed", "dry_speed"])] = 17

    def change_filling(self):
        self.options["refill_time"] = 7

    def change_lunch(self):
        self.lunch = "06:30-06:50"

    def change_rate(self):
        self.options["litres_per_metre"] = 1.9

    def change_side(self):
        self.options["driving_side"] = "left"

    def change_name_of_truck(self):
        self.trucks = {name.replace("T2", "洒<2>"): tank for name, tank in self.trucks.items()}

    def change_order_of_trucks(self):
        self.trucks = dict(reversed(self.trucks.items()))

    def change_name_of_tap(self):
        self.options["refill"], self.tap = "taps.csv", "Well"

    def change_closure(self):
        day = self.rng.choice(["", ":mon"]) if "days" in self.options else ""
        self.options["closed"] = f"Row {self.rng.choice('0134')} (Column a to Column b){day}"

    def change_closure_beside_the_routes(self):
        self.options["closed"] = "Diagonal"

    def change_breakdown(self):
        self.options |= {"as_of": "2027-03-01 06:20", "without": "T1"}

    def change_name_of_street(self):
        self.tags_of(self.rng.choice(["Yard", "Diagonal"]))["name"] = "Abbey"

    def change_a_new_side_street(self):
        self.town.way("d1 d1,-40,-60 d1,-40,-80", "residential", name="Avenue")

    def change_a_road_far_from_the_routes(self):
        self.town.way("a0,30,30 a0,70,70", "residential")

    def change_place_of_the_map(self):
        self.town.origin = (0.00002, 10.0)

    def change_release(self):
        self.patch.setattr(cache, "_release", lambda: "another")
        self.patch.setattr(sketch, "HEIGHT", 400)
        self.patch.setattr(sketch, "CARD_TYPE", 11)
        self.patch.setattr(gpx, "_point", lambda tag, point, content: f"<{tag}>{content}</{tag}>")
        self.patch.setattr(legs.LegMaker, "_add_cross_streets", lambda *_: None)


CHANGES = [name for name in vars(Office) if name.startswith("change")]


def files_of(folder):
    """By name: the digest of each file, and the whole of plan.json but for the folders in it."""
    plan = json.loads(Path(folder, "plan.json").read_bytes())
    for key in ("keep", "out", "cache_dir"):
        del plan["settings"][key]
    return plan.pop("digests") | {"plan.json": plan}


def with_nothing_to_reuse(folder):
    bare = Path(shutil.copytree(folder, "bare"), "plan.json")
    plan = json.loads(bare.read_bytes())
    del plan["reuse"]
    bare.write_text(json.dumps(plan))
    return bare.parent


@pytest.mark.parametrize("seed", SEEDS)
def test_the_files_are_the_same_with_and_without_reuse(seed, monkeypatch):
    rng = random.Random(seed)
    office = Office(rng, monkeypatch)
    first = office.plan(out="first")
    changes = {CHANGES[seed % len(CHANGES)], *rng.sample(CHANGES, seed // len(CHANGES) % 3)}
    for change in sorted(changes):
        if not (change == "change_breakdown" and len(changes) > 1):  # the past allows few others
            getattr(office, change)()
    print(office.options, changes)  # which pytest shows for a failure
    office.plan(keep=with_nothing_to_reuse("first"), out="anew", cache_dir="empty")
    office.plan(keep="first", out="from-folder")
    office.plan(keep=first, out="from-memory")
    assert files_of("from-folder") == files_of("anew")
    assert files_of("from-memory") == files_of("anew")


@pytest.fixture
def work(monkeypatch):
    """How often each slow step was done."""
    done = Counter()

    def count(owner, name, label):
        step = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: done.update([label]) or step(*given))

    count(cache, "_from_disk", "map")
    count(build, "StreetNames", "names")
    count(distances, "all_ways", "sweeps")
    count(legs.LegMaker, "legs", "legs")
    count(record, "directions", "directions")
    count(sketch.Sketcher, "trip_maps", "sketches")
    count(sketch.Sketcher, "day_map", "cards")
    count(gpx, "_parts", "gpx")
    return done


def test_a_plan_in_memory_brings_all_that_it_was_made_from(work):
    town = grid(7)
    first = town.plan(**DAY, out="first")
    assert len(work) == 8 and work["legs"] == first.totals["trips"]
    work.clear()
    second = town.plan(**DAY, keep=first)
    third = town.plan(**DAY, keep=second, out="third")
    assert not work and third.legs.equals(first.legs)
    assert second.settings["keep"] == "first" and third.settings["keep"] is None


def test_a_closure_from_a_folder_makes_only_the_trips_that_change(work):
    town = grid(7)
    town.plan(**DAY, out="plan")
    work.clear()
    closed = town.plan(**DAY, keep="plan", out="plan", closed=BLOCK)
    new, trips = closed._record.document["changes"]["new_trips"], closed.totals["trips"]
    assert 0 < new <= work["sketches"] == work["gpx"] <= work["legs"] < trips
    assert work["sketches"] < trips / 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda: shutil.rmtree("first/sheets"),
        lambda: [edit(path, b"Row", b"Way") for path in Path("first").glob("*/*")],
        lambda: edit(Path("first/routes.geojson"), b"Row", b"Way"),
        lambda: edit(Path("first/plan.json"), b'"pieces": {', b'"pieces": 7, "other": {'),
        lambda: edit(Path("first/plan.json"), b"+", b"+99"),
    ],
    ids=["deleted", "edited pages", "edited legs", "no places", "wrong places"],
)
def test_what_was_edited_in_the_kept_folder_is_made_again(damage):
    town, options = grid(4), DAY | {"depot": "b1"}
    town.plan(**options, out="first")
    town.plan(**options, keep="first", out="before")
    damage()
    town.plan(**options, keep="first", out="after")
    assert files_of("after") == files_of("before")


def edit(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


def test_a_change_alters_nothing_that_the_kept_plan_holds():
    town = grid(7)
    closed = town.plan(**DAY, closed=BLOCK)
    before = pickle.dumps((vars(closed._record)["document"], closed._record.legs))
    remembered = {
        key: copy.deepcopy(value)
        for key, value in closed._memory.items()
        if isinstance(value, build._BaseNetwork | distances.Measured)
    }
    assert len(remembered) == 2
    town.plan(**DAY, keep=closed, closed="Column c")
    town.plan(**DAY, keep=closed, closed=BLOCK, cross_turn_penalty=0)
    assert pickle.dumps((closed._record.document, closed._record.legs)) == before
    for key, value in remembered.items():
        np.testing.assert_equal(closed._memory[key], value)


def test_old_ways_are_not_written_into_the_remembered_distances():
    town, options = grid(5), DAY | {"depot": "a0"}
    town.way("a0 b1", "residential", name="Short cut")
    old = town.plan(**options, closed="Short cut", style="shortest")
    kept = town.plan(**options, keep=old, style="shortest")
    assert list(kept.trips.geometry) == list(old.trips.geometry)
    measured = kept._memory["distances"]
    np.testing.assert_equal(measured.distances, distances.measure(measured.survey, 1).distances)
    assert town.plan(**options, style="shortest").legs.street.eq("Short cut").any()


def test_a_chain_of_changes_holds_nothing_of_the_earlier_plans():
    town, options = grid(4), DAY | {"depot": "b1", "iterations": 20}
    last, earlier, entries = town.plan(**options), [], set()
    for number in range(12):
        earlier += map(weakref.ref, (last, last._record, last._memory["distances"].weight))
        last = town.plan(**options, keep=last, closed=f"Row {number % 2 * 3}")
        entries.add(len(last._memory) - last.totals["trips"])  # each trip has its directions
    gc.collect()
    assert not any(held() is not None for held in earlier) and len(entries) == 1


def test_only_the_plans_last_made_or_kept_hold_a_district():
    town, options = grid(3), {"iterations": 1}
    first = town.plan(**options)
    others = [town.plan(**options, keep=first) for _ in range(6)]
    assert [bool(plan._memory) for plan in (first, *others)] == [True, *[False] * 3, *[True] * 3]
    assert town.plan(**options, keep=others[0]).legs.equals(first.legs)


def test_a_loaded_or_pickled_plan_serves_as_well():
    town = grid(7)
    first = town.plan(**DAY, out="first")
    plans = first, carp_gis.Plan.load("first"), pickle.loads(pickle.dumps(first)), "first"
    changed = [town.plan(**DAY, keep=plan, closed=BLOCK) for plan in plans]
    assert all(one.legs.equals(changed[0].legs) for one in changed)
    with pytest.raises(carp_gis.InputError, match="is a plan of another district"):
        grid(4, lat=5.0).plan(keep=changed[0])
