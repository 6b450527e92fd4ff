"""A search ends when it stops gaining, or when its caller says so."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers.machine import ROOT
from helpers.town import grid

import carp_gis
from carp_gis._outputs.folder import store
from carp_gis._solver.tuned import search
from carp_gis._solver.tuned.team import Team

DAY = {"fleet": "4x2t", "depot": "d3", "quiet": True}
BLOCK = "Row 5 (Column a to Column b)"
ENDLESS = {"iterations": 10**12}


@pytest.fixture
def coolings(monkeypatch):
    """For each search: its best rank after each cooling."""
    ranks, cool = {}, Team.cool

    def noted(team, *more):
        cool(team, *more)
        ranks.setdefault(team, []).append(team.leader.rank)

    monkeypatch.setattr(Team, "cool", noted)
    return ranks


def test_a_fresh_search_with_no_limit_ends_after_some_coolings_with_no_gain(coolings, monkeypatch):
    monkeypatch.setattr(search, "MOVES_PER_TASK", 2000)  # so that there is time for hundreds
    grid(3).plan(iterations=None)
    (ranks,) = coolings.values()
    assert len(set(ranks[-1 - search.PATIENCE :])) == 1
    assert len(set(ranks[-2 - search.PATIENCE :])) == 2 or len(ranks) == 1 + search.PATIENCE
    grid(3).plan(iterations=10_000)
    _, limited = coolings.values()
    assert len(limited) > 2 * len(ranks)


def test_a_change_with_no_limit_is_searched_briefly_and_always_alike(coolings):
    town = grid(7)
    first = town.plan(**DAY, iterations=4000)
    coolings.clear()
    brief = town.plan(**DAY, keep=first, closed=BLOCK, iterations=None)
    brief_moves = sum(team.moves for team in coolings)
    assert town.plan(**DAY, keep=first, closed=BLOCK, iterations=None).legs.equals(brief.legs)
    coolings.clear()
    long = town.plan(**DAY, keep=first, closed=BLOCK, iterations=50_000)
    assert sum(team.moves for team in coolings) > max(3_000_000, 3 * brief_moves)
    assert brief.totals["cost"] <= 1.01 * long.totals["cost"]


def first_best_plan(control, running):
    while not (best := control.best_plan()):
        assert not running.done(), running.result()
        time.sleep(0.02)
    return best


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"threads": 2, "shift": "4h", "refill": "0.0054,10.0054", "bays": 1},
        {"days": "mon-sat", "per_week": 2, "passes": 2, "periods": "04:00-08:00,10:00-14:00"},
        {"keep": "old", "closed": BLOCK},
        {"keep": "old", "as_of": "06:30", "without": "T1"},
        {"shift": "1h", "partial": True},
    ],
    ids=["day", "queues", "week", "kept", "breakdown", "partial"],
)
def test_another_thread_gets_the_best_plan_so_far_and_then_stops_the_search(options):
    town, control = grid(7), carp_gis.Control()
    old = town.plan(**DAY, out="old")
    assert control.best_plan() is None
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(town.plan, **DAY | ENDLESS | options, control=control, out="new")
        try:
            best = first_best_plan(control, running)
            assert not running.done() and not Path("new").exists() and best.folder is None
        finally:
            control.stop()
    final = running.result()
    assert control.best_plan() is final and Path("new/map.html").exists()
    for plan in (best, final):
        assert "interrupted" in plan.summary()
        times = 4 if "days" in options else 1
        due_m = plan.totals["spray_m"] + plan.totals["unserved_m"]
        assert due_m == pytest.approx(times * old.totals["spray_m"], abs=1)


def test_the_best_plan_has_what_the_search_has_found(monkeypatch):
    town, control, seen = grid(9), carp_gis.Control(), []
    options = DAY | {"style": "shortest", "balance": "off", "iterations": 30_000}
    finish = Team.finish

    def looking(team, *more):
        if not seen:
            seen.append(None)
            seen.append(control.best_plan())
        finish(team, *more)

    monkeypatch.setattr(search, "SIGHTING_S", 0)
    monkeypatch.setattr(Team, "finish", looking)
    final = town.plan(**options, control=control)
    assert final.legs.equals(town.plan(**options).legs)  # the looking has changed nothing
    (unstarted := carp_gis.Control()).stop()
    hasty = town.plan(**options, control=unstarted)
    assert seen[1].totals["cost"] == final.totals["cost"] < hasty.totals["cost"]


def test_a_stop_before_any_plan_fits_is_an_error_and_no_keyboard_interrupt():
    (control := carp_gis.Control()).stop()
    with pytest.raises(carp_gis.CarpGisError) as error:
        grid(7).plan(**DAY, shift="1h", control=control, out="plan")
    assert error.value.code == "search.stopped" and not Path("plan").exists()
    assert control.best_plan() is None


@pytest.mark.parametrize("method", ["tuned", "published", "ma"])
def test_an_edge_list_can_be_stopped_too(method):
    (control := carp_gis.Control()).stop()
    edges = ROOT / "data/chongqing/data4.csv"
    plan = carp_gis.solve(
        edges, fleet="1x10t", method=method, control=control, out=False, **ENDLESS
    )
    assert "interrupted" in plan.summary()


def test_the_plan_is_there_before_its_files(monkeypatch):
    control, ready, write = carp_gis.Control(), [], store.write_files
    monkeypatch.setattr(
        store, "write_files", lambda *x: ready.append(control.best_plan()) or write(*x)
    )
    assert [grid(3).plan(control=control, out="plan")] == ready
