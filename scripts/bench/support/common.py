"""Arguments, tables and searches that most benchmarks need."""

import argparse
import multiprocessing
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import carp_gis
from bench.support.maps import map_options
from carp_gis._model.problem import Problem
from carp_gis._network.reduction import reduce_district
from carp_gis._reporting import quietly
from carp_gis._settings import settings_for
from carp_gis._solver.budget import Budget, Result
from carp_gis._solver.run import run_search
from carp_gis._sources.district import gather

ROOT = Path(__file__).resolve().parents[3]
ONE_TANK = {"fleet": "1x10t", "balance": "off"}


def arguments(
    description: str | None,
    folder: str | None = None,
    *,
    seeds: int | None = None,
    jobs: bool = False,
    plots: bool = False,
) -> argparse.ArgumentParser:
    """A parser with only those shared flags that the benchmark obeys."""
    parser = argparse.ArgumentParser(description=description)
    if folder:
        parser.add_argument("folder", type=Path, help=folder)
    if seeds:
        parser.add_argument("--seeds", type=int, default=seeds)
    if jobs:
        parser.add_argument("--jobs", type=int, default=1, help="one-core runs side by side")
    if plots:
        parser.add_argument("--plots", type=Path, default=ROOT / "docs" / "images")
    return parser


@contextmanager
def planner(folder: Path, name: str) -> Iterator[Callable[..., carp_gis.Plan]]:
    """Yield a function that plans this map quietly, and writes nothing unless told where."""
    with map_options(folder, name) as source:
        yield lambda **options: carp_gis.plan(**source | {"quiet": True, "out": False} | options)


def problem_of(folder: Path, name: str, **options: Any) -> Problem:
    with map_options(folder, name) as source, quietly():
        settings = settings_for("plan", source | {"style": "shortest"} | options)
        problem = reduce_district(gather(settings), settings).problem
        assert problem.lookup
    return problem


def tuned(problem: Problem, seconds: float, seed: int, target: int | None = None) -> Result:
    with quietly():
        return run_search(problem, settings_for("plan", {}), Budget(seconds, None, seed, target))


_work: list[Callable[..., Any]] = []


def _call(job: tuple[Any, ...]) -> Any:
    return _work[-1](*job)


def side_by_side(
    work: Callable[..., Any], jobs: Iterable[tuple[Any, ...]], cores: int
) -> dict[Any, Any]:
    """Each job's result. The workers are forked, so they share what is already loaded.

    HiGHS hangs in a fork of a process that has used it, so warm it up through here too.
    """
    jobs = list(jobs)
    if cores == 1:
        return {job: work(*job) for job in jobs}
    _work.append(work)
    with ProcessPoolExecutor(cores, multiprocessing.get_context("fork")) as pool:
        return dict(zip(jobs, pool.map(_call, jobs), strict=True))


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print()
    for row in (header, ["---"] * len(header), *rows):
        print(
            "| " + " | ".join(f"{c:,.1f}" if isinstance(c, float) else str(c) for c in row) + " |"
        )
    print(flush=True)


def plot_histories(path: Path, panels: dict[str, dict[str, list[Any]]], unit: str) -> None:
    """A panel for each case; in it, for each solver, its runs as lists of (seconds, cost)."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(
        1,
        len(panels),
        figsize=(max(7, 3.3 * len(panels)), 3.3),
        squeeze=False,
        layout="constrained",
    )
    for axis, (title, solvers) in zip(axes[0], panels.items(), strict=True):
        for colour, (name, runs) in zip(
            ("#0072b2", "#d55e00", "#009e73"), solvers.items(), strict=False
        ):
            for number, run in enumerate(runs):
                seconds, costs = zip(*run, strict=True)
                axis.step(
                    seconds, costs, colour, where="post", lw=1, label=None if number else name
                )
        best = min(run[-1][1] for runs in solvers.values() for run in runs)
        axis.set(title=title, xscale="log", xlabel="seconds", ylim=(0.99 * best, 1.3 * best))
        axis.set_xlim(left=0.005)
    axes[0, 0].set_ylabel(f"best cost so far, {unit}")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
