"""Fixing who sprays what."""

from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from helpers.town import BLOCK, Town, grid

from carp_gis import InputError


def table(*rows, name="assign.csv"):
    Path(name).write_text("\n".join(rows) + "\n", "utf-8")
    return name


def sprayers(plan):
    wet = plan.legs[plan.legs.spray]
    return {street: set(legs.truck) for street, legs in wet.groupby("street")}


def layer(town, kind, **shapes):
    geometry = [kind([town.at(n)[::-1] for n in names.split()]) for names in shapes.values()]
    return geopandas.GeoDataFrame({"truck": list(shapes)}, geometry=geometry, crs=4326)


@pytest.mark.parametrize("seed", range(12))
def test_no_assigned_metre_goes_to_another_truck(seed):
    rng, town = np.random.default_rng(seed), grid(6)
    streets = rng.permutation([f"Row {n}" for n in range(6)] + [f"Column {c}" for c in "abcdef"])
    teams = {
        s: set(rng.choice(["T1", "T2", "T3", "T4"], rng.integers(1, 3)).tolist())
        for s in streets[: rng.integers(2, 12)]
    }
    options = {"fleet": "2x2t,2x3t", "iterations": 1500, "seed": seed, "threads": 1 + seed % 2}
    options |= {"shift": "6h"} if seed % 2 else {}
    options |= {"refill": town.at("e4")} if seed % 3 else {}
    options |= {"style": "shortest"} if seed % 4 == 0 else {}
    options |= {"days": "mon-thu", "per_week": 2} if seed % 5 == 0 else {}
    if seed % 2 == 0:
        town.plan(**options, out="old")
        options["keep"] = "old"
    rows = [f"{street},{'; '.join(team)}" for street, team in teams.items()]
    plan = town.plan(assign=table("street,truck", *rows), **options)
    assert plan.unserved.empty
    assert all(sprayers(plan)[street] <= team for street, team in teams.items())


def test_polygons_cut_streets_at_their_border():
    town = grid()
    west = layer(town, shapely.Polygon, T2="a0,-20,-20 b0,50,-20 b3,50,20 a3,-20,20")
    east = layer(town, shapely.Polygon, T1="b0,50,-20 d0,20,-20 d3,20,20 b3,50,20")
    both = geopandas.GeoDataFrame(np.concatenate([west, east]), columns=west.columns, crs=4326)
    plan = town.plan(fleet="2x3t", assign=both, iterations=2000)
    wet = plan.legs[plan.legs.spray]
    border = town.at("b0,50,0")[1]
    assert wet[wet.truck == "T2"].total_bounds[2] == pytest.approx(border, abs=5e-5)
    assert wet[wet.truck == "T1"].total_bounds[0] == pytest.approx(border, abs=5e-5)
    assert "no assignments" in plan.summary()


def test_a_plans_own_territories_give_the_same_division():
    town, options = grid(7), {"fleet": "4x2t", "iterations": 3000, "depot": "d3", "out": "plan"}
    first = town.plan(**options)
    assert (
        set(first.territories.truck) == {"T1", "T2", "T3", "T4"}
        and first.territories.is_valid.all()
    )
    again = town.plan(**options, assign="plan/plan.gpkg", keep="plan")
    assert "Nothing has changed" in again.summary()
    swapped = first.territories.replace({"truck": {"T1": "T2", "T2": "T1"}})
    other = town.plan(**options | {"out": False}, assign=swapped)
    sprayed = [[truck["spray_m"] for truck in plan.trucks] for plan in (first, other)]
    assert sprayed[1] == pytest.approx([sprayed[0][i] for i in (1, 0, 2, 3)], abs=1)


def test_a_line_stands_for_both_sides():
    town = grid()
    lines = layer(town, shapely.LineString, T2="a1,0,4 d1,0,-3", T1="b0 b3")
    plan = town.plan(
        fleet="2x3t", assign=lines.rename(columns={"truck": "crew"}), assign_column="Crew"
    )
    assert sprayers(plan)["Row 1"] == {"T2"} and sprayers(plan)["Column b"] == {"T1"}


def test_the_summary_says_what_the_division_costs_and_that_it_is_uneven():
    rows = [f"Row {n},T1" for n in range(6)] + [f"Column {c},T{1 + (c in 'af')}" for c in "abcdef"]
    plan = grid(6).plan(fleet="2x3t", assign=table("street,truck", *rows), iterations=3000)
    free = plan._record.document["free_plan"]
    assert free["saves_m"] > 200 and free["distance_m"] + free["saves_m"] == pytest.approx(
        plan.totals["distance_m"], abs=1
    )
    assert (
        "would save" in plan.summary()
        and "assignments and tank limits come first" in plan.summary()
    )


def test_large_trucks_keep_off_narrow_streets():
    town, streets = grid(), table("street,max_tank", "Row 2,3t", "Column b,3t", name="streets.csv")
    plan = town.plan(fleet="1x3t,1x9t", streets=streets, balance="off")
    assert sprayers(plan)["Row 2"] == sprayers(plan)["Column b"] == {"T1"}
    with pytest.raises(
        InputError, match=r"No truck for (Row 2|Column b) has a tank of at most 3,000 L"
    ):
        town.plan(fleet="2x9t", streets=streets)


def test_bad_assignments_are_named():
    town = grid()
    with pytest.raises(
        InputError, match=r"not in the fleet: Route 1, Route 2\. The fleet has T1, T2"
    ):
        town.plan(fleet="2x3t", assign=table("street,truck", "Row 1,Route 1", "Row 2,Route 2"))
    with pytest.raises(InputError, match=r"row 2 and .*row 3 disagree on the truck for Row 1"):
        town.plan(fleet="2x3t", assign=table("street,truck", "Row 1,T1", "Row 1,T2"))
    overlapping = layer(town, shapely.Polygon, T1="a0 c0,9,0 c3,9,0 a3", T2="b0,-9,0 d0 d3 b3,-9,0")
    with pytest.raises(
        InputError, match=r"Two areas assign .*feature 1 to T1, and .*feature 2 to T2"
    ):
        town.plan(fleet="2x3t", assign=overlapping)
    everything = table("class,truck", "primary,T1")
    with pytest.raises(
        InputError, match=r"T1 cannot finish what is assigned to it \(.*within its shift"
    ):
        town.plan(fleet="4x3t", shift="1h", assign=everything)
    islands = Town()
    islands.way("a0 b0", name="Here")
    islands.way("a9 b9", name="There")
    with pytest.raises(InputError, match=r"No truck .* can get there.*There is assigned to T1"):
        islands.plan(depot="a0 a9", fleet="2x5t", assign=table("street,truck", "There,T1"))
    assert town.plan(fleet="2x3t", assign=table("class,truck", "primary,T1")).trucks[0][
        "spray_m"
    ] == pytest.approx(48 * BLOCK, abs=1)
