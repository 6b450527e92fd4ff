"""The quick plan that is shown while the full search runs."""

from concurrent.futures import Future
from dataclasses import replace
from types import SimpleNamespace

import pytest
from helpers.app import write_project

import carp_gis
from carp_gis import _pipeline
from carp_gis._app.projects.home import Home
from carp_gis._app.projects.project import Project
from carp_gis._app.work.jobs import Job
from carp_gis._app.work.planning import Planning
from carp_gis._model.timetable.days import overtime_s


@pytest.fixture
def advised(monkeypatch):
    """The time limits of the runs that have sought advice."""
    limits = []

    def advise(request, _):
        limits.append(request.settings.time_limit)
        raise carp_gis.InputError("It does not fit.")

    monkeypatch.setattr(_pipeline, "fit_or_refuse", advise)
    return limits


def plan_in(job, folder, shift):
    file = write_project(folder, fleet="2x1t", shift=shift, iterations=None, time_limit=3.5)
    (compiled := Future()).set_result(None)
    planning = Planning(SimpleNamespace(needed_for=lambda _: compiled))
    return planning.plan(job, Project(Home(folder, {}), file, file.read_text()), None)


def test_a_draft_that_ends_late_is_searched_on_until_it_fits(tmp_path, monkeypatch, advised):
    usual = carp_gis.plan(write_project(tmp_path, fleet="2x1t"), out=False, quiet=True)
    shift_min = round(1.3 * max(truck["duration_s"] for truck in usual.trucks) / 60)
    solve = _pipeline.solve_problem

    def all_on_one_truck(problem, *others):
        monkeypatch.setattr(_pipeline, "solve_problem", solve)
        outcome = solve(problem, *others)
        late = [[trip for day in outcome.solution for trip in day], []]
        assert overtime_s(problem, late)
        return replace(outcome, solution=late)

    monkeypatch.setattr(_pipeline, "solve_problem", all_on_one_truck)
    job = Job("plan", announce=lambda: job.stop())
    plan_in(job, tmp_path, f"{shift_min}min")
    draft = job.draft.document
    assert max(truck["duration_s"] for truck in draft["trucks"]) <= 60 * shift_min
    assert draft["totals"]["spray_m"] == pytest.approx(usual.totals["spray_m"]) and not advised


def test_only_the_full_search_seeks_advice(tmp_path, advised):
    job = Job("plan", announce=lambda: None)
    with pytest.raises(carp_gis.InputError, match="does not fit"):
        plan_in(job, tmp_path, "30min")
    assert advised == [3.5] and not job.draft
