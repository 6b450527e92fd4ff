import json
import re
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from bench import classic
from bench.classic import checked_cost
from helpers.machine import ROOT
from helpers.tiny import optimum, random_problem
from helpers.town import command

import carp_gis
from carp_gis import InputError
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget
from carp_gis._solver.reference import published
from carp_gis._solver.run import run_search

DATA = ROOT / "data" / "chongqing"
QUICK = {"iterations": 3000, "threads": 1, "out": False}
HEADER = "from,to,length_m,demand_l\n"


@pytest.mark.parametrize(
    ("operator", "places", "children"),
    [
        (published.swap, (3, 1, 2), ([2, 4, 6, 8, 13, 17], [1, 7, 15, 20])),
        (published.shift, (3, 0, 3), ([2, 4, 6], [7, 15, 17, 1, 8, 13, 20])),
        (published.crossover, (3, 2), ([2, 4, 6, 13, 20], [1, 8, 7, 15, 17])),
    ],
)
def test_the_papers_examples(operator, places, children):
    a, b = np.array([2, 4, 6, 7, 15, 17], np.int32), np.array([1, 8, 13, 20], np.int32)
    one, two = np.zeros((2, 10), np.int32)
    sizes = operator(a, b, *places, one, two)
    assert (one[: sizes[0]].tolist(), two[: sizes[1]].tolist()) == children


@pytest.mark.parametrize("move", ["lsn1", "lsn2", "lsn3", "lsn4"])
def test_each_local_search_move_makes_its_change_just_when_it_is_shorter(move):
    problem = random_problem(1, 8)
    world = published.new_world(problem, Settings())._replace(opposite=np.arange(8) ^ 1)

    def length(trip):
        return problem.weights(np.array(trip[:-1]), np.array(trip[1:])).sum()

    def moved(trip, first, last, after):
        rest = trip[:first] + trip[last + 1 :]
        at = rest.index(trip[after]) + 1
        return rest[:at] + trip[first : last + 1] + rest[at:]

    changed = 0
    for seed in range(5):
        trip = [16, *(2 * np.random.default_rng(seed).permutation(8)).tolist(), 16]
        for u, v in permutations(range(1, 9), 2):
            swapped = [{trip[u]: trip[v], trip[v]: trip[u]}.get(arc, arc) for arc in trip]
            candidates = {
                "lsn1": [swapped] * (trip[u] ^ 2 == trip[v]),
                "lsn2": [moved(trip, u, u, v)],
                "lsn3": [
                    moved(trip, min(u, x), max(u, x), v) for x in range(min(u, v) + 1, max(u, v))
                ],
                "lsn4": [trip[: u + 1] + trip[v - 1 : u : -1] + trip[v:]] * (v - u > 3),
            }[move]
            stops = np.array(trip, np.int32)
            getattr(published, move)(world, stops, u, v)
            assert stops.tolist() == next((c for c in candidates if length(c) < length(trip)), trip)
            changed += stops.tolist() != trip
    assert changed


@pytest.mark.parametrize("method", ["published", "ma"])
def test_the_other_methods_reach_tiny_optima(method):
    for seed in range(6):
        problem = random_problem(seed, trip_cost=3)
        assert run_search(problem, Settings(method=method), Budget(None, 200_000)).cost == optimum(
            problem
        )


@pytest.mark.parametrize("method", ["tuned", "published", "ma"])
def test_chongqing(method):
    options = QUICK | {"fleet": "1x8t", "method": method, "iterations": 20_000}
    plan = carp_gis.solve(DATA / "data1.csv", **options)
    assert plan.totals["distance_m"] == 20216
    assert plan.trucks == carp_gis.solve(DATA / "data1.csv", **options).trucks


def test_the_mixed_fleet_of_the_paper():
    plan = carp_gis.solve(DATA / "data4.csv", **QUICK | {"iterations": 100_000})
    days = [truck["duration_s"] for truck in plan.trucks]
    assert (
        plan.totals["distance_m"] <= 68_000 and min(days) > 0 and max(days) <= 1.15 * np.mean(days)
    )


def test_the_command_prints_the_notation_and_writes_steps():
    Path("edges.csv").write_text(HEADER + "1,6,400,0\n6,5,550,1650\n5,1,2000,0\n")
    done = command("solve", "edges.csv", "--fleet", "1x8t", "--iterations", 100, "--bound")
    assert (
        "T1 trip 1: 1,900 m, 3,300 L: 1-6=5=6-1" in done.stdout
        and "This plan is optimal" in done.stdout
    )
    assert [path.name for path in Path("edges").iterdir()] == ["plan.json"]
    plan = json.loads(Path("edges/plan.json").read_text())
    assert plan["trucks"][0]["trips"][0]["steps"] == [
        [1, 6, False],
        [6, 5, True],
        [5, 6, True],
        [6, 1, False],
    ]
    assert plan["totals"]["lower_bound"] == plan["totals"]["cost"] == 1900
    assert carp_gis.Plan.load("edges").summary() in done.stdout


def test_a_gap_is_not_called_optimal():
    plan = carp_gis.solve(DATA / "data4.csv", bound=True, bound_time=0.001, **QUICK)
    gap = float(re.search(r"more than ([\d.]+)% shorter", plan.summary())[1])
    assert "optimal" not in plan.summary()
    assert 0 <= gap - 100 * (1 - plan.totals["lower_bound"] / plan.totals["cost"]) <= 0.1


def test_named_vertices_decimal_lengths_and_either_side():
    Path("edges.csv").write_text(
        "From;To;Length (m);Demand (L)\n水站;东;10,25;5\n东;西;20,5;5\n西;水站;1;0\n", "gbk"
    )
    plan = carp_gis.solve("edges.csv", depot="水站", sides="either", **QUICK)
    assert plan.totals["cost"] == 31.75 and re.search("水站(=东=西-|-西=东=)水站", plan.summary())


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to,length_m\n1,2,3\n", {}, "row 1: the header has no column demand_l"),
        (HEADER + "1,2,5,5\n2,3,-5,5\n", {}, "row 3: length_m is negative"),
        (HEADER + "1,2,x,5\n", {}, "row 2, length_m: 'x' is not a number"),
        (HEADER + '1,2,"1,245",5\n', {}, "row 2.*may mean 1245"),
        (HEADER + "1,2,5,5\n", {"depot": 9}, "--depot 9 is not a vertex"),
        (HEADER + "1,2,5,5\n3,4,5,5\n", {}, "row 3: street 3-4 cannot be reached"),
        (HEADER + "1,2,5,7500\n", {"fleet": "3x5t"}, "row 2: street 1-2 needs 7500 L"),
        (HEADER + "1,2,5,0\n", {}, "nothing to serve"),
        (HEADER + "1,2,5,5\n", {"method": "ma"}, "one tank size"),
        (HEADER + "1,2,5,5\n", {"method": "published", "shift": 8}, "--method tuned"),
        (HEADER + "".join(f"{i},{i + 1},5,5\n" for i in range(30_001)), {}, "the limit is 60,000"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_bad_edge_lists(text, options, message):
    Path("edges.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        carp_gis.solve("edges.csv", **QUICK | options)


UNDIRECTED = """NOMBRE : tiny
 VERTICES : 3
 ARISTAS_REQ : 2
 ARISTAS_NOREQ : 2
 CAPACIDAD : 5
 LISTA_ARISTAS_REQ :
 ( 0, 1)  coste 3 demanda 3
 ( 1, 2)  coste 4 demanda 3
 LISTA_ARISTAS_NOREQ :
 ( 2, 0)  coste 2
 ( 2, 0)  coste 9
 DEPOSITO :   0"""
MIXED = """NAME : tiny
REQ_EDGES : 1
REQ_ARCS : 1
NOREQ_ARCS : 1
CAPACITY : 10
DUMPING_COST : 300
LIST_REQ_EDGES :
( 3, 2)   serv_cost 50    trav_cost 5    demand 4
LIST_REQ_ARCS :
( 1, 2)   serv_cost 70   trav_cost 7   demand 4
LIST_NOREQ_ARCS :
( 3, 1)   cost 1
DEPOT : 1
"""


@pytest.mark.parametrize(
    ("text", "cost"), [(UNDIRECTED, 6 + 9), (MIXED, 70 + 50 + 1 + 300)], ids=["carp", "mixed"]
)
def test_benchmark_formats(text, cost):
    Path("tiny.dat").write_text(text)
    totals = carp_gis.solve("tiny.dat", bound=True, **QUICK).totals
    assert totals["cost"] == totals["lower_bound"] == cost
    Path("tiny.dat").write_text(text[: text.rindex("(")])
    with pytest.raises(InputError, match="cut off"):
        carp_gis.solve("tiny.dat")


def test_the_benchmark_of_public_sets_runs(monkeypatch, capsys):
    Path("tiny.dat").write_text(UNDIRECTED)
    Path("best_known.csv").write_text(
        "set,instance,file,lower_bound,best_known\ngdb,tiny,tiny.dat,15,15\n"
    )
    monkeypatch.setattr("sys.argv", ["classic", ".", "--sets", "gdb", "--seeds", "1"])
    classic.main()
    assert "| 0.00% (tiny) | 1 of 1 |" in capsys.readouterr().out


def test_the_benchmark_check_tells_parallel_edges_apart(tmp_path):
    path = tmp_path / "twins.dat"
    path.write_text(
        "CAPACIDAD : 10\nLISTA_ARISTAS_REQ :\n"
        + "".join(f"( 1, 2) coste {cost} demanda {cost}\n" for cost in (2, 3, 7, 8))
        + "DEPOSITO : 1\n"
    )
    trips = [{"steps": [[1, 2, True], [2, 1, True]], "water_l": 10}] * 2
    assert checked_cost(path, trips, [2, 8, 3, 7]) == 20
    for wrong in ([2, 3, 7, 8], [2, 8, 2, 8]):
        with pytest.raises(AssertionError):
            checked_cost(path, trips, wrong)
