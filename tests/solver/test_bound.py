import math
from dataclasses import replace

import numpy as np
import pytest
from helpers.tiny import VARIANTS, optimum, random_problem

from carp_gis._solver.bound import prove as proving
from carp_gis._solver.bound.flow import FlowProgram
from carp_gis._solver.bound.prove import prove


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("as_large", [False, True])
def test_never_above_the_optimum(variant, as_large, monkeypatch):
    if as_large:  # the way of a district: two levels, interior point, no whole numbers
        monkeypatch.setattr(proving, "SMALL_GRAPH", 0)
        monkeypatch.setattr(proving, "SMALL_COLUMNS", 0)
    ratios = []
    for seed in range(8):
        problem = random_problem(100 + seed, **VARIANTS[variant])
        if (best := optimum(problem)) < math.inf:
            bound = prove(problem, 3 * best, 30)  # it is not told the optimum
            assert bound <= best, seed
            ratios.append(bound / best)
    assert np.mean(ratios) > (0.8 if "shift" in VARIANTS[variant] else 0.9)


def test_holds_where_serving_is_cheaper_than_driving():
    for seed in range(8):
        problem = random_problem(seed)
        problem = replace(problem, service=problem.service // 4)
        assert prove(problem, 3 * optimum(problem), 30) <= optimum(problem)


def test_stopping_early_is_weaker_but_true():
    problem = random_problem(7)
    best = optimum(problem)
    assert problem.service.sum() <= prove(problem, best, 1e-9) < prove(problem, best, 30) <= best


def test_any_prices_prove_only_what_is_true():
    problem, rng = random_problem(3, refills=1), np.random.default_rng(0)
    best = optimum(problem)
    program = FlowProgram(problem, best, 3)
    highs = program.solver()
    highs.run()
    prices = np.array(highs.getSolution().row_dual)
    assert program.proved_by(prices) == pytest.approx(highs.getObjectiveValue() * program.scale)
    for size in (1e-6, 1e-3, 1, 100):
        noisy = prices + size * rng.normal(size=len(prices))
        assert program.proved_by(noisy) <= best - problem.service.sum()
